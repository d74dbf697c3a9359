//! Writes the archive of a site that may be running.

use super::{
    Contents, Entry, FORMAT, Folders, TITLE, at, check_backup, folder_of, give_to_owner_of,
};
use crate::{Error, ErrorKind};
use flate2::{Compression, write::GzEncoder};
use rti_site::Site;
use std::{
    collections::BTreeSet,
    fs::{self, File},
    io::{self, Read, Write},
    path::Path,
};
use tempfile::{NamedTempFile, TempDir};

/// Writes `target`, which only its owner can read. Gives its contents, and what had to be left out.
pub fn back_up(
    folders: &Folders,
    with_keys: bool,
    target: &Path,
) -> Result<(Contents, Vec<String>), Error> {
    let read_site =
        || rti_text::read(&folders.site_file).map_err(|error| Error::of(error.kind(), error));
    let text = read_site()?;
    let site =
        Site::parse(&text, &folders.site_file).map_err(|error| Error::of(error.kind(), error))?;
    let (entries, left_out) = list(folders, &site, with_keys)?;

    let folder = folder_of(target);
    let file = NamedTempFile::with_prefix_in(".rti-", folder).map_err(at(folder))?;
    let mut archive = tar::Builder::new(GzEncoder::new(file.as_file(), Compression::fast()));
    for (entry, text) in [(Entry::Title, &format!("{TITLE} {FORMAT}\n")), (Entry::Site, &text)] {
        append(&mut archive, &entry, text.len() as u64, text.as_bytes()).map_err(at(target))?;
    }
    for entry in &entries {
        let Some(path) = entry.path(folders, &site.id) else { continue };
        // Services replace their files whole, so one that is open stays as it was. The history needs a copy.
        let copy = (*entry == Entry::History).then(|| copy_history(&path, folder)).transpose()?;
        let source = copy.map_or_else(|| File::open(&path), Ok).map_err(at(&path))?;
        append(&mut archive, entry, source.metadata().map_err(at(&path))?.len(), source)
            .map_err(at(target))?;
    }
    archive
        .into_inner()
        .and_then(GzEncoder::finish)
        .and_then(File::sync_all)
        .map_err(at(target))?;
    if read_site()? != text {
        return Err(Error::new(
            ErrorKind::Io,
            "the site file was changed during the backup: try again",
        ));
    }
    let contents = check_backup(file.reopen().map_err(at(target))?)?;
    give_to_owner_of(folder, file.path());
    file.persist(target).map_err(|failure| at(target)(failure.error))?;
    Ok((contents, left_out))
}

/// The entries after the title and the site, and remarks on the plans that cannot be among them.
fn list(
    folders: &Folders,
    site: &Site,
    with_keys: bool,
) -> Result<(BTreeSet<Entry>, Vec<String>), Error> {
    let (mut entries, mut left_out) = (BTreeSet::new(), Vec::new());
    for (image, entry) in Entry::plans(site) {
        match entry.filter(|it| it.path(folders, &site.id).is_some_and(|path| path.is_file())) {
            Some(entry) => entries.extend([entry]),
            None => left_out.push(format!(
                "the plan {image:?} is left out: it is no image within the site file's folder"
            )),
        }
    }
    let mut names = Vec::new();
    add_files(&folders.state.join(site.id.as_str()), "state", 1, &mut names)?;
    if with_keys {
        add_files(&folders.secrets, "secrets", 1, &mut names)?;
    }
    let found = names.iter().filter_map(|name| Entry::named(name));
    entries.extend(found.filter(|it| with_keys || !matches!(it, Entry::Key(_))));
    Ok((entries, left_out))
}

/// Adds the files of a folder that may be missing, and of `depth` levels below it.
fn add_files(folder: &Path, name: &str, depth: u8, names: &mut Vec<String>) -> Result<(), Error> {
    let found = match fs::read_dir(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        other => other.map_err(at(folder))?,
    };
    for item in found {
        let item = item.map_err(at(folder))?;
        let (path, name) = (item.path(), format!("{name}/{}", item.file_name().to_string_lossy()));
        if path.is_file() {
            names.push(name);
        } else if depth > 0 && path.is_dir() {
            add_files(&path, &name, depth - 1, names)?;
        }
    }
    Ok(())
}

/// A consistent copy of the history. It is already deleted, and uses space in `folder` until it is closed.
fn copy_history(path: &Path, folder: &Path) -> Result<File, Error> {
    let room = TempDir::with_prefix_in(".rti-", folder).map_err(at(folder))?;
    let copy = room.path().join("history.sqlite");
    rti_historian::internal::copy(path, &copy)
        .map_err(|error| Error::at(ErrorKind::Io, path.display(), error))?;
    File::open(&copy).map_err(at(&copy))
}

fn append(
    archive: &mut tar::Builder<impl Write>,
    entry: &Entry,
    bytes: u64,
    content: impl Read,
) -> io::Result<()> {
    let mut header = tar::Header::new_gnu();
    header.set_size(bytes);
    header.set_mode(0o600);
    header.set_mtime(rti_historian::unix_ms().unsigned_abs() / 1000);
    // The console's log of changes may grow meanwhile.
    archive.append_data(&mut header, entry.name(), content.take(bytes))
}

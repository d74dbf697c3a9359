//! Puts the files of an archive in place. What they replace is kept beside them.

use super::{Contents, Entry, Folders, at, check_backup, folder_of, give_to_owner_of, read::read};
use crate::{Error, ErrorKind};
use rustix::fs::{FlockOperation, flock};
use std::{
    fs::{self, File},
    io::{self, Read},
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
};
use tempfile::{NamedTempFile, TempDir, TempPath};

/// Restores `archive`, once all of it has been checked. Only with `force` does it replace a site's state,
/// or a file that differs. Gives its contents, and the new names of what it replaced.
pub fn restore(
    archive: &Path,
    folders: &Folders,
    force: bool,
) -> Result<(Contents, Vec<PathBuf>), Error> {
    let open = || File::open(archive).map_err(at(archive));
    let id = check_backup(open()?)
        .map_err(|error| Error::at(error.kind(), archive.display(), error))?
        .site
        .id;
    let state = folders.state.join(id.as_str());
    let _lock = File::open(&state).ok().map(keep_services_out).transpose()?;

    make_folder(&folders.state, 0o755)?;
    let new_state = TempDir::with_prefix_in(".rti-", &folders.state).map_err(at(&folders.state))?;
    set_mode(new_state.path(), 0o755)?;
    give_to_owner_of(&folders.state, new_state.path());
    let mut files = Vec::new();
    let contents = read(open()?, |entry, content| {
        if let Some(path) = entry.in_state().map(|path| new_state.path().join(path)) {
            return write_private(&path, content);
        }
        let Some(path) = entry.path(folders, &id).map(|path| path.canonicalize().unwrap_or(path))
        else {
            return Ok(());
        };
        let folder_mode = if matches!(entry, Entry::Secret(_)) { 0o700 } else { 0o755 };
        let staged = stage(&path, folder_mode, 0o644, content)?;
        // An equal site file is replaced too. The console then finds a new file, and publishes it over
        // any later revision that the broker has.
        let differs = path.exists() && fs::read(&path).ok() != fs::read(&staged).ok();
        files.push((staged, path, differs));
        Ok(())
    })?;

    let has_state = fs::read_dir(&state).is_ok_and(|mut found| found.next().is_some());
    let mut in_the_way = Vec::from_iter(has_state.then(|| state.clone()));
    in_the_way
        .extend(files.iter().filter(|(.., differs)| *differs).map(|(_, path, _)| path.clone()));
    if let Some(path) = in_the_way.first().filter(|_| !force) {
        return Err(Error::new(
            ErrorKind::Invalid,
            format!("{} exists, so nothing was changed: --force sets it aside", path.display()),
        ));
    }
    if has_state {
        copy_other_keys(&state.join("keys"), &new_state.path().join("keys"))?;
    }
    let time_ms = rti_historian::unix_ms();
    let set_aside = |path: &PathBuf| {
        let aside = PathBuf::from(format!("{}.before-{time_ms}", path.display()));
        fs::rename(path, &aside).map(|()| aside).map_err(at(path))
    };
    let aside = in_the_way.iter().map(set_aside).collect::<Result<_, _>>()?;
    fs::rename(new_state.keep(), &state).map_err(at(&state))?;
    for (staged, path, _) in files {
        staged.persist(&path).map_err(|failure| at(&path)(failure.error))?;
    }
    Ok((contents, aside))
}

/// Running services hold a shared lock on the folder. They would write over what is restored.
fn keep_services_out(folder: File) -> Result<File, Error> {
    match flock(&folder, FlockOperation::NonBlockingLockExclusive) {
        Err(rustix::io::Errno::WOULDBLOCK) => Err(Error::new(
            ErrorKind::Service,
            "services of this site are running, so nothing was changed: stop them first",
        )),
        _ => Ok(folder),
    }
}

/// Writes a file of the state folder, which only its owner may read.
fn write_private(path: &Path, content: &mut dyn Read) -> Result<(), Error> {
    stage(path, 0o700, 0o600, content)?.persist(path).map_err(|failure| at(path)(failure.error))
}

/// Writes the content to a temporary file beside `path`. Missing folders are made with `folder_mode`.
/// The file gets those permissions of `mode` that its folder also has.
fn stage(
    path: &Path,
    folder_mode: u32,
    mode: u32,
    content: &mut dyn Read,
) -> Result<TempPath, Error> {
    let folder = folder_of(path);
    make_folder(folder, folder_mode)?;
    let mut file = NamedTempFile::with_prefix_in(".rti-", folder).map_err(at(folder))?;
    io::copy(content, &mut file).and_then(|_| file.as_file().sync_all()).map_err(at(path))?;
    set_mode(file.path(), mode & fs::metadata(folder).map_err(at(folder))?.mode())?;
    give_to_owner_of(folder, file.path());
    Ok(file.into_temp_path())
}

fn make_folder(folder: &Path, mode: u32) -> Result<(), Error> {
    if !folder.exists() {
        make_folder(folder_of(folder), mode)?;
        fs::create_dir(folder).map_err(at(folder))?;
        set_mode(folder, mode)?;
        give_to_owner_of(folder_of(folder), folder);
    }
    Ok(())
}

fn set_mode(path: &Path, mode: u32) -> Result<(), Error> {
    fs::set_permissions(path, fs::Permissions::from_mode(mode)).map_err(at(path))
}

/// Copies the networks' keys that the archive lacks, so that they stay in use.
fn copy_other_keys(from: &Path, to: &Path) -> Result<(), Error> {
    for key in fs::read_dir(from).into_iter().flatten().flatten() {
        let (old, new) = (key.path(), to.join(key.file_name()));
        if !new.exists() {
            write_private(&new, &mut File::open(&old).map_err(at(&old))?)?;
        }
    }
    Ok(())
}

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
use tempfile::{NamedTempFile, TempPath};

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
    let new_state = tempfile::Builder::new()
        .prefix(".rti-")
        .tempdir_in(&folders.state)
        .map_err(at(&folders.state))?;
    set_mode(new_state.path(), 0o755)?;
    give_to_owner_of(&folders.state, new_state.path());
    let mut files = Vec::new();
    let contents = read(open()?, |entry, content| {
        if let Some(path) = entry.in_state().map(|path| new_state.path().join(path)) {
            return stage(&path, (0o700, 0o600), content)?
                .persist(&path)
                .map_err(|failure| at(&path)(failure.error));
        }
        let Some(path) = entry.path(folders, &id).map(|path| path.canonicalize().unwrap_or(path))
        else {
            return Ok(());
        };
        let staged = stage(
            &path,
            (if matches!(entry, Entry::Secret(_)) { 0o700 } else { 0o755 }, 0o644),
            content,
        )?;
        // An equal site file is replaced too. Being new, it is then published over a later one.
        let differs = path.exists() && fs::read(&path).ok() != fs::read(&staged).ok();
        files.push((staged, path, differs));
        Ok(())
    })?;

    let has_state = fs::read_dir(&state).is_ok_and(|mut found| found.next().is_some());
    let in_the_way = has_state
        .then_some(&state)
        .into_iter()
        .chain(files.iter().filter(|(.., differs)| *differs).map(|(_, path, _)| path));
    let in_the_way = Vec::from_iter(in_the_way.cloned());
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

/// Writes the content beside `path`. The modes are those of new folders, and the most for the file: it
/// is no more open than its folder.
fn stage(
    path: &Path,
    (folder_mode, mode): (u32, u32),
    content: &mut dyn Read,
) -> Result<TempPath, Error> {
    let folder = folder_of(path);
    make_folder(&folder, folder_mode)?;
    let mut file = NamedTempFile::with_prefix_in(".rti-", &folder).map_err(at(&folder))?;
    io::copy(content, &mut file).and_then(|_| file.as_file().sync_all()).map_err(at(path))?;
    set_mode(file.path(), mode & fs::metadata(&folder).map_err(at(&folder))?.mode())?;
    give_to_owner_of(&folder, file.path());
    Ok(file.into_temp_path())
}

fn make_folder(folder: &Path, mode: u32) -> Result<(), Error> {
    if !folder.exists() {
        make_folder(&folder_of(folder), mode)?;
        fs::create_dir(folder).map_err(at(folder))?;
        set_mode(folder, mode)?;
        give_to_owner_of(&folder_of(folder), folder);
    }
    Ok(())
}

fn set_mode(path: &Path, mode: u32) -> Result<(), Error> {
    fs::set_permissions(path, fs::Permissions::from_mode(mode)).map_err(at(path))
}

/// The networks' keys stay in use where the archive has none.
fn copy_other_keys(from: &Path, to: &Path) -> Result<(), Error> {
    for key in fs::read_dir(from)
        .into_iter()
        .flatten()
        .flatten()
        .filter(|it| !to.join(it.file_name()).exists())
    {
        let (path, mut old) =
            (to.join(key.file_name()), File::open(key.path()).map_err(at(&key.path()))?);
        stage(&path, (0o700, 0o600), &mut old)?
            .persist(&path)
            .map_err(|failure| at(&path)(failure.error))?;
    }
    Ok(())
}

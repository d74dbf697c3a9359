//! A service's files in the state folder.

use crate::Error;
use rti_site::Name;
use rti_wire::Saved;
use rustix::fs::{FlockOperation, flock};
use std::{
    collections::btree_map::Entry,
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

const EXTENSION: &str = "bin";
const UNFINISHED_PREFIX: &str = ".unfinished-";
const MAX_FILE_BYTES: u64 = 64 << 20;

/// A service's state files. Without a folder, they are kept in memory. The folder is made by the first save.
pub(crate) struct Store {
    folder: Option<PathBuf>,
    /// The files that are not on the disk yet. The others are not kept in memory.
    unwritten: Saved,
    failure: Option<Error>,
    /// Tells `rti restore` that a service uses the site's state.
    lock: Option<fs::File>,
}

impl Store {
    pub fn open(folder: Option<PathBuf>) -> Result<Self, Error> {
        for path in paths(folder.as_deref())? {
            if stem(&path).starts_with(UNFINISHED_PREFIX) {
                // A crash left it. It does no harm if it has to stay.
                fs::remove_file(&path).ok();
            }
        }
        let lock = folder.as_deref().and_then(share);
        Ok(Self { folder, unwritten: Saved::new(), failure: None, lock })
    }

    /// Reads every file.
    pub fn files(&self) -> Result<Saved, Error> {
        let mut files = self.unwritten.clone();
        for path in paths(self.folder.as_deref())? {
            if let Ok(name) = stem(&path).parse()
                && path.extension().is_some_and(|extension| extension == EXTENSION)
                && let Entry::Vacant(entry) = files.entry(name)
            {
                entry.insert(read(&path).map_err(|error| Error::io(&path, error))?);
            }
        }
        Ok(files)
    }

    /// Why some files are only in memory.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// A full disk must not stop positions, so a failed write is noted and tried again later.
    pub fn save(&mut self, name: Name, bytes: Vec<u8>) {
        self.unwritten.insert(name, bytes);
        self.flush();
        self.lock = self.lock.take().or_else(|| share(self.folder.as_deref()?));
    }

    pub fn flush(&mut self) {
        let Some(folder) = &self.folder else { return };
        let mut failure = None;
        self.unwritten.retain(|name, bytes| {
            let path = folder.join(format!("{name}.{EXTENSION}"));
            let written = replace(folder, &path, bytes);
            written.map_err(|error| failure = Some(Error::io(&path, error))).is_err()
        });
        if let (None, Some(error)) = (&self.failure, &failure) {
            tracing::error!("cannot save {error}");
        }
        self.failure = failure;
    }
}

/// Takes a shared lock on the folder above, if that exists yet.
fn share(folder: &Path) -> Option<fs::File> {
    let above = fs::File::open(folder.parent()?).ok()?;
    flock(&above, FlockOperation::NonBlockingLockShared).ok().map(|()| above)
}

/// Everything in the folder, if that exists.
fn paths(folder: Option<&Path>) -> Result<Vec<PathBuf>, Error> {
    let Some(folder) = folder else { return Ok(Vec::new()) };
    match fs::read_dir(folder).and_then(|entries| entries.map(|it| Ok(it?.path())).collect()) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        other => other.map_err(|error| Error::io(folder, error)),
    }
}

fn stem(path: &Path) -> &str {
    path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default()
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    if fs::metadata(path)?.len() > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("a state file has at most {MAX_FILE_BYTES} bytes")));
    }
    fs::read(path)
}

/// After a crash or a power cut, `path` holds either its old or its new content.
fn replace(folder: &Path, path: &Path, bytes: &[u8]) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().prefix(UNFINISHED_PREFIX).tempfile_in(folder)?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    if cfg!(unix) {
        fs::File::open(folder)?.sync_all()?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_come_back_and_unfinished_ones_are_removed() {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("a/b");
        let mut store = Store::open(Some(folder.clone())).unwrap();
        store.save(Name::lossy("hall"), vec![1]);
        store.save(Name::lossy("hall"), vec![2, 3]);
        fs::write(folder.join(".unfinished-x"), [4]).unwrap();

        let store = Store::open(Some(folder.clone())).unwrap();
        assert_eq!(store.files().unwrap(), [(Name::lossy("hall"), vec![2, 3])].into());
        assert_eq!(fs::read_dir(folder).unwrap().count(), 1);
    }

    #[test]
    fn a_failed_write_is_reported_and_tried_again() {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("state");
        let mut store = Store::open(Some(folder.clone())).unwrap();
        fs::write(&folder, "in the way").unwrap();
        store.save(Name::lossy("hall"), vec![1]);
        assert!(store.failure().unwrap().to_string().contains("hall.bin"));

        fs::remove_file(&folder).unwrap();
        assert_eq!(store.files().unwrap(), [(Name::lossy("hall"), vec![1])].into());
        store.flush();
        assert!(store.unwritten.is_empty());
        assert_eq!((store.failure(), fs::read(folder.join("hall.bin")).unwrap()), (None, vec![1]));
    }
}

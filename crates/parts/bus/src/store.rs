//! A service's files in the state folder.

use crate::Error;
use rti_site::Name;
use rti_wire::Saved;
use rustix::fs::{FlockOperation, flock};
use std::{
    collections::BTreeSet,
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
    files: Saved,
    unwritten: BTreeSet<Name>,
    failure: Option<Error>,
    /// Tells `rti restore` that a service uses the site's state.
    lock: Option<fs::File>,
}

impl Store {
    pub fn open(folder: Option<PathBuf>) -> Result<Self, Error> {
        let files = folder.as_deref().map(load).transpose()?.unwrap_or_default();
        let lock = folder.as_deref().and_then(share);
        Ok(Self { folder, files, unwritten: BTreeSet::new(), failure: None, lock })
    }

    pub fn files(&self) -> &Saved {
        &self.files
    }

    /// Why some files are only in memory.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// A full disk must not stop positions, so a failed write is noted and tried again later.
    pub fn save(&mut self, name: Name, bytes: Vec<u8>) {
        self.files.insert(name.clone(), bytes);
        self.unwritten.insert(name);
        self.flush();
        self.lock = self.lock.take().or_else(|| share(self.folder.as_deref()?));
    }

    pub fn flush(&mut self) {
        let Some(folder) = &self.folder else { return };
        let mut failure = None;
        self.unwritten.retain(|name| {
            let path = folder.join(format!("{name}.{EXTENSION}"));
            let written = replace(folder, &path, &self.files[name]);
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

fn load(folder: &Path) -> Result<Saved, Error> {
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Saved::new()),
        other => other.map_err(|error| Error::io(folder, error))?,
    };
    let mut files = Saved::new();
    for entry in entries {
        let path = entry.map_err(|error| Error::io(folder, error))?.path();
        let stem = path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
        if stem.starts_with(UNFINISHED_PREFIX) {
            // A crash left it. It does no harm if it has to stay.
            fs::remove_file(&path).ok();
        } else if let Ok(name) = stem.parse()
            && path.extension().is_some_and(|extension| extension == EXTENSION)
        {
            files.insert(name, read(&path).map_err(|error| Error::io(&path, error))?);
        }
    }
    Ok(files)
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
        assert_eq!(*store.files(), [(Name::lossy("hall"), vec![2, 3])].into());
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
        store.flush();
        assert_eq!((store.failure(), fs::read(folder.join("hall.bin")).unwrap()), (None, vec![1]));
    }
}

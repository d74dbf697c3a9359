//! Writes, checks and restores the archive of a site. `docs/reference/backup.md` has the format.

mod entry;
mod read;
mod restore;
mod write;

pub use read::check_backup;
pub use restore::restore;
pub use write::back_up;

use crate::{Error, ErrorKind};
use entry::Entry;
use rti_site::Site;
use rti_text::internal::folder_of;
use std::{
    fmt, fs, io,
    os::unix::fs::{MetadataExt, chown},
    path::{Path, PathBuf},
};

/// The first entry is this and the format, on one line.
const TITLE: &str = "rti backup, format";
const FORMAT: u32 = 1;

/// Where a site's files are.
pub struct Folders {
    /// The site file. Its plans are beside it.
    pub site_file: PathBuf,
    /// The state folder, which has a folder for each site.
    pub state: PathBuf,
    /// The folder of secrets.
    pub secrets: PathBuf,
}

impl Folders {
    fn of_site(&self) -> PathBuf {
        folder_of(&self.site_file).into()
    }
}

/// What an archive holds. It displays as a list.
pub struct Contents {
    /// Its site.
    pub site: Site,
    entries: Vec<Entry>,
}

impl fmt::Display for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the site file of `{}`", self.site.id)?;
        for noun in ["plan", "calibration", "lesson", "history", "key or secret"] {
            match (self.entries.iter().filter(|entry| entry.noun() == noun).count(), noun) {
                (0, _) => write!(f, ", no {noun}")?,
                (1, _) => write!(f, ", 1 {noun}")?,
                (count, "key or secret") => write!(f, ", {count} keys and secrets")?,
                (count, _) => write!(f, ", {count} {noun}s")?,
            }
        }
        Ok(())
    }
}

fn at(path: &Path) -> impl Fn(io::Error) -> Error + '_ {
    move |cause| Error::at(ErrorKind::Io, path.display(), cause)
}

/// Gives a file to the owner of `folder`, so that services can read what root has written. A failure is
/// ignored, because only root may change an owner.
fn give_to_owner_of(folder: &Path, path: &Path) {
    let _ = fs::metadata(folder).and_then(|it| chown(path, Some(it.uid()), Some(it.gid())));
}

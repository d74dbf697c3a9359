//! A whole copy of a history that is being recorded.

use crate::{Error, History, file};
use std::path::Path;

/// Writes the history at `from` to a new file, as it is at one moment. The file alone would lack the
/// rows in SQLite's log, and the time since the last commit.
pub fn copy(from: &Path, to: &Path) -> Result<(), Error> {
    let history = History::open(from)?;
    let progress = history.progress()?;
    let name = to.to_str().ok_or_else(|| Error::other("the folder's name is not UTF-8"))?;
    history.db.execute("VACUUM INTO ?1", [name])?;
    let copy = file::open(to)?;
    // If the historian has committed in between, the copy is already newer than `progress`.
    if file::until_ms(&copy)? == progress.committed_ms {
        progress.commit(&copy)?;
    }
    copy.close().map_err(|(_, error)| error.into())
}

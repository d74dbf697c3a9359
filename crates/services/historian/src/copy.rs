//! A whole copy of a history that is being recorded.

use crate::{
    file::{self, Error, Result},
    progress::Progress,
};
use std::{io, path::Path, time::Duration};

/// How long it waits for somebody who erases.
const TIMEOUT: Duration = Duration::from_secs(20);

/// Writes the history at `from` to a new file, as it is at one moment. The file alone would lack the
/// rows in SQLite's log, and the time since the last commit.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    let db = file::open(from)?;
    db.busy_timeout(TIMEOUT)?;
    let progress = Progress::read(&db, from)?;
    let name =
        to.to_str().ok_or_else(|| Error::Io(io::Error::other("the folder's name is not UTF-8")))?;
    db.execute("VACUUM INTO ?1", [name])?;
    let copy = file::open(to)?;
    // A commit in between has made the copy later than that progress.
    if file::until_ms(&copy)? == progress.committed_ms {
        progress.commit(&copy)?;
    }
    copy.close().map_err(|(_, error)| error.into())
}

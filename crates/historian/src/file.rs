//! The SQLite file: where it is, its version, and what can go wrong with it.

use crate::ROLE;
use rti_site::Name;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use std::{
    fs, io,
    os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt},
    path::{Path, PathBuf},
};

/// `PRAGMA application_id`: "RTIH".
const APPLICATION_ID: i32 = 0x5254_4948;
/// `PRAGMA user_version`.
const VERSION: i32 = 1;
const OWNER_ONLY: u32 = 0o600;
/// What the names of files that were set aside begin with.
const DAMAGED: &str = "damaged-";

/// Why the history cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There is no file.
    #[error("there is no history: set history.enabled, or check --state")]
    Missing,
    /// A later version of rti wrote it.
    #[error("the history has format {0}, but this version of rti reads format {VERSION}")]
    Newer(i32),
    /// It is another program's database.
    #[error("the file is not a history of rti")]
    Foreign,
    /// It is damaged.
    #[error("the history is damaged")]
    Damaged(#[source] rusqlite::Error),
    /// There is no room for it.
    #[error("the disk is full")]
    DiskFull,
    /// Another historian writes it.
    #[error("another historian writes this history")]
    InUse,
    /// Any other error of SQLite.
    #[error(transparent)]
    Database(rusqlite::Error),
    /// Any other error of the system.
    #[error(transparent)]
    Io(io::Error),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => Self::Damaged(error),
            Some(ErrorCode::DiskFull) => Self::DiskFull,
            _ => Self::Database(error),
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::StorageFull { Self::DiskFull } else { Self::Io(error) }
    }
}

/// Where a site's history is, in a state folder.
pub fn path(state: &Path, site: &Name) -> PathBuf {
    state.join(site.as_str()).join(ROLE).join("history.sqlite")
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// Makes the file's folder, and keeps other historians out of it while the result lives.
pub(crate) fn lock(path: &Path) -> Result<fs::File> {
    // Other services share the folders above it.
    fs::create_dir_all(folder(folder(path)))?;
    fs::DirBuilder::new().recursive(true).mode(0o700).create(folder(path))?;
    let lock = fs::File::open(folder(path))?;
    match rustix::fs::flock(&lock, rustix::fs::FlockOperation::NonBlockingLockExclusive) {
        Err(rustix::io::Errno::WOULDBLOCK) => Err(Error::InUse),
        other => Ok(other.map(|()| lock).map_err(io::Error::from)?),
    }
}

/// Opens the file for the historian, and makes it if there is none.
pub(crate) fn create(path: &Path) -> Result<Connection> {
    // SQLite gives its log the mode of this file. Closing a file would drop its locks on it.
    match fs::OpenOptions::new().write(true).create_new(true).mode(OWNER_ONLY).open(path) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            fs::set_permissions(path, fs::Permissions::from_mode(OWNER_ONLY))?;
        }
        other => drop(other?),
    }
    let db = Connection::open(path)?;
    let is_new = matches!(check(&db), Err(Error::Missing));
    if is_new {
        db.execute_batch(&format!(
            "PRAGMA journal_mode = WAL; BEGIN; {}
             PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION}; COMMIT",
            include_str!("schema.sql")
        ))?;
    }
    prepare(db)
}

/// Opens a file that exists.
pub(crate) fn open(path: &Path) -> Result<Connection> {
    if !fs::exists(path)? {
        return Err(Error::Missing);
    }
    // Without the right to write, SQLite opens it for reading.
    prepare(Connection::open_with_flags(
        path,
        OpenFlags::default() - OpenFlags::SQLITE_OPEN_CREATE,
    )?)
}

/// With a write-ahead log, a commit survives a kill without waiting for the disk, and a power cut
/// loses only the last commits. Deleted rows are overwritten, as they are private.
fn prepare(db: Connection) -> Result<Connection> {
    check(&db)?;
    db.execute_batch("PRAGMA synchronous = NORMAL; PRAGMA secure_delete = ON")?;
    db.set_prepared_statement_cache_capacity(32);
    Ok(db)
}

fn check(db: &Connection) -> Result<()> {
    let number = |pragma| db.pragma_query_value(None, pragma, |row| row.get::<_, i32>(0));
    match (number("application_id")?, number("user_version")?) {
        (APPLICATION_ID, VERSION) => Ok(()),
        (APPLICATION_ID, other) => Err(Error::Newer(other)),
        (0, 0) if number("schema_version")? == 0 => Err(Error::Missing),
        _ => Err(Error::Foreign),
    }
}

/// Renames a damaged file and its log, so that a new one can begin and nothing is lost.
pub(crate) fn set_aside(path: &Path, time_ms: i64) -> io::Result<()> {
    let new = folder(path).join(format!("{DAMAGED}{time_ms}.sqlite"));
    for suffix in ["-wal", "-shm", ""] {
        let [from, to] = [path, &new].map(|path| path.with_extension(format!("sqlite{suffix}")));
        match fs::rename(from, to) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            other => other?,
        }
    }
    Ok(())
}

/// The files that were set aside.
pub(crate) fn damaged_files(path: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder(path)).into_iter().flatten().flatten();
    let is_damaged = |name: &str| name.starts_with(DAMAGED) && name.ends_with(".sqlite");
    entries
        .filter(|it| it.file_name().to_str().is_some_and(is_damaged))
        .map(|it| it.path())
        .collect()
}

/// The time up to which the history was recorded. Every row is earlier, but for the marks of a gap.
pub(crate) fn until_ms(db: &Connection) -> Result<i64> {
    Ok(db.prepare_cached("SELECT until_ms FROM recording")?.query_row([], |row| row.get(0))?)
}

/// The ids in the table `zones` or `floors`.
pub(crate) fn ids(db: &Connection, table: &str) -> Result<Vec<i64>> {
    let mut select = db.prepare_cached(&format!("SELECT id FROM {table}"))?;
    let ids = select.query_map([], |row| row.get(0))?;
    Ok(ids.collect::<rusqlite::Result<_>>()?)
}

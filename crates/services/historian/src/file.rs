//! The SQLite file: where it is, its version, and what can go wrong with it.

use crate::ROLE;
use rti_site::Name;
use rusqlite::{Connection, ErrorCode, OpenFlags, Params, Row, ffi};
use rustix::process::{Resource, getrlimit};
use std::{
    fs, io,
    os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt},
    path::{Path, PathBuf},
};

/// `PRAGMA application_id`: "RTIH".
const APPLICATION_ID: i32 = 0x5254_4948;
/// `PRAGMA user_version`.
const VERSION: i32 = 1;
pub(crate) const OWNER_ONLY: u32 = 0o600;
/// What the name of a damaged file begins with, once it is set aside.
pub(crate) const DAMAGED: &str = "damaged-";
/// The same for the rows that were recorded while the clock was ahead.
pub(crate) const AHEAD: &str = "ahead-";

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
    /// It would grow beyond the process's limit on the size of a file, which is so many bytes.
    #[error("a file may have only {0} bytes: raise that limit, which `ulimit -f` shows")]
    SizeLimit(u64),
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

impl Error {
    /// An error that has no variant of its own.
    pub(crate) fn other(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Io(io::Error::other(cause))
    }

    pub(crate) fn is_lack_of_room(&self) -> bool {
        matches!(self, Self::DiskFull | Self::SizeLimit(_))
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        let Some(&ffi::Error { code, extended_code }) = error.sqlite_error() else {
            return Self::Database(error);
        };
        match (code, extended_code, getrlimit(Resource::Fsize).current) {
            (ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase, ..) => Self::Damaged(error),
            (_, ffi::SQLITE_IOERR_WRITE | ffi::SQLITE_IOERR_SHMSIZE, Some(bytes)) => {
                Self::SizeLimit(bytes)
            }
            (ErrorCode::DiskFull, ..) | (_, ffi::SQLITE_IOERR_SHMSIZE, _) => Self::DiskFull,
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
            "PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL; BEGIN; {}
             PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION}; COMMIT",
            include_str!("schema.sql")
        ))?;
    }
    let db = prepare(db)?;
    db.pragma_update_and_check(None, "journal_mode", "WAL", |_| Ok(()))?;
    add_keeping_tables(&db)?;
    db.execute_batch(include_str!("breaths.sql"))?;
    db.execute_batch(include_str!("motion.sql"))?;
    Ok(db)
}

pub(crate) fn add_keeping_tables(db: &Connection) -> Result<()> {
    Ok(db.execute_batch(include_str!("keeping.sql"))?)
}

/// Opens a file that exists.
pub(crate) fn open(path: &Path) -> Result<Connection> {
    if !fs::exists(path)? {
        return Err(Error::Missing);
    }
    // Without the right to write, SQLite opens it for reading.
    let connect =
        || Connection::open_with_flags(path, OpenFlags::default() - OpenFlags::SQLITE_OPEN_CREATE);
    match prepare(connect()?) {
        // To share the file, SQLite needs a second file, and there is no room for that. So no other program has
        // the history open, and an exclusive lock is safe.
        Err(error) if error.is_lack_of_room() => {
            let db = connect()?;
            db.pragma_update_and_check(None, "locking_mode", "EXCLUSIVE", |_| Ok(()))?;
            prepare(db)
        }
        other => other,
    }
}

/// With a write-ahead log, a commit survives a kill without waiting for the disk, and a power cut
/// loses only the last commits. Deleted rows are overwritten, as they are private. A container may have
/// no folder for temporary files.
fn prepare(db: Connection) -> Result<Connection> {
    check(&db)?;
    db.execute_batch(
        "PRAGMA synchronous = NORMAL; PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY",
    )?;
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

/// Checks the first bytes of a file as opening it would. SQLite's file format has the two numbers at 60 and 68.
pub fn check_header(start: &[u8]) -> Result<()> {
    let number = |at: usize| Some(i32::from_be_bytes(*start.get(at..)?.first_chunk()?));
    match (number(68), number(60)) {
        (Some(APPLICATION_ID), Some(VERSION)) => Ok(()),
        (Some(APPLICATION_ID), Some(other)) => Err(Error::Newer(other)),
        _ => Err(Error::Foreign),
    }
}

pub(crate) fn aside_path(path: &Path, prefix: &str, time_ms: i64) -> PathBuf {
    folder(path).join(format!("{prefix}{time_ms}.sqlite"))
}

/// Renames a damaged file and its log, so that a new one can begin and nothing is lost.
pub(crate) fn set_aside(path: &Path, time_ms: i64) -> io::Result<()> {
    let new = aside_path(path, DAMAGED, time_ms);
    for suffix in ["-wal", "-shm", ""] {
        let [from, to] = [path, &new].map(|path| path.with_extension(format!("sqlite{suffix}")));
        match fs::rename(from, to) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            other => other?,
        }
    }
    Ok(())
}

/// The files that were set aside under this `prefix`.
pub(crate) fn files_aside(path: &Path, prefix: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder(path)).into_iter().flatten().flatten();
    let is_aside = |name: &str| name.starts_with(prefix) && name.ends_with(".sqlite");
    entries.filter(|it| it.file_name().to_str().is_some_and(is_aside)).map(|it| it.path()).collect()
}

/// The time up to which the history was recorded. Every row is earlier, except those that begin a gap.
pub(crate) fn until_ms(db: &Connection) -> Result<i64> {
    Ok(db.prepare_cached("SELECT until_ms FROM recording")?.query_row([], |row| row.get(0))?)
}

pub(crate) fn set_until_ms(db: &Connection, time_ms: i64) -> Result<()> {
    db.prepare_cached("UPDATE recording SET until_ms = ?1")?.execute([time_ms])?;
    Ok(())
}

/// The time of the first row, or else the end of the history.
pub(crate) fn first_ms(db: &Connection) -> Result<i64> {
    let select = "SELECT min(first) FROM (
        SELECT (SELECT min(time_ms) FROM states WHERE zone = id) AS first FROM zones UNION ALL
        SELECT (SELECT min(time_ms) FROM coverage WHERE floor = id) FROM floors UNION ALL
        SELECT until_ms FROM recording)";
    Ok(db.query_row(select, [], |row| row.get(0))?)
}

/// Whether the file has a table. One that only earlier releases have written lacks some.
pub(crate) fn has_table(db: &Connection, table: &str) -> Result<bool> {
    Ok(db.prepare_cached("SELECT 1 FROM main.sqlite_schema WHERE name = ?1")?.exists([table])?)
}

/// Every row that the `sql` selects, as `read` gives it.
pub(crate) fn rows<T>(
    db: &Connection,
    sql: &str,
    values: impl Params,
    read: fn(&Row) -> rusqlite::Result<T>,
) -> Result<Vec<T>> {
    Ok(db.prepare_cached(sql)?.query_map(values, read)?.collect::<rusqlite::Result<_>>()?)
}

/// The ids in the table `zones` or `floors`.
pub(crate) fn ids(db: &Connection, table: &str) -> Result<Vec<i64>> {
    rows(db, &format!("SELECT id FROM {table}"), [], |row| row.get(0))
}

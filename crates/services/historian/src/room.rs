//! Erasing on a full disk, and giving the room back.
//!
//! SQLite logs each page before it changes it, so even deleting takes room. The historian holds
//! some in reserve, and little is needed when rows are deleted a few at a time.

use crate::{
    erase,
    file::{self, Error, OWNER_ONLY, Result},
};
use rusqlite::{Connection, OptionalExtension, TransactionBehavior};
use rustix::fs::FallocateFlags;
use std::{
    fs, io,
    ops::Range,
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
};

/// Enough to log a page for each of 200 zones. A small disk gives a quarter of what it has free.
const RESERVE_BYTES: u64 = 1 << 20;
/// The rows that are deleted at a time: about six pages.
const ROWS_AT_A_TIME: usize = 500;
/// The pages that are given back at a time. Each may change two others.
const PAGES_AT_A_TIME: usize = 16;
/// A larger history is rewritten through a temporary file, not through memory.
const MAX_REWRITTEN_IN_MEMORY_BYTES: i64 = 128 << 20;
/// The file shrinks once one page in so many is free. Fewer are soon used again.
const FREE_ONE_IN: i64 = 8;

fn reserve_path(history: &Path) -> PathBuf {
    history.with_file_name("reserve")
}

/// Reserves disk space in a file, unless that file exists. Nothing is written to it.
pub(crate) fn reserve(history: &Path) -> io::Result<()> {
    let path = reserve_path(history);
    if path.metadata().is_ok_and(|it| it.len() > 0) {
        return Ok(());
    }
    let mut options = fs::OpenOptions::new();
    let file = options.write(true).create(true).truncate(true).mode(OWNER_ONLY).open(path)?;
    let disk = rustix::fs::fstatvfs(&file)?;
    let bytes = RESERVE_BYTES.min(disk.f_bavail.saturating_mul(disk.f_frsize) / 4);
    Ok(rustix::fs::fallocate(&file, FallocateFlags::empty(), 0, bytes)?)
}

/// Erases a period with whatever room there is, and shrinks the file. Returns the number of rows.
pub(crate) fn erase(db: &mut Connection, path: &Path, period: Range<i64>) -> Result<usize> {
    let mut rows = 0;
    let (mut has_failed, mut is_erased) = (false, false);
    let done = with_room(db, path, |db| {
        if std::mem::replace(&mut has_failed, true) {
            empty_log(db)?;
            if !is_erased {
                erase_in_steps(db, path, &period, &mut rows)?;
            }
        } else {
            rows += erase_at_once(db, path, &period)?;
        }
        is_erased = true;
        shrink(db)
    });
    match done {
        Err(error) if !is_erased => return Err(error),
        Err(error) => {
            tracing::warn!("the file keeps its size, and uses the freed room itself: {error}")
        }
        Ok(()) => {}
    }
    empty_log(db).map(|()| rows)
}

/// Tries `work` again with ever more room, for as long as it lacks some.
fn with_room(
    db: &mut Connection,
    path: &Path,
    mut work: impl FnMut(&mut Connection) -> Result<()>,
) -> Result<()> {
    let is_full = |result: &Result<()>| result.as_ref().is_err_and(Error::is_lack_of_room);
    let mut done = work(db);
    if is_full(&done) {
        // The reserve may not exist, so an error is ignored.
        let _ = fs::remove_file(reserve_path(path));
        done = work(db);
    }
    // Without a log on the disk no room is needed, but a power cut could damage the file. SQLite
    // refuses this while anything else has the file open.
    if is_full(&done) && set_journal(db, "memory").is_ok_and(|is_set| is_set) {
        done = work(db);
        set_journal(db, "wal")?;
    }
    done
}

fn set_journal(db: &Connection, mode: &str) -> Result<bool> {
    let now: String = db.pragma_update_and_check(None, "journal_mode", mode, |row| row.get(0))?;
    Ok(now == mode)
}

/// Moves the log into the file. Until then, what was erased is still in both.
pub(crate) fn empty_log(db: &Connection) -> Result<()> {
    let is_blocked = db.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))?;
    if is_blocked {
        let cause = "a program that reads the history keeps the rows on the disk: close it, and erase again";
        return Err(Error::other(cause));
    }
    Ok(())
}

/// Lets the next commit write over the log, which keeps its room.
pub(crate) fn reuse_log(db: &Connection) -> Result<()> {
    Ok(db.query_row("PRAGMA wal_checkpoint(RESTART)", [], |_| Ok(()))?)
}

fn erase_at_once(db: &mut Connection, path: &Path, period: &Range<i64>) -> Result<usize> {
    let db = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let rows = erase::erase(&db, path, period.clone())?;
    db.commit()?;
    Ok(rows)
}

/// The oldest rows go first, so that the history is true after each step.
fn erase_in_steps(
    db: &mut Connection,
    path: &Path,
    period: &Range<i64>,
    rows: &mut usize,
) -> Result<()> {
    if period.start < file::until_ms(db)? {
        let first = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
        *rows += erase::begin(&first, period.clone())?;
        first.commit()?;
    }
    for (table, key) in erase::tables(db)? {
        let within = format!("FROM {table} WHERE {key} = ?1 AND time_ms > ?2 AND time_ms < ?3");
        let last =
            format!("SELECT time_ms {within} ORDER BY time_ms LIMIT 1 OFFSET {ROWS_AT_A_TIME}");
        for id in file::ids(db, &format!("{key}s"))? {
            let mut is_done = false;
            while !is_done {
                reuse_log(db)?;
                let values = [id, period.start, period.end];
                let last_ms: Option<i64> =
                    db.query_row(&last, values, |row| row.get(0)).optional()?;
                let end_ms = last_ms.map_or(period.end, |time_ms| time_ms + 1);
                *rows += db.execute(&format!("DELETE {within}"), [id, period.start, end_ms])?;
                is_done = last_ms.is_none();
            }
        }
    }
    reuse_log(db)?;
    *rows += erase_at_once(db, path, period)?;
    Ok(())
}

fn number(db: &Connection, pragma: &str) -> Result<i64> {
    Ok(db.pragma_query_value(None, pragma, |row| row.get(0))?)
}

fn has_much_free(db: &Connection) -> Result<bool> {
    Ok(FREE_ONE_IN * number(db, "freelist_count")? > number(db, "page_count")?)
}

/// Gives some free pages back to the disk, if many are free. Returns whether it did.
pub(crate) fn shrink_a_little(db: &Connection) -> Result<bool> {
    let shrinks = number(db, "auto_vacuum")? != 0 && has_much_free(db)?;
    if shrinks {
        let mut pragma = db.prepare(&format!("PRAGMA incremental_vacuum({PAGES_AT_A_TIME})"))?;
        pragma.query_map([], |_| Ok(()))?.try_for_each(|page| page)?;
    }
    Ok(shrinks)
}

fn shrink(db: &Connection) -> Result<()> {
    if number(db, "auto_vacuum")? == 0 && has_much_free(db)? {
        // A file that the second release made has to be rewritten once.
        let used = number(db, "page_count")? - number(db, "freelist_count")?;
        if used * number(db, "page_size")? > MAX_REWRITTEN_IN_MEMORY_BYTES {
            db.pragma_update(None, "temp_store", "FILE")?;
        }
        db.execute_batch("PRAGMA auto_vacuum = INCREMENTAL; VACUUM")?;
    }
    loop {
        match shrink_a_little(db) {
            Err(error) if error.is_lack_of_room() => {
                reuse_log(db)?;
                shrink_a_little(db)?;
            }
            Ok(true) => {}
            other => return other.map(drop),
        }
    }
}

//! Rows that were recorded while the clock was far ahead. They would keep anything else from being
//! recorded until their time comes, so they move to a history of their own.

use crate::{
    erase,
    file::{self, Result},
    keeping,
    time::{CLOCK_STEP_MS, DAY_MS},
};
use rusqlite::{Connection, OptionalExtension, TransactionBehavior};
use std::{ops::Range, path::Path};

/// Rows move only if the clock was ahead by more than this. A computer without a hardware clock starts from the
/// time that it last saved, which is at most some hours behind.
const FAR_AHEAD_MS: i64 = DAY_MS;
/// The most recorded time that is moved. After more, it is likelier that the clock is wrong now.
const MAX_MOVED_MS: i64 = DAY_MS;

/// The gap that the clock jumped over. It counts only if the clock is back in that gap at `now_ms`, and has run
/// there for at least as long as was recorded after the gap.
fn jump(db: &Connection, now_ms: i64) -> Result<Option<Range<i64>>> {
    // The gap before the first row begins at 0, and holds every clock that is behind.
    let select = "SELECT * FROM gaps WHERE from_ms > 0 AND from_ms <= ?1 AND to_ms > ?1 + ?2";
    let gap = db.query_row(select, [now_ms, FAR_AHEAD_MS], |row| Ok(row.get(0)?..row.get(1)?));
    let Some(gap) = gap.optional()? else { return Ok(None) };
    let after_ms = keeping::recorded_since(db, gap.end)?;
    Ok((after_ms <= MAX_MOVED_MS.min(now_ms - gap.start + CLOCK_STEP_MS)).then_some(gap))
}

/// Moves such rows out of the history at `path`, which `db` has open. Returns whether it had any.
pub(crate) fn set_aside(db: &mut Connection, path: &Path, now_ms: i64) -> Result<bool> {
    let Some(gap) = jump(db, now_ms)? else { return Ok(false) };
    let other = file::aside_path(path, file::AHEAD, gap.end);
    drop(file::create(&other)?);
    db.execute("ATTACH ?1 AS ahead", [other.as_os_str().as_encoded_bytes()])?;
    let copied = copy(db, gap.end);
    db.execute("DETACH ahead", [])?;
    copied?;
    let db = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
    erase::cut_end(&db, gap.start)?;
    db.commit()?;
    Ok(true)
}

fn copy(db: &mut Connection, from_ms: i64) -> Result<()> {
    let db = db.transaction()?;
    db.execute_batch(
        "INSERT OR IGNORE INTO ahead.zones SELECT * FROM main.zones;
         INSERT OR IGNORE INTO ahead.floors SELECT * FROM main.floors;
         UPDATE ahead.recording SET until_ms = (SELECT until_ms FROM main.recording)",
    )?;
    for (table, key) in erase::tables(&db)? {
        let insert = format!(
            "INSERT OR IGNORE INTO ahead.{table} SELECT * FROM main.{table}
             WHERE {key} IN (SELECT id FROM main.{key}s) AND time_ms >= ?1"
        );
        db.execute(&insert, [from_ms])?;
    }
    Ok(db.commit()?)
}

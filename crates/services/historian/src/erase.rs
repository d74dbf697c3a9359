//! Deletes the rows that a user erases, and those that have expired.

use crate::{
    file::{Result, has_table, ids, set_until_ms, until_ms},
    gap::{begin_gap, carry_over},
    motion::LONGEST_ROW_MS,
    progress::Progress,
};
use rusqlite::{Connection, OptionalExtension};
use std::{ops::Range, path::Path};

/// The tables whose rows have a time, and the column that comes before it in their keys.
pub(crate) fn tables(db: &Connection) -> Result<Vec<(&'static str, &'static str)>> {
    let mut tables =
        vec![("states", "zone"), ("events", "zone"), ("coverage", "floor"), ("positions", "floor")];
    tables.extend(has_table(db, "breaths")?.then_some(("breaths", "zone")));
    tables.extend(has_table(db, "motion")?.then_some(("motion", "zone")));
    Ok(tables)
}

const ERASED: &str = "erased";
/// The most rows of one floor's positions, or of one zone's states, that expire at a time. It bounds
/// how long the historian does not listen.
const MAX_EXPIRED_ROWS: i64 = 2000;

fn delete(db: &Connection, period: Range<i64>) -> Result<usize> {
    if has_table(db, "motion")? {
        db.execute(
            "UPDATE motion SET length_ms = ?1 - time_ms WHERE zone IN (SELECT id FROM zones)
             AND time_ms >= ?2 AND time_ms < ?1 AND time_ms + length_ms > ?1",
            [period.start, period.start.saturating_sub(LONGEST_ROW_MS)],
        )?;
    }
    let mut rows = 0;
    for (table, key) in tables(db)? {
        let keys = format!("SELECT id FROM {key}s");
        rows += db.execute(
            &format!(
                "DELETE FROM {table} WHERE {key} IN ({keys}) AND time_ms >= ?1 AND time_ms < ?2"
            ),
            [period.start, period.end],
        )?;
    }
    Ok(rows)
}

/// Erases a period of the history at `path`, which is unknown from then on. Returns the number of rows.
pub(crate) fn erase(db: &Connection, path: &Path, mut period: Range<i64>) -> Result<usize> {
    let progress = Progress::read(db, path)?;
    if period.is_empty() || period.start >= progress.zones_ms {
        return Ok(0);
    }
    // A historian that runs sees that the end has changed. It drops what it has not yet committed,
    // and records every state anew.
    if period.end > progress.committed_ms {
        progress.commit(db)?;
    }
    let rows = if period.end < progress.zones_ms {
        keep_what_follows(db, period.clone())?;
        delete(db, period.clone())?
    } else {
        period.start -= i64::from(period.start == progress.committed_ms && period.start > 0);
        cut_end(db, period.start)?
    };
    begin_gap(db, period.start, ERASED)?;
    Ok(rows)
}

/// Marks the start of a period as erased, so that its other rows can be deleted in order of time.
pub(crate) fn begin(db: &Connection, period: Range<i64>) -> Result<usize> {
    if period.end < until_ms(db)? {
        keep_what_follows(db, period.clone())?;
    }
    let rows = delete(db, period.start..period.start + 1)?;
    begin_gap(db, period.start, ERASED)?;
    Ok(rows)
}

fn keep_what_follows(db: &Connection, period: Range<i64>) -> Result<()> {
    carry_over(db, period.end)?;
    // The length of a stay would tell when in the period it began.
    db.execute(
        "UPDATE events SET dwell_s = NULL WHERE zone IN (SELECT id FROM zones)
         AND time_ms >= ?2 AND time_ms - 1000 * dwell_s BETWEEN ?1 AND ?2",
        [period.start, period.end],
    )?;
    Ok(())
}

/// Lets the history end at `time_ms`. Returns the number of rows that were later.
pub(crate) fn cut_end(db: &Connection, time_ms: i64) -> Result<usize> {
    set_until_ms(db, time_ms.max(0))?;
    db.execute("DELETE FROM open_stays", [])?;
    delete(db, time_ms..i64::MAX)
}

/// Deletes some of what is older than `oldest_ms`. Returns whether that was all of it.
pub(crate) fn expire(db: &Connection, oldest_ms: i64) -> Result<bool> {
    let mut end_ms = oldest_ms;
    for (table, key) in [("states", "zone"), ("positions", "floor")] {
        // Rows that were carried over share one time, however many they are.
        let mut last = db.prepare_cached(&format!(
            "SELECT time_ms FROM {table} WHERE {key} = ?1 AND time_ms < ?2
             AND time_ms > (SELECT min(time_ms) FROM {table} WHERE {key} = ?1)
             ORDER BY time_ms LIMIT 1 OFFSET {MAX_EXPIRED_ROWS}"
        ))?;
        for id in ids(db, &format!("{key}s"))? {
            end_ms = last.query_row([id, end_ms], |row| row.get(0)).optional()?.unwrap_or(end_ms);
        }
    }
    carry_over(db, end_ms)?;
    delete(db, i64::MIN..end_ms)?;
    Ok(end_ms == oldest_ms)
}

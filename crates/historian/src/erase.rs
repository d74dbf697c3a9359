//! Gaps in the history: where recording stopped, what was erased, and what has expired.

use crate::{
    file::{Result, ids, until_ms},
    thinning::LOOK_BACK_MS,
};
use rusqlite::{Connection, OptionalExtension, params};
use std::ops::Range;

/// The most rows of one floor's positions, or of one zone's states, that expire at a time. It bounds
/// how long the historian does not listen.
const MAX_EXPIRED_ROWS: i64 = 2000;

/// Makes everything unknown from `time_ms` on, until later rows say otherwise.
pub(crate) fn begin_gap(db: &Connection, time_ms: i64, reason: &str) -> Result<()> {
    db.execute(
        "INSERT OR IGNORE INTO states (zone, time_ms, reason) SELECT id, ?1, ?2 FROM zones
         WHERE (SELECT reason IS NOT ?2 FROM states WHERE zone = id AND time_ms < ?1
                ORDER BY time_ms DESC LIMIT 1)",
        params![time_ms, reason],
    )?;
    db.execute(
        "INSERT OR IGNORE INTO coverage SELECT id, ?1, NULL FROM floors
         WHERE (SELECT unknown_regions IS NOT NULL FROM coverage WHERE floor = id AND time_ms < ?1
                ORDER BY time_ms DESC LIMIT 1)",
        [time_ms],
    )?;
    copy_people(db, time_ms, "NULL, NULL, NULL")
}

/// Gives everybody who was there just before `time_ms` a row at that time, with these `columns`.
fn copy_people(db: &Connection, time_ms: i64, columns: &str) -> Result<()> {
    // Beside max(), SQLite takes the other columns from the row that has the maximum.
    let mut copy = db.prepare_cached(&format!(
        "INSERT OR IGNORE INTO positions SELECT floor, ?2, track, {columns} FROM
         (SELECT *, max(time_ms) FROM positions
          WHERE floor = ?1 AND time_ms >= ?3 AND time_ms < ?2 GROUP BY track)
         WHERE x_cm IS NOT NULL"
    ))?;
    for floor in ids(db, "floors")? {
        copy.execute([floor, time_ms, time_ms.saturating_sub(LOOK_BACK_MS)])?;
    }
    Ok(())
}

/// Repeats what held at `time_ms` in rows of that time, so that the earlier ones can go.
fn carry_over(db: &Connection, time_ms: i64) -> Result<()> {
    db.execute(
        "INSERT OR IGNORE INTO states SELECT zone, ?1, count, unsure, reason FROM zones CROSS JOIN states
         ON zone = id AND time_ms = (SELECT max(time_ms) FROM states WHERE zone = id AND time_ms < ?1)",
        [time_ms],
    )?;
    db.execute(
        "INSERT OR IGNORE INTO coverage SELECT floor, ?1, unknown_regions FROM floors CROSS JOIN coverage
         ON floor = id AND time_ms = (SELECT max(time_ms) FROM coverage WHERE floor = id AND time_ms < ?1)",
        [time_ms],
    )?;
    copy_people(db, time_ms, "x_cm, y_cm, state")
}

fn delete(db: &Connection, period: Range<i64>) -> Result<usize> {
    let mut rows = 0;
    for (table, key) in
        [("states", "zone"), ("events", "zone"), ("coverage", "floor"), ("positions", "floor")]
    {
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

/// Erases a period, which is unknown from then on. Returns the number of rows.
pub(crate) fn erase(db: &Connection, period: Range<i64>) -> Result<usize> {
    let until_ms = until_ms(db)?;
    if period.is_empty() || period.start >= until_ms {
        return Ok(0);
    }
    let rows = if period.end < until_ms {
        carry_over(db, period.end)?;
        // The length of a stay would tell when in the period it began.
        db.execute(
            "UPDATE events SET dwell_s = NULL WHERE zone IN (SELECT id FROM zones)
             AND time_ms >= ?2 AND time_ms - 1000 * dwell_s BETWEEN ?1 AND ?2",
            [period.start, period.end],
        )?;
        delete(db, period.clone())?
    } else {
        // A historian that runs sees this, and records every state anew.
        db.execute("UPDATE recording SET until_ms = ?1", [period.start.max(0)])?;
        db.execute("DELETE FROM open_stays", [])?;
        delete(db, period.start..i64::MAX)?
    };
    begin_gap(db, period.start, "erased")?;
    Ok(rows)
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

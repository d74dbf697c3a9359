//! The rows that mark the start and the end of a time of which nothing is known.

use crate::{
    file::{Result, ids},
    thinning::LOOK_BACK_MS,
};
use rusqlite::{Connection, params};

/// Why a zone is unknown while the historian does not run.
pub(crate) const NOT_RECORDED: &str = "not-recorded";

/// Makes everything unknown from `time_ms` on, until later rows say otherwise.
pub(crate) fn begin_gap(db: &Connection, time_ms: i64, reason: &str) -> Result<()> {
    db.execute(
        "INSERT OR IGNORE INTO states (zone, time_ms, reason) SELECT id, ?1, ?2 FROM zones
         WHERE (SELECT reason IS NOT ?2 FROM states WHERE zone = id AND time_ms < ?1
                ORDER BY time_ms DESC LIMIT 1)",
        params![time_ms, reason],
    )?;
    end_positions(db, time_ms)
}

/// Makes the floors' positions unknown from `time_ms` on, and leaves the zones as they are.
pub(crate) fn end_positions(db: &Connection, time_ms: i64) -> Result<()> {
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
pub(crate) fn carry_over(db: &Connection, time_ms: i64) -> Result<()> {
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

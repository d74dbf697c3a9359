//! When rows expire. A row's age is the time that was recorded after it, so a clock that jumps adds
//! none. A shorter `history.keep_days` takes effect only after a warning.

use crate::{
    file::{self, Result},
    time::{DAY_MS, HOUR_MS},
};
use rusqlite::{Connection, OptionalExtension};
use std::ops::Range;

/// The recorded time for which a shorter setting is warned of: long enough to be seen in a home
/// that is looked after once a week.
const WARNING_MS: i64 = 7 * DAY_MS;
/// Files of earlier releases do not say how much they keep. If one exceeds the setting by this much, the
/// setting must have been shortened. The margin is there because expiry may be an hour late.
const OVERDUE_MS: i64 = 2 * HOUR_MS;

/// What is kept now.
pub(crate) struct Keeping {
    /// Rows before this time have expired.
    pub oldest_ms: i64,
    /// What a shorter setting is going to delete, or has just begun to.
    pub notice: Option<Notice>,
}

/// The recorded time that a shorter setting costs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Notice {
    Warning { lost_ms: i64, in_ms: i64 },
    Deleted { lost_ms: i64 },
}

impl Notice {
    pub fn describe(self, keep_days: f64) -> String {
        let days = |ms: i64| (ms as f64 / DAY_MS as f64 * 10.0).ceil() / 10.0;
        match self {
            Self::Warning { lost_ms, in_ms } => format!(
                "history.keep_days is now {keep_days}, so the oldest {} days of history will be \
                 deleted in {} days; raise it to keep them, or confirm with `rti history --expire`",
                days(lost_ms),
                days(in_ms)
            ),
            Self::Deleted { lost_ms } => format!(
                "the oldest {} days of history were deleted, as history.keep_days is {keep_days}",
                days(lost_ms)
            ),
        }
    }
}

pub(crate) fn days_to_ms(days: f64) -> i64 {
    (days * DAY_MS as f64) as i64
}

/// Notes a time in which nothing was recorded, at the end of the history.
pub(crate) fn add_gap(db: &Connection, gap: Range<i64>) -> Result<()> {
    // The end of the history may have been erased.
    db.execute("DELETE FROM gaps WHERE from_ms >= ?1", [gap.start])?;
    db.execute("UPDATE gaps SET to_ms = ?1 WHERE to_ms > ?1", [gap.start])?;
    db.execute("INSERT INTO gaps VALUES (?1, ?2)", [gap.start, gap.end])?;
    Ok(())
}

/// The time that was recorded from `from_ms` on.
pub(crate) fn recorded_since(db: &Connection, from_ms: i64) -> Result<i64> {
    let until_ms = file::until_ms(db)?;
    let gaps_ms: f64 = db.query_row(
        "SELECT total(max(0, min(to_ms, ?2) - max(from_ms, ?1))) FROM gaps",
        [from_ms, until_ms],
        |row| row.get(0),
    )?;
    Ok(until_ms.saturating_sub(from_ms).saturating_sub(gaps_ms as i64).max(0))
}

/// The time after which `length_ms` were recorded.
fn start_of_last(db: &Connection, length_ms: i64) -> Result<i64> {
    let until_ms = file::until_ms(db)?;
    let mut start_ms = until_ms.saturating_sub(length_ms);
    let mut select = db.prepare_cached(
        "SELECT from_ms, min(to_ms, ?1) FROM gaps WHERE from_ms < ?1 ORDER BY from_ms DESC",
    )?;
    for gap in select.query_map([until_ms], |row| <(i64, i64)>::try_from(row))? {
        let (from_ms, to_ms) = gap?;
        if to_ms <= start_ms {
            break;
        }
        start_ms = start_ms.saturating_sub(to_ms.saturating_sub(from_ms));
    }
    Ok(start_ms)
}

/// Puts a time to keep in force at once, and gives the time before which rows have then expired.
pub(crate) fn confirm(db: &Connection, keep_ms: i64) -> Result<i64> {
    store(db, (keep_ms, None, None))?;
    start_of_last(db, keep_ms)
}

/// Works out what has expired, if the setting asks to keep `asked_ms`. A shorter time first gives a warning.
pub(crate) fn follow(db: &Connection, asked_ms: i64) -> Result<Keeping> {
    let length_ms = recorded_since(db, file::first_ms(db)?)?;
    let stored: Option<Row> =
        db.query_row("SELECT * FROM keeping", [], |row| row.try_into()).optional()?;
    let unstated_ms = if length_ms > asked_ms + OVERDUE_MS { i64::MAX } else { asked_ms };
    let (keep_ms, shorter_ms, asked_at_ms) = stored.unwrap_or((unstated_ms, None, None));
    let (row, notice) = if asked_ms >= keep_ms {
        ((asked_ms, None, None), None)
    } else {
        let until_ms = file::until_ms(db)?;
        let is_warned_of = shorter_ms.is_some_and(|shorter_ms| shorter_ms <= asked_ms);
        let since_ms = asked_at_ms.filter(|_| is_warned_of).unwrap_or(until_ms).min(until_ms);
        let in_ms = (WARNING_MS - recorded_since(db, since_ms)?).max(0);
        let lost_ms = length_ms.saturating_add(in_ms).min(keep_ms) - asked_ms;
        let (row, notice) = match in_ms {
            0 => ((asked_ms, None, None), Notice::Deleted { lost_ms }),
            _ => ((keep_ms, Some(asked_ms), Some(since_ms)), Notice::Warning { lost_ms, in_ms }),
        };
        (row, (lost_ms > 0).then_some(notice))
    };
    if stored != Some(row) {
        store(db, row)?;
    }
    let oldest_ms = start_of_last(db, row.0)?;
    db.execute("DELETE FROM gaps WHERE to_ms <= min(?1, ?2)", [oldest_ms, file::first_ms(db)?])?;
    Ok(Keeping { oldest_ms, notice })
}

/// The columns of the table `keeping`: `keep_ms`, `shorter_ms` and `asked_at_ms`.
type Row = (i64, Option<i64>, Option<i64>);

fn store(db: &Connection, row: Row) -> Result<()> {
    db.execute("DELETE FROM keeping", [])?;
    db.execute("INSERT INTO keeping VALUES (?1, ?2, ?3)", row)?;
    Ok(())
}

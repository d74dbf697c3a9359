//! Reads and erases a history, whether or not the historian runs.

use crate::{
    entry::TOTAL,
    file::{self, Result},
    gap::NOT_RECORDED,
    keeping,
    motion::LONGEST_ROW_MS,
    progress::Progress,
    room,
    thinning::LOOK_BACK_MS,
};
use rti_settings::internal::Calendar;
use rusqlite::{Connection, TransactionBehavior, params};
use std::{
    collections::BTreeMap,
    ops::{ControlFlow, Range},
    path::{Path, PathBuf},
    time::Duration,
};

/// How long it waits while another program has locked the file.
const TIMEOUT: Duration = Duration::from_secs(20);

/// A site's history. Times are milliseconds of Unix time.
pub struct History {
    pub(crate) db: Connection,
    path: PathBuf,
    /// The time zone of its exports.
    pub(crate) calendar: Calendar,
    /// The floor of each zone, and of each total that has one.
    pub(crate) floors: BTreeMap<String, String>,
}

/// A time in which a zone's state stayed the same.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Span {
    /// Its start and its end.
    pub time_ms: Range<i64>,
    /// The people in the zone, unless that is unknown.
    pub count: Option<u32>,
    /// Whether all of them were unsure.
    pub unsure: bool,
    /// Why the count is unknown.
    pub reason: Option<String>,
}

/// What a zone's states and events add up to between two times.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Period {
    /// The time in which the count was unknown.
    pub unknown_ms: i64,
    /// The time in which somebody was there.
    pub occupied_ms: i64,
    /// The time that all its people were there, added up.
    pub people_ms: i64,
    /// How often somebody entered.
    pub visits: u32,
    /// The highest count, unless it was never known.
    pub most: Option<u32>,
}

/// A row of the table `events`.
pub(crate) struct EventRow {
    pub time_ms: i64,
    pub stay: i64,
    pub event: String,
    pub track: i64,
    pub dwell_s: Option<f64>,
    pub is_late: bool,
}

/// A row of the table `positions`.
pub(crate) struct PositionRow {
    pub time_ms: i64,
    pub track: i64,
    pub place_cm: Option<(i32, i32)>,
    pub state: Option<String>,
}

impl History {
    /// Opens the file at [`path`](crate::path).
    pub fn open(path: &Path) -> Result<Self> {
        let db = file::open(path)?;
        db.busy_timeout(TIMEOUT)?;
        Ok(Self { db, path: path.into(), calendar: Calendar::default(), floors: BTreeMap::new() })
    }

    /// From its first row to the last moment that was recorded. It is empty if there is none.
    pub fn recorded_ms(&self) -> Result<Range<i64>> {
        Ok(file::first_ms(&self.db)?..self.progress()?.zones_ms)
    }

    pub(crate) fn progress(&self) -> Result<Progress> {
        Progress::read(&self.db, &self.path)
    }

    /// Every zone that it has, with its last label.
    pub fn zones(&self) -> Result<BTreeMap<String, String>> {
        let select = "SELECT name, coalesce(label, name) FROM zones WHERE instr(name, ?1) = 0";
        let rows = file::rows(&self.db, select, [TOTAL], |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok(BTreeMap::from_iter(rows))
    }

    /// A zone's states, which cover `period` without a gap.
    pub fn spans(&self, zone: &str, period: Range<i64>) -> Result<Vec<Span>> {
        let unknown = |start_ms| Span {
            time_ms: start_ms..period.end,
            count: None,
            unsure: false,
            reason: Some(NOT_RECORDED.into()),
        };
        let mut spans = vec![unknown(period.start)];
        let mut add = |span: Span| {
            spans.pop_if(|last| last.time_ms.start == span.time_ms.start);
            let Some(last) = spans.last_mut() else { return spans.push(span) };
            if (last.count, last.unsure, &last.reason) == (span.count, span.unsure, &span.reason) {
                last.time_ms.end = period.end;
            } else {
                last.time_ms.end = span.time_ms.start;
                spans.push(span);
            }
        };
        let until_ms = self.progress()?.zones_ms;
        let mut select = self.db.prepare_cached(
            "SELECT time_ms, count, unsure, reason FROM zones CROSS JOIN states ON zone = id
             WHERE name = ?1 AND time_ms < ?3 AND time_ms >= coalesce(
                (SELECT max(time_ms) FROM states WHERE zone = id AND time_ms <= ?2), ?2)
             ORDER BY time_ms",
        )?;
        let mut rows = select.query(params![zone, period.start, period.end.min(until_ms)])?;
        while let Some(row) = rows.next()? {
            let time_ms = row.get::<_, i64>(0)?.max(period.start)..period.end;
            add(Span { time_ms, count: row.get(1)?, unsure: row.get(2)?, reason: row.get(3)? });
        }
        if until_ms < period.end {
            add(unknown(until_ms.max(period.start)));
        }
        spans.retain(|span| !span.time_ms.is_empty());
        Ok(spans)
    }

    /// Sums a zone up between each two of `edges_ms`, which rise.
    pub fn periods(&self, zone: &str, edges_ms: &[i64]) -> Result<Vec<Period>> {
        let &[first_ms, .., last_ms] = edges_ms else { return Ok(Vec::new()) };
        let mut periods = vec![Period::default(); edges_ms.len() - 1];
        let index_of =
            |time_ms| edges_ms.partition_point(|&edge| edge <= time_ms).saturating_sub(1);
        let mut last_count = None;
        for Span { time_ms, count, .. } in self.spans(zone, first_ms..last_ms)? {
            let first = index_of(time_ms.start);
            // A total has no events, so each rise of its count is a visit.
            if let Some(count) = count.filter(|_| zone.starts_with(TOTAL)) {
                periods[first].visits +=
                    count.saturating_sub(last_count.replace(count).unwrap_or(count));
            }
            let overlapping =
                edges_ms[first..].windows(2).take_while(|edges| edges[0] < time_ms.end);
            for (period, edges) in periods[first..].iter_mut().zip(overlapping) {
                let length_ms = edges[1].min(time_ms.end) - edges[0].max(time_ms.start);
                period.most = period.most.max(count);
                match count {
                    None => period.unknown_ms += length_ms,
                    Some(0) => {}
                    Some(count) => {
                        period.occupied_ms += length_ms;
                        period.people_ms =
                            period.people_ms.saturating_add(length_ms.saturating_mul(count.into()));
                    }
                }
            }
        }
        let mut select = self.db.prepare_cached(
            "SELECT time_ms FROM zones CROSS JOIN events ON zone = id
             WHERE name = ?1 AND time_ms >= ?2 AND time_ms < ?3 AND event = 'enter'",
        )?;
        let mut rows = select.query(params![zone, first_ms, last_ms])?;
        while let Some(row) = rows.next()? {
            periods.get_mut(index_of(row.get(0)?)).into_iter().for_each(|it| it.visits += 1);
        }
        Ok(periods)
    }

    pub(crate) fn events(&self, zone: &str, period: Range<i64>) -> Result<Vec<EventRow>> {
        let select =
            "SELECT time_ms, stay, event, track, dwell_s, late FROM zones CROSS JOIN events ON zone = id
             WHERE name = ?1 AND time_ms >= ?2 AND time_ms < ?3 ORDER BY time_ms";
        file::rows(&self.db, select, params![zone, period.start, period.end], |row| {
            let (time_ms, stay, event, track, dwell_s, is_late) = row.try_into()?;
            Ok(EventRow { time_ms, stay, event, track, dwell_s, is_late })
        })
    }

    /// A zone's breathing rates in `period`, each with its time.
    pub(crate) fn breaths(&self, zone: &str, period: Range<i64>) -> Result<Vec<(i64, f64)>> {
        if !file::has_table(&self.db, "breaths")? {
            return Ok(Vec::new());
        }
        let select = "SELECT time_ms, breaths_per_min FROM zones CROSS JOIN breaths ON zone = id
             WHERE name = ?1 AND time_ms >= ?2 AND time_ms < ?3 ORDER BY time_ms";
        file::rows(&self.db, select, params![zone, period.start, period.end], |row| row.try_into())
    }

    /// The times within `period` in which somebody moved in a zone, in order.
    pub(crate) fn motion(&self, zone: &str, period: Range<i64>) -> Result<Vec<Range<i64>>> {
        if !file::has_table(&self.db, "motion")? {
            return Ok(Vec::new());
        }
        let select =
            "SELECT max(time_ms, ?2), min(time_ms + length_ms, ?3) FROM zones CROSS JOIN motion ON zone = id
             WHERE name = ?1 AND time_ms >= ?2 - ?4 AND time_ms < ?3 AND time_ms + length_ms > ?2
             ORDER BY time_ms";
        let values = params![zone, period.start, period.end, LONGEST_ROW_MS];
        file::rows(&self.db, select, values, |row| Ok(row.get(0)?..row.get(1)?))
    }

    /// A floor's unknown regions at the start of `period`, and after each change in it.
    pub(crate) fn coverage(
        &self,
        floor: &str,
        period: Range<i64>,
    ) -> Result<Vec<(i64, Option<String>)>> {
        let until_ms = self.progress()?.floors_ms;
        let select =
            "SELECT max(time_ms, ?2), unknown_regions FROM floors CROSS JOIN coverage ON floor = id
             WHERE name = ?1 AND time_ms < ?3 AND time_ms >= coalesce(
                (SELECT max(time_ms) FROM coverage WHERE floor = id AND time_ms <= ?2), ?2)
             ORDER BY time_ms";
        let values = params![floor, period.start, period.end.min(until_ms)];
        let rows = file::rows(&self.db, select, values, |row| row.try_into())?;
        let end = (until_ms < period.end).then(|| (until_ms.max(period.start), None));
        Ok([(period.start, None)].into_iter().chain(rows).chain(end).collect())
    }

    /// Visits a floor's positions in `period` in order, and before them enough to tell who was there.
    pub(crate) fn positions(
        &self,
        floor: &str,
        period: Range<i64>,
        mut visit: impl FnMut(PositionRow) -> ControlFlow<()>,
    ) -> Result<()> {
        let mut select = self.db.prepare_cached(
            "SELECT time_ms, track, x_cm, y_cm, state FROM floors CROSS JOIN positions ON floor = id
             WHERE name = ?1 AND time_ms >= ?2 AND time_ms < ?3 ORDER BY time_ms",
        )?;
        let mut rows =
            select.query(params![floor, period.start.saturating_sub(LOOK_BACK_MS), period.end])?;
        while let Some(row) = rows.next()? {
            let (time_ms, track, x_cm, y_cm, state) = row.try_into()?;
            let place_cm = Option::zip(x_cm, y_cm);
            if visit(PositionRow { time_ms, track, place_cm, state }).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Erases everything in `period`, which is unknown from then on, and shrinks the file. It also
    /// works on a full disk. Returns the number of rows.
    pub fn erase(&mut self, period: Range<i64>) -> Result<usize> {
        room::erase(&mut self.db, &self.path, period)
    }

    /// Keeps only the last `keep_days` of recorded time from now on, without the warning that the
    /// historian gives of a shorter time. Returns the number of rows that it erased.
    pub fn expire(&mut self, keep_days: f64) -> Result<usize> {
        file::add_keeping_tables(&self.db)?;
        let db = self.db.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let oldest_ms = keeping::confirm(&db, keeping::days_to_ms(keep_days))?;
        db.commit()?;
        self.erase(0..oldest_ms)
    }

    /// The earlier histories that were damaged and set aside. Nothing is erased from them.
    pub fn damaged_files(&self) -> Vec<PathBuf> {
        file::files_aside(&self.path, file::DAMAGED)
    }

    /// The histories of what was recorded while the clock was ahead. Nothing is erased from them.
    pub fn files_ahead(&self) -> Vec<PathBuf> {
        file::files_aside(&self.path, file::AHEAD)
    }
}

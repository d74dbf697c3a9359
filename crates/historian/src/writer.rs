//! Collects entries, and commits them to the file.

use crate::{
    erase,
    file::{self, Error, Result},
    thinning::Place,
    time::local_time,
};
use rti_site::Name;
use rti_wire::pb;
use rusqlite::{Connection, TransactionBehavior, params};
use std::{fs::File, mem, path::PathBuf, time::Duration};

/// The most entries that wait while the file cannot be written. Beyond it, there is a gap.
const MAX_PENDING: usize = 200_000;
/// An event that comes again within this time is a repeat.
const REPEAT_WITHIN_MS: i64 = 3_600_000;
/// A clock that is behind the history by less than this is waited for without a warning.
const NOTABLE_LAG_MS: i64 = 2000;
/// Why a zone is unknown while the historian does not run.
pub(crate) const NOT_RECORDED: &str = "not-recorded";

/// A zone's state, as far as it is kept.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum State {
    Known { count: u32, unsure: bool },
    Unknown(String),
}

/// Something to keep of a zone or a floor.
pub(crate) enum Entry {
    Label(String),
    State(State),
    /// The stays that are open now. Events that were missed follow from them.
    Stays(Vec<pb::Stay>),
    Event(Event),
    /// The floor's unknown regions, or nothing if it has no positions.
    Coverage(Option<String>),
    /// A track's place, or its end.
    Position(u64, Option<Place>),
}

#[derive(Clone, Copy)]
pub(crate) struct Event {
    pub is_enter: bool,
    pub stay: i64,
    pub track: i64,
    pub dwell_s: Option<f64>,
}

/// Whether the next entries follow on those before.
#[derive(Clone, Copy, PartialEq)]
enum Run {
    /// They do, if the file still ends at this time.
    Until(i64),
    /// There is a gap before them, for this reason.
    AfterGap(&'static str),
}

pub(crate) struct Writer {
    pub path: PathBuf,
    db: Option<Connection>,
    lock: Option<File>,
    pending: Vec<(i64, Name, Entry)>,
    run: Run,
    /// Set when entries were dropped, so that every state has to be given again.
    needs_everything: bool,
    /// Why the last commit failed.
    failure: Option<String>,
    pub damaged_files: Vec<PathBuf>,
}

impl Writer {
    pub fn new(path: PathBuf) -> Self {
        Self {
            damaged_files: file::damaged_files(&path),
            path,
            db: None,
            lock: None,
            pending: Vec::new(),
            run: Run::AfterGap(NOT_RECORDED),
            needs_everything: true,
            failure: None,
        }
    }

    pub fn add(&mut self, time_ms: i64, name: &Name, entry: Entry) {
        if self.pending.len() >= MAX_PENDING {
            self.interrupt(NOT_RECORDED);
        }
        if !self.needs_everything {
            self.pending.push((time_ms, name.clone(), entry));
        }
    }

    /// Leaves a gap from the last commit on.
    pub fn interrupt(&mut self, reason: &'static str) {
        self.pending.clear();
        self.needs_everything = true;
        if let Run::Until(_) = self.run {
            self.run = Run::AfterGap(reason);
        }
    }

    /// Whether every state has to be added again. Entries are dropped until this is asked.
    pub fn begin_again(&mut self) -> bool {
        mem::take(&mut self.needs_everything)
    }

    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    /// Writes what was added. If that fails, it is kept for the next time.
    pub fn commit(&mut self, time_ms: i64) {
        if self.needs_everything {
            return;
        }
        let failure = match self.write(time_ms) {
            Ok(None) => None,
            Ok(Some(until_ms)) => (until_ms - time_ms > NOTABLE_LAG_MS).then(|| {
                format!(
                    "the clock is behind the history, which ends at {}, so nothing is recorded until \
                     then; if those times are wrong, run `rti history --erase --from now`",
                    local_time(until_ms)
                )
            }),
            Err(error) => Some(self.fail(error, time_ms)),
        };
        if let Some(failure) = failure.as_ref().filter(|_| failure != self.failure) {
            tracing::error!("{failure}");
        }
        self.failure = failure;
    }

    /// Deletes some of what is older than `oldest_ms`. Returns whether more is left to do at once.
    pub fn expire(&mut self, time_ms: i64, oldest_ms: i64) -> bool {
        let Some(db) = &mut self.db else { return true };
        let mut expire = || {
            let db = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
            // Rows of a later time than it has would be in the way of the next commit.
            let is_done = erase::expire(&db, oldest_ms.min(file::until_ms(&db)?))?;
            db.commit()?;
            Ok(!is_done)
        };
        expire().unwrap_or_else(|error| {
            self.failure = Some(self.fail(error, time_ms));
            true
        })
    }

    fn fail(&mut self, error: Error, time_ms: i64) -> String {
        let text = format!("cannot write {}: {error}", self.path.display());
        if let Error::Damaged(_) = error {
            self.set_aside(time_ms);
        }
        text
    }

    /// Begins a new file in place of a damaged one.
    pub fn set_aside(&mut self, time_ms: i64) {
        self.db = None;
        if self.lock.is_some() && file::set_aside(&self.path, time_ms).is_ok() {
            self.damaged_files = file::damaged_files(&self.path);
            self.interrupt(NOT_RECORDED);
        }
    }

    /// Gives the end of the file's history if that is later than the entries, which are then dropped.
    fn write(&mut self, time_ms: i64) -> Result<Option<i64>> {
        if !self.path.exists() {
            (self.db, self.lock) = (None, None);
        }
        if self.lock.is_none() {
            self.lock = Some(file::lock(&self.path)?);
        }
        let db = match &mut self.db {
            Some(db) => db,
            None => self.db.insert(file::create(&self.path)?),
        };
        // While somebody erases, the entries wait here and the broker is still heard.
        db.busy_timeout(Duration::from_millis(100))?;
        let db = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let until_ms = file::until_ms(&db)?;
        let is_in_order = self.pending.first().is_none_or(|(first_ms, ..)| *first_ms >= until_ms);
        match self.run {
            Run::Until(expected_ms) if expected_ms == until_ms => {}
            Run::AfterGap(reason) if is_in_order => erase::begin_gap(&db, until_ms, reason)?,
            _ => {
                drop(db);
                self.interrupt(NOT_RECORDED);
                return Ok(Some(until_ms));
            }
        }
        for (time_ms, name, entry) in &self.pending {
            write_entry(&db, *time_ms, name, entry)?;
        }
        db.prepare_cached("UPDATE recording SET until_ms = ?1")?.execute([time_ms + 1])?;
        db.commit()?;
        self.pending.clear();
        self.run = Run::Until(time_ms + 1);
        Ok(None)
    }
}

fn write_entry(db: &Connection, time_ms: i64, name: &Name, entry: &Entry) -> Result<()> {
    let is_of_floor = matches!(entry, Entry::Coverage(_) | Entry::Position(..));
    let id = id_of(db, if is_of_floor { "floors" } else { "zones" }, name)?;
    let run = |sql, values: &[&dyn rusqlite::ToSql]| db.prepare_cached(sql)?.execute(values);
    match entry {
        Entry::Label(label) => {
            run("UPDATE zones SET label = ?2 WHERE id = ?1", params![id, label])?
        }
        Entry::State(state) => {
            let (count, unsure, reason) = match state {
                State::Known { count, unsure } => (Some(count), *unsure, None),
                State::Unknown(reason) => (None, false, Some(reason)),
            };
            let values = params![id, time_ms, count, unsure, reason];
            run("REPLACE INTO states VALUES (?1, ?2, ?3, ?4, ?5)", values)?
        }
        Entry::Stays(stays) => return write_missed_events(db, id, time_ms, stays),
        Entry::Event(event) => return write_event(db, id, time_ms, *event, false),
        Entry::Coverage(unknown) => {
            run("REPLACE INTO coverage VALUES (?1, ?2, ?3)", params![id, time_ms, unknown])?
        }
        Entry::Position(track, place) => {
            let (x, y) = place.map(|it| (it.x_cm, it.y_cm)).unzip();
            let state = place.and_then(|it| it.state).map(|it| it.as_str());
            let values = params![id, time_ms, *track as i64, x, y, state];
            run("REPLACE INTO positions VALUES (?1, ?2, ?3, ?4, ?5, ?6)", values)?
        }
    };
    Ok(())
}

fn id_of(db: &Connection, table: &str, name: &Name) -> Result<i64> {
    let mut select = db.prepare_cached(&format!("SELECT id FROM {table} WHERE name = ?1"))?;
    if let Some(row) = select.query([name.as_str()])?.next()? {
        return Ok(row.get(0)?);
    }
    db.execute(&format!("INSERT INTO {table} (name) VALUES (?1)"), [name.as_str()])?;
    Ok(db.last_insert_rowid())
}

/// Brings the zone's open stays in line with those of its state.
fn write_missed_events(db: &Connection, zone: i64, time_ms: i64, stays: &[pb::Stay]) -> Result<()> {
    let mut select = db.prepare_cached("SELECT stay, track FROM open_stays WHERE zone = ?1")?;
    let open = select.query_map([zone], |row| Ok((row.get(0)?, row.get(1)?)))?;
    let open: Vec<(i64, i64)> = open.collect::<rusqlite::Result<_>>()?;
    let now: Vec<_> = stays.iter().map(|stay| (stay.id as i64, stay.track as i64)).collect();
    for (is_enter, these, others) in [(false, &open, &now), (true, &now, &open)] {
        for &(stay, track) in these.iter().filter(|it| others.iter().all(|other| other.0 != it.0)) {
            write_event(db, zone, time_ms, Event { is_enter, stay, track, dwell_s: None }, true)?;
        }
    }
    Ok(())
}

/// A tracker may send an event again, and a state may have told of it already.
fn write_event(
    db: &Connection,
    zone: i64,
    time_ms: i64,
    event: Event,
    is_late: bool,
) -> Result<()> {
    let Event { is_enter, stay, track, dwell_s } = event;
    let kind = if is_enter { "enter" } else { "leave" };
    let mut repeat = db.prepare_cached(
        "SELECT 1 FROM events WHERE zone = ?1 AND time_ms > ?2 AND stay = ?3 AND event = ?4",
    )?;
    if repeat.exists(params![zone, time_ms - REPEAT_WITHIN_MS, stay, kind])? {
        return Ok(());
    }
    if !is_enter {
        db.prepare_cached("DELETE FROM open_stays WHERE zone = ?1 AND stay = ?2")?
            .execute([zone, stay])?;
    } else if db
        .prepare_cached("INSERT OR IGNORE INTO open_stays VALUES (?1, ?2, ?3)")?
        .execute([zone, stay, track])?
        == 0
    {
        return Ok(());
    }
    db.prepare_cached("INSERT INTO events VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)")?
        .execute(params![zone, time_ms, stay, kind, track, dwell_s, is_late])?;
    Ok(())
}

//! What is kept of a zone or a floor, and the rows that it becomes.

use crate::file::{self, Result};
use rti_model::PersonState;
use rti_site::internal::Scope;
use rti_wire::pb;
use rusqlite::{Connection, params};
use std::ops::Range;

/// An event that comes again within this time is a repeat.
const REPEAT_WITHIN_MS: i64 = 3_600_000;

/// Where somebody is.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub x_cm: i32,
    pub y_cm: i32,
    pub state: Option<PersonState>,
}

/// How the name of a total begins. No zone's id has a colon.
pub(crate) const TOTAL: &str = "total:";

/// The name of a scope in the table `zones`.
pub fn key_of(scope: &Scope) -> String {
    match scope {
        Scope::Zone(id) => id.to_string(),
        total => format!("{TOTAL}{}", total.name()),
    }
}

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
    /// The breaths a minute in the zone.
    Breath(f32),
    /// A time in which somebody moved.
    Motion(Range<i64>),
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

impl Entry {
    pub fn is_of_floor(&self) -> bool {
        matches!(self, Self::Coverage(_) | Self::Position(..))
    }

    /// Whether it comes so often that a commit for each would wear a disk out.
    pub fn can_wait(&self) -> bool {
        self.is_of_floor() || matches!(self, Self::Breath(_) | Self::Motion(_))
    }
}

pub(crate) fn write(db: &Connection, time_ms: i64, name: &str, entry: &Entry) -> Result<()> {
    let id = id_of(db, if entry.is_of_floor() { "floors" } else { "zones" }, name)?;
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
        Entry::Breath(per_min) => {
            let tenths = (10.0 * f64::from(*per_min)).round() / 10.0;
            run("REPLACE INTO breaths VALUES (?1, ?2, ?3)", params![id, time_ms, tenths])?
        }
        Entry::Motion(Range { start, end }) => {
            run("REPLACE INTO motion VALUES (?1, ?2, ?3)", params![id, start, end - start])?
        }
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

fn id_of(db: &Connection, table: &str, name: &str) -> Result<i64> {
    let mut select = db.prepare_cached(&format!("SELECT id FROM {table} WHERE name = ?1"))?;
    if let Some(row) = select.query([name])?.next()? {
        return Ok(row.get(0)?);
    }
    db.execute(&format!("INSERT INTO {table} (name) VALUES (?1)"), [name])?;
    Ok(db.last_insert_rowid())
}

/// Brings the zone's open stays in line with those of its state.
fn write_missed_events(db: &Connection, zone: i64, time_ms: i64, stays: &[pb::Stay]) -> Result<()> {
    let select = "SELECT stay, track FROM open_stays WHERE zone = ?1";
    let open: Vec<(i64, i64)> = file::rows(db, select, [zone], |row| row.try_into())?;
    let now: Vec<_> = stays.iter().map(|stay| (stay.id as i64, stay.track as i64)).collect();
    for (is_enter, these, others) in [(false, &open, &now), (true, &now, &open)] {
        for &(stay, track) in these.iter().filter(|it| others.iter().all(|other| other.0 != it.0)) {
            write_event(db, zone, time_ms, Event { is_enter, stay, track, dwell_s: None }, true)?;
        }
    }
    Ok(())
}

/// Writes an event, unless it is known. A tracker may send it twice, or a state may have shown it first.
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
    if is_enter {
        let mut open = db.prepare_cached("INSERT OR IGNORE INTO open_stays VALUES (?1, ?2, ?3)")?;
        if open.execute([zone, stay, track])? == 0 {
            return Ok(());
        }
    } else {
        db.prepare_cached("DELETE FROM open_stays WHERE zone = ?1 AND stay = ?2")?
            .execute([zone, stay])?;
    }
    db.prepare_cached("INSERT INTO events VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)")?
        .execute(params![zone, time_ms, stay, kind, track, dwell_s, is_late])?;
    Ok(())
}

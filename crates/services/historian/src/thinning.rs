//! Chooses which of a floor's positions are kept.

use crate::entry::{Entry, Place};
use rti_wire::pb;
use std::collections::BTreeMap;

/// A person gets a row at most this often.
const MIN_INTERVAL_MS: i64 = 1000;
/// They get one at least this often, so that a reader need not look far back for who is there.
const REPEAT_MS: i64 = 60_000;
/// Positions that are older than this say nothing of now. The slowest networks sweep every 5 s.
const STALE_AFTER_MS: i64 = 12_000;
/// Everybody who is there has a row that is younger than this.
pub(crate) const LOOK_BACK_MS: i64 = REPEAT_MS + 2 * STALE_AFTER_MS;
/// A smaller move, in centimetres, gets no row. It is about the error of a position.
const MOVED_CM: f64 = 30.0;
/// As many as a tracker follows on one floor.
const MAX_PEOPLE: usize = 4096;

impl Place {
    fn differs_from(self, other: Self) -> bool {
        let apart = |a: i32, b: i32| f64::from(a.abs_diff(b));
        apart(self.x_cm, other.x_cm).hypot(apart(self.y_cm, other.y_cm)) >= MOVED_CM
            || self.state != other.state
    }
}

/// What has been written of one floor.
#[derive(Default)]
pub(crate) struct Thinning {
    /// When positions last came, and their unknown regions.
    heard: Option<(i64, Vec<String>)>,
    /// The last row of each track.
    people: BTreeMap<u64, (i64, Place)>,
}

impl Thinning {
    /// Gives `keep` what is new in `positions`.
    pub fn take(&mut self, time_ms: i64, positions: &pb::Positions, mut keep: impl FnMut(Entry)) {
        match &mut self.heard {
            Some((heard_ms, unknown)) if *unknown == positions.unknown_regions => {
                *heard_ms = time_ms
            }
            heard => {
                keep(Entry::Coverage(Some(positions.unknown_regions.join(" "))));
                *heard = Some((time_ms, positions.unknown_regions.clone()));
            }
        }
        let mut before = std::mem::take(&mut self.people);
        for person in positions.people.iter().take(MAX_PEOPLE) {
            let [x_cm, y_cm] = [person.x, person.y].map(|metres| (100.0 * metres).round() as i32);
            let place = Place { x_cm, y_cm, state: person.known_state() };
            let holds = |&(written_ms, written): &(i64, Place)| match time_ms - written_ms {
                ..MIN_INTERVAL_MS => true,
                REPEAT_MS.. => false,
                _ => !place.differs_from(written),
            };
            let row = before.remove(&person.track).filter(holds).unwrap_or_else(|| {
                keep(Entry::Position(person.track, Some(place)));
                (time_ms, place)
            });
            self.people.insert(person.track, row);
        }
        before.into_keys().for_each(|track| keep(Entry::Position(track, None)));
    }

    /// When positions last came, if that is too long before `time_ms`.
    pub fn stale_since(&self, time_ms: i64) -> Option<i64> {
        let (heard_ms, _) = self.heard.as_ref()?;
        (time_ms - heard_ms > STALE_AFTER_MS).then_some(heard_ms + 1)
    }

    /// Gives `keep` the entries that make the floor unknown.
    pub fn end(&mut self, mut keep: impl FnMut(Entry)) {
        let Self { heard, people } = std::mem::take(self);
        heard.into_iter().for_each(|_| keep(Entry::Coverage(None)));
        people.into_keys().for_each(|track| keep(Entry::Position(track, None)));
    }
}

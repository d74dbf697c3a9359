//! Who is in one zone, with hysteresis in space and time.

use crate::{clock::Moment, ledger::Ledger};
use rti_model::{PersonState, Point};
use rti_settings::ZoneSettings;
use rti_site::Polygon;
use rti_wire::pb;
use std::collections::BTreeMap;

/// The time that a tracker gets to find people when data arrives, in seconds.
pub(crate) const SETTLING_S: f64 = 2.0;
/// A track can begin this many seconds before the one that it replaces ends.
const OVERLAP_S: f64 = 1.0;
/// Outside the zone, a new track continues a stay only this near to its last place, in metres.
const SAME_PLACE_M: f64 = 0.3;
/// A stay is unsure once its track has vanished for this many seconds.
const UNSURE_AFTER_S: f64 = 1.0;
/// Bounds the memory of a standby that hears no other tracker.
const MAX_UNREPORTED: usize = 16;

/// One person's stay.
struct Visit {
    stay: pb::Stay,
    /// The track that stands for the person now. A stay that was taken over has none at first.
    track: Option<u64>,
    since: Option<Moment>,
    last_inside: Option<(Moment, Point)>,
    /// When the person was first missed, if that has lasted until now.
    away_since: Option<Moment>,
    /// Whether the track was last seen beyond the hysteresis, and whether it is gone now.
    is_outside: bool,
    has_vanished: bool,
    /// Whether the person is yet to be found after an outage.
    is_awaited: bool,
    state: Option<PersonState>,
}

impl Visit {
    fn new(stay: pb::Stay) -> Self {
        Self {
            stay,
            track: None,
            since: None,
            last_inside: None,
            away_since: None,
            is_outside: false,
            has_vanished: true,
            is_awaited: true,
            state: None,
        }
    }

    fn dwell_s(&self) -> f64 {
        let last = self.last_inside.map(|(last, _)| last).or(self.away_since);
        self.since.zip(last).map_or(0.0, |(since, last)| last.since(since))
    }

    fn is_over(&self, at: Moment, settings: &ZoneSettings) -> bool {
        let patience_s = match (self.is_outside, self.is_awaited) {
            (true, _) => settings.leave_s,
            (false, true) => settings.hold_s.max(SETTLING_S),
            (false, false) => settings.hold_s,
        };
        self.away_since.is_some_and(|since| at.since(since) >= patience_s)
    }
}

/// A track that has crossed the edge, and not yet entered.
#[derive(Clone, Copy)]
struct Arrival {
    since: Moment,
    last: Moment,
    place: Point,
    state: Option<PersonState>,
}

/// The people in one zone.
#[derive(Default)]
pub(crate) struct Visits {
    visits: Vec<Visit>,
    arrivals: BTreeMap<u64, Arrival>,
    /// Those who came and went while no tracker published.
    unreported: Vec<(u64, Arrival)>,
    /// When each track on the floor began.
    began: BTreeMap<u64, Moment>,
    occupied_since: Option<Moment>,
    /// The same on the sweeps' clock, as it was taken over.
    occupied_since_us: Option<i64>,
}

impl Visits {
    /// Takes everybody on the floor. Nobody enters or leaves until [`Visits::conclude`].
    pub fn observe(&mut self, at: Moment, people: &[pb::Person], outline: &Polygon, settings: &ZoneSettings) {
        let began = |track| self.began.get(&track).copied().unwrap_or(at);
        self.began = people.iter().map(|person| (person.track, began(person.track))).collect();
        let near: BTreeMap<u64, (f64, &pb::Person)> = people
            .iter()
            .map(|person| (person.track, (outline.signed_distance(place(person)), person)))
            .filter(|(_, (distance, _))| *distance <= settings.hysteresis_m)
            .collect();
        let gone = self.arrivals.extract_if(.., |track, _| !near.contains_key(track));
        self.unreported.extend(gone.filter(|(_, it)| it.last.since(it.since) >= settings.enter_s));
        self.unreported.truncate(MAX_UNREPORTED);
        self.find_by_id(|track| near.contains_key(&track));
        for visit in &mut self.visits {
            let since = *visit.since.get_or_insert(at.back_at(visit.stay.since_us));
            self.occupied_since.get_or_insert(self.occupied_since_us.take().map_or(since, |us| at.back_at(us)));
            visit.has_vanished = visit.track.is_none_or(|track| !self.began.contains_key(&track));
        }
        for (&track, &(distance, person)) in &near {
            if !self.visits.iter().any(|visit| visit.track == Some(track)) {
                self.take_newcomer(at, person, distance <= 0.0);
            }
        }
        for visit in &mut self.visits {
            if let Some((_, person)) = visit.track.and_then(|track| near.get(&track)) {
                (visit.last_inside, visit.away_since) = (Some((at, place(person))), None);
                (visit.is_outside, visit.is_awaited, visit.state) = (false, false, state(person));
            } else {
                visit.is_outside |= !visit.has_vanished;
                visit.away_since.get_or_insert(at);
            }
        }
    }

    /// A stay that was taken over goes to the track that entered, if that is still near.
    fn find_by_id(&mut self, is_near: impl Fn(u64) -> bool) {
        for index in 0..self.visits.len() {
            let Visit { track, stay, .. } = self.visits[index];
            let is_free = || self.visits.iter().all(|other| other.track != Some(stay.track));
            if track.is_none() && is_near(stay.track) && is_free() {
                self.visits[index].track = Some(stay.track);
                self.arrivals.remove(&stay.track);
            }
        }
    }

    /// A track that begins as another ends is most likely the same person. One that was there
    /// beside it is somebody else.
    fn take_newcomer(&mut self, at: Moment, person: &pb::Person, is_inside: bool) {
        let began = self.began.get(&person.track).copied().unwrap_or(at);
        let continues = |visit: &&mut Visit| {
            visit.has_vanished
                && visit.last_inside.map_or(is_inside, |(last, at)| {
                    last.since(began) <= OVERLAP_S && (is_inside || at.distance(place(person)) <= SAME_PLACE_M)
                })
        };
        if let Some(visit) = self.visits.iter_mut().find(continues) {
            (visit.track, visit.has_vanished) = (Some(person.track), false);
            self.arrivals.remove(&person.track);
        } else if is_inside {
            let since = self.arrivals.get(&person.track).map_or(at, |arrival| arrival.since);
            self.arrivals.insert(person.track, Arrival { since, last: at, place: place(person), state: state(person) });
        }
    }

    /// Begins and ends the stays that are due.
    pub fn conclude(&mut self, at: Moment, settings: &ZoneSettings, ledger: &mut Ledger) {
        for (track, Arrival { since, last, .. }) in self.unreported.drain(..) {
            let stay = ledger.enter(track, since, at);
            ledger.leave(&stay, last.since(since), at);
        }
        let is_due = |_: &u64, it: &mut Arrival| it.last == at && at.since(it.since) >= settings.enter_s;
        for (track, Arrival { since, place, state, .. }) in self.arrivals.extract_if(.., is_due) {
            self.occupied_since.get_or_insert(since);
            self.visits.push(Visit {
                track: Some(track),
                since: Some(since),
                last_inside: Some((at, place)),
                has_vanished: false,
                is_awaited: false,
                state,
                ..Visit::new(ledger.enter(track, since, at))
            });
        }
        self.end(at, ledger, |visit| visit.is_over(at, settings));
    }

    /// Ends every stay.
    pub fn clear(&mut self, at: Moment, ledger: &mut Ledger) {
        self.arrivals.clear();
        self.end(at, ledger, |_| true);
    }

    fn end(&mut self, at: Moment, ledger: &mut Ledger, is_over: impl Fn(&Visit) -> bool) {
        for visit in self.visits.extract_if(.., |visit| is_over(visit)) {
            ledger.leave(&visit.stay, visit.dwell_s(), at);
        }
        self.occupied_since.take_if(|_| self.visits.is_empty());
    }

    /// Forgets what was under way when the data stopped. Stays go on: nobody was seen to leave.
    pub fn interrupt(&mut self) {
        self.arrivals.clear();
        for visit in &mut self.visits {
            (visit.away_since, visit.is_awaited) = (None, true);
        }
    }

    /// Notes that another tracker has seen to whoever came and went.
    pub fn defer(&mut self) {
        self.unreported.clear();
    }

    /// Carries on the stays of another tracker, or of this one before it restarted.
    pub fn take_over(&mut self, state: &pb::ZoneState) {
        let mut own = std::mem::take(&mut self.visits);
        let visit = |stay: &pb::Stay| match own.iter().position(|visit| visit.stay == *stay) {
            Some(index) => own.swap_remove(index),
            None => Visit::new(*stay),
        };
        self.visits = state.stays.iter().map(visit).collect();
        self.unreported.clear();
        let since_us = state.time_us.saturating_sub((state.dwell_s * 1e6) as i64);
        (self.occupied_since, self.occupied_since_us) = (None, state.occupied.then_some(since_us));
    }

    /// The stays that have begun and not ended.
    pub fn stays(&self) -> impl ExactSizeIterator<Item = pb::Stay> + '_ {
        self.visits.iter().map(|visit| visit.stay)
    }

    /// Where each person was last seen in the zone, and whether they have vanished there.
    pub fn places(&self) -> impl Iterator<Item = (Point, bool)> + '_ {
        self.visits.iter().filter_map(|it| Some((it.last_inside?.1, it.has_vanished && !it.is_outside)))
    }

    /// Whether this track counts as in the zone.
    pub fn holds(&self, track: u64) -> bool {
        self.visits.iter().any(|visit| visit.track == Some(track) && visit.away_since.is_none())
    }

    /// Whether somebody is yet to be found after an outage.
    pub fn awaits_somebody(&self) -> bool {
        self.visits.iter().any(|visit| visit.is_awaited)
    }

    /// Whether somebody is about to count.
    pub fn arriving(&self) -> bool {
        !self.arrivals.is_empty()
    }

    /// Whether somebody counts, and there is no certain sign of any of them.
    pub fn is_unsure(&self, at: Moment) -> bool {
        let is_unsure = |visit: &Visit| {
            let is_missed = visit.away_since.is_some_and(|since| at.since(since) >= UNSURE_AFTER_S);
            visit.state.is_some_and(|it| it == PersonState::Unsure || is_missed && !visit.is_outside)
        };
        !self.visits.is_empty() && self.visits.iter().all(is_unsure)
    }

    /// How long the zone has been occupied without a break, in seconds.
    pub fn dwell_s(&self, at: Moment) -> f64 {
        self.occupied_since.map_or(0.0, |since| at.since(since))
    }
}

pub(crate) fn place(person: &pb::Person) -> Point {
    Point::new(person.x, person.y)
}

pub(crate) fn state(person: &pb::Person) -> Option<PersonState> {
    PersonState::from_name(&person.state)
}

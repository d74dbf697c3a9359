//! Who is in one zone, with hysteresis in space and time. A stay follows the id of its track.

use crate::{clock::Moment, events::EventLog, tunables::TUNABLES};
use rti_model::{PersonState, Point};
use rti_settings::ZoneSettings;
use rti_site::{Polygon, Rectangle};
use rti_wire::pb;
use std::collections::BTreeMap;

/// As many as a floor has tracks. It bounds the work that a message can cause.
pub(crate) const MAX_VISITS: usize = 4096;

/// One person's stay.
#[derive(Default)]
struct Visit {
    stay: pb::Stay,
    /// Whether its enter has gone out. Until then the stay has no id.
    has_entered: bool,
    /// The track that stands for the person now. A stay that was taken over has none at first.
    track: Option<u64>,
    /// Whether it is another tracker's, or from before a restart. This tracker may then know the
    /// person by another id.
    is_taken_over: bool,
    since: Option<Moment>,
    last_inside: Option<(Moment, Point)>,
    /// When the person was first missed, if that has lasted until now.
    away_since: Option<Moment>,
    /// Whether the track was last seen beyond the hysteresis.
    is_outside: bool,
    /// Whether the person is yet to be found after an outage.
    is_awaited: bool,
    state: Option<PersonState>,
}

impl Visit {
    fn new(stay: pb::Stay) -> Self {
        Self { stay, has_entered: true, is_taken_over: true, is_awaited: true, ..Self::default() }
    }

    fn has_track_in(&self, people: &[pb::Person]) -> bool {
        people.iter().any(|person| self.track == Some(person.track))
    }

    fn dwell_s(&self) -> f64 {
        let last = self.last_inside.map(|(last, _)| last).or(self.away_since);
        self.since.zip(last).map_or(0.0, |(since, last)| last.since(since))
    }

    fn is_over(&self, at: Moment, settings: &ZoneSettings) -> bool {
        let timeout_s = match (self.is_outside, self.is_awaited) {
            (true, _) => settings.leave_s,
            // The paper's method, which gives no states, finds a person at once or not at all.
            (false, true) if self.last_inside.is_some() && self.state.is_none() => {
                TUNABLES.settling_s
            }
            (false, true) => settings.hold_s.max(TUNABLES.settling_s),
            (false, false) => settings.hold_s,
        };
        self.away_since.is_some_and(|since| at.since(since) >= timeout_s)
    }
}

/// The people in one zone.
#[derive(Default)]
pub(crate) struct Visits {
    visits: Vec<Visit>,
    /// When each track that has not yet entered crossed the edge.
    arrivals: BTreeMap<u64, Moment>,
    occupied_since: Option<Moment>,
    /// The same time on the sweeps' clock, from a state that was taken over.
    occupied_since_us: Option<i64>,
}

impl Visits {
    /// Takes everybody on the floor. It gives no enters and no leaves.
    pub fn observe(
        &mut self,
        at: Moment,
        people: &[pb::Person],
        outline: &Polygon,
        settings: &ZoneSettings,
    ) {
        // Most people on a floor are far from any one zone, and this finds that out quickly.
        let around = Rectangle::from(outline.bounds()).grown(settings.hysteresis_m + 1.0);
        let near: BTreeMap<u64, (f64, &pb::Person)> = people
            .iter()
            .filter(|person| around.contains(person.position()))
            .map(|person| (person.track, (outline.signed_distance(person.position()), person)))
            .filter(|(_, (distance, _))| *distance <= settings.hysteresis_m)
            .collect();
        self.arrivals.retain(|track, _| near.contains_key(track));
        self.find_by_id(|track| near.contains_key(&track));
        for visit in &mut self.visits {
            let since = *visit.since.get_or_insert(at.back_at(visit.stay.since_us));
            if visit.has_entered {
                self.occupied_since.get_or_insert(
                    self.occupied_since_us.take().map_or(since, |us| at.back_at(us)),
                );
            }
        }
        for (&track, _) in near.iter().filter(|(_, (distance, _))| *distance <= 0.0) {
            if !self.visits.iter().any(|visit| visit.track == Some(track)) {
                self.take_new_track(at, track, people, settings.enter_s);
            }
        }
        for visit in &mut self.visits {
            if let Some((_, person)) = visit.track.and_then(|track| near.get(&track)) {
                (visit.last_inside, visit.away_since) = (Some((at, person.position())), None);
                (visit.is_outside, visit.is_awaited, visit.is_taken_over) = (false, false, false);
                visit.state = person.known_state();
            } else {
                visit.is_outside |= visit.has_track_in(people);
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

    /// Takes a track inside the zone that has no stay. If a stay was taken over and its track is
    /// missing, this track continues it, so that the person does not enter a second time.
    fn take_new_track(&mut self, at: Moment, track: u64, people: &[pb::Person], enter_s: f64) {
        let lacks_track = |visit: &&mut Visit| visit.is_taken_over && !visit.has_track_in(people);
        if let Some(visit) = self.visits.iter_mut().find(lacks_track) {
            visit.track = Some(track);
            self.arrivals.remove(&track);
            return;
        }
        let since = *self.arrivals.entry(track).or_insert(at);
        if at.since(since) >= enter_s && self.visits.len() < MAX_VISITS {
            self.arrivals.remove(&track);
            self.visits.push(Visit {
                has_entered: false,
                track: Some(track),
                since: Some(since),
                ..Visit::new(pb::Stay { id: 0, track, since_us: since.time_us })
            });
        }
    }

    pub fn give_enters(&mut self, at: Moment, events: &mut EventLog) {
        for visit in self.visits.iter_mut().filter(|visit| !visit.has_entered) {
            (visit.stay, visit.has_entered) = (events.enter(visit.stay, at), true);
            self.occupied_since = self.occupied_since.or(visit.since);
        }
    }

    pub fn give_leaves(&mut self, at: Moment, settings: &ZoneSettings, events: &mut EventLog) {
        self.end(at, events, |visit| visit.is_over(at, settings));
    }

    /// Ends every stay.
    pub fn clear(&mut self, at: Moment, events: &mut EventLog) {
        self.arrivals.clear();
        self.visits.retain(|visit| visit.has_entered);
        self.end(at, events, |_| true);
    }

    fn end(&mut self, at: Moment, events: &mut EventLog, is_over: impl Fn(&Visit) -> bool) {
        for visit in self.visits.extract_if(.., |visit| is_over(visit)) {
            events.leave(&visit.stay, visit.dwell_s(), at);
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

    /// Notes that another tracker has reported whoever came and went.
    pub fn defer(&mut self) {
        self.visits.retain(|visit| visit.has_entered || visit.away_since.is_none());
        // A standby adopts the other tracker's ids, so the ids of its own tracks can change.
        self.visits.iter_mut().for_each(|visit| visit.is_taken_over = true);
    }

    /// Carries on the stays of another tracker, or of this one before it restarted.
    pub fn take_over(&mut self, state: &pb::ZoneState) {
        let mut own = std::mem::take(&mut self.visits);
        let visit = |stay: &pb::Stay| match own.iter().position(|visit| visit.stay == *stay) {
            Some(index) => own.swap_remove(index),
            None => Visit::new(*stay),
        };
        self.visits = state.stays.iter().map(visit).collect();
        let since_us = state.time_us.saturating_sub((state.dwell_s * 1e6) as i64);
        (self.occupied_since, self.occupied_since_us) = (None, state.occupied.then_some(since_us));
    }

    /// The stays that have begun and not ended.
    pub fn stays(&self) -> impl Iterator<Item = pb::Stay> + '_ {
        self.visits.iter().filter(|visit| visit.has_entered).map(|visit| visit.stay)
    }

    /// The present track of each of those stays.
    pub fn tracks(&self) -> impl Iterator<Item = u64> + '_ {
        self.visits.iter().filter(|it| it.has_entered).map(|it| it.track.unwrap_or(it.stay.track))
    }

    /// Where each person was last seen in the zone.
    pub fn places(&self) -> impl Iterator<Item = Point> + '_ {
        self.visits.iter().filter_map(|visit| Some(visit.last_inside?.1))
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
        !self.arrivals.is_empty() || self.visits.iter().any(|visit| !visit.has_entered)
    }

    /// Whether somebody counts, and there is no certain sign of any of them.
    pub fn is_unsure(&self, at: Moment) -> bool {
        let is_unsure = |visit: &Visit| {
            let is_missed =
                visit.away_since.is_some_and(|since| at.since(since) >= TUNABLES.unsure_after_s);
            visit
                .state
                .is_some_and(|it| it == PersonState::Unsure || is_missed && !visit.is_outside)
        };
        !self.visits.is_empty() && self.visits.iter().all(is_unsure)
    }

    /// How long the zone has been occupied without a break, in seconds.
    pub fn dwell_s(&self, at: Moment) -> f64 {
        self.occupied_since.map_or(0.0, |since| at.since(since))
    }
}

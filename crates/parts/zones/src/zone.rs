//! One zone: whether it is available, and when its state goes out.

use crate::{
    Footprint, Unavailable,
    clock::Moment,
    events::{EventLog, MAX_SEQUENCE},
    links::Links,
    probability::Probability,
    tunables::TUNABLES,
    unavailable::lost_links,
    visits::{MAX_VISITS, Visits},
};
use rti_model::{PersonState, Point};
use rti_settings::{Method, ZoneSettings};
use rti_site::{Area, Polygon, Site};
use rti_wire::{Body, Outbox, pb};
use std::time::Duration;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    NoData,
    LinksLost,
    Settling(Settling),
    Working,
}

/// How much data a zone has had since an outage.
#[derive(Clone, Copy, PartialEq)]
struct Settling {
    last: Moment,
    seconds: f64,
    updates: u32,
}

pub(crate) struct Zone {
    pub area: Area,
    pub footprint: Footprint,
    pub links: Links,
    pub events: EventLog,
    pub settings: ZoneSettings,
    /// The ignored areas of its floor.
    ignored: Vec<Polygon>,
    /// The paper's method gives no probabilities.
    has_probability: bool,
    probability: Probability,
    phase: Phase,
    /// The breathing rate, if exactly one person in the zone has one.
    breaths_per_min: Option<f32>,
    visits: Visits,
    /// Since when its links have been too few.
    weak_since: Option<Moment>,
    moved: Option<Moment>,
    walked: Option<Moment>,
    /// When somebody last walked, in Unix time. It is kept when the zone is cleared, and over a restart.
    pub last_moved_us: Option<i64>,
    /// What consumers were last told, without its times, and when.
    published: Option<(pb::ZoneState, Moment)>,
    /// The newest state that came from the broker.
    heard: Option<pb::ZoneState>,
}

impl Zone {
    pub fn new(site: &Site, regions: &[Area], area: &Area) -> Self {
        let (footprint, links) = (Footprint::new(site, regions, area), Links::new(site, area));
        Self::with(site, area, footprint, links, site.zone_settings(&area.id))
    }

    pub fn with(
        site: &Site,
        area: &Area,
        footprint: Footprint,
        links: Links,
        settings: ZoneSettings,
    ) -> Self {
        let ignored = site.ignored().into_iter().filter(|ignored| ignored.floor == area.floor);
        Self {
            area: area.clone(),
            footprint,
            links,
            events: EventLog::new(area.id.clone()),
            settings,
            ignored: ignored.map(|ignored| ignored.polygon).collect(),
            has_probability: site.settings.method != Method::Paper,
            probability: Probability::default(),
            phase: Phase::NoData,
            visits: Visits::default(),
            breaths_per_min: None,
            weak_since: None,
            moved: None,
            walked: None,
            last_moved_us: None,
            published: None,
            heard: None,
        }
    }

    /// Takes the outline, the coverage and the settings that it has in an edited site. Its stays go on.
    pub fn follow(&mut self, edited: Self) {
        let Self { area, footprint, links, settings, ignored, has_probability, .. } = edited;
        (self.area, self.footprint, self.settings) = (area, footprint, settings);
        (self.links, self.ignored, self.has_probability) = (links, ignored, has_probability);
    }

    /// A standby gives no events: the other tracker decides who has entered.
    pub fn update(
        &mut self,
        at: Moment,
        positions: &pb::Positions,
        walkers: &[&pb::Person],
        stands_by: bool,
    ) {
        let is_weak = self.footprint.seen - self.links.lost_share < self.settings.min_coverage;
        let needed = |name: &String| self.footprint.regions.iter().any(|id| id.as_str() == name);
        if self.footprint.blind || positions.unknown_regions.iter().any(needed) {
            self.lose_data();
            if is_weak && !self.links.silent_nodes.is_empty() {
                self.phase = Phase::LinksLost;
            }
            return;
        }
        self.visits.observe(at, &positions.people, &self.area.polygon, &self.settings);
        let moves = |person: &&pb::Person| person.known_state() == Some(PersonState::Moving);
        if positions.people.iter().filter(moves).any(|person| self.has_inside(person)) {
            self.moved = Some(at);
        }
        if walkers.iter().any(|person| self.has_inside(person)) {
            (self.walked, self.last_moved_us) = (Some(at), at.unix_us);
        }
        let inside = positions.people.iter().filter(|person| self.has_inside(person));
        let rates = Vec::from_iter(inside.filter_map(|person| person.breaths_per_min));
        self.breaths_per_min = if let [only] = rates[..] { Some(only) } else { None };
        if is_weak {
            let since = *self.weak_since.get_or_insert(at);
            if self.phase != Phase::Working || at.since(since) >= TUNABLES.loss_grace_s {
                self.phase = Phase::LinksLost;
                self.visits.interrupt();
            }
            return;
        }
        self.weak_since = None;
        let (settling, sequence) = (self.settling(at, positions), self.events.sequence);
        if !stands_by {
            self.visits.give_enters(at, &mut self.events);
            if settling.is_none_or(|it| it.updates >= TUNABLES.settling_sweeps) {
                self.visits.give_leaves(at, &self.settings, &mut self.events);
            }
        }
        let is_published_anyway = settling.is_some() || self.events.sequence != sequence;
        self.update_probability(at, positions, is_published_anyway);
        if let Some(settling) = settling {
            let is_over = self.has_settled(settling, positions);
            self.phase = if is_over { Phase::Working } else { Phase::Settling(settling) };
        }
    }

    fn has_inside(&self, person: &pb::Person) -> bool {
        self.visits.holds(person.track) || self.area.polygon.contains(person.position())
    }

    /// The tracks in the zone that are too improbable to be reported.
    fn unreported<'a>(
        &'a self,
        positions: &'a pb::Positions,
    ) -> impl Iterator<Item = &'a pb::Place> {
        positions.resting_places.iter().filter(|&place| {
            let is_in =
                |area: &Polygon| area.signed_distance(place.into()) <= TUNABLES.ignored_margin_m;
            self.area.polygon.contains(place.into()) && !self.ignored.iter().any(is_in)
        })
    }

    fn update_probability(&mut self, at: Moment, positions: &pb::Positions, at_once: bool) {
        let people = positions.people.iter().filter(|person| self.has_inside(person));
        let people = people.filter_map(|person| person.probability);
        let tracks = Vec::from_iter(
            people.chain(self.unreported(positions).filter_map(|it| it.probability)),
        );
        self.probability.update(at, tracks.into_iter(), at_once);
    }

    /// The data since an outage, with these positions. The sweeps of other networks do not count.
    fn settling(&self, at: Moment, positions: &pb::Positions) -> Option<Settling> {
        let before = match self.phase {
            Phase::Working => return None,
            Phase::Settling(settling) => settling,
            Phase::NoData | Phase::LinksLost => Settling { last: at, seconds: 0.0, updates: 0 },
        };
        let is_own =
            positions.sweeps.is_empty() || positions.sweeps.iter().any(|it| self.links.are_in(it));
        let seconds = before.seconds + at.since(before.last).min(TUNABLES.max_settling_step_s);
        let after = Settling { last: at, seconds, updates: before.updates.saturating_add(1) };
        Some(if is_own { after } else { before })
    }

    /// After an outage, the zone is not called empty until everybody could have been found.
    fn has_settled(&self, settling: Settling, positions: &pb::Positions) -> bool {
        let wait_s = match (self.visits.arriving(), self.unreported(positions).next().is_some()) {
            (true, _) => TUNABLES.confirming_s + self.settings.enter_s,
            (false, true) => TUNABLES.confirming_s,
            (false, false) => TUNABLES.settling_s,
        };
        let is_empty = settling.seconds >= wait_s && settling.updates >= TUNABLES.settling_sweeps;
        (is_empty || self.visits.stays().next().is_some()) && !self.visits.awaits_somebody()
    }

    pub fn lose_data(&mut self) {
        (self.phase, self.weak_since) = (Phase::NoData, None);
        self.visits.interrupt();
    }

    /// A test for the places of whoever counts as in the zone.
    pub fn extent(&self) -> impl Fn(Point) -> bool + use<> {
        let outline = self.area.polygon.clone();
        let places: Vec<_> = self.visits.places().collect();
        move |point| {
            outline.contains(point)
                || places.iter().any(|it| it.distance(point) <= TUNABLES.own_track_m)
        }
    }

    /// Ends every stay.
    pub fn clear(&mut self, at: Moment) {
        self.visits.clear(at, &mut self.events);
        (self.moved, self.walked, self.probability) = (None, None, Probability::default());
    }

    /// Takes the zone's state as the broker has it, and adopts any later events in it. Returns whether the
    /// state is older than one that the broker had before, and so has to be published again.
    pub fn hear(&mut self, state: &pb::ZoneState) -> bool {
        let newest = self.heard.as_ref().map_or(0, |heard| heard.sequence);
        if (newest..=MAX_SEQUENCE).contains(&state.sequence) && state.stays.len() <= MAX_VISITS {
            self.events.confirm(state.sequence);
            self.resume(state);
            self.heard = Some(state.clone());
        }
        state.sequence < newest.min(self.events.sequence)
    }

    /// Carries on from a state, unless it knows of later events.
    pub fn resume(&mut self, state: &pb::ZoneState) {
        self.last_moved_us = self.last_moved_us.max(state.last_moved_us);
        if (self.events.sequence + 1..=MAX_SEQUENCE).contains(&state.sequence) {
            self.events.sequence = state.sequence;
            self.visits.take_over(state);
        }
    }

    /// Notes that another tracker publishes. Events that only this one knows of do not count.
    pub fn defer(&mut self) {
        self.visits.defer();
        self.events.confirm(u64::MAX);
        if let Some(heard) = self.heard.as_ref().filter(|it| it.sequence != self.events.sequence) {
            self.events.sequence = heard.sequence;
            self.visits.take_over(heard);
        }
    }

    /// Publishes new events, and the state if it changed or its dwell time is due. Returns whether it did.
    pub fn publish_if_due(&mut self, now: Duration, at: Moment, out: &mut Outbox) -> bool {
        let state = self.state_without_times(at);
        let is_current = self.published.as_ref().is_some_and(|(told, when)| {
            *told == state && !(state.occupied && at.since(*when) >= self.settings.dwell_every_s)
        });
        if !is_current {
            self.publish(now, at, out);
        }
        !is_current
    }

    pub fn publish(&mut self, now: Duration, at: Moment, out: &mut Outbox) {
        self.events.publish(now, false, out);
        self.published = Some((self.state_without_times(at), at));
        out.publish(&self.area.id, Body::Zone(self.state(at)));
    }

    pub fn state(&self, at: Moment) -> pb::ZoneState {
        let state = self.state_without_times(at);
        let dwell_s = if state.occupied { self.visits.dwell_s(at) } else { 0.0 };
        pb::ZoneState { dwell_s, time_us: at.time_us, last_moved_us: self.last_moved_us, ..state }
    }

    fn state_without_times(&self, at: Moment) -> pb::ZoneState {
        let (label, stays) = (&self.area.label, Vec::from_iter(self.visits.stays()));
        let state = match self.phase {
            _ if self.footprint.blind => Unavailable::Blind.state(label),
            Phase::NoData => Unavailable::NoData.state(label),
            Phase::Settling(_) => Unavailable::Starting.state(label),
            Phase::LinksLost => lost_links(label, self.links.silent_nodes.clone()),
            Phase::Working => pb::ZoneState {
                available: true,
                occupied: !stays.is_empty(),
                count: stays.len() as u32,
                tracks: self.visits.tracks().collect(),
                motion: self.moved.is_some_and(|moved| at.since(moved) < TUNABLES.motion_hold_s),
                walking: self.walked.is_some_and(|walked| at.since(walked) < TUNABLES.walk_hold_s),
                unsure: self.visits.is_unsure(at),
                probability: self.has_probability.then_some(self.probability.shown),
                breaths_per_min: self.breaths_per_min.filter(|_| !stays.is_empty()),
                label: label.clone(),
                ..Default::default()
            },
        };
        pb::ZoneState { stays, sequence: self.events.sequence, ..state }
    }
}

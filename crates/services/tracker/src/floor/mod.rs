//! One floor: which regions have data, and when its positions go out.

mod clearing;
mod old_snapshot;
mod predictions;
mod snapshot;
mod wiring;

use crate::{
    ignored::Ignored,
    layout::Layout,
    people::People,
    record::FloorFile,
    rhythms::Rhythms,
    rounds::{Answer, Rounds},
    sensors::Sensors,
    standby::{Role, Turn},
    stays::StaysFile,
};
use rti_cadence::Timeline;
use rti_model::Timestamp;
use rti_site::{Name, RegionPlan, Site};
use rti_wire::{Body, Outbox, Packet, Rejected, Saved, pb};
use rti_zones::{Zones, internal::with_total};
use std::{collections::BTreeMap, mem, time::Duration};

/// With up to this many gateways, every sweep gets positions of its own.
const FEW_GATEWAYS: usize = 3;
/// With more, positions go out at most this often.
const MIN_INTERVAL: Duration = Duration::from_millis(15);
/// The same while nobody may be there. Each message wakes every service, which is most of what an
/// empty house costs. It is chosen to stay below the target of 50 ms for a sweep's answer.
const MIN_INTERVAL_WHILE_EMPTY: Duration = Duration::from_millis(42);
/// How often timeouts are looked at. The shortest is half a second.
const TICK_EVERY: Duration = Duration::from_millis(100);
const MAX_SWEEPS_PER_MESSAGE: usize = 1024;
/// How often a floor from which nothing arrives is reported as unknown.
const SILENCE_INTERVAL: Duration = Duration::from_secs(1);
/// The first such report waits for this long. A standby waits for longer than the longest sweep period.
const FIRST_SILENCE: Duration = Duration::from_secs(2);
const FIRST_SILENCE_ON_STANDBY: Duration = Duration::from_secs(6);
/// After this long without a region's data, anybody may have come or gone there.
const LONG_OUTAGE: Duration = Duration::from_secs(10);
/// The time between two saves. Only a zone's event is saved sooner.
const SAVE_EVERY: Duration = Duration::from_secs(5);

/// What a region last said.
#[derive(Clone, Copy, PartialEq)]
enum Data {
    /// It could tell who is there. That holds until the given time.
    Known(Duration),
    /// It has had no data since the given time.
    Lost(Duration),
    /// It has had no data for a long time, or never had any.
    Unheard,
}

pub(crate) struct Floor {
    pub id: Name,
    pub layout: Layout,
    pub role: Role,
    pub frames: u64,
    pub missed: u64,
    pub sensors: Sensors,
    site: Name,
    gateways: Vec<Rounds>,
    data: Vec<Data>,
    timeline: Timeline,
    pub people: People,
    pub zones: Zones,
    ignored: Ignored,
    /// What can still be undone, by zone.
    clearings: BTreeMap<Name, clearing::Clearing>,
    file: Option<FloorFile>,
    stays: Option<StaysFile>,
    /// The sweeps taken in since positions were last due.
    sweeps: Vec<pb::SweepId>,
    time: Timestamp,
    /// Whether anything has changed since then.
    changed: bool,
    /// Positions that are held back until it is clear whether another tracker publishes them.
    held: Option<pb::Positions>,
    reported: Option<Duration>,
    started: Option<Duration>,
    save_due: Duration,
}

impl Floor {
    /// `plans` are those of the floor's regions.
    pub fn new(site: &Site, id: &Name, plans: &[&RegionPlan], instance: &Name) -> Self {
        let (layout, gateways) = wiring::wire(site, id, plans);
        let mut sensors = Sensors::default();
        sensors.follow_site(site, id);
        Self {
            id: id.clone(),
            site: site.id.clone(),
            frames: 0,
            missed: 0,
            timeline: Timeline::new(gateways.len()),
            gateways,
            data: vec![Data::Unheard; plans.len()],
            people: People::new(&site.settings, &layout),
            layout,
            zones: with_total(site, id),
            sensors,
            ignored: Ignored::default(),
            clearings: BTreeMap::new(),
            file: None,
            stays: None,
            role: Role::new(instance),
            sweeps: Vec::new(),
            time: Timestamp::default(),
            changed: false,
            held: None,
            reported: None,
            started: None,
            save_due: Duration::ZERO,
        }
    }

    /// Carries on from what it `saved`, and saves from now on.
    pub fn open_file(&mut self, saved: &Saved) {
        self.stays = Some(StaysFile::open(&self.id, saved, &mut self.zones));
        if let Some(followed) = self.people.followed() {
            let (file, tracks) = FloorFile::open(&self.id, saved, &followed.filter);
            followed.restore(&self.layout, tracks);
            self.file = Some(file);
        }
    }

    pub fn save(&mut self, out: &mut Outbox) {
        self.stays.iter_mut().for_each(|stays| stays.save(&self.zones, out));
        if let Some((file, followed)) = self.file.as_mut().zip(self.people.followed()) {
            file.save(followed.resting(), out);
        }
    }

    /// Why its files could not be read.
    pub fn file_problems(&self) -> impl Iterator<Item = String> {
        let files = self.file.iter().map(|it| &it.file).chain(self.stays.iter().map(|it| &it.file));
        files.filter_map(|file| file.problem().map(Into::into))
    }

    /// Takes a region's answer to `sweep`.
    pub fn answer(
        &mut self,
        now: Duration,
        sweep: &pb::SweepId,
        answer: Answer,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let hears = |&gateway: &usize| self.gateways[gateway].listeners.contains(&answer.region);
        let Some(gateway) = self.find_gateway(&sweep.gateway).filter(hears) else {
            return Err(Rejected(
                "the region does not hear that gateway: give every service the same site file"
                    .into(),
            ));
        };
        self.role.running(now);
        let region = answer.region;
        if self.gateways[gateway].add(now, sweep.into(), answer) {
            self.send_predictions(region, sweep, out);
        }
        self.close_rounds(now, gateway, out);
        Ok(())
    }

    /// The rhythms of a gateway, if the floor hears it.
    pub fn rhythms_of(&mut self, gateway: &Name) -> Option<&mut Rhythms> {
        let index = self.find_gateway(gateway.as_str())?;
        Some(&mut self.gateways[index].rhythms)
    }

    /// Takes a sensor's message.
    pub fn sensor(&mut self, now: Duration, packet: &Packet) -> Result<(), Rejected> {
        self.sensors.take(now, packet, self.people.followed().map(|it| &mut it.filter))
    }

    /// The gateways that it hears.
    pub fn gateways(&self) -> impl Iterator<Item = &Name> {
        self.gateways.iter().map(|rounds| &rounds.gateway)
    }

    /// Takes positions that a tracker, perhaps this one, has published.
    pub fn positions(&mut self, now: Duration, positions: &pb::Positions) {
        let stands_by = self.role.heard(now, &positions.tracker);
        // The ids of the paper's method follow from the site alone, so only the default method takes any.
        if let Some(followed) = self.people.followed() {
            followed.published(&self.layout, &positions.people, stands_by);
        }
        if stands_by {
            self.held = None;
            self.zones.defer();
        }
    }

    /// Takes a zone's retained state.
    pub fn zone(&mut self, name: &Name, body: &Body, out: &mut Outbox) {
        self.with_zones(out, |zones, out| zones.handle(name, body, out));
    }

    pub fn tick(&mut self, now: Duration, out: &mut Outbox) {
        self.role.running(now);
        for gateway in 0..self.gateways.len() {
            self.close_rounds(now, gateway, out);
        }
        self.expire(now);
        self.changed |= self.silence_is_due(now);
        self.report_if_due(now, out);
        if let Some(positions) = self.held.take() {
            self.offer(now, positions, out);
        }
        self.with_zones(out, |zones, out| zones.tick(now, out));
        if !self.role.is_new(now) {
            self.restore_zones(now, out);
        }
        if now >= self.save_due {
            self.save_due = now.saturating_add(SAVE_EVERY);
            self.save(out);
        }
    }

    /// Only positions that wait for their turn are due at a precise time.
    pub fn next_tick_in(&self, now: Duration) -> Duration {
        let due =
            self.reported.filter(|_| self.changed).map(|at| at.saturating_add(self.min_interval()));
        due.map_or(TICK_EVERY, |due| due.saturating_sub(now))
    }

    /// The regions that have no data.
    pub fn unknown_regions(&self) -> impl Iterator<Item = &Name> {
        let regions = self.layout.regions.iter().zip(&self.data);
        regions.filter(|(_, data)| !matches!(data, Data::Known(_))).map(|(region, _)| &region.id)
    }

    fn min_interval(&self) -> Duration {
        if self.people.is_empty() { MIN_INTERVAL_WHILE_EMPTY } else { MIN_INTERVAL }
    }

    fn find_gateway(&self, id: &str) -> Option<usize> {
        self.gateways.binary_search_by(|known| known.gateway.as_str().cmp(id)).ok()
    }

    fn close_rounds(&mut self, now: Duration, gateway: usize, out: &mut Outbox) {
        while let Some(round) = self.gateways[gateway].close(now) {
            let rounds = &self.gateways[gateway];
            let until = now.saturating_add(rounds.cadence.patience());
            // Until a gateway's period is known, its data counts as valid for a long time. That time is shortened
            // here, also for a region that has stopped answering.
            for &region in &rounds.listeners {
                if let Data::Known(earlier) = &mut self.data[region]
                    && self.layout.regions[region].gateways == 1
                {
                    *earlier = until.min(*earlier);
                    // After a longer gap between two sweeps, the region's last answer no longer counts.
                    if round.step.elapsed_s > rounds.cadence.patience().as_secs_f64() {
                        self.data[region] = Data::Lost(now);
                    }
                }
            }
            for answer in &round.answers {
                self.zones
                    .set_outage(&self.layout.regions[answer.region].id, answer.outage.as_ref());
                let data = &mut self.data[answer.region];
                *data = match (answer.unknown, *data) {
                    // The data from a slow gateway may stay valid for longer than this sweep's.
                    (false, Data::Known(earlier))
                        if self.layout.regions[answer.region].gateways > 1 =>
                    {
                        Data::Known(until.max(earlier))
                    }
                    (false, _) => Data::Known(until),
                    (true, Data::Known(_)) => Data::Lost(now),
                    (true, unchanged) => unchanged,
                };
            }
            let sweep = round.stamp.sweep_id(rounds.gateway.as_str());
            let time_s = self.timeline.advance(now, gateway, Some(round.step.elapsed_s));
            if !round.answers.is_empty() {
                self.sensors.tell(now, &mut self.layout.doors);
                self.people.update(&self.layout, time_s, &round);
            }
            if let Some(followed) = self.people.followed() {
                self.gateways[gateway]
                    .rhythms
                    .release(round.stamp, |search| followed.hear(&self.layout, search));
            }
            for &region in &round.askers {
                self.send_predictions(region, &sweep, out);
            }
            self.sweeps.push(sweep);
            self.frames += 1;
            self.missed += round.step.missed;
            (self.time, self.changed) = (round.stamp.time, true);
            self.report_if_due(now, out);
        }
    }

    fn expire(&mut self, now: Duration) {
        for (region, data) in self.data.iter_mut().enumerate() {
            match *data {
                Data::Known(until) if now > until => {
                    (*data, self.changed) = (Data::Lost(now), true);
                    self.zones.set_outage(&self.layout.regions[region].id, None);
                }
                Data::Lost(since) if now.saturating_sub(since) > LONG_OUTAGE => {
                    *data = Data::Unheard;
                    self.people.interrupt(region);
                }
                _ => {}
            }
        }
    }

    fn silence_is_due(&mut self, now: Duration) -> bool {
        let started = *self.started.get_or_insert(now);
        let (since, wait) = match self.reported {
            Some(at) => (at, SILENCE_INTERVAL),
            None if self.role.is_active() => (started, FIRST_SILENCE),
            None => (started, FIRST_SILENCE_ON_STANDBY),
        };
        // A floor without regions has nothing to call unknown, and would read as empty.
        now.saturating_sub(since) >= wait
            && self.unknown_regions().count() == self.data.len().max(1)
    }

    fn report_if_due(&mut self, now: Duration, out: &mut Outbox) {
        let too_soon = self.gateways.len() > FEW_GATEWAYS
            && self.sweeps.len() < MAX_SWEEPS_PER_MESSAGE
            && self.reported.is_some_and(|at| now.saturating_sub(at) < self.min_interval());
        if !self.changed || too_soon {
            return;
        }
        self.expire(now);
        (self.changed, self.reported) = (false, Some(now));
        let known = |region: usize| matches!(self.data[region], Data::Known(_));
        let mut positions = pb::Positions {
            time_us: self.time.0,
            unknown_regions: self.unknown_regions().map(|id| id.as_str().to_owned()).collect(),
            sweeps: mem::take(&mut self.sweeps),
            tracker: self.role.instance().as_str().to_owned(),
            ..self.people.list(self.id.as_str(), &self.layout, known)
        };
        // People in ignored areas are listed as resting places, so that the calibrator does not learn them as
        // furniture.
        let ignored = self.ignored.take_out(&self.layout.ignored, &mut positions.people);
        positions.resting_places.extend(ignored);
        self.with_zones(out, |zones, out| zones.update(now, &positions, out));
        self.protect_cleared(now, &mut positions);
        self.offer(now, positions, out);
    }

    /// Publishes `positions`, unless another tracker does.
    fn offer(&mut self, now: Duration, positions: pb::Positions, out: &mut Outbox) {
        let turn = self.role.turn(now);
        self.held = None;
        if turn == Turn::TakeOver {
            tracing::info!(floor = %self.id, "no other tracker publishes; taking over");
            self.with_zones(out, |zones, out| zones.update(now, &positions, out));
        }
        match turn {
            Turn::Publish | Turn::TakeOver => out.publish(&self.id, Body::Positions(positions)),
            Turn::Wait => self.held = Some(positions),
            Turn::Skip => {}
        }
        self.restore_zones(now, out);
    }

    /// Publishes the zones' retained states again if the broker may lack them. This cannot be done on connecting,
    /// when it is not yet known whether another tracker runs.
    fn restore_zones(&mut self, now: Duration, out: &mut Outbox) {
        if self.role.must_restore() {
            self.zones.connected(now, out);
        }
    }

    /// Keeps the zones up to date, but lets only the active tracker publish them.
    fn with_zones(&mut self, out: &mut Outbox, act: impl FnOnce(&mut Zones, &mut Outbox)) {
        let mut outputs = Outbox::default();
        self.zones.stand_by(!self.role.is_active());
        act(&mut self.zones, &mut outputs);
        let mut outputs = outputs.drain().filter(|_| self.role.is_active()).peekable();
        if let Some(stays) = self.stays.as_mut().filter(|_| outputs.peek().is_some()) {
            stays.save_events(&self.zones, out);
        }
        outputs.for_each(|output| out.push(output));
    }
}

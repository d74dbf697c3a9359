//! The state machine.

use crate::{floor::Floor, rounds::Answer};
use rti_model::internal::commas_up_to;
use rti_settings::Settings;
use rti_site::{Name, Shard, Site, TooLarge};
use rti_storage::{internal, snapshot};
use rti_wire::{
    Body, Filter, Health, Kind, Machine, Message, Outbox, Packet, Rejected, Saved, TextTopic,
    evidence::{decode_area, decode_peak},
    internal::{UNDO, WINDOW_SLACK_M, WITHOUT_DATA, WallClock, decode_rhythms},
    pb,
};
use rti_zones::internal::{Sums, set_wall_clock};
use std::{collections::BTreeMap, time::Duration};

const ROLE: &str = "tracker";
const MAX_PEAKS: usize = 64;
/// The most regions that a status names as being without data.
const MAX_NAMED_REGIONS: usize = 10;

/// Turns the peaks of a shard's floors into positions and zone states.
///
/// Positions that list no sweep report that regions have lost their data. They come from
/// [`Machine::tick`], and repeat every second while a whole floor is without data.
pub struct Tracker {
    shard: Shard,
    instance: Name,
    site: Name,
    settings: Settings,
    snapshots: snapshot::Sender,
    has_files: bool,
    pub(crate) floors: Vec<Floor>,
    /// Per region, the index of its floor and its index there.
    regions: BTreeMap<Name, (usize, usize)>,
    /// The totals that span floors. Only the shard of the site's first floor has them.
    sums: Option<Sums>,
    wall_clock: Option<WallClock>,
}

impl Tracker {
    /// Tracks the floors that `shard` owns. Replicas differ in their `instance`.
    pub fn new(site: &Site, shard: Shard, instance: &Name) -> Result<Self, TooLarge> {
        let mut tracker = Self {
            shard,
            instance: instance.clone(),
            site: site.id.clone(),
            settings: site.settings.clone(),
            snapshots: snapshot::Sender::new(&site.id),
            has_files: false,
            floors: Vec::new(),
            regions: BTreeMap::new(),
            sums: None,
            wall_clock: None,
        };
        tracker.set_floors(site, &BTreeMap::new(), &mut Outbox::default())?;
        Ok(tracker)
    }

    pub(crate) fn set_wall_clock(&mut self, clock: WallClock) {
        self.floors.iter_mut().for_each(|floor| set_wall_clock(&mut floor.zones, clock.clone()));
        self.wall_clock = Some(clock);
    }

    /// Sets up the shard's floors of `site`. Those that it already has keep their tracks.
    fn set_floors(&mut self, site: &Site, saved: &Saved, out: &mut Outbox) -> Result<(), TooLarge> {
        let plans = site.imaging_plan()?;
        let mut old: BTreeMap<_, _> = self.floors.drain(..).map(|it| (it.id.clone(), it)).collect();
        self.regions.clear();
        for id in site.floors.iter().map(|floor| &floor.id).filter(|id| self.shard.owns(id)) {
            let plans: Vec<_> = plans.iter().filter(|plan| plan.area.floor == *id).collect();
            for (index, plan) in plans.iter().enumerate() {
                self.regions.insert(plan.area.id.clone(), (self.floors.len(), index));
            }
            let kept = old.remove(id).map(|mut floor| {
                floor.follow_site(site, &plans, out);
                floor
            });
            self.floors.push(kept.unwrap_or_else(|| {
                let mut floor = Floor::new(site, id, &plans, &self.instance);
                if self.has_files {
                    floor.open_file(saved);
                }
                floor
            }));
        }
        old.values_mut().for_each(|floor| floor.follow_site(site, &[], out));
        if let Some(clock) = self.wall_clock.take() {
            self.set_wall_clock(clock);
        }
        self.sums.iter_mut().for_each(|sums| sums.follow_site(site));
        let is_first = site.floors.first().is_some_and(|floor| self.shard.owns(&floor.id));
        self.sums = is_first.then(|| self.sums.take().unwrap_or_else(|| Sums::new(site)));
        Ok(())
    }

    /// Takes a request to clear a zone, or to undo that. A retained one is refused, as it would clear the zone
    /// again with every connection.
    fn clear(&mut self, now: Duration, packet: &Packet, out: &mut Outbox) -> Result<(), Rejected> {
        let zone = TextTopic::Clear.name_in(&self.site, &packet.topic);
        let zone = zone.ok_or_else(|| Rejected::unwanted(ROLE))?;
        if packet.retain {
            return Err(Rejected("a request to clear a zone must not be retained".into()));
        }
        if packet.payload[..] == *UNDO.as_bytes() {
            tracing::info!(%zone, "told to undo the clearing");
            self.floors.iter_mut().for_each(|floor| floor.undo_clearing(now, &zone, out));
        } else {
            tracing::info!(%zone, "told that nobody is there");
            self.floors.iter_mut().for_each(|floor| floor.clear(now, &zone, out));
        }
        Ok(())
    }

    /// Carries on from the files that it `saved`, and saves from now on who is still where, and the zones'
    /// stays.
    ///
    /// A file that cannot be read shows in [`Machine::health`].
    #[must_use]
    pub fn with_files(mut self, saved: &Saved) -> Self {
        self.floors.iter_mut().for_each(|floor| floor.open_file(saved));
        self.has_files = true;
        self
    }

    /// Carries on from the snapshot of a floor that was taken at `now`, and skips the sweeps up to it.
    pub fn resume(
        &mut self,
        now: Duration,
        floor: &Name,
        snapshot: &pb::Snapshot,
    ) -> Result<(), Rejected> {
        let found = self.floors.iter_mut().find(|own| own.id == *floor);
        found
            .ok_or_else(|| Rejected(format!("floor `{floor}` is not one of this shard's")))?
            .resume(now, snapshot)
    }

    /// Every tracker hears every request, and answers those for the floors that it publishes.
    fn send_snapshot(
        &mut self,
        now: Duration,
        name: Name,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let is_asked =
            |floor: &&mut Floor| floor.role.is_active() && snapshot::of_floor(&floor.id) == name;
        let Some(floor) = self.floors.iter_mut().find(is_asked) else { return Ok(()) };
        let take = || Ok(floor.snapshot(now));
        internal::send_snapshot(&mut self.snapshots, now, name, &self.settings, take, out)
    }

    /// Takes a gateway's rhythms, a sensor's message, or a request for a snapshot or to clear a zone.
    fn request(
        &mut self,
        now: Duration,
        packet: &Packet,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        if let Some(gateway) = TextTopic::Rhythms.name_in(&self.site, &packet.topic) {
            let rhythms = self.floors.iter_mut().find_map(|floor| floor.rhythms_of(&gateway));
            return rhythms.ok_or_else(|| Rejected::unwanted(ROLE))?.add(decode_rhythms(packet)?);
        }
        if TextTopic::Totals.name_in(&self.site, &packet.topic).is_some() {
            return Ok(());
        }
        let hears = |floor: &&mut Floor| floor.sensors.topics().any(|topic| topic == packet.topic);
        if let Some(floor) = self.floors.iter_mut().find(hears) {
            return floor.sensor(now, packet);
        }
        match self.snapshots.requested(packet) {
            Some(name) => self.send_snapshot(now, name?, out),
            None => self.clear(now, packet, out),
        }
    }

    /// Takes the positions that a tracker, perhaps this one, has published.
    fn positions(
        &mut self,
        now: Duration,
        floor: &Name,
        positions: &pb::Positions,
    ) -> Result<(), Rejected> {
        if positions.tracker.parse::<Name>().is_err() {
            return Err(Rejected("it names no tracker".into()));
        }
        let found = self.floors.iter_mut().find(|own| own.id == *floor);
        found.map(|floor| floor.positions(now, positions)).ok_or_else(|| Rejected::unwanted(ROLE))
    }

    /// Takes a tracker's status.
    fn status(&mut self, now: Duration, status: &pb::Status) {
        for floor in &mut self.floors {
            if !status.online {
                floor.role.departed(&status.instance);
            } else if status.serves.iter().any(|id| id == floor.id.as_str()) {
                floor.role.announced(now, &status.instance);
            }
        }
    }

    fn occupancy(
        &mut self,
        now: Duration,
        name: &Name,
        occupancy: &pb::Occupancy,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let foreign = || Rejected(format!("region `{name}` is on no floor of this shard"));
        let &(floor, region) = self.regions.get(name).ok_or_else(foreign)?;
        let floor = &mut self.floors[floor];
        let sweep = occupancy.sweep.as_ref().ok_or_else(|| Rejected("it names no sweep".into()))?;
        if occupancy.peaks.len() > MAX_PEAKS {
            return Err(Rejected(format!("it has more than {MAX_PEAKS} peaks")));
        }
        let window = floor.layout.regions[region].window.grown(WINDOW_SLACK_M);
        let peaks = occupancy.peaks.iter().map(|peak| decode_peak(peak, &window));
        let mut answer = Answer {
            region,
            unknown: occupancy.unknown,
            deferred: occupancy.deferred,
            wants_predictions: occupancy.wants_predictions,
            peaks: peaks.collect::<Result<_, _>>()?,
            area: decode_area(occupancy)?,
            outage: occupancy.outage.clone(),
        };
        if floor.layout.regions[region].is_one_pair {
            answer.allow_for_one_pair();
        }
        floor.answer(now, sweep, answer, out)
    }
}

impl Machine for Tracker {
    fn subscriptions(&self) -> Vec<Filter> {
        // Other trackers have to be known before the first peaks arrive.
        let trackers =
            self.floors.iter().map(|floor| Filter::One(Kind::Positions, floor.id.clone()));
        let regions = self.regions.keys().map(|id| Filter::One(Kind::Occupancy, id.clone()));
        let gateways = self.floors.iter().flat_map(Floor::gateways);
        let rhythms =
            gateways.map(|id| Filter::Foreign(TextTopic::Rhythms.topic(&self.site, id.as_str())));
        let sensors = self.floors.iter().flat_map(|floor| floor.sensors.topics());
        [Kind::Status, Kind::Zone]
            .map(Filter::All)
            .into_iter()
            .chain(trackers)
            .chain(rhythms)
            .chain(regions)
            .chain([TextTopic::Clear, TextTopic::Capture].map(|topic| topic.filter(&self.site)))
            .chain(self.sums.iter().map(|_| TextTopic::Totals.filter(&self.site)))
            .chain(sensors.map(|topic| Filter::Foreign(topic.into())))
            .collect()
    }

    fn connected(&mut self, now: Duration, _out: &mut Outbox) {
        self.floors.iter_mut().for_each(|floor| floor.role.connected(now));
        self.floors.iter_mut().for_each(|floor| floor.sensors.forget());
        self.sums.iter_mut().for_each(Sums::reset);
    }

    fn disconnected(&mut self, _now: Duration) {
        self.floors.iter_mut().for_each(|floor| floor.role.disconnected());
    }

    fn handle(
        &mut self,
        now: Duration,
        message: &Message,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        self.sums.iter_mut().try_for_each(|sums| sums.handle(message))?;
        let (name, body) = match message {
            Message::Rti { name, body } => (name, body),
            Message::Foreign(packet) => return self.request(now, packet, out),
        };
        match body {
            Body::Occupancy(occupancy) => self.occupancy(now, name, occupancy, out)?,
            Body::Positions(positions) => self.positions(now, name, positions)?,
            Body::Status(status) if status.role == ROLE => self.status(now, status),
            Body::Status(_) | Body::Cleared(Kind::Status) => {}
            Body::Zone(_) | Body::Cleared(Kind::Zone) => {
                self.floors.iter_mut().for_each(|floor| floor.zone(name, body, out));
            }
            _ => return Err(Rejected::unwanted(ROLE)),
        }
        Ok(())
    }

    fn tick(&mut self, now: Duration, out: &mut Outbox) {
        self.floors.iter_mut().for_each(|floor| floor.tick(now, out));
        match self.sums.as_mut().zip(self.floors.first()) {
            Some((sums, first)) if first.role.is_active() && !first.role.is_new(now) => {
                sums.publish(now, out)
            }
            Some((sums, _)) => sums.stand_by(),
            None => {}
        }
    }

    fn follow_site(&mut self, _: Duration, site: &Site, saved: &Saved, out: &mut Outbox) -> bool {
        (self.settings.method, &self.settings.tracking)
            == (site.settings.method, &site.settings.tracking)
            && self.set_floors(site, saved, out).is_ok()
    }

    fn before_stop(&mut self, out: &mut Outbox) {
        self.floors.iter_mut().for_each(|floor| floor.save(out));
    }

    fn next_tick_in(&self, now: Duration) -> Duration {
        self.floors.iter().map(|floor| floor.next_tick_in(now)).min().unwrap_or(Duration::MAX)
    }

    fn health(&self, _now: Duration) -> Health {
        let unknown: Vec<_> =
            self.floors.iter().flat_map(Floor::unknown_regions).map(Name::as_str).collect();
        let without_data = (!unknown.is_empty())
            .then(|| format!("{WITHOUT_DATA}: {}", commas_up_to(&unknown, MAX_NAMED_REGIONS)));
        let files = self.floors.iter().flat_map(Floor::file_problems);
        Health {
            serves: self.floors.iter().map(|floor| floor.id.clone()).collect(),
            problems: without_data.into_iter().chain(files).collect(),
            frames: self.floors.iter().map(|floor| floor.frames).sum(),
            missed: self.floors.iter().map(|floor| floor.missed).sum(),
            ..Health::default()
        }
    }
}

//! The state machine.

use crate::{decode, floor::Floor, rounds::Answer};
use rti_settings::{Method, TrackingSettings};
use rti_site::{Name, Shard, Site, TooLarge};
use rti_wire::{
    Body, Filter, Health, Kind, Machine, Message, Outbox, Packet, Rejected, TextTopic, pb,
};
use std::{collections::BTreeMap, time::Duration};

const MAX_PEAKS: usize = 64;
/// A peak may lie this far outside its region's window, whose edge is rounded to whole pixels.
const WINDOW_SLACK_M: f64 = 4.0;
/// The most regions that a status names as being without data.
const MAX_NAMED_REGIONS: usize = 10;

/// Turns the peaks of a shard's floors into positions and zone states.
///
/// Positions that list no sweep report that regions have lost their data. They come from
/// [`Machine::tick`], and repeat every second while a whole floor is without data.
pub struct Tracker {
    shard: Shard,
    instance: Name,
    /// What its tracks depend on.
    settings: (Method, TrackingSettings),
    /// The topics that say "nobody is here", up to the zone's id.
    clear_topic: String,
    has_files: bool,
    floors: Vec<Floor>,
    /// Per region, the index of its floor and its index there.
    regions: BTreeMap<Name, (usize, usize)>,
}

impl Tracker {
    /// Tracks the floors that `shard` owns. Replicas differ in their `instance`.
    pub fn new(site: &Site, shard: Shard, instance: &Name) -> Result<Self, TooLarge> {
        let mut tracker = Self {
            shard,
            instance: instance.clone(),
            settings: (site.settings.method, site.settings.tracking.clone()),
            clear_topic: TextTopic::Clear.topic(&site.id, ""),
            has_files: false,
            floors: Vec::new(),
            regions: BTreeMap::new(),
        };
        tracker.set_floors(site, &BTreeMap::new(), &mut Outbox::default())?;
        Ok(tracker)
    }

    /// Floors that it already has carry on.
    fn set_floors(
        &mut self,
        site: &Site,
        saved: &BTreeMap<Name, Vec<u8>>,
        out: &mut Outbox,
    ) -> Result<(), TooLarge> {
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
        Ok(())
    }

    /// A retained request would clear its zone again with every connection.
    fn clear(&mut self, packet: &Packet, out: &mut Outbox) -> Result<(), Rejected> {
        let zone = packet.topic.strip_prefix(&self.clear_topic).and_then(|id| id.parse().ok());
        let zone = zone.ok_or_else(|| Rejected("not a message for a tracker".into()))?;
        if packet.retain {
            return Err(Rejected("a request to clear a zone must not be retained".into()));
        }
        tracing::info!(%zone, "told that nobody is there");
        self.floors.iter_mut().for_each(|floor| floor.clear(&zone, out));
        Ok(())
    }

    /// Carries on from the files that it `saved`, and saves from now on who is still where, and the zones'
    /// stays.
    ///
    /// A file that cannot be read shows in [`Machine::health`].
    #[must_use]
    pub fn with_files(mut self, saved: &BTreeMap<Name, Vec<u8>>) -> Self {
        self.floors.iter_mut().for_each(|floor| floor.open_file(saved));
        self.has_files = true;
        self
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
        let peaks = occupancy.peaks.iter().map(|peak| decode::peak(peak, &window));
        let answer = Answer {
            region,
            unknown: occupancy.unknown,
            deferred: occupancy.deferred,
            peaks: peaks.collect::<Result<_, _>>()?,
            area: decode::area(occupancy)?,
            outage: occupancy.outage.clone(),
        };
        floor.answer(now, sweep, answer, out)
    }
}

impl Machine for Tracker {
    fn subscriptions(&self) -> Vec<Filter> {
        // Other trackers have to be known before the first peaks arrive.
        let trackers =
            self.floors.iter().map(|floor| Filter::One(Kind::Positions, floor.id.clone()));
        let regions = self.regions.keys().map(|id| Filter::One(Kind::Occupancy, id.clone()));
        [Kind::Status, Kind::Zone]
            .map(Filter::All)
            .into_iter()
            .chain(trackers)
            .chain(regions)
            .chain([Filter::Foreign(format!("{}+", self.clear_topic))])
            .collect()
    }

    fn connected(&mut self, now: Duration, _out: &mut Outbox) {
        self.floors.iter_mut().for_each(|floor| floor.role.connected(now));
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
        let unwanted = || Rejected("not a message for a tracker".into());
        let (name, body) = match message {
            Message::Rti { name, body } => (name, body),
            Message::Foreign(packet) => return self.clear(packet, out),
        };
        match body {
            Body::Occupancy(occupancy) => self.occupancy(now, name, occupancy, out)?,
            Body::Positions(positions) => {
                if positions.tracker.parse::<Name>().is_err() {
                    return Err(Rejected("it names no tracker".into()));
                }
                let floor = self.floors.iter_mut().find(|floor| floor.id == *name);
                floor.ok_or_else(unwanted)?.positions(now, positions);
            }
            Body::Status(status) if status.online && status.role == "tracker" => {
                let served =
                    |floor: &&mut Floor| status.serves.iter().any(|id| id == floor.id.as_str());
                for floor in self.floors.iter_mut().filter(served) {
                    floor.role.announced(now, &status.instance);
                }
            }
            Body::Status(status) if status.role == "tracker" => {
                self.floors.iter_mut().for_each(|floor| floor.role.departed(&status.instance));
            }
            Body::Status(_) | Body::Cleared(Kind::Status) => {}
            Body::Zone(_) | Body::Cleared(Kind::Zone) => {
                self.floors.iter_mut().for_each(|floor| floor.zone(name, body, out));
            }
            _ => return Err(unwanted()),
        }
        Ok(())
    }

    fn tick(&mut self, now: Duration, out: &mut Outbox) {
        self.floors.iter_mut().for_each(|floor| floor.tick(now, out));
    }

    fn follow_site(
        &mut self,
        _: Duration,
        site: &Site,
        saved: &BTreeMap<Name, Vec<u8>>,
        out: &mut Outbox,
    ) -> bool {
        self.settings == (site.settings.method, site.settings.tracking.clone())
            && self.set_floors(site, saved, out).is_ok()
    }

    fn before_stop(&mut self, out: &mut Outbox) {
        self.floors.iter_mut().for_each(|floor| floor.save(out));
    }

    fn health(&self, _now: Duration) -> Health {
        let unknown: Vec<_> =
            self.floors.iter().flat_map(Floor::unknown_regions).map(Name::as_str).collect();
        let problem = match unknown.split_at_checked(MAX_NAMED_REGIONS) {
            _ if unknown.is_empty() => None,
            Some((named, rest @ [_, ..])) => {
                Some(format!("{} and {} more", named.join(", "), rest.len()))
            }
            _ => Some(unknown.join(", ")),
        };
        let without_data = problem.map(|list| format!("regions without data: {list}"));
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

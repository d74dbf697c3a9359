//! The state machine.

mod intake;
mod lessons;

use crate::{backlog::Backlog, basis::Basis, feed::Feed, region::Region};
use lessons::Lessons;
use rti_settings::Method;
use rti_site::{Name, RegionPlan, Shard, Site, TooLarge};
use rti_storage::{internal, snapshot};
use rti_wire::{
    Body, Filter, Health, Kind, Machine, Message, Outbox, Packet, Rejected, Saved, TextTopic, pb,
};
use std::{collections::BTreeMap, num::NonZero, thread, time::Duration};

const ROLE: &str = "reconstructor";
/// How often timeouts are looked at while messages are held back. It is short beside a sweep's period.
const TICK_EVERY: Duration = Duration::from_millis(20);

/// Turns the sweeps of a shard's gateways into the peaks of its regions.
pub struct Reconstructor {
    basis: Basis,
    feeds: Vec<Feed>,
    regions: Vec<Region>,
    feed_of_gateway: BTreeMap<Name, usize>,
    backlog: Backlog,
    /// Without a broker no predictions can come, so no region begins to wait for them.
    is_connected: bool,
    frames: u64,
    missed: u64,
    has_files: bool,
    site: Name,
    snapshots: snapshot::Sender,
    lessons: Lessons,
}

impl Reconstructor {
    /// Prepares the regions that `shard` owns, and no others.
    pub fn new(site: &Site, shard: Shard) -> Result<Self, TooLarge> {
        Self::part(site, shard, 0, 1)
    }

    /// Prepares part `part`, from 0, of a shard that is divided among `parts` threads.
    ///
    /// Regions whose first gateway is the same stay together, so a part may be empty.
    pub fn part(site: &Site, shard: Shard, part: usize, parts: usize) -> Result<Self, TooLarge> {
        let basis = Basis::new(site, shard, part, parts)?;
        let (feeds, feed_of_gateway) = feeds(site, &basis.plans);
        let feed_of = |network: usize| feed_of_gateway[&site.networks[network].gateway];
        let regions = build_on_all_cores(&basis.plans, |plan| Region::new(site, plan, feed_of))?;
        Ok(Self {
            lessons: Lessons::new(site, &feeds),
            basis,
            feeds,
            regions,
            feed_of_gateway,
            backlog: Backlog::default(),
            is_connected: false,
            frames: 0,
            missed: 0,
            has_files: false,
            site: site.id.clone(),
            snapshots: snapshot::Sender::new(&site.id),
        })
    }

    /// Takes an edited site, and keeps the regions and feeds that the edit has not touched. Returns `false` if a
    /// lesson would have to be fitted again, because only a new connection delivers the lesson again.
    fn follow(&mut self, site: &Site, saved: &Saved) -> Result<bool, TooLarge> {
        let basis = Basis::new(site, self.basis.shard, self.basis.part, self.basis.parts)?;
        let (mut feeds, feed_of_gateway) = feeds(site, &basis.plans);
        let feed_of = |network: usize| feed_of_gateway[&site.networks[network].gateway];
        let is_new = |plan: &&RegionPlan| self.basis.find(plan, &basis).is_none();
        let changed: Vec<_> = basis.plans.iter().filter(is_new).cloned().collect();
        if !self.lessons.follow(site, &feeds, changed.is_empty()) {
            return Ok(false);
        }
        let mut built = build_on_all_cores(&changed, |plan| Region::new(site, plan, feed_of))?;
        if self.has_files {
            built.iter_mut().for_each(|region| region.open_file(saved));
        }

        let mut old: Vec<_> = self.regions.drain(..).map(Some).collect();
        let mut built = built.into_iter();
        for plan in &basis.plans {
            let kept = self.basis.find(plan, &basis).and_then(|place| old[place].take());
            let Some(mut region) = kept.or_else(|| built.next()) else { continue };
            region.set_feeds(plan.networks.iter().map(|&network| feed_of(network)));
            self.regions.push(region);
        }
        for mut kept in self.feeds.drain(..) {
            let new = feed_of_gateway.get(&kept.gateway).map(|&index| &mut feeds[index]);
            if let Some(new) = new.filter(|new| new.layout == kept.layout) {
                kept.regions = std::mem::take(&mut new.regions);
                *new = kept;
            }
        }
        self.backlog.retain(|gateway| feed_of_gateway.contains_key(gateway));
        (self.basis, self.feeds, self.feed_of_gateway) = (basis, feeds, feed_of_gateway);
        Ok(true)
    }

    /// Carries on from the files that it `saved`, and saves what it learns from now on.
    ///
    /// A file that cannot be read shows in [`Machine::health`].
    #[must_use]
    pub fn with_files(mut self, saved: &Saved) -> Self {
        self.regions.iter_mut().for_each(|region| region.open_file(saved));
        self.has_files = true;
        self
    }

    /// Carries on from the snapshot of a region, and answers only later sweeps for it. Earlier ones
    /// should still be given, as they tell the gateways' periods.
    pub fn resume(&mut self, region: &Name, snapshot: &pb::Snapshot) -> Result<(), Rejected> {
        let found = self.regions.iter_mut().find(|own| own.id == *region);
        found.ok_or_else(|| foreign(region))?.resume(&self.feeds, snapshot)
    }

    /// Every reconstructor hears every request, and answers those for its own regions.
    fn send_snapshot(
        &mut self,
        now: Duration,
        packet: &Packet,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let name = self.snapshots.requested(packet).ok_or_else(|| Rejected::unwanted(ROLE))??;
        let Some(region) = self.regions.iter().find(|it| snapshot::of_region(&it.id) == name)
        else {
            return Ok(());
        };
        let take = || Ok(region.snapshot(&self.feeds));
        internal::send_snapshot(&mut self.snapshots, now, name, &self.basis.settings, take, out)
    }

    fn feed(&self, gateway: &Name) -> Result<usize, Rejected> {
        let unheard = || Rejected(format!("no region of this shard hears gateway `{gateway}`"));
        self.feed_of_gateway.get(gateway).copied().ok_or_else(unheard)
    }

    fn watch(&mut self, now: Duration, region: &Name) -> Result<(), Rejected> {
        let found = self.regions.iter_mut().find(|own| own.id == *region);
        found.map(|region| region.heat_maps.watch(now)).ok_or_else(|| foreign(region))
    }
}

impl Machine for Reconstructor {
    fn subscriptions(&self) -> Vec<Filter> {
        // Lessons and calibrations come first, so that the retained ones arrive before any sweep.
        let of_gateways =
            |kind| self.feeds.iter().map(move |feed| Filter::One(kind, feed.gateway.clone()));
        let watches = self.regions.iter().map(|region| Filter::One(Kind::Watch, region.id.clone()));
        let predictions =
            self.regions.iter().filter(|region| region.uses_predictions).map(|region| {
                Filter::Foreign(TextTopic::Predictions.topic(&self.site, region.id.as_str()))
            });
        let lessons =
            self.feeds.iter().filter(|_| self.basis.settings.method == Method::Likelihood).map(
                |feed| Filter::Foreign(TextTopic::Lesson.topic(&self.site, feed.gateway.as_str())),
            );
        lessons
            .chain(
                [Kind::Calibration, Kind::Summary, Kind::Detections]
                    .into_iter()
                    .flat_map(of_gateways),
            )
            .chain(watches)
            .chain(predictions)
            .chain([TextTopic::Capture.filter(&self.site)])
            .collect()
    }

    fn connected(&mut self, _: Duration, _: &mut Outbox) {
        self.is_connected = true;
    }

    fn disconnected(&mut self, _: Duration) {
        self.is_connected = false;
    }

    fn handle(
        &mut self,
        now: Duration,
        message: &Message,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let (name, body) = match message {
            Message::Rti { name, body } => (name, body),
            Message::Foreign(packet) => {
                if let Some(gateway) = TextTopic::Lesson.name_in(&self.site, &packet.topic) {
                    return self.take_lesson(&gateway, &packet.payload);
                }

                return match TextTopic::Predictions.name_in(&self.site, &packet.topic) {
                    Some(region) => self.take_predictions(now, &region, packet, out),
                    None => self.send_snapshot(now, packet, out),
                };
            }
        };
        match body {
            Body::Detections(_) | Body::Calibration(_) | Body::Summary(_) => {
                self.take_or_hold(now, name, body, out)
            }
            Body::Watch(_) => self.watch(now, name),
            // The gateway goes on with the calibration that it has.
            Body::Cleared(Kind::Calibration) => Ok(()),
            _ => Err(Rejected::unwanted(ROLE)),
        }
    }

    fn tick(&mut self, now: Duration, out: &mut Outbox) {
        if !self.backlog.is_empty() {
            self.release_overdue(now, out);
        }
    }

    fn follow_site(&mut self, _: Duration, site: &Site, saved: &Saved, _: &mut Outbox) -> bool {
        site.settings.senses_like(&self.basis.settings) && self.follow(site, saved) == Ok(true)
    }

    fn before_stop(&mut self, out: &mut Outbox) {
        self.regions.iter_mut().for_each(|region| region.save(out));
    }

    /// Silence is for the tracker to report, as it also covers a reconstructor that is gone.
    fn next_tick_in(&self, _: Duration) -> Duration {
        if self.backlog.is_empty() { Duration::MAX } else { TICK_EVERY }
    }

    fn health(&self, now: Duration) -> Health {
        let unlinked = self.regions.iter().filter(|region| region.has_no_links()).map(|region| {
            format!("no link comes near region `{}`, so it stays unknown", region.id)
        });
        let feeds = self.feeds.iter().filter_map(|feed| feed.problem(now));
        let regions = self.regions.iter().flat_map(Region::problems);
        let confirmed = self.feeds.iter().filter_map(|feed| feed.calibration_confirmed).min();
        Health {
            serves: self.regions.iter().map(|region| region.id.clone()).collect(),
            problems: unlinked.chain(feeds).chain(regions).chain(self.lessons.problems()).collect(),
            frames: self.frames,
            missed: self.missed,
            calibration_age: confirmed.map(|at| now.saturating_sub(at)),
            ..Health::default()
        }
    }
}

fn foreign(region: &Name) -> Rejected {
    Rejected(format!("region `{region}` is not one of this shard's"))
}

/// A feed for each gateway that the regions hear, and its index by the gateway's id.
fn feeds(site: &Site, plans: &[RegionPlan]) -> (Vec<Feed>, BTreeMap<Name, usize>) {
    let (mut feeds, mut feed_of_gateway) = (Vec::<Feed>::new(), BTreeMap::new());
    for (region, plan) in plans.iter().enumerate() {
        for network in plan.networks.iter().map(|&index| &site.networks[index]) {
            let feed = *feed_of_gateway.entry(network.gateway.clone()).or_insert_with(|| {
                feeds.push(Feed::new(network));
                feeds.len() - 1
            });
            feeds[feed].regions.push(region);
        }
    }
    (feeds, feed_of_gateway)
}

/// Builds the regions in parallel. Their tables take nearly all of the time that a large shard needs to start.
fn build_on_all_cores(
    plans: &[RegionPlan],
    build: impl Fn(&RegionPlan) -> Result<Region, TooLarge> + Sync,
) -> Result<Vec<Region>, TooLarge> {
    if plans.len() < 2 {
        return plans.iter().map(build).collect();
    }
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    thread::scope(|scope| {
        let workers: Vec<_> = plans
            .chunks(plans.len().div_ceil(cores))
            .map(|part| scope.spawn(|| part.iter().map(&build).collect::<Vec<_>>()))
            .collect();
        let built = workers.into_iter().map(|worker| worker.join());
        built
            .flat_map(|part| part.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}

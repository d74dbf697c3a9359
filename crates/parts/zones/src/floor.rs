//! The zones of one floor.

use crate::{
    MAX_NAMES,
    clock::{Clock, Moment},
    totals::FloorTotal,
    walkers::Walkers,
    zone::Zone,
};
use rti_model::Point;
use rti_site::{Name, Site};
use rti_wire::{Body, Kind, Outbox, internal::WallClock, pb};
use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

/// Turns one floor's positions into zone states and events.
pub struct Zones {
    floor: Name,
    zones: Vec<Zone>,
    stale_after_s: f64,
    clock: Clock,
    at: Moment,
    /// The service's clock, as of the last call that gave it.
    now: Duration,
    /// When positions last arrived, on that clock, unless they have gone stale.
    heard: Option<Duration>,
    /// The outage of each region that has one.
    outages: BTreeMap<Name, pb::Outage>,
    stands_by: bool,
    /// Every zone of the site. Only the first floor has this. It clears the retained states of removed zones.
    site_zones: Option<BTreeSet<Name>>,
    cleared: BTreeSet<Name>,
    total: Option<FloorTotal>,
    walkers: Walkers,
    wall_clock: Option<WallClock>,
}

impl Zones {
    /// The zones of `floor`, all unavailable until positions arrive.
    pub fn new(site: &Site, floor: &Name) -> Self {
        let mut zones = Self {
            floor: floor.clone(),
            zones: Vec::new(),
            stale_after_s: 0.0,
            clock: Clock::new(),
            at: Moment::default(),
            now: Duration::ZERO,
            heard: None,
            outages: BTreeMap::new(),
            stands_by: false,
            site_zones: None,
            cleared: BTreeSet::new(),
            total: None,
            walkers: Walkers::default(),
            wall_clock: None,
        };
        zones.follow_site(site, &mut Outbox::default());
        zones
    }

    /// Takes an edited site. Zones that remain keep their stays, and the others end theirs.
    pub fn follow_site(&mut self, site: &Site, out: &mut Outbox) {
        let areas: Vec<_> = site.zones.iter().filter(|zone| zone.floor == self.floor).collect();
        let regions =
            if areas.is_empty() && self.total.is_none() { Vec::new() } else { site.regions() };
        let mut old: BTreeMap<_, _> =
            self.zones.drain(..).map(|it| (it.area.id.clone(), it)).collect();
        for area in areas {
            let mut zone = Zone::new(site, &regions, area);
            if let Some(mut kept) = old.remove(&area.id) {
                kept.follow(zone);
                zone = kept;
            }
            take_outages(&mut zone, &self.outages);
            self.zones.push(zone);
        }
        for (id, mut zone) in old {
            zone.clear(self.at);
            zone.events.publish(self.now, false, out);
            if site.zones.iter().all(|other| other.id != id) {
                out.publish(&id, Body::Cleared(Kind::Zone));
            }
        }
        let networks = site.networks.iter().filter(|network| network.floor == self.floor);
        self.clock.set_gateways(networks.map(|network| network.gateway.clone()));
        let is_first = site.floors.first().is_some_and(|first| first.id == self.floor);
        self.site_zones = is_first.then(|| site.zones.iter().map(|zone| zone.id.clone()).collect());
        self.stale_after_s = site.settings.zones.stale_after_s;
        if let Some(total) = &mut self.total {
            total.follow(FloorTotal::new(site, &self.floor, &regions));
            self.outages.iter().for_each(|(region, it)| total.set_outage(region, Some(it)));
        }
    }

    /// Takes the floor's newest positions, and publishes what changed.
    pub fn update(&mut self, now: Duration, positions: &pb::Positions, out: &mut Outbox) {
        (self.now, self.heard) = (now, Some(now));
        let floor_us = self.clock.advance(now, &positions.sweeps);
        let unix_us = self.wall_clock.as_ref().map(|clock| clock(now).saturating_mul(1000));
        self.at = Moment { floor_us, time_us: positions.time_us, unix_us };
        let walkers = self.walkers.update(&positions.people);
        for zone in &mut self.zones {
            zone.update(self.at, positions, &walkers, self.stands_by);
        }
        if let Some(total) = &mut self.total {
            total.whole.update(self.at, positions, &walkers, false);
        }
        self.publish_changes(out);
    }

    fn publish_changes(&mut self, out: &mut Outbox) {
        let mut has_changed = false;
        for zone in &mut self.zones {
            has_changed |= zone.publish_if_due(self.now, self.at, out);
        }
        if let Some(total) = &mut self.total {
            total.publish_if_due(self.now, self.at, &self.zones, has_changed, out);
        }
    }

    /// Says which pairs of nodes near a region do not work. It counts from the next positions on.
    pub fn set_outage(&mut self, region: &Name, outage: Option<&pb::Outage>) {
        if self.outages.get(region) == outage {
            return;
        }
        match outage {
            Some(outage) => self.outages.insert(region.clone(), outage.clone()),
            None => self.outages.remove(region),
        };
        let zones = self.zones.iter_mut().filter(|zone| zone.footprint.regions.contains(region));
        zones.for_each(|zone| take_outages(zone, &self.outages));
        self.total.iter_mut().for_each(|total| total.set_outage(region, outage));
    }

    /// Publishes every state, for a broker that may have lost them or hold another tracker's, and
    /// the events that it may have missed.
    pub fn connected(&mut self, now: Duration, out: &mut Outbox) {
        self.expire(now);
        self.cleared.clear();
        for zone in &mut self.zones {
            zone.events.publish(now, true, out);
            zone.publish(now, self.at, out);
        }
        self.total.iter_mut().for_each(|total| total.publish(self.at, &self.zones, out));
    }

    /// Makes every zone unavailable once positions have stopped.
    pub fn tick(&mut self, now: Duration, out: &mut Outbox) {
        if self.expire(now) {
            self.publish_changes(out);
        }
    }

    /// Takes a message of [`Kind::Zone`] from the broker. It carries on the stays in it, clears the
    /// retained state of a zone that the site no longer has, and restores that of one that it has.
    pub fn handle(&mut self, name: &Name, body: &Body, out: &mut Outbox) {
        let own = self.zones.iter_mut().find(|zone| zone.area.id == *name);
        match (body, own) {
            (Body::Zone(state), Some(zone)) => {
                let needs_restoring = zone.hear(state);
                if needs_restoring {
                    zone.publish(self.now, self.at, out);
                }
            }
            (Body::Zone(_), None) => {
                let removed = self.site_zones.as_ref().is_some_and(|ids| !ids.contains(name));
                // Only once: a tracker with another version of the site restores its zones.
                if removed && self.cleared.len() < MAX_NAMES && self.cleared.insert(name.clone()) {
                    out.publish(name, Body::Cleared(Kind::Zone));
                }
            }
            (Body::Cleared(Kind::Zone), Some(zone)) => zone.publish(self.now, self.at, out),
            _ => {}
        }
    }

    /// Ends a zone's stays, as nobody is there. Returns a test for the places that this speaks of,
    /// unless the zone is on another floor.
    pub fn clear(
        &mut self,
        name: &Name,
        out: &mut Outbox,
    ) -> Option<impl Fn(Point) -> bool + use<>> {
        let zone = self.zones.iter_mut().find(|zone| zone.area.id == *name)?;
        let extent = zone.extent();
        if !self.stands_by {
            zone.clear(self.at);
            zone.publish(self.now, self.at, out);
        }
        Some(extent)
    }

    /// Sets whether this tracker is a standby. People then enter and leave only by the other tracker's states.
    /// When the standby ends, it gives the events that the other tracker has not given.
    pub fn stand_by(&mut self, stands_by: bool) {
        self.stands_by = stands_by;
    }

    /// Notes that another tracker has just published the floor.
    pub fn defer(&mut self) {
        self.zones.iter_mut().for_each(Zone::defer);
    }

    /// Each zone's sequence number, and how many of its events the broker may lack.
    pub fn progress(&self) -> impl Iterator<Item = (u64, usize)> + '_ {
        self.zones.iter().map(|zone| (zone.events.sequence, zone.events.unconfirmed().len()))
    }

    /// What to keep over a restart: each zone's state, and those events.
    pub fn stays(&self) -> impl Iterator<Item = (&Name, pb::ZoneState, Vec<pb::ZoneEvent>)> {
        let zones = self.zones.iter().filter(|zone| zone.events.sequence > 0);
        zones.map(|zone| {
            (&zone.area.id, zone.state(self.at), zone.events.unconfirmed().cloned().collect())
        })
    }

    /// Carries on from what [`Zones::stays`] gave.
    pub fn resume(&mut self, name: &str, state: &pb::ZoneState, events: Vec<pb::ZoneEvent>) {
        if let Some(zone) = self.zones.iter_mut().find(|zone| zone.area.id.as_str() == name) {
            zone.resume(state);
            zone.events.resume(events);
        }
    }

    /// Whether positions have just gone stale.
    fn expire(&mut self, now: Duration) -> bool {
        self.now = now;
        let stale =
            self.heard.take_if(|at| now.saturating_sub(*at).as_secs_f64() >= self.stale_after_s);
        if stale.is_some() {
            let whole = self.total.iter_mut().map(|total| &mut total.whole);
            self.zones.iter_mut().chain(whole).for_each(Zone::lose_data);
        }
        stale.is_some()
    }
}

fn take_outages(zone: &mut Zone, outages: &BTreeMap<Name, pb::Outage>) {
    zone.links.set_outages(zone.footprint.regions.iter().filter_map(|region| outages.get(region)));
}

/// Like [`Zones::new`], and they also publish the floor's total.
pub fn with_total(site: &Site, floor: &Name) -> Zones {
    Zones { total: Some(FloorTotal::new(site, floor, &site.regions())), ..Zones::new(site, floor) }
}

/// Lets `zones` say when somebody last moved.
pub fn set_wall_clock(zones: &mut Zones, clock: WallClock) {
    zones.wall_clock = Some(clock);
}

/// When somebody last moved in any of the `zones`, in microseconds of Unix time.
pub fn last_moved_us(zones: &Zones) -> Option<i64> {
    zones.zones.iter().filter_map(|zone| zone.last_moved_us).max()
}

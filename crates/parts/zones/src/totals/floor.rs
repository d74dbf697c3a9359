//! A floor's total: its zones, and whoever is outside them.

use super::{sum, without_times};
use crate::{Footprint, clock::Moment, links::Links, zone::Zone};
use rti_model::Point;
use rti_site::{Area, Name, Polygon, Site, internal::Scope};
use rti_wire::{Outbox, TextTopic, internal::publish_state, pb};
use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

/// Twice the largest coordinate of a site, in metres.
const EVERYWHERE_M: f64 = 20_000.0;

pub(crate) struct FloorTotal {
    site: Name,
    /// A zone over all of the floor, of which nothing is published.
    pub whole: Zone,
    /// By region. The floor has lost its links if any region has.
    links: BTreeMap<Name, Links>,
    /// What consumers were last told, without its times, and when.
    published: Option<(pb::ZoneState, Moment)>,
}

impl FloorTotal {
    pub fn new(site: &Site, floor: &Name, regions: &[Area]) -> Self {
        let regions = regions.iter().filter(|region| region.floor == *floor);
        let links = BTreeMap::from_iter(regions.map(|it| (it.id.clone(), Links::new(site, it))));
        let [min, max] = [-EVERYWHERE_M, EVERYWHERE_M].map(|metres| Point::new(metres, metres));
        let area = Area {
            id: floor.clone(),
            label: Scope::Floor(floor.clone()).label(site),
            floor: floor.clone(),
            polygon: Polygon::rectangle(min, max),
        };
        let regions = links.keys().cloned().collect();
        let footprint = Footprint { seen: 1.0, blind: links.is_empty(), regions };
        let settings = site.settings.zones.clone();
        Self {
            site: site.id.clone(),
            whole: Zone::with(site, &area, footprint, Links::default(), settings),
            links,
            published: None,
        }
    }

    /// Takes the regions and the settings of the same floor in an edited site. Its people stay.
    pub fn follow(&mut self, edited: Self) {
        self.whole.follow(edited.whole);
        (self.links, self.published) = (edited.links, None);
    }

    pub fn set_outage(&mut self, region: &Name, outage: Option<&pb::Outage>) {
        self.links.get_mut(region).into_iter().for_each(|it| it.set_outages(outage.into_iter()));
        let silent = self.links.values().flat_map(|it| it.silent_nodes.iter().copied());
        self.whole.links.silent_nodes = BTreeSet::from_iter(silent).into_iter().collect();
        self.whole.links.lost_share =
            self.links.values().map(|it| it.lost_share).fold(0.0, f64::max);
    }

    /// Publishes its state if that has changed, or its dwell time is due.
    pub fn publish_if_due(
        &mut self,
        now: Duration,
        at: Moment,
        zones: &[Zone],
        have_changed: bool,
        out: &mut Outbox,
    ) {
        let may_have_changed =
            self.whole.publish_if_due(now, at, &mut Outbox::default()) || have_changed;
        let is_current = self.published.as_ref().is_some_and(|(told, when)| {
            !(told.occupied && at.since(*when) >= self.whole.settings.dwell_every_s)
                && (!may_have_changed || *told == without_times(&self.state(at, zones)))
        });
        if !is_current {
            self.publish(at, zones, out);
        }
    }

    pub fn publish(&mut self, at: Moment, zones: &[Zone], out: &mut Outbox) {
        let (state, name) =
            (self.state(at, zones), Scope::Floor(self.whole.area.id.clone()).name());
        publish_state(TextTopic::Totals, &self.site, &name, Some(&state), out);
        self.published = Some((without_times(&state), at));
    }

    /// A zone that no link covers would keep the floor unknown for ever, so it is left out.
    fn state(&self, at: Moment, zones: &[Zone]) -> pb::ZoneState {
        let Area { floor, label, .. } = &self.whole.area;
        let parts = [&self.whole].into_iter().chain(zones.iter().filter(|it| !it.footprint.blind));
        sum(label, &Vec::from_iter(parts.map(|zone| (floor, zone.state(at)))))
    }
}

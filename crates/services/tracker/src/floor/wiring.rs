//! A floor's regions and gateways, and what it keeps when the site is edited.

use super::{Data, Floor};
use crate::{layout::Layout, rounds::Rounds};
use rti_site::{Area, Name, RegionPlan, Site};
use rti_tracking::internal::Door;
use rti_wire::Outbox;
use std::{collections::BTreeMap, mem};

/// The layout of a floor with these regions, and its gateways in the order of their ids.
pub(super) fn wire(site: &Site, floor: &Name, plans: &[&RegionPlan]) -> (Layout, Vec<Rounds>) {
    let mut listeners: BTreeMap<&Name, Vec<usize>> = BTreeMap::new();
    for (region, plan) in plans.iter().enumerate() {
        for &network in &plan.networks {
            listeners.entry(&site.networks[network].gateway).or_default().push(region);
        }
    }
    let outlines = |areas: Vec<Area>| {
        areas.into_iter().filter(|area| area.floor == *floor).map(|area| area.polygon).collect()
    };
    let min_probability = site.settings.zones.min_probability;
    let zones = site.zones.iter().filter(|zone| zone.floor == *floor);
    let mut zones: Vec<_> =
        zones.map(|it| (it.polygon.clone(), site.zone_settings(&it.id).min_probability)).collect();
    if zones.iter().all(|zone| zone.1 == min_probability) {
        zones.clear();
    }
    let networks = site.networks.iter().filter(|network| network.floor == *floor);
    let mut layout = Layout {
        networks: networks.map(|network| network.bounds()).collect(),
        min_probability,
        zones,
        entrances: outlines(site.entrances()),
        ignored: outlines(site.ignored()),
        walls: site.walls(floor),
        publishes_rate: site.settings.breathing.publish_rate,
        ..Layout::new(plans, listeners.values().map(Vec::as_slice))
    };
    layout.doors = vec![Door::Unknown; layout.entrances.len()];
    for (region, plan) in layout.regions.iter_mut().zip(plans) {
        region.is_one_pair =
            matches!(plan.networks[..], [only] if site.networks[only].nodes.len() == 2);
    }
    let rounds = |(id, list): (&Name, _)| Some(Rounds::new(site.network(id.as_str())?, list));
    (layout, listeners.into_iter().filter_map(rounds).collect())
}

impl Floor {
    /// Takes an edited site. Tracks go on, and regions and gateways are known again by their ids.
    pub fn follow_site(&mut self, site: &Site, plans: &[&RegionPlan], out: &mut Outbox) {
        let (layout, mut gateways) = wire(site, &self.id, plans);
        let old = mem::replace(&mut self.layout, layout).regions;
        let regions = self.layout.regions.iter();
        let earlier: Vec<_> =
            regions.map(|new| old.iter().position(|it| it.id == new.id)).collect();
        self.data =
            earlier.iter().map(|index| index.map_or(Data::Unheard, |it| self.data[it])).collect();
        self.people.rearrange(&self.layout, &earlier);

        let find = |new: &Rounds| self.find_gateway(new.gateway.as_str());
        let earlier_gateways: Vec<_> = gateways.iter().map(find).collect();
        self.timeline.rearrange(earlier_gateways.iter().copied());
        for (new, index) in gateways.iter_mut().zip(earlier_gateways) {
            let Some(old) = index.map(|index| &mut self.gateways[index]) else { continue };
            // Open rounds name regions by their indices.
            if old.listeners == new.listeners
                && old.listeners.iter().all(|&it| earlier[it] == Some(it))
            {
                mem::swap(old, new);
                // Nodes may have moved.
                mem::swap(&mut old.rhythms, &mut new.rhythms);
            } else {
                mem::swap(&mut old.cadence, &mut new.cadence);
            }
        }
        self.gateways = gateways;
        self.sensors.follow_site(site, &self.id);
        self.with_zones(out, |zones, out| zones.follow_site(site, out));
    }
}

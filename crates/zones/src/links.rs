//! Whether the links that work now can still tell who is in a zone.

use rti_coverage::Working;
use rti_model::NodeId;
use rti_site::{Area, Site};
use rti_wire::pb;
use std::collections::BTreeSet;

pub(crate) struct Links {
    working: Working,
    /// The share of the zone that has lost its coverage.
    pub lost_share: f64,
    /// The silent nodes that would cover some of the zone.
    pub silent_nodes: Vec<u32>,
}

impl Links {
    pub fn new(site: &Site, zone: &Area) -> Self {
        Self { working: Working::new(site, zone), lost_share: 0.0, silent_nodes: Vec::new() }
    }

    /// Why the zone is unavailable, if its links are the cause.
    pub fn reason(&self) -> String {
        let ids: Vec<_> = self.silent_nodes.iter().map(u32::to_string).collect();
        if ids.is_empty() {
            "weak-links".into()
        } else {
            format!("silent-nodes: {}", ids.join(", "))
        }
    }

    /// Takes the outages of the zone's regions.
    pub fn set_outages<'a>(&mut self, outages: impl Iterator<Item = &'a pb::Outage> + Clone) {
        let nodes: BTreeSet<_> =
            outages.clone().flat_map(|it| &it.nodes).map(|&id| NodeId(id)).collect();
        let pairs = outages.flat_map(|outage| outage.pairs.as_chunks().0);
        let pairs: BTreeSet<_> = pairs.map(|ends: &[u32; 2]| ends.map(NodeId)).collect();
        self.working
            .set_lost(|ends| ends.iter().any(|id| nodes.contains(id)) || pairs.contains(&ends));
        self.lost_share = self.working.lost_share();
        let silent: BTreeSet<_> =
            self.working.pairs().flatten().filter(|id| nodes.contains(id)).collect();
        self.silent_nodes = silent.into_iter().map(|id| id.0).collect();
    }

    /// Whether a sweep is of links that cover the zone.
    pub fn are_in(&self, sweep: &pb::SweepId) -> bool {
        self.working.gateways().iter().any(|gateway| gateway.as_str() == sweep.gateway)
    }
}

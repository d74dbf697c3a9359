//! Whether the links that work now can still tell who is in a zone.

use rti_coverage::Working;
use rti_model::NodeId;
use rti_site::{Area, Site};
use rti_wire::pb;
use std::collections::BTreeSet;

/// The links of one zone. The default is for a whole floor: it has no pairs, and every sweep counts for it.
#[derive(Default)]
pub(crate) struct Links {
    working: Option<Working>,
    /// The share of the zone that has lost its coverage.
    pub lost_share: f64,
    /// The silent nodes that would cover some of the zone.
    pub silent_nodes: Vec<u32>,
}

impl Links {
    pub fn new(site: &Site, zone: &Area) -> Self {
        Self { working: Some(Working::new(site, zone)), ..Self::default() }
    }

    /// Takes the outages of the zone's regions.
    pub fn set_outages<'a>(&mut self, outages: impl Iterator<Item = &'a pb::Outage> + Clone) {
        let Some(working) = &mut self.working else { return };
        let nodes: BTreeSet<_> =
            outages.clone().flat_map(|it| &it.nodes).map(|&id| NodeId(id)).collect();
        let pairs = outages.flat_map(|outage| outage.pairs.as_chunks().0);
        let pairs: BTreeSet<_> = pairs.map(|ends: &[u32; 2]| ends.map(NodeId)).collect();
        working.set_lost(|ends| ends.iter().any(|id| nodes.contains(id)) || pairs.contains(&ends));
        self.lost_share = working.lost_share();
        let silent: BTreeSet<_> =
            working.pairs().flatten().filter(|id| nodes.contains(id)).collect();
        self.silent_nodes = silent.into_iter().map(|id| id.0).collect();
    }

    /// Whether a sweep is of links that cover the zone.
    pub fn are_in(&self, sweep: &pb::SweepId) -> bool {
        self.working
            .as_ref()
            .is_none_or(|it| it.gateways().iter().any(|gateway| gateway.as_str() == sweep.gateway))
    }
}

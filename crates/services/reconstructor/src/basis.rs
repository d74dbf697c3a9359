//! Which regions a reconstructor has, and what each depends on.

use rti_settings::Settings;
use rti_site::{Network, RegionPlan, Shard, Site, TooLarge};
use std::collections::BTreeMap;

/// What a reconstructor was built from.
pub(crate) struct Basis {
    pub shard: Shard,
    pub part: usize,
    pub parts: usize,
    pub settings: Settings,
    /// One for each region.
    pub plans: Vec<RegionPlan>,
    /// Those that the plans name, by their index in the site.
    networks: BTreeMap<usize, Network>,
}

impl Basis {
    pub fn new(site: &Site, shard: Shard, part: usize, parts: usize) -> Result<Self, TooLarge> {
        let mut plans = site.imaging_plan()?;
        plans.retain(|plan| shard.owns(&plan.area.id));
        let mut assigned = BTreeMap::new();
        plans.retain(|plan| {
            let next = assigned.len() % parts.max(1);
            *assigned.entry(plan.networks.first().copied()).or_insert(next) == part
        });
        let indices = plans.iter().flat_map(|plan| &plan.networks);
        let networks = indices.map(|&index| (index, site.networks[index].clone())).collect();
        Ok(Self { shard, part, parts, settings: site.settings.clone(), plans, networks })
    }

    /// The index of its region that has the same id, outline and networks as `plan` has in `other`.
    pub fn find(&self, plan: &RegionPlan, other: &Self) -> Option<usize> {
        let place = self.plans.iter().position(|own| own.area.id == plan.area.id)?;
        let own = &self.plans[place];
        let networks = own.networks.iter().map(|index| &self.networks[index]);
        let is_same = (&own.area.polygon, own.window) == (&plan.area.polygon, plan.window)
            && networks.eq(plan.networks.iter().map(|index| &other.networks[index]));
        is_same.then_some(place)
    }
}

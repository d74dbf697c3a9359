//! The whole site at once: the count of each area, the radios, and both as metrics.

use super::Live;
use rti_bus::internal::{RadioList, RadioRow};
use rti_site::{Name, Network, internal::Scope};
use serde::Serialize;
use std::{collections::HashMap, time::Instant};

/// A zone, a group, a floor or the site.
#[derive(Serialize)]
pub(crate) struct AreaCount {
    kind: &'static str,
    id: Name,
    label: String,
    /// Of a zone.
    floor: Option<Name>,
    /// Nothing while that is unknown.
    count: Option<u32>,
    motion: Option<bool>,
    /// Why it is unknown.
    reason: Option<String>,
}

impl Live {
    pub fn areas(&self) -> Vec<AreaCount> {
        let zones = HashMap::<_, _>::from_iter(self.site.zones.iter().map(|zone| (&zone.id, zone)));
        let area = |scope: Scope| {
            let (state, id) = (self.scopes.state(&scope)?, scope.id(&self.site).clone());
            let (kind, zone) = match scope {
                Scope::Zone(_) => ("zone", zones.get(&id)),
                Scope::Group(_) => ("group", None),
                Scope::Floor(_) => ("floor", None),
                Scope::Site => ("site", None),
            };
            Some(AreaCount {
                kind,
                label: zone.map_or_else(|| scope.label(&self.site), |zone| zone.label.clone()),
                floor: zone.map(|zone| zone.floor.clone()),
                id,
                count: state.available.then_some(state.count),
                motion: state.available.then_some(state.motion),
                reason: (!state.available).then_some(state.reason),
            })
        };
        Scope::all(&self.site).filter_map(area).collect()
    }

    pub fn radios(&self) -> Vec<RadioRow> {
        self.radio_list.get_or_init(|| RadioList::new(&self.site)).rows(&self.overview)
    }

    /// In Prometheus's format. It has counts of people only if the site's setting and `may_count` allow it.
    /// Ids need no escaping, and labels are left out.
    pub fn metrics(&self, now: Instant, may_count: bool) -> String {
        if self.broker_lost(now) {
            return String::new();
        }
        let (site, areas, health) = (&self.site.id, self.areas(), self.health(now));
        let mut text = String::new();
        let mut gauge = |name: &str, help: &str, samples: Vec<(String, usize)>| {
            text += &format!("# HELP rti_{name} {help}.\n# TYPE rti_{name} gauge\n");
            for (labels, value) in samples {
                text += &format!("rti_{name}{{site=\"{site}\"{labels}}} {value}\n");
            }
        };
        let one = |value| vec![(String::new(), value)];
        gauge("site_radios", "Radios that gateways list", one(health.nodes));
        gauge("site_heard_radios", "Radios that are heard", one(health.heard_nodes));
        gauge("site_problems", "Problems on the console's health page", one(health.problems.len()));
        let unknown = areas.iter().filter(|it| it.kind == "zone" && it.count.is_none());
        gauge("site_unknown_zones", "Zones whose count is unknown", one(unknown.count()));
        let gateways = self.site.networks.iter().map(|Network { gateway, floor, .. }| {
            let labels = format!(",gateway=\"{gateway}\",floor=\"{floor}\"");
            (labels, self.online_status(gateway).is_some().into())
        });
        gauge("gateway_online", "Whether a gateway is connected", gateways.collect());
        if !(may_count && self.site.settings.metrics.occupancy) {
            return text;
        }
        for kind in ["zone", "group", "floor", "site"] {
            let sample = |area: &AreaCount| {
                let own = (kind != "site").then(|| format!(",{kind}=\"{}\"", area.id));
                let floor = area.floor.as_ref().map(|floor| format!(",floor=\"{floor}\""));
                Some((own.into_iter().chain(floor).collect(), area.count? as usize))
            };
            let samples = areas.iter().filter(|area| area.kind == kind).filter_map(sample);
            let help = format!("People in a {kind}. It is left out while that is unknown");
            gauge(&format!("{kind}_people"), &help, samples.collect());
        }
        text
    }
}

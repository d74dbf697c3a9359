//! The site's health, as the health view shows it.

use super::{
    Live,
    gateway::{Gateway, Outcome},
};
use crate::words::listed;
use rti_bus::{Role, internal::NOTABLE_LOSS};
use rti_site::{Name, Network};
use rti_wire::pb;
use serde::Serialize;
use std::{collections::HashSet, time::Instant};

#[derive(Serialize)]
pub(crate) struct Health {
    /// What an operator should act on, a sentence each.
    pub problems: Vec<String>,
    /// All but the gateways.
    services: Vec<ServiceHealth>,
    gateways: Vec<GatewayHealth>,
    /// The nodes that gateways list. Networks may share some.
    pub nodes: usize,
    /// Those that some online gateway hears.
    pub heard_nodes: usize,
    regions: usize,
    unserved_regions: Vec<Name>,
}

#[derive(Serialize)]
struct ServiceHealth {
    role: String,
    instance: String,
    online: bool,
    version: String,
    broker: String,
    bad_messages: u64,
    dropped_messages: u64,
}

#[derive(Serialize)]
struct GatewayHealth {
    id: Name,
    floor: Name,
    online: bool,
    nodes: usize,
    links: usize,
    blacklisted: usize,
    /// Those that are silent, or lose many packets.
    weak_nodes: Vec<pb::NodeHealth>,
    calibration: Option<pb::CalibrationReport>,
    request: Option<Outcome>,
}

impl Health {
    pub fn silent_nodes(&self) -> Vec<u32> {
        let nodes = self.gateways.iter().flat_map(|gateway| &gateway.weak_nodes);
        nodes.filter(|node| node.silent).map(|node| node.node).collect()
    }

    pub fn is_calibrating(&self) -> bool {
        let online = self.gateways.iter().filter(|gateway| gateway.online);
        online.filter_map(|gateway| gateway.calibration.as_ref()).any(|report| report.collecting)
    }
}

impl Live {
    pub fn health(&self, now: Instant) -> Health {
        let statuses = self.overview.services().map(|(_, status)| status);
        let services = statuses.filter(|status| status.role != Role::Gateway.as_str());
        let services = services.map(|status| ServiceHealth {
            role: status.role.clone(),
            instance: status.instance.clone(),
            online: status.online,
            version: status.version.clone(),
            broker: status.broker.clone(),
            bad_messages: status.bad_messages,
            dropped_messages: status.dropped_messages,
        });
        let gateways = self.site.networks.iter().filter_map(|net| self.gateways.get(&net.gateway));
        let statuses = self.gateways.keys().filter_map(|id| self.online_status(id));
        let reported = statuses.flat_map(|status| &status.nodes);
        let listed = HashSet::<_>::from_iter(
            self.site.networks.iter().flat_map(|net| &net.nodes).map(|node| node.id.0),
        );
        // A gateway with an earlier site file may hear nodes that are gone from this one.
        let heard = reported.filter(|node| !node.silent && listed.contains(&node.node));
        let unserved_regions = self.overview.unserved_regions(&self.site);
        Health {
            problems: self.problems(&unserved_regions),
            services: services.collect(),
            gateways: gateways.map(|gateway| self.gateway_health(gateway, now)).collect(),
            nodes: listed.len(),
            heard_nodes: HashSet::<_>::from_iter(heard.map(|node| node.node)).len(),
            regions: self.regions.len(),
            unserved_regions,
        }
    }

    fn gateway_health(&self, gateway: &Gateway, now: Instant) -> GatewayHealth {
        let network = &gateway.network;
        let status = self.online_status(&network.gateway);
        let nodes = status.iter().flat_map(|status| &status.nodes).take(network.nodes.len());
        GatewayHealth {
            id: network.gateway.clone(),
            floor: network.floor.clone(),
            online: status.is_some(),
            nodes: network.nodes.len(),
            links: network.links.len(),
            blacklisted: gateway.blacklisted,
            weak_nodes: nodes.filter(|n| n.silent || n.loss > NOTABLE_LOSS).copied().collect(),
            calibration: gateway.report.clone(),
            request: gateway.outcome(now),
        }
    }

    /// A service that has gone is a problem only if it leaves work undone, because the broker
    /// also keeps the statuses of replicas that were retired on purpose.
    fn problems(&self, unserved_regions: &[Name]) -> Vec<String> {
        let is_poor =
            |gateway: &Gateway| gateway.report.as_ref().is_some_and(|r| r.quality == "poor");
        let poor = self.gateways.iter().filter(|(_, gateway)| is_poor(gateway));
        let has_other_nodes = |network: &&Network| {
            let mut heard =
                self.online_status(&network.gateway).into_iter().flat_map(|it| &it.nodes);
            heard.any(|heard| network.nodes.iter().all(|node| node.id.0 != heard.node))
        };
        let behind = self.site.networks.iter().filter(has_other_nodes).map(|it| &it.gateway);
        let no_calibrator = self.overview.online(Role::Calibrator).next().is_none();
        let site_wide = [
            listed("Gateways that are offline", self.overview.missing_gateways(&self.site)),
            listed("Regions that no reconstructor serves", unserved_regions),
            listed("Floors that no tracker serves", self.overview.unserved_floors(&self.site)),
            no_calibrator.then(|| "No calibrator is running.".to_owned()),
            (!self.care.alerts.rules.is_empty() && !self.care.alerts.is_served())
                .then(|| "The alerts service is not running.".to_owned()),
            listed("Gateways that see nothing until they get this site file", behind),
            listed("Gateways with a poor calibration", poor.map(|(id, _)| id)),
        ];
        let online = self.overview.services().filter(|(_, status)| status.online);
        let reported = online.flat_map(|(_, pb::Status { role, instance, problems, .. })| {
            problems.iter().map(move |problem| format!("The {role} {instance} reports: {problem}."))
        });
        site_wide.into_iter().flatten().chain(reported).collect()
    }
}

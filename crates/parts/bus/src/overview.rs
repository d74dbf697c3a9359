//! Who runs, and what nobody serves, going by retained statuses.

use crate::Role;
use rti_site::{Name, Site};
use rti_wire::{Body, Kind, Message, internal::MAX_SERVICES, pb};
use std::collections::{BTreeMap, HashSet};

/// The last status of every service. Feed it the messages of `Filter::All(Kind::Status)`.
#[derive(Clone, Debug, Default)]
pub struct Overview(BTreeMap<Name, pb::Status>);

impl Overview {
    /// Takes a message in. Any that is not a status is ignored.
    pub fn take(&mut self, message: &Message) {
        match message {
            Message::Rti { name, body: Body::Status(status) }
                if self.0.len() < MAX_SERVICES || self.0.contains_key(name) =>
            {
                self.0.insert(name.clone(), status.clone());
            }
            Message::Rti { name, body: Body::Cleared(Kind::Status) } => {
                self.0.remove(name);
            }
            _ => {}
        }
    }

    /// Every service that ever reported, by the name in its topic.
    pub fn services(&self) -> impl ExactSizeIterator<Item = (&Name, &pb::Status)> {
        self.0.iter()
    }

    /// A gateway's status, if it ever reported.
    pub fn gateway(&self, id: &Name) -> Option<&pb::Status> {
        self.0.get(&Role::Gateway.status_name(id))
    }

    /// The connected services of a role.
    pub fn online(&self, role: Role) -> impl Iterator<Item = &pb::Status> {
        self.0.values().filter(move |status| status.online && status.role == role.as_str())
    }

    /// The site's gateways that are not connected.
    pub fn missing_gateways(&self, site: &Site) -> Vec<Name> {
        let ids = site.networks.iter().map(|network| &network.gateway);
        ids.filter(|id| !self.gateway(id).is_some_and(|status| status.online)).cloned().collect()
    }

    /// The site's regions that no connected reconstructor serves.
    pub fn unserved_regions(&self, site: &Site) -> Vec<Name> {
        self.unserved(Role::Reconstructor, site.regions().into_iter().map(|region| region.id))
    }

    /// The floors with radios that no connected tracker serves.
    pub fn unserved_floors(&self, site: &Site) -> Vec<Name> {
        let in_use = |id: &Name| site.networks.iter().any(|network| network.floor == *id);
        self.unserved(Role::Tracker, site.floors.iter().map(|f| f.id.clone()).filter(in_use))
    }

    fn unserved(&self, role: Role, ids: impl Iterator<Item = Name>) -> Vec<Name> {
        let served: HashSet<_> =
            self.online(role).flat_map(|status| &status.serves).map(String::as_str).collect();
        ids.filter(|id| !served.contains(id.as_str())).collect()
    }
}

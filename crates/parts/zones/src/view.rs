//! Zones as a consumer should read them.

use crate::{MAX_NAMES, Unavailable};
use rti_site::{Name, Site, internal::Scope};
use rti_wire::{Body, Filter, Kind, pb};
use std::collections::{BTreeMap, BTreeSet};

/// Joins zone states with the statuses of trackers.
///
/// A tracker that dies leaves its retained zone states behind. Its offline status is the only sign
/// that they no longer hold.
pub struct ZoneView {
    /// The floor and the label of each.
    zones: BTreeMap<Name, (Name, String)>,
    /// It also keeps states of unknown zones, because a tracker may read an edit of the site sooner.
    states: BTreeMap<Name, pb::ZoneState>,
    /// The zones whose states arrived before their tracker came online. A tracker that has restarted replaces
    /// them. One that had only lost its connection confirms them with its next status.
    outdated: BTreeSet<Name>,
    /// The floors of each online tracker.
    trackers: BTreeMap<Name, BTreeSet<Name>>,
}

impl ZoneView {
    /// A view in which every zone is unavailable.
    pub fn new(site: &Site) -> Self {
        let mut view = Self {
            zones: BTreeMap::new(),
            states: BTreeMap::new(),
            outdated: BTreeSet::new(),
            trackers: BTreeMap::new(),
        };
        view.follow_site(site);
        view
    }

    /// Takes an edited site, and keeps what it has heard.
    pub fn follow_site(&mut self, site: &Site) {
        self.zones = site
            .zones
            .iter()
            .map(|it| (it.id.clone(), (it.floor.clone(), it.label.clone())))
            .collect();
    }

    /// Lets each floor of a site stand in the place of a zone.
    pub(crate) fn follow_floors(&mut self, site: &Site) {
        let floor = |id: &Name| (id.clone(), (id.clone(), Scope::Floor(id.clone()).label(site)));
        self.zones = site.floors.iter().map(|it| floor(&it.id)).collect();
    }

    /// The floor of a zone.
    pub(crate) fn floor_of(&self, zone: &Name) -> Option<&Name> {
        self.zones.get(zone).map(|(floor, _)| floor)
    }

    /// The messages that it needs.
    pub fn subscriptions() -> [Filter; 2] {
        [Filter::All(Kind::Status), Filter::All(Kind::Zone)]
    }

    /// Takes any message, and returns the zones whose state it may have changed.
    pub fn handle(&mut self, name: &Name, body: &Body) -> Vec<Name> {
        match body {
            Body::Zone(state) => self.set_state(name, Some(state.clone())),
            Body::Cleared(Kind::Zone) => self.set_state(name, None),
            Body::Status(status) if status.online => {
                self.set_floors(name, &status.serves, status.time_us != 0)
            }
            Body::Status(_) | Body::Cleared(Kind::Status) => self.set_floors(name, &[], false),
            _ => Vec::new(),
        }
    }

    /// Forgets all that it heard, which a new connection to the broker calls for.
    pub fn reset(&mut self) {
        self.trackers.clear();
        self.states.clear();
        self.outdated.clear();
    }

    /// Whether an online tracker serves `floor`.
    pub fn is_tracked(&self, floor: &Name) -> bool {
        self.trackers.values().any(|floors| floors.contains(floor))
    }

    /// A zone's state, or `None` if the site has no such zone.
    pub fn state(&self, zone: &Name) -> Option<pb::ZoneState> {
        let (floor, label) = self.zones.get(zone)?;
        Some(match self.states.get(zone) {
            _ if !self.is_tracked(floor) => Unavailable::NoTracker.state(label),
            Some(_) if self.outdated.contains(zone) => Unavailable::Starting.state(label),
            Some(state) => state.clone(),
            None => Unavailable::NoData.state(label),
        })
    }

    pub(crate) fn set_state(&mut self, zone: &Name, state: Option<pb::ZoneState>) -> Vec<Name> {
        self.outdated.remove(zone);
        let is_known = self.zones.contains_key(zone);
        match state.filter(|_| is_known || self.states.len() < MAX_NAMES) {
            Some(state) => self.states.insert(zone.clone(), state),
            None => self.states.remove(zone),
        };
        is_known.then(|| zone.clone()).into_iter().collect()
    }

    /// Notes the floors that a tracker serves. `repeats` says whether it sends its status again and again,
    /// which only a tracker whose status has a time does. Only such a tracker can confirm an outdated state.
    fn set_floors(&mut self, service: &Name, serves: &[String], repeats: bool) -> Vec<Name> {
        // The name comes from the topic, which access rules check. The role in the payload does not.
        if !service.as_str().starts_with("tracker-") {
            return Vec::new();
        }
        let floors: BTreeSet<Name> =
            serves.iter().take(MAX_NAMES).filter_map(|floor| floor.parse().ok()).collect();
        let mut affected = Vec::new();
        for (id, (floor, _)) in &self.zones {
            let served = self.trackers.get(service).is_some_and(|floors| floors.contains(floor));
            if floors.contains(floor) != served || served && self.outdated.remove(id) {
                affected.push(id.clone());
            }
            if repeats
                && floors.contains(floor)
                && !self.is_tracked(floor)
                && self.states.contains_key(id)
            {
                self.outdated.insert(id.clone());
            }
        }
        self.trackers.remove(service);
        if !floors.is_empty() && self.trackers.len() < MAX_NAMES {
            self.trackers.insert(service.clone(), floors);
        }
        affected
    }
}

//! Zones and totals as a consumer should read them.

use super::sum;
use crate::ZoneView;
use rti_site::{Name, Site, internal::Scope};
use rti_wire::{Filter, Kind, Message, Rejected, TextTopic, internal::decode_state, pb};
use std::collections::{BTreeMap, BTreeSet};

/// A [`ZoneView`] that also has the totals. It sums groups and the site up by itself, so they do not
/// depend on the tracker that publishes them.
pub struct ScopeView {
    site: Name,
    /// The zones alone.
    pub zones: ZoneView,
    floors: ZoneView,
    /// The label and the parts of each group and of the site.
    sums: BTreeMap<Scope, (String, Vec<Scope>)>,
    /// For each of those parts, the sums that have it.
    sums_of: BTreeMap<Scope, Vec<Scope>>,
}

impl ScopeView {
    /// A view in which everything is unavailable.
    pub fn new(site: &Site) -> Self {
        let (zones, floors) = (ZoneView::new(site), ZoneView::new(site));
        let (sums, sums_of) = Default::default();
        let mut view = Self { site: site.id.clone(), zones, floors, sums, sums_of };
        view.follow_site(site);
        view
    }

    /// Takes an edited site, and keeps what it has heard.
    pub fn follow_site(&mut self, site: &Site) {
        self.zones.follow_site(site);
        self.floors.follow_floors(site);
        (self.sums, self.sums_of) = Default::default();
        for scope in Scope::totals(site).filter(|scope| !matches!(scope, Scope::Floor(_))) {
            let parts = scope.parts(site);
            for part in &parts {
                self.sums_of.entry(part.clone()).or_default().push(scope.clone());
            }
            self.sums.insert(scope.clone(), (scope.label(site), parts));
        }
    }

    /// The messages that it needs.
    pub fn subscriptions(&self) -> impl Iterator<Item = Filter> + use<> {
        ZoneView::subscriptions().into_iter().chain([TextTopic::Totals.filter(&self.site)])
    }

    /// Takes any message, and returns the scopes whose state it may have changed.
    pub fn handle(&mut self, message: &Message) -> Result<BTreeSet<Scope>, Rejected> {
        let (zones, floors) = match message {
            Message::Rti { name, body } if body.kind() == Kind::Status => {
                (self.zones.handle(name, body), self.floors.handle(name, body))
            }
            Message::Rti { name, body } => (self.zones.handle(name, body), Vec::new()),
            Message::Foreign(packet) => {
                let name = TextTopic::Totals.name_in(&self.site, &packet.topic);
                match name.and_then(|name| Scope::of_total(name.as_str())) {
                    Some(Scope::Floor(id)) => {
                        (Vec::new(), self.floors.set_state(&id, decode_state(packet)?))
                    }
                    _ => Default::default(),
                }
            }
        };
        let parts = zones.into_iter().map(Scope::Zone).chain(floors.into_iter().map(Scope::Floor));
        let with_sums = |part| self.sums_of.get(&part).into_iter().flatten().cloned().chain([part]);
        Ok(parts.flat_map(with_sums).collect())
    }

    /// Forgets all that it heard, which a new connection to the broker calls for.
    pub fn reset(&mut self) {
        self.zones.reset();
        self.floors.reset();
    }

    /// A scope's state, or `None` if the site has no such scope.
    pub fn state(&self, scope: &Scope) -> Option<pb::ZoneState> {
        if let Some((_, state)) = self.part(scope) {
            return Some(state);
        }
        let (label, parts) = self.sums.get(scope)?;
        Some(sum(label, &Vec::from_iter(parts.iter().filter_map(|part| self.part(part)))))
    }

    /// The floor and the state of a zone or a floor.
    fn part(&self, scope: &Scope) -> Option<(&Name, pb::ZoneState)> {
        let (view, id) = match scope {
            Scope::Zone(id) => (&self.zones, id),
            Scope::Floor(id) => (&self.floors, id),
            Scope::Group(_) | Scope::Site => return None,
        };
        view.floor_of(id).zip(view.state(id))
    }
}

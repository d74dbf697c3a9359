//! Publishes the totals that can span floors: the groups' and the site's.

use super::{ScopeView, without_times};
use crate::MAX_NAMES;
use rti_site::{Name, Site, internal::Scope};
use rti_wire::{Message, Outbox, Rejected, TextTopic, internal::publish_state, pb};
use std::{
    collections::{BTreeMap, BTreeSet},
    mem,
    time::Duration,
};

/// The totals of the groups and of the site. The tracker of the first floor publishes them, and hears the other
/// floors through the broker.
pub struct Sums {
    site: Name,
    view: ScopeView,
    /// The names of all totals of the site.
    names: BTreeSet<Name>,
    sums: BTreeMap<Scope, Sum>,
    due: BTreeSet<Scope>,
    /// Retained totals that the site no longer has, and whether each was removed.
    strays: BTreeMap<Name, bool>,
    dwell_every: Duration,
}

#[derive(Default)]
struct Sum {
    /// What consumers were last told, without its times, and when.
    published: Option<(pb::ZoneState, Duration)>,
    /// A walk from one part to the next restarts the parts' dwell times, but not the sum's.
    occupied_since_s: Option<f64>,
}

impl Sums {
    /// The sums of a site.
    pub fn new(site: &Site) -> Self {
        let (names, sums, due, strays, dwell_every) = Default::default();
        let view = ScopeView::new(site);
        let mut new = Self { site: site.id.clone(), view, names, sums, due, strays, dwell_every };
        new.follow_site(site);
        new
    }

    /// Takes an edited site.
    pub fn follow_site(&mut self, site: &Site) {
        self.view.follow_site(site);
        let before =
            mem::replace(&mut self.names, Scope::totals(site).map(|it| it.name()).collect());
        self.strays.retain(|name, _| !self.names.contains(name));
        self.strays.extend(before.difference(&self.names).map(|name| (name.clone(), false)));
        self.due = Scope::totals(site).filter(|it| !matches!(it, Scope::Floor(_))).collect();
        let mut old = mem::take(&mut self.sums);
        self.sums =
            self.due.iter().map(|it| (it.clone(), old.remove(it).unwrap_or_default())).collect();
        self.dwell_every = Duration::from_secs_f64(site.settings.zones.dwell_every_s);
    }

    /// Takes a status, a zone's state or a total.
    pub fn handle(&mut self, message: &Message) -> Result<(), Rejected> {
        if let Message::Foreign(packet) = message
            && let Some(name) = TextTopic::Totals.name_in(&self.site, &packet.topic)
            && !packet.payload.is_empty()
            && !self.names.contains(&name)
            && self.strays.len() < MAX_NAMES
        {
            self.strays.entry(name).or_insert(false);
        }
        self.due
            .extend(self.view.handle(message)?.into_iter().filter(|it| self.sums.contains_key(it)));
        Ok(())
    }

    /// Forgets all that it heard, which a new connection to the broker calls for.
    pub fn reset(&mut self) {
        self.view.reset();
        self.strays.clear();
        self.stand_by();
    }

    /// Notes that the broker may not have its states, as another tracker publishes.
    pub fn stand_by(&mut self) {
        for (scope, sum) in &mut self.sums {
            self.due.extend(sum.published.take().map(|_| scope.clone()));
        }
    }

    /// Publishes what has changed.
    pub fn publish(&mut self, now: Duration, out: &mut Outbox) {
        for (name, is_removed) in self.strays.iter_mut().filter(|(_, is_removed)| !**is_removed) {
            publish_state::<pb::ZoneState>(TextTopic::Totals, &self.site, name, None, out);
            *is_removed = true;
        }
        for scope in mem::take(&mut self.due) {
            let Some((sum, mut state)) = self.sums.get_mut(&scope).zip(self.view.state(&scope))
            else {
                continue;
            };
            sum.occupied_since_s.take_if(|_| state.available && !state.occupied);
            if state.occupied {
                let now_s = now.as_secs_f64();
                state.dwell_s = now_s - *sum.occupied_since_s.get_or_insert(now_s - state.dwell_s);
            }
            // Parts repeat their states at this same interval, a little early or late.
            let is_current = sum.published.as_ref().is_some_and(|(told, when)| {
                *told == without_times(&state) && now.saturating_sub(*when) < self.dwell_every / 2
            });
            if !is_current {
                publish_state(TextTopic::Totals, &self.site, &scope.name(), Some(&state), out);
                sum.published = Some((without_times(&state), now));
            }
        }
    }
}

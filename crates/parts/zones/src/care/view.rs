//! Alerts as a consumer should read them.

use super::{AlertState, Rule};
use crate::MAX_NAMES;
use rti_site::{Name, Site};
use rti_wire::{Body, Filter, Kind, Message, Rejected, TextTopic, internal::decode_state, pb};
use std::collections::{BTreeMap, BTreeSet};

/// Joins alerts with the status of their service, because a service that dies leaves its retained alerts
/// behind.
pub struct AlertView {
    site: Name,
    /// The site's rules.
    pub rules: Vec<Rule>,
    /// It also keeps alerts of unknown rules, because the service may read an edit of the site sooner.
    alerts: BTreeMap<Name, pb::Alert>,
    online: BTreeSet<Name>,
}

impl AlertView {
    /// A view in which every alert is unknown.
    pub fn new(site: &Site) -> Self {
        let (alerts, online) = Default::default();
        Self { site: site.id.clone(), rules: Rule::all(site), alerts, online }
    }

    /// The subscription that it needs, beside that to statuses.
    pub fn subscription(&self) -> Filter {
        TextTopic::Alerts.filter(&self.site)
    }

    /// Takes any message, and returns the alerts that it may have changed.
    pub fn handle(&mut self, message: &Message) -> Result<Vec<Name>, Rejected> {
        match message {
            Message::Rti { name, body }
                if body.kind() == Kind::Status && name.as_str().starts_with("alerts-") =>
            {
                let was_served = self.is_served();
                match body {
                    Body::Status(it) if it.online => {
                        self.online.len() < MAX_NAMES && self.online.insert(name.clone())
                    }
                    _ => self.online.remove(name),
                };
                let rules = self.rules.iter().filter(|_| was_served != self.is_served());
                Ok(rules.map(|rule| rule.id.clone()).collect())
            }
            Message::Rti { .. } => Ok(Vec::new()),
            Message::Foreign(packet) => {
                let Some(id) = TextTopic::Alerts.name_in(&self.site, &packet.topic) else {
                    return Ok(Vec::new());
                };
                let alert = decode_state(packet)?;
                self.alerts.remove(&id);
                let is_kept =
                    self.alerts.len() < MAX_NAMES || self.rules.iter().any(|rule| rule.id == id);
                self.alerts.extend(alert.filter(|_| is_kept).map(|it| (id.clone(), it)));
                Ok(vec![id])
            }
        }
    }

    /// Forgets all that it heard, which a new connection to the broker calls for.
    pub fn reset(&mut self) {
        (self.alerts, self.online) = Default::default();
    }

    /// Whether an alerts service is online.
    pub fn is_served(&self) -> bool {
        !self.online.is_empty()
    }

    /// The alert of a rule. Without its service, it is unknown.
    pub fn alert(&self, rule: &Rule) -> pb::Alert {
        let last = self.alerts.get(&rule.id).cloned();
        let alert = match last {
            Some(alert) if self.is_served() => alert,
            _ => pb::Alert {
                state: AlertState::Unknown.as_str().into(),
                text: "Cannot tell: the alerts service is not running.".into(),
                ..last.unwrap_or_default()
            },
        };
        pb::Alert { id: rule.id.to_string(), label: rule.label.clone(), ..alert }
    }
}

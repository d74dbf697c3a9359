//! What each device's state is, going by the messages of the other services.

use crate::device::{Device, Subject};
use chrono::{DateTime, SecondsFormat};
use rti_model::internal::BREATHS_PER_MIN;
use rti_site::{Name, Site, internal::Scope};
use rti_wire::{Body, Filter, Kind, Message, Rejected, pb};
use rti_zones::internal::{AlertView, Rule, ScopeView};
use serde_json::{Value, json};
use std::{collections::BTreeMap, time::Duration};

/// Home Assistant does not record attributes of more than 16 KiB.
const MAX_PROBLEMS: usize = 10;
const MAX_PROBLEM_CHARS: usize = 300;
const MAX_PEOPLE: usize = 200;

pub(crate) struct States {
    scopes: ScopeView,
    alerts: AlertView,
    gateways: BTreeMap<Name, Gateway>,
    /// Each floor's last positions, and when they came.
    floors: BTreeMap<Name, Option<(Duration, pb::Positions)>>,
    stale_after: Duration,
    publishes_rate: bool,
}

#[derive(Default)]
struct Gateway {
    online: bool,
    problems: Vec<String>,
    silent_nodes: Vec<u32>,
    badly_calibrated: bool,
}

impl States {
    pub fn new(site: &Site) -> Self {
        let gateways = site.networks.iter().map(|network| network.gateway.clone());
        Self {
            scopes: ScopeView::new(site),
            alerts: AlertView::new(site),
            gateways: gateways.map(|id| (id, Gateway::default())).collect(),
            floors: site.floors.iter().map(|floor| (floor.id.clone(), None)).collect(),
            stale_after: Duration::from_secs_f64(site.settings.zones.stale_after_s),
            publishes_rate: site.settings.breathing.publish_rate,
        }
    }

    /// Takes an edited site. What is known of the gateways and floors that remain is kept.
    pub fn follow_site(&mut self, site: &Site) {
        let mut old = std::mem::replace(self, Self::new(site));
        for (id, gateway) in &mut self.gateways {
            *gateway = old.gateways.remove(id).unwrap_or_default();
        }
        for (id, last) in &mut self.floors {
            *last = old.floors.remove(id).flatten();
        }
        (self.scopes, self.alerts) = (old.scopes, old.alerts);
        self.scopes.follow_site(site);
        self.alerts.rules = Rule::all(site);
    }

    pub fn subscriptions(&self) -> impl Iterator<Item = Filter> {
        self.scopes.subscriptions().chain([self.alerts.subscription()])
    }

    pub fn reset(&mut self) {
        self.scopes.reset();
        self.alerts.reset();
        self.gateways.values_mut().for_each(|gateway| *gateway = Gateway::default());
    }

    /// Takes a message, and returns the keys of the devices that it may have changed. Floors are left out,
    /// because the bridge sends their coordinates at fixed times.
    pub fn handle(&mut self, now: Duration, message: &Message) -> Result<Vec<Name>, Rejected> {
        let key = |scope: Scope| match &scope {
            Scope::Zone(id) => Subject::Zone.key(id),
            total => Subject::Total.key(&total.name()),
        };
        let mut keys = Vec::from_iter(self.scopes.handle(message)?.into_iter().map(key));
        keys.extend(self.alerts.handle(message)?.iter().map(|id| Subject::Alert.key(id)));
        let Message::Rti { name, body } = message else { return Ok(keys) };
        let gateway = match body.kind() {
            Kind::Status => name.as_str().strip_prefix("gateway-"),
            Kind::Quality => Some(name.as_str()),
            _ => None,
        };
        if let Some(id) = gateway
            && let Some(gateway) = self.gateways.get_mut(id)
        {
            gateway.handle(body);
            keys.push(Subject::Gateway.key(&Name::lossy(id)));
        }
        if let (Body::Positions(positions), Some(last)) = (body, self.floors.get_mut(name)) {
            *last = Some((now, positions.clone()));
        }
        Ok(keys)
    }

    /// A device's state, or `None` if it is unavailable.
    pub fn of(&self, now: Duration, device: &Device) -> Option<Value> {
        match device.subject {
            Subject::Zone => self.occupancy(&Scope::Zone(device.id.clone())),
            Subject::Total => self.occupancy(&Scope::of_total(device.id.as_str())?),
            Subject::Alert => {
                let rule = self.alerts.rules.iter().find(|rule| rule.id == device.id)?;
                let pb::Alert { state, acknowledged, .. } = self.alerts.alert(rule);
                Some(json!({ "state": state, "acknowledged": acknowledged }))
            }
            Subject::Gateway => self.gateways.get(&device.id).map(Gateway::state),
            Subject::Floor => {
                let (at, positions) = self.floors.get(&device.id)?.as_ref()?;
                let fresh = now.saturating_sub(*at) < self.stale_after;
                let known = !positions.people.is_empty() || positions.unknown_regions.is_empty();
                (fresh && known && self.scopes.zones.is_tracked(&device.id))
                    .then(|| self.people(positions))
            }
        }
    }

    fn occupancy(&self, scope: &Scope) -> Option<Value> {
        let state = self.scopes.state(scope).filter(|state| state.available)?;
        let pb::ZoneState { occupied, count, motion, unsure, .. } = state;
        let mut object =
            json!({ "occupied": occupied, "count": count, "motion": motion, "unsure": unsure });
        if let Some(time) = state.last_moved_us.and_then(DateTime::from_timestamp_micros) {
            object["last_moved"] = time.to_rfc3339_opts(SecondsFormat::Secs, false).into();
        }
        Some(self.with_figures(object, state.probability, state.breaths_per_min))
    }

    /// Adds the probability and the breathing rate. They are rounded, because every change adds a row to Home
    /// Assistant's database.
    fn with_figures(
        &self,
        mut object: Value,
        probability: Option<f32>,
        rate: Option<f32>,
    ) -> Value {
        if let Some(probability) = probability.filter(|it| it.is_finite()) {
            object["probability"] = rounded(probability.into()).into();
        }
        if let Some(rate) = rate.filter(|it| self.publishes_rate && BREATHS_PER_MIN.contains(it)) {
            object["breaths_per_min"] = (rate.round() as u32).into();
        }
        object
    }

    fn people(&self, positions: &pb::Positions) -> Value {
        let person = |p: &pb::Person| {
            let place = json!({ "track": p.track, "x": rounded(p.x), "y": rounded(p.y) });
            self.with_figures(place, p.probability, p.breaths_per_min)
        };
        let people: Vec<_> = positions.people.iter().take(MAX_PEOPLE).map(person).collect();
        json!({ "count": positions.people.len(), "people": people })
    }
}

/// Rounds to a tenth. Finer steps would only record an estimate's jitter.
fn rounded(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

impl Gateway {
    fn handle(&mut self, body: &Body) {
        match body {
            Body::Status(status) if status.online => {
                self.online = true;
                let silent = status.nodes.iter().filter(|node| node.silent);
                self.silent_nodes = silent.map(|node| node.node).take(u8::MAX.into()).collect();
                let problems = status.problems.iter().take(MAX_PROBLEMS);
                let problems: Vec<String> =
                    problems.map(|text| text.chars().take(MAX_PROBLEM_CHARS).collect()).collect();
                // A count of seconds in a sentence would add a database row with every status.
                if !wording(&problems).eq(wording(&self.problems)) {
                    self.problems = problems;
                }
            }
            Body::Quality(report) => self.badly_calibrated = report.quality == "poor",
            Body::Cleared(Kind::Quality) => self.badly_calibrated = false,
            _ => *self = Self { badly_calibrated: self.badly_calibrated, ..Self::default() },
        }
    }

    fn state(&self) -> Value {
        let mut problems: Vec<_> = self.problems.iter().map(String::as_str).collect();
        problems.extend((!self.online).then_some("the gateway is offline"));
        problems.extend(self.badly_calibrated.then_some("the calibration is poor"));
        json!({
            "problem": !problems.is_empty() || !self.silent_nodes.is_empty(),
            "problems": problems,
            "silent_nodes": self.silent_nodes,
        })
    }
}

/// The problems' text without its digits.
fn wording(problems: &[String]) -> impl Iterator<Item = char> + '_ {
    problems.iter().flat_map(|text| text.chars()).filter(|c| !c.is_ascii_digit())
}

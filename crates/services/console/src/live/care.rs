//! What a carer is shown: where somebody is, the alerts, and whether their messages are delivered.

use super::{Heard, Live};
use crate::Refusal;
use rti_settings::internal::Calendar;
use rti_site::{Name, Site, internal::target_id};
use rti_wire::{Message, Rejected, TextTopic, pb};
use rti_zones::internal::{AlertView, Rule, Situation, Wording, words};
use serde::Serialize;
use std::{cell::OnceCell, collections::BTreeMap, time::Instant};

pub(super) struct Care {
    pub alerts: AlertView,
    /// Built on first use, because that is slow for a large site.
    wording: OnceCell<Wording>,
    /// By target.
    deliveries: BTreeMap<Name, Heard<pb::Delivery>>,
}

#[derive(Serialize)]
pub(crate) struct Home {
    /// Nothing if that is unknown.
    occupied: Option<bool>,
    headline: String,
    detail: String,
    alerts: Vec<Alert>,
    /// By target, if the alerts service reports on it.
    deliveries: BTreeMap<Name, Delivery>,
}

#[derive(Serialize)]
struct Alert {
    id: String,
    label: String,
    state: String,
    text: String,
    /// When it came on, unless it is known to be off.
    since: Option<String>,
    acknowledged: bool,
}

#[derive(Serialize)]
struct Delivery {
    waiting: u32,
    /// When it last took a message.
    delivered: Option<String>,
    failure: String,
}

impl Care {
    pub fn new(site: &Site) -> Self {
        Self { alerts: AlertView::new(site), wording: OnceCell::new(), deliveries: BTreeMap::new() }
    }

    pub fn follow_site(&mut self, site: &Site) {
        (self.alerts.rules, self.wording) = (Rule::all(site), OnceCell::new());
        self.deliveries.retain(|id, _| has_target(site, id));
    }

    pub fn take(&mut self, now: Instant, site: &Site, message: &Message) -> Result<(), Rejected> {
        if let Message::Foreign(packet) = message
            && let Some(id) = TextTopic::Delivery
                .name_in(&site.id, &packet.topic)
                .filter(|id| has_target(site, id))
        {
            let value = rti_wire::internal::decode_state(packet)?.unwrap_or_default();
            self.deliveries.insert(id, Heard { value, at: now });
        }
        self.alerts.handle(message).map(drop)
    }
}

fn has_target(site: &Site, id: &Name) -> bool {
    site.settings.alerts.targets.iter().any(|target| target_id(target) == id.as_str())
}

impl Live {
    /// The carer's page at `now`, which is `now_ms` of Unix time.
    pub fn home(&self, now: Instant, now_ms: i64) -> Home {
        let Care { alerts, wording, deliveries } = &self.care;
        let Situation { is_occupied, headline, detail } =
            wording.get_or_init(|| Wording::new(&self.site)).situation(&self.scopes, now_ms);
        let moment = |us: i64| words::moment(Calendar::of(&self.site.settings), us / 1000, now_ms);
        let alert = |rule| {
            let pb::Alert { id, label, state, text, raised_us, acknowledged, .. } =
                alerts.alert(rule);
            Alert { id, label, state, text, since: raised_us.map(moment), acknowledged }
        };
        let delivery = |(id, heard): (&Name, &Heard<pb::Delivery>)| {
            let pb::Delivery { waiting, delivered_us, failure } = heard.fresh(now)?.clone();
            Some((id.clone(), Delivery { waiting, delivered: delivered_us.map(moment), failure }))
        };
        Home {
            occupied: is_occupied,
            headline: if self.broker_lost(now) {
                "Cannot tell: the broker is out of reach.".into()
            } else {
                headline
            },
            detail,
            alerts: alerts.rules.iter().map(alert).collect(),
            deliveries: deliveries.iter().filter_map(delivery).collect(),
        }
    }

    /// Says that somebody knows of an alert.
    pub fn acknowledge(&mut self, now: Instant, alert: &Name) -> Result<(), Refusal> {
        if self.care.alerts.rules.iter().all(|rule| rule.id != *alert) {
            return Err(Refusal::NotFound(format!("alert `{alert}`")));
        }
        self.ask_alerts(now, TextTopic::Acknowledge, alert)
    }

    /// Asks for a test message to a target.
    pub fn test_target(&mut self, now: Instant, target: &Name) -> Result<(), Refusal> {
        if !has_target(&self.site, target) {
            return Err(Refusal::NotFound(format!("[[notify]] `{target}`")));
        }
        self.ask_alerts(now, TextTopic::NotifyTest, target)
    }

    fn ask_alerts(&mut self, now: Instant, topic: TextTopic, name: &Name) -> Result<(), Refusal> {
        self.expect_broker(now)?;
        if !self.care.alerts.is_served() {
            return Err(Refusal::Unavailable("the alerts service is not running"));
        }
        self.request(topic, name, "");
        Ok(())
    }
}

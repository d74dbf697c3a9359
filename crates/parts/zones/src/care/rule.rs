//! An alert's rule. Moments are milliseconds of Unix time.

use chrono::{NaiveDate, NaiveTime, TimeDelta};
use rti_settings::{Alert, Condition, Method, TimeOfDay, internal::Calendar};
use rti_site::{
    Name, Site,
    internal::{OUTAGE_ALERT, Scope},
};
use rti_wire::pb;
use std::ops::Range;

/// An `[[alert]]`, with its references followed.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    /// Its id.
    pub id: Name,
    /// Its name as people read it.
    pub label: String,
    /// What it watches.
    pub scope: Scope,
    /// What it watches for.
    pub when: Condition,
    /// How long that has to last.
    pub for_ms: i64,
    between: Option<[TimeOfDay; 2]>,
    calendar: Calendar,
    /// The paper's method does not tell who moves.
    pub(super) knows_motion: bool,
}

/// What is known of a scope at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Presence {
    /// Nothing.
    #[default]
    Unknown,
    /// Nobody is there.
    Empty,
    /// Somebody is there, and nobody walks.
    Still,
    /// Somebody is there, and somebody walks.
    Moving,
}

impl From<&pb::ZoneState> for Presence {
    fn from(state: &pb::ZoneState) -> Self {
        match (state.available, state.occupied, state.walking) {
            (false, ..) => Self::Unknown,
            (_, false, _) => Self::Empty,
            (.., false) => Self::Still,
            (.., true) => Self::Moving,
        }
    }
}

/// What an alert says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlertState {
    /// Its condition has lasted long enough.
    On,
    /// It has not.
    Off,
    /// An outage hides which.
    Unknown,
}

impl AlertState {
    /// As it stands in messages.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::On => "on",
            Self::Off => "off",
            Self::Unknown => "unknown",
        }
    }
}

impl Rule {
    /// The rule of an alert, unless the site lacks what that watches.
    pub fn new(site: &Site, alert: &Alert) -> Option<Self> {
        Some(Self {
            id: Name::lossy(&alert.id),
            label: alert.label.clone().filter(|it| !it.is_empty()).unwrap_or(alert.id.clone()),
            scope: Scope::find(site, alert.zone.as_deref())?,
            when: alert.when,
            for_ms: (1000.0 * alert.for_s) as i64,
            between: alert.between,
            calendar: Calendar::of(&site.settings),
            knows_motion: site.settings.method != Method::Paper,
        })
    }

    /// Every rule of a site. No rule can fire during an outage, so a rule for outages is added if there is
    /// none.
    pub fn all(site: &Site) -> Vec<Self> {
        let mut rules =
            Vec::from_iter(site.settings.alerts.rules.iter().filter_map(|it| Self::new(site, it)));
        let tells_of_outages = |rule: &Self| {
            rule.id.as_str() == OUTAGE_ALERT
                || (rule.when, &rule.scope, rule.between)
                    == (Condition::Unknown, &Scope::Site, None)
        };
        let outage =
            rules.first().filter(|_| !rules.iter().any(tells_of_outages)).map(|first| Self {
                id: Name::lossy(OUTAGE_ALERT),
                label: "Sensing is down".into(),
                scope: Scope::Site,
                when: Condition::Unknown,
                for_ms: (1000.0 * site.settings.alerts.outage_s) as i64,
                between: None,
                ..first.clone()
            });
        rules.extend(outage);
        rules
    }

    /// The period of the rule's hours that contains `now_ms`, or else the next such period.
    pub(super) fn hours_from(&self, now_ms: i64) -> Range<i64> {
        let Some([from, to]) = self.between else { return i64::MIN..i64::MAX };
        let moment = |date: NaiveDate, time: TimeOfDay| {
            self.calendar
                .moment(date.and_time(NaiveTime::MIN) + TimeDelta::minutes(time.minutes().into()))
        };
        let hours = |date: NaiveDate| {
            let end_date = if to < from { date.succ_opt()? } else { date };
            Some(moment(date, from)?..moment(end_date, to)?)
        };
        let yesterday = self.calendar.local(now_ms).date_naive().pred_opt();
        let dates = yesterday.into_iter().flat_map(|date| date.iter_days().take(4));
        dates
            .filter_map(hours)
            .find(|it| it.end > now_ms && !it.is_empty())
            .unwrap_or(i64::MAX..i64::MAX)
    }
}

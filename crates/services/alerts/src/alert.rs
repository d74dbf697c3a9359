//! One alert: its timer, and when a carer has to be told.

use crate::record::{AlertRecord, Episode};
use rti_zones::internal::{AlertState, Presence, Rule, Timer};

/// If an alert is on and becomes unknown, the carer is told after this time. A restart takes less, so it
/// sends no message.
const TELL_UNKNOWN_MS: i64 = 60_000;

/// Why a carer has to be told of an alert.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum News {
    /// It has another state than they last heard.
    Change,
    /// Nobody has acknowledged it.
    Reminder,
}

pub(crate) struct Alert {
    pub rule: Rule,
    pub timer: Timer,
    pub state: AlertState,
    pub episode: Option<Episode>,
    /// When it was last published, unless it has changed since.
    pub published_ms: Option<i64>,
}

fn watched(rule: &Rule) -> String {
    format!("{:?} {}", rule.when, rule.scope.name())
}

impl Alert {
    /// The alert of a rule, which carries on from a `record` that was made at `time_ms`.
    pub fn new(rule: Rule, time_ms: i64, record: Option<&AlertRecord>) -> Self {
        let mut timer = Timer::new(time_ms);
        if let Some(record) = record.filter(|record| record.watched == watched(&rule)) {
            (timer.held_ms, timer.outage_ms, timer.is_due) =
                (record.held_ms, record.outage_ms, record.is_due);
        }
        let episode = record.and_then(|record| record.episode);
        Self { rule, timer, state: AlertState::Unknown, episode, published_ms: None }
    }

    /// Takes its rule as an edited site has it.
    pub fn follow(&mut self, rule: Rule) {
        if watched(&rule) != watched(&self.rule) {
            self.timer = Timer::new(self.timer.at_ms);
        }
        self.timer.is_due &= self.timer.held_ms >= Some(rule.for_ms);
        self.timer.shift(0);
        (self.rule, self.published_ms) = (rule, None);
    }

    pub fn record(&self) -> AlertRecord {
        let Timer { held_ms, outage_ms, is_due, .. } = self.timer;
        AlertRecord {
            id: self.rule.id.to_string(),
            watched: watched(&self.rule),
            held_ms,
            outage_ms,
            is_due,
            episode: self.episode,
        }
    }

    /// Notes that the clock was set by `step_ms`.
    pub fn shift(&mut self, step_ms: i64) {
        self.timer.shift(step_ms);
        self.episode.iter_mut().for_each(|it| it.told_ms = it.told_ms.saturating_add(step_ms));
        self.published_ms = None;
    }

    /// Lets time pass. The service has run for `running_ms`. A reminder is due every `remind_ms`, unless that is 0.
    pub fn update(
        &mut self,
        now_ms: i64,
        running_ms: i64,
        presence: Presence,
        remind_ms: i64,
    ) -> Option<News> {
        let state = self.timer.update(&self.rule, now_ms, presence);
        if std::mem::replace(&mut self.state, state) != state {
            self.published_ms = None;
        }
        let Some(episode) = &mut self.episode else {
            self.episode = (state == AlertState::On).then(|| Episode {
                raised_ms: now_ms,
                told_ms: now_ms,
                ..Episode::default()
            });
            return self.episode.map(|_| News::Change);
        };
        let is_unknown = state == AlertState::Unknown;
        let is_forgotten = remind_ms > 0 && now_ms.saturating_sub(episode.told_ms) >= remind_ms;
        // The outage includes all time since the last save before a restart, and the state may be known in a moment.
        let unknown_ms = self.timer.outage_ms.min(running_ms);
        let news = match state {
            AlertState::Off => return self.episode.take().map(|_| News::Change),
            AlertState::Unknown if unknown_ms < TELL_UNKNOWN_MS && !episode.told_unknown => {
                return None;
            }
            _ if is_unknown != episode.told_unknown => News::Change,
            _ if is_forgotten && !episode.is_acknowledged => News::Reminder,
            _ => return None,
        };
        (episode.told_ms, episode.told_unknown) = (now_ms, is_unknown);
        Some(news)
    }
}

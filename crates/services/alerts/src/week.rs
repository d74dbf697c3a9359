//! When the weekly message is due. The historian writes its text.

use chrono::{Datelike, Days};
use rti_settings::internal::Calendar;
use rti_site::{Name, Site};
use rti_wire::{Outbox, Output, Packet, TextTopic, internal::WEEK_QUERY};
use serde_json::{Value, json};
use std::ops::Range;

/// It is due this long after the week's end: at noon on Monday, when Sunday's night is over.
const DUE_AFTER_MS: i64 = 12 * 3_600_000;
/// The time between two questions to a historian that does not answer.
const ASK_EVERY_MS: i64 = 300_000;
/// A longer answer is cut. A usual week's text is a tenth as long.
const MAX_TEXT_CHARS: usize = 20_000;

#[derive(Default)]
pub(crate) struct Week {
    /// The end of the last week that needs no message any more.
    pub done_ms: Option<i64>,
    /// The end of the week that the historian was asked for.
    asked_ms: Option<i64>,
    next_look_ms: i64,
    /// Why a message that is due has not been written.
    pub problem: Option<String>,
}

/// The last week, from Monday to Monday, whose message is due by `now_ms`.
fn last_week(calendar: Calendar, now_ms: i64) -> Option<Range<i64>> {
    let date = calendar.local(now_ms - DUE_AFTER_MS).date_naive();
    let monday = date.checked_sub_days(Days::new(date.weekday().num_days_from_monday().into()))?;
    Some(calendar.midnight(monday.checked_sub_days(Days::new(7))?)?..calendar.midnight(monday)?)
}

impl Week {
    /// Asks the historian if a message is due.
    pub fn tick(&mut self, site: &Site, now_ms: i64, out: &mut Outbox) {
        if !site.settings.alerts.weekly {
            *self = Self::default();
            return;
        }
        if (self.next_look_ms - ASK_EVERY_MS..self.next_look_ms).contains(&now_ms) {
            return;
        }
        self.next_look_ms = now_ms + ASK_EVERY_MS;
        let week = last_week(Calendar::of(&site.settings), now_ms);
        let Some(week) = week.filter(|week| *self.done_ms.get_or_insert(week.end) < week.end)
        else {
            return;
        };
        if self.asked_ms.replace(week.end).is_some() {
            self.problem.get_or_insert("no historian answers: set history.enabled".into());
        }
        let query = json!({ "what": "week", "from_ms": week.start, "to_ms": week.end }).to_string();
        let message = TextTopic::HistoryQuery.message(&site.id, &Name::lossy(WEEK_QUERY), &query);
        out.push(Output::Publish(message));
    }

    /// Takes the historian's answer, and gives the message's text.
    pub fn answer(&mut self, packet: &Packet) -> Option<String> {
        let end_ms = self.asked_ms.filter(|_| !packet.retain)?;
        let answer: Value = serde_json::from_slice(&packet.payload).unwrap_or_default();
        let field =
            |name| answer[name].as_str().map(|it| it.chars().take(MAX_TEXT_CHARS).collect());
        self.problem = field("error");
        let text = field("text")?;
        (self.done_ms, self.asked_ms) = (Some(end_ms), None);
        Some(text)
    }
}

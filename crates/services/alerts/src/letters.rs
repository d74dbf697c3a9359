//! What each message says.

use crate::{
    alert::{Alert, News},
    record::Letter,
};
use rti_settings::internal::Calendar;
use rti_site::Site;
use rti_zones::internal::{AlertState, ScopeView, Wording};

pub(crate) const REMINDER: &str = "reminder";
pub(crate) const TEST: &str = "test";

/// Writes the messages of one site.
pub(crate) struct Letters {
    /// The number in the last message's id.
    pub last_number: i64,
    wording: Wording,
    site: String,
    calendar: Calendar,
    link: Option<String>,
    /// What begins each title, such as that the data is simulated.
    prefix: &'static str,
}

impl Letters {
    pub fn new(site: &Site, prefix: &'static str, last_number: i64) -> Self {
        let link = Some(site.settings.alerts.console_url.clone()).filter(|url| !url.is_empty());
        let (wording, calendar) = (Wording::new(site), Calendar::of(&site.settings));
        Self { wording, last_number, site: site.id.to_string(), calendar, link, prefix }
    }

    /// An alert's present state in words.
    pub fn describe(&self, Alert { rule, timer, state, .. }: &Alert, view: &ScopeView) -> String {
        self.wording.alert(rule, timer, *state, &view.state(&rule.scope).unwrap_or_default())
    }

    /// The message about an alert. It may arrive hours late, so it says when it was written.
    pub fn alert(&mut self, now_ms: i64, alert: &Alert, news: News, view: &ScopeView) -> Letter {
        let Alert { rule, timer, state, .. } = alert;
        let what = self.describe(alert, view);
        let (start, text) = match (state, news) {
            (AlertState::Off, _) => {
                let now = self.wording.situation(view, now_ms);
                let why = if timer.is_watching() { "" } else { "Its hours have ended. " };
                ("Over: ", format!("{why}{} {}", now.headline, now.detail))
            }
            (_, News::Reminder) => ("Reminder: ", what),
            (AlertState::Unknown, _) => ("Unknown: ", what),
            (AlertState::On, _) => ("", what),
        };
        let text =
            format!("{} ({})", text.trim_end(), self.calendar.local(now_ms).format("%a %H:%M"));
        let kind = if news == News::Reminder { REMINDER } else { "alert" };
        let letter = self.letter(now_ms, kind, &format!("{start}{}", rule.label), text);
        Letter { id: rule.id.to_string(), state: Some(state.as_str().into()), ..letter }
    }

    pub fn test(&mut self, now_ms: i64) -> Letter {
        let text = "This is a test. rti's alerts will reach you here.";
        self.letter(now_ms, TEST, "Test", text.into())
    }

    pub fn week(&mut self, now_ms: i64, text: String) -> Letter {
        self.letter(now_ms, "week", "The past week", text)
    }

    /// The number in its id is the time, or the last number plus one if that is larger. So no id is used
    /// twice, even if the state file is lost.
    fn letter(&mut self, time_ms: i64, kind: &str, title: &str, text: String) -> Letter {
        self.last_number = time_ms.max(self.last_number.saturating_add(1));
        Letter {
            message_id: format!("{}-{}", self.site, self.last_number),
            kind: kind.into(),
            site: self.site.clone(),
            id: kind.into(),
            state: None,
            title: format!("{}{title} ({})", self.prefix, self.site),
            text,
            time_ms,
            link: self.link.clone(),
        }
    }
}

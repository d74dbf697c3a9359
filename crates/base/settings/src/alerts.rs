//! The `[alerts]` table, and a site file's `[[alert]]` and `[[notify]]` entries.

use crate::{Invalid, within};
use serde::{Deserialize, Serialize};
use std::fmt;

/// What holds for all alerts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AlertSettings {
    /// The time between reminders of an alert that nobody has acknowledged, in seconds. 0 for none.
    pub remind_every_s: f64,
    /// How long the site may be unknown before that is an alert by itself, in seconds.
    pub outage_s: f64,
    /// The time between two heartbeats, in seconds.
    pub heartbeat_every_s: f64,
    /// Whether the past week is sent as a message each Monday.
    pub weekly: bool,
    /// The console's address as a phone reaches it. Messages link to it, unless it is empty.
    pub console_url: String,
    /// The site file's `[[alert]]` entries. No other source can give them.
    #[serde(skip)]
    pub rules: Vec<Alert>,
    /// The same for its `[[notify]]` entries.
    #[serde(skip)]
    pub targets: Vec<Notify>,
}

impl Default for AlertSettings {
    fn default() -> Self {
        Self {
            remind_every_s: 1800.0,
            outage_s: 900.0,
            heartbeat_every_s: 300.0,
            weekly: false,
            console_url: String::new(),
            rules: Vec::new(),
            targets: Vec::new(),
        }
    }
}

impl AlertSettings {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        within("alerts.remind_every_s", self.remind_every_s, 0.0..=604_800.0)?;
        within("alerts.outage_s", self.outage_s, 1.0..=604_800.0)?;
        within("alerts.heartbeat_every_s", self.heartbeat_every_s, 1.0..=86_400.0)?;
        let url = &self.console_url;
        let is_plain = url.len() <= 500 && url.bytes().all(|byte| byte.is_ascii_graphic());
        if url.is_empty() || is_plain && (url.starts_with("http://") || url.starts_with("https://"))
        {
            return Ok(());
        }
        let reason = "must begin with http:// or https://, and have no spaces".into();
        Err(Invalid { key: "alerts.console_url", reason })
    }
}

/// An alert as the site file has it, not yet checked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Alert {
    /// Its id.
    pub id: String,
    /// Its name as people read it.
    pub label: Option<String>,
    /// The zone, group or floor that it watches. Without one, the whole site.
    pub zone: Option<String>,
    /// What it watches for.
    pub when: Condition,
    /// How long that has to last, in seconds.
    #[serde(default)]
    pub for_s: f64,
    /// The hours in which it watches. Without them, always.
    pub between: Option<[TimeOfDay; 2]>,
}

/// What an alert watches for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Condition {
    /// Somebody is there.
    Occupied,
    /// Nobody is there.
    Empty,
    /// Somebody is there, and nobody moves.
    Still,
    /// rti cannot tell who is there.
    Unknown,
}

/// What a clock shows, to the minute. It is written as `22:30`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct TimeOfDay(u16);

impl TimeOfDay {
    /// The minutes since midnight.
    pub fn minutes(self) -> u16 {
        self.0
    }
}

impl TryFrom<String> for TimeOfDay {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let number = |digits: &str| {
            let is_plain = digits.len() <= 2 && digits.bytes().all(|it| it.is_ascii_digit());
            digits.parse::<u16>().ok().filter(|_| is_plain)
        };
        let parts = text.split_once(':').filter(|(_, minutes)| minutes.len() == 2);
        match parts.and_then(|(hours, minutes)| number(hours).zip(number(minutes))) {
            Some((hours @ 0..24, minutes @ 0..60)) => Ok(Self(60 * hours + minutes)),
            Some((24, 0)) => Ok(Self(0)),
            _ => Err("expected a time of day from \"00:00\" to \"24:00\""),
        }
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.0 / 60, self.0 % 60)
    }
}

impl From<TimeOfDay> for String {
    fn from(time: TimeOfDay) -> Self {
        time.to_string()
    }
}

/// Where messages go, as the site file has it, not yet checked. Each `_file` is the name of a file in
/// the folder of secrets.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Notify {
    /// Its id.
    pub id: Option<String>,
    /// Its protocol. Without this, email for an `smtp` address, and otherwise JSON.
    pub kind: Option<NotifyKind>,
    /// Its address.
    pub url: Option<String>,
    /// The file with its address, where that is a secret.
    pub url_file: Option<String>,
    /// The file with a bearer token.
    pub token_file: Option<String>,
    /// The user name at the server.
    pub username: Option<String>,
    /// The file with that user's password.
    pub password_file: Option<String>,
    /// An email's sender.
    pub from: Option<String>,
    /// An email's recipients.
    pub to: Option<Vec<String>>,
}

/// The protocol of a [`Notify`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum NotifyKind {
    /// It gets each message as a POST of JSON.
    Json,
    /// It is a topic of an ntfy server.
    Ntfy,
    /// It is an SMTP server.
    Email,
    /// It gets no messages, but a request at regular times.
    Heartbeat,
}

impl Notify {
    /// Its protocol: the `kind` if that is given, or else the one that fits its address.
    pub fn speaks(&self) -> NotifyKind {
        let is_smtp = self.url.as_ref().is_some_and(|url| url.starts_with("smtp"));
        self.kind.unwrap_or(if is_smtp { NotifyKind::Email } else { NotifyKind::Json })
    }
}

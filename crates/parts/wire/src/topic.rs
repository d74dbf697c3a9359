//! Topics: `rti/v1/<site>/<kind>/<name>`, and `rti/v1/<site>/json/<kind>/<name>`.

use crate::{Kind, Rejected};
use rti_site::Name;

pub(crate) const ROOT: &str = "rti/v1";

impl Kind {
    /// The topic of this kind of message about `name`, which may be the wildcard `+`.
    pub fn topic(self, site: &Name, name: &str) -> String {
        format!("{ROOT}/{site}/{}/{name}", self.level())
    }

    /// The kind that a topic of `site` names.
    pub fn of_topic(site: &Name, topic: &str) -> Option<Self> {
        parse(site, topic).ok()?.map(|(kind, _)| kind)
    }

    /// The topic of the JSON twin.
    pub fn json_topic(self, site: &Name, name: &str) -> String {
        format!("{ROOT}/{site}/json/{}/{name}", self.level())
    }
}

/// A topic whose messages are [`Foreign`](crate::Message::Foreign). Most carry text, so that any MQTT client can write
/// them. Those whose docs name a protobuf message or a file do not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TextTopic {
    /// Signal strengths from any radio, as JSON.
    Readings,
    /// The address of a node that is to blink.
    Identify,
    /// Says that nobody is in a zone. Its payload does not matter.
    Clear,
    /// A question to the historian, as JSON, under a name that the asker makes up.
    HistoryQuery,
    /// The answer, as JSON, under the same name.
    HistoryAnswer,
    /// Asks for the snapshot of `region-<id>` or `floor-<id>`. Its payload does not matter.
    Capture,
    /// A [`SnapshotPart`](crate::pb::SnapshotPart), under the same name.
    Snapshot,
    /// The tracker's [`Predictions`](crate::pb::Predictions), under the id of the region that asked.
    Predictions,
    /// A lesson's file, which the calibrator is to keep for the gateway of this name. Empty to forget it.
    Teach,
    /// The file of a gateway's lesson in force. It is retained.
    Lesson,
    /// A gateway's [`Rhythms`](crate::pb::Rhythms).
    Rhythms,
    /// The [`ZoneState`](crate::pb::ZoneState) of `site`, `floor-<id>` or `group-<id>`. It is retained.
    Totals,
    /// An [`Alert`](crate::pb::Alert). It is retained.
    Alerts,
    /// Says that somebody knows of an alert. Its payload does not matter.
    Acknowledge,
    /// Asks for a test message to a `[[notify]]`. Its payload does not matter.
    NotifyTest,
    /// The [`Delivery`](crate::pb::Delivery) of a `[[notify]]`.
    Delivery,
    /// The [`SiteRevision`](crate::pb::SiteRevision), under the name `file`. It is retained.
    Site,
}

impl TextTopic {
    const ALL: [Self; 17] = [
        Self::Readings,
        Self::Identify,
        Self::Clear,
        Self::HistoryQuery,
        Self::HistoryAnswer,
        Self::Capture,
        Self::Snapshot,
        Self::Predictions,
        Self::Teach,
        Self::Lesson,
        Self::Rhythms,
        Self::Totals,
        Self::Alerts,
        Self::Acknowledge,
        Self::NotifyTest,
        Self::Delivery,
        Self::Site,
    ];

    fn level(self) -> &'static str {
        match self {
            Self::Readings => "readings",
            Self::Identify => "identify",
            Self::Clear => "clear",
            Self::HistoryQuery => "history-query",
            Self::HistoryAnswer => "history-answer",
            Self::Capture => "capture",
            Self::Snapshot => "snapshot",
            Self::Predictions => "predictions",
            Self::Teach => "teach",
            Self::Lesson => "lesson",
            Self::Rhythms => "rhythms",
            Self::Totals => "totals",
            Self::Alerts => "alerts",
            Self::Acknowledge => "acknowledge",
            Self::NotifyTest => "notify-test",
            Self::Delivery => "delivery",
            Self::Site => "site",
        }
    }

    /// The topic for `name`, which may be the wildcard `+`.
    pub fn topic(self, site: &Name, name: &str) -> String {
        format!("{ROOT}/{site}/{}/{name}", self.level())
    }

    /// The topic of the JSON twin, which totals and alerts have.
    pub fn json_topic(self, site: &Name, name: &str) -> String {
        format!("{ROOT}/{site}/json/{}/{name}", self.level())
    }

    /// The name in `topic`, if that is one of this kind.
    pub fn name_in(self, site: &Name, topic: &str) -> Option<Name> {
        let (level, name) = levels(site, topic)?;
        (level == self.level()).then(|| name.parse().ok())?
    }
}

/// The kind and name in a topic, or `None` if it is a [`TextTopic`] or is not under `rti/`.
pub(crate) fn parse(site: &Name, topic: &str) -> Result<Option<(Kind, Name)>, Rejected> {
    if !topic.starts_with("rti/") {
        return Ok(None);
    }
    let levels = levels(site, topic);
    let known = || {
        let (level, name) = levels?;
        let kind = Kind::ALL.iter().find(|kind| kind.level() == level)?;
        Some((*kind, name.parse().ok()?))
    };
    let is_text =
        || TextTopic::ALL.iter().any(|text| levels.is_some_and(|it| it.0 == text.level()));
    match known() {
        None if !is_text() => Err(Rejected(format!("not a topic of {ROOT}/{site}"))),
        known => Ok(known),
    }
}

/// What follows the site in one of its topics: the level that gives the kind, and the rest.
fn levels<'a>(site: &Name, topic: &'a str) -> Option<(&'a str, &'a str)> {
    let rest = topic.strip_prefix(ROOT)?.strip_prefix('/')?;
    rest.strip_prefix(site.as_str())?.strip_prefix('/')?.split_once('/')
}

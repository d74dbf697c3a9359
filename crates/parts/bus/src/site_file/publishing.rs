//! Decides, without I/O, what the keeper of a site file publishes.

use super::Revision;
use crate::{Event, Overview};
use rti_wire::Message;
use std::time::Duration;

/// How long after connecting the retained revision is taken to be missing.
const RETAINED_WITHIN: Duration = Duration::from_secs(1);
/// A revision that has not come back from the broker after this long is sent again.
const REPEAT_AFTER: Duration = Duration::from_secs(5);
/// A status whose revision is further ahead than this is ignored. Otherwise one wrong status could use up all
/// numbers.
const MAX_AHEAD: u64 = 1_000_000;

/// The site file that a publisher has.
#[derive(Clone, Copy)]
pub struct OwnFile<'a> {
    /// Its content.
    pub text: &'a str,
    /// Of that text.
    pub checksum: u32,
    /// When it last changed, in microseconds of Unix time.
    pub changed_us: i64,
}

/// How that file compares with the broker's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(tag = "state", content = "revision", rename_all = "lowercase")]
pub enum Standing {
    /// The broker has it, as this revision.
    Published(u64),
    /// The broker does not have it yet.
    Waiting,
    /// The broker has this revision from elsewhere, and the file is older than that.
    Outdated(u64),
}

/// Keeps the newest site file retained. A file that is older than the broker's is left alone, so
/// that a forgotten copy does not undo a building's changes.
#[derive(Default)]
pub struct Publishing {
    /// The newest revision that the broker has had, and whether it still has it.
    newest: Option<Revision>,
    is_retained: bool,
    connected: Option<Duration>,
    sent: Option<Duration>,
    /// The checksum of the file at the last review, and whether a change of it is still to be published.
    seen: Option<u32>,
    is_edited: bool,
}

/// The next revision's number. It is above `newest`, and above the revision of every service, as the broker may
/// have lost the newest one.
pub fn next_revision(newest: u64, overview: &Overview) -> u64 {
    let taken = overview.services().map(|(_, status)| status.site_revision);
    taken
        .filter(|&it| it <= newest.saturating_add(MAX_AHEAD))
        .fold(newest, u64::max)
        .saturating_add(1)
}

impl Publishing {
    /// Takes an event of a client that subscribes to [`Revision::filter`].
    pub fn take(&mut self, now: Duration, event: &Event) {
        match event {
            Event::Connected => {
                (self.connected, self.is_retained, self.sent) = (Some(now), false, None)
            }
            Event::Disconnected(_) => (self.connected, self.is_retained) = (None, false),
            Event::Message(Message::Foreign(packet)) => {
                let number = self.newest.as_ref().map_or(0, |it| it.number);
                let heard = Revision::decode(&packet.payload).ok().filter(|it| it.number >= number);
                self.is_retained = heard.is_some();
                if heard.is_some() {
                    (self.newest, self.sent) = (heard, None);
                }
            }
            Event::Message(_) => {}
        }
    }

    /// How a file compares with what the broker has.
    pub fn standing(&self, file: OwnFile) -> Standing {
        let is_edited = self.is_edited || self.seen.is_some_and(|seen| seen != file.checksum);
        match &self.newest {
            Some(it) if it.checksum == file.checksum && self.is_retained => {
                Standing::Published(it.number)
            }
            Some(it)
                if it.checksum != file.checksum
                    && !is_edited
                    && file.changed_us <= it.published_us =>
            {
                Standing::Outdated(it.number)
            }
            _ => Standing::Waiting,
        }
    }

    /// The revision to publish at `now`, which is `now_us` of Unix time, if any is due.
    pub fn review(
        &mut self,
        now: Duration,
        now_us: i64,
        file: OwnFile,
        overview: &Overview,
    ) -> Option<Revision> {
        if self.seen.replace(file.checksum).is_some_and(|seen| seen != file.checksum) {
            (self.is_edited, self.sent) = (true, None);
        }
        let is_newest = self.newest.as_ref().is_some_and(|it| it.checksum == file.checksum);
        self.is_edited &= !is_newest;
        let has_waited = self.is_retained || now >= self.connected? + RETAINED_WITHIN;
        if !has_waited || self.sent.is_some_and(|sent| now < sent + REPEAT_AFTER) {
            return None;
        }
        let next = next_revision(self.newest.as_ref().map_or(0, |it| it.number), overview);
        let keeps = is_newest || matches!(self.standing(file), Standing::Outdated(_));
        let due = match self.newest.as_ref().filter(|_| keeps) {
            None => Revision::new(next, now_us.max(file.changed_us), file.text.into()),
            Some(newest) => {
                let mut statuses = overview.services().map(|(_, status)| status);
                let clashes = statuses.any(|it| {
                    it.site_revision == newest.number && it.site_checksum != newest.checksum
                });
                match clashes || next - 1 > newest.number {
                    true => Revision { number: next, ..newest.clone() },
                    false if self.is_retained => return None,
                    false => newest.clone(),
                }
            }
        };
        self.sent = Some(now);
        Some(due)
    }
}

#[cfg(test)]
mod tests {
    use super::{super::site_checksum, *};
    use rti_site::Name;
    use rti_wire::{Body, pb};

    const NOW_US: i64 = 100;

    fn file(text: &str, changed_us: i64) -> OwnFile<'_> {
        OwnFile { text, checksum: site_checksum(text), changed_us }
    }

    struct Rig(Publishing, Overview, Duration);

    impl Rig {
        fn connected() -> Self {
            let mut rig = Self(Publishing::default(), Overview::default(), Duration::ZERO);
            rig.0.take(rig.2, &Event::Connected);
            rig
        }

        fn hear(&mut self, revision: &Revision) {
            self.0.take(
                self.2,
                &Event::Message(Message::Foreign(revision.packet(&Name::lossy("a")).unwrap())),
            );
        }

        fn gateway_has(&mut self, site_revision: u64, text: &str) {
            let status = pb::Status {
                site_revision,
                site_checksum: site_checksum(text),
                ..Default::default()
            };
            self.1
                .take(&Message::Rti { name: Name::lossy("gateway-a"), body: Body::Status(status) });
        }

        /// What it publishes in the next minute, through a broker that sends it back.
        fn published(&mut self, file: OwnFile) -> Vec<(u64, String)> {
            let step = |_| {
                self.2 += Duration::from_secs(1);
                let revision = self.0.review(self.2, NOW_US, file, &self.1)?;
                self.hear(&revision);
                Some((revision.number, revision.text))
            };
            (0..60).filter_map(step).collect()
        }
    }

    #[test]
    fn each_change_is_published_once_and_again_if_the_broker_loses_it() {
        let mut rig = Rig::connected();
        assert_eq!(rig.published(file("a", 1)), [(1, "a".into())]);
        assert_eq!(rig.published(file("b", 0)), [(2, "b".into())]);
        rig.0.take(rig.2, &Event::Connected);
        assert_eq!(rig.published(file("b", 0)), [(2, "b".into())]);
        rig.hear(&Revision::new(1, 0, "a".into()));
        assert_eq!(rig.published(file("b", 0)), [(2, "b".into())]);
        assert_eq!(rig.0.standing(file("b", 0)), Standing::Published(2));
    }

    #[test]
    fn only_a_file_that_is_newer_than_the_brokers_replaces_it() {
        let mut rig = Rig::connected();
        rig.hear(&Revision::new(7, 50, "theirs".into()));
        assert_eq!(rig.published(file("old", 49)), []);
        assert_eq!(rig.0.standing(file("old", 49)), Standing::Outdated(7));
        assert_eq!(rig.published(file("old", 51)), [(8, "old".into())]);
    }

    #[test]
    fn the_number_rises_above_those_of_gateways_that_outlasted_the_broker() {
        let mut rig = Rig::connected();
        assert_eq!(rig.published(file("a", 1)).len(), 1);
        for (theirs, expected) in [(1, Some(2)), (9, Some(10)), (u64::MAX, None)] {
            rig.gateway_has(theirs, "other");
            assert_eq!(
                rig.published(file("a", 1)),
                Vec::from_iter(expected.map(|it| (it, "a".into())))
            );
        }
    }
}

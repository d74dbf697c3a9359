//! Decides which of several trackers of a floor publishes.
//!
//! Every replica tracks, and hears the positions that the others publish. A standby takes over
//! when it has positions ready and nobody else publishes any. They talk only through the broker.

use rti_site::Name;
use std::{mem, time::Duration};

/// A standby drops its positions for this long after another tracker has published. It is longer than the interval
/// at which a floor without any data is reported.
const COVERED_FOR: Duration = Duration::from_millis(1250);
/// After that, a standby waits this long for the other tracker before it takes over.
const GRACE: Duration = Duration::from_millis(750);
/// A standby waits this much longer if the other tracker's name sorts first. So two that start together do not both
/// begin to publish.
const YIELD_DELAY: Duration = Duration::from_millis(600);
/// A standby also waits for up to this long, by a hash of its name. So two standbys do not take over together.
const SPREAD_MS: u64 = 400;
/// If the process has stalled, at most this much of the pause counts as waiting. It has not yet read what the other
/// tracker published meanwhile.
const MAX_COUNTED_PAUSE: Duration = Duration::from_millis(250);
/// Retained statuses arrive within this time of connecting.
const STATUSES_WITHIN: Duration = Duration::from_secs(1);

/// What to do with positions that are ready.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    /// Publish them.
    Publish,
    /// Publish them, having stood by until now.
    TakeOver,
    /// Ask again later.
    Wait,
    /// Drop them, as another tracker publishes the same.
    Skip,
}

pub(crate) struct Role {
    instance: Name,
    /// `None` while this tracker is the one that publishes.
    standby: Option<Standby>,
    /// The last other tracker of this floor to show itself, unless it has stopped.
    peer: Option<String>,
    /// When it connected, until its own positions have come back from the broker.
    unconfirmed_since: Option<Duration>,
    ticked: Option<Duration>,
    has_connected: bool,
    /// Whether it is disconnected while another tracker may publish. What it queued now could later overwrite that
    /// one's messages.
    is_offline: bool,
    /// Whether the broker may lack its retained messages, or hold another tracker's.
    must_republish: bool,
}

#[derive(Default)]
struct Standby {
    heard: Option<Duration>,
    waiting_since: Option<Duration>,
}

impl Role {
    pub fn new(instance: &Name) -> Self {
        Self {
            instance: instance.clone(),
            standby: None,
            peer: None,
            unconfirmed_since: None,
            ticked: None,
            has_connected: false,
            is_offline: false,
            must_republish: false,
        }
    }

    pub fn instance(&self) -> &Name {
        &self.instance
    }

    pub fn is_active(&self) -> bool {
        self.standby.is_none() && !self.is_offline
    }

    /// Notes a new connection. While it was disconnected, another tracker may have taken over.
    pub fn connected(&mut self, now: Duration) {
        self.unconfirmed_since = Some(now);
        (self.has_connected, self.is_offline, self.must_republish) = (true, false, true);
        self.step_back();
    }

    pub fn disconnected(&mut self) {
        self.is_offline = self.peer.is_some() || !self.has_connected;
    }

    /// Whether the statuses of other trackers may still be on their way.
    pub fn is_new(&self, now: Duration) -> bool {
        self.unconfirmed_since.is_some_and(|at| now.saturating_sub(at) < STATUSES_WITHIN)
    }

    /// Whether to publish every retained message again. It returns `true` once each time that is needed.
    pub fn must_restore(&mut self) -> bool {
        self.is_active() && mem::take(&mut self.must_republish)
    }

    /// Notes that time passes. While it was stalled, another tracker may have taken over.
    pub fn running(&mut self, now: Duration) {
        let pause =
            self.ticked.replace(now).map_or(Duration::ZERO, |last| now.saturating_sub(last));
        if pause > COVERED_FOR + GRACE {
            self.step_back();
        } else if let Some(Standby { waiting_since: Some(since), .. }) = &mut self.standby
            && pause > MAX_COUNTED_PAUSE
        {
            *since += pause - MAX_COUNTED_PAUSE;
        }
    }

    /// Notes the status of a running tracker that serves this floor.
    pub fn announced(&mut self, now: Duration, instance: &str) {
        if instance != self.instance.as_str() {
            self.peer = Some(instance.to_owned());
            if self.is_new(now) {
                self.standby.get_or_insert_default();
            }
        }
    }

    /// Notes that a tracker has stopped.
    pub fn departed(&mut self, instance: &str) {
        self.peer.take_if(|peer| peer == instance);
    }

    /// Notes positions from `instance`, and returns whether this tracker stands by for it.
    /// If two publish at once, the one whose name sorts first goes on.
    pub fn heard(&mut self, now: Duration, instance: &str) -> bool {
        if instance == self.instance.as_str() {
            self.unconfirmed_since = None;
            return false;
        }
        self.peer = Some(instance.to_owned());
        self.must_republish = true;
        let yields = self.standby.is_some() || instance < self.instance.as_str();
        if yields {
            self.standby = Some(Standby { heard: Some(now), waiting_since: None });
        }
        yields
    }

    /// Asks whether to publish now.
    pub fn turn(&mut self, now: Duration) -> Turn {
        if self.is_offline {
            return Turn::Skip;
        }
        let Some(standby) = &mut self.standby else { return Turn::Publish };
        if standby.heard.is_some_and(|at| now.saturating_sub(at) < COVERED_FOR) {
            return Turn::Skip;
        }
        let mut wait = GRACE + Duration::from_millis(self.instance.stable_hash() % SPREAD_MS);
        let defers = self.peer.as_deref().is_some_and(|peer| peer < self.instance.as_str());
        if defers && standby.heard.is_none() {
            wait += YIELD_DELAY;
        }
        if now.saturating_sub(*standby.waiting_since.get_or_insert(now)) < wait {
            return Turn::Wait;
        }
        (self.standby, self.must_republish) = (None, true);
        Turn::TakeOver
    }

    fn step_back(&mut self) {
        if self.peer.is_some() {
            self.standby = Some(Standby::default());
        }
    }
}

//! When the gateway takes its next input.

use crate::Source;
use rti_bus::{Overview, Role};
use rti_gateway::Gateway;
use rti_site::{Name, Network, Site};
use rti_wire::{Filter, Kind, Message};
use std::time::Duration;

/// How long a pipe is held up for the first connection or calibration.
const PIPE_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a replay waits for services that it cannot see. Access rules may hide them.
const CONSUMERS_TIMEOUT: Duration = Duration::from_secs(5);
/// How long a replay waits for the calibrator before it says so.
const QUIET_WAIT: Duration = Duration::from_secs(5);
/// For this long after a reconnection, a replay does not wait for the calibrator. The calibrator
/// may itself be waiting for the positions of lost sweeps, and only later sweeps can end that wait.
const AFTER_OUTAGE: Duration = Duration::from_secs(5);

/// How long a source can be made to wait.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MaxWait {
    /// Radios do not wait.
    None,
    /// A pipe holds a few seconds.
    Brief,
    /// A replay waits for whatever makes its results the same every time.
    Unlimited,
}

impl MaxWait {
    pub fn of(source: &Source) -> Self {
        match source {
            Source::Serial(_) => Self::None,
            Source::Live(_) => Self::Brief,
            Source::Replay(..) => Self::Unlimited,
        }
    }
}

/// Holds a source up while its sweeps would be lost.
pub(crate) struct Gate {
    max_wait: MaxWait,
    connected: bool,
    /// When the connection last came back.
    reconnected: Option<Duration>,
    /// When the source last had to wait neither for the broker nor for the calibrator.
    last_ready: Duration,
    has_warned: bool,
    /// `None` once a replay has stopped waiting for these services, and for other sources.
    consumers: Option<Consumers>,
}

/// The services that turn this gateway's bitmaps into positions.
struct Consumers {
    floor: Name,
    regions: Vec<Name>,
    statuses: Overview,
    /// Whether the calibration file, which needs no consumers, has been read.
    needed: bool,
    waiting_since: Option<Duration>,
}

impl Consumers {
    fn is_complete(&self) -> bool {
        let served = |role, id: &Name| {
            self.statuses.online(role).flat_map(|status| &status.serves).any(|it| it == id.as_str())
        };
        served(Role::Tracker, &self.floor)
            && self.regions.iter().all(|region| served(Role::Reconstructor, region))
    }
}

impl Gate {
    pub fn new(max_wait: MaxWait, site: &Site, network: &Network) -> Self {
        let consumers = (max_wait == MaxWait::Unlimited).then(|| {
            let regions = site.regions().into_iter().filter(|area| area.floor == network.floor);
            Consumers {
                floor: network.floor.clone(),
                regions: regions.map(|area| area.id).collect(),
                statuses: Overview::default(),
                needed: false,
                waiting_since: None,
            }
        });
        Self {
            max_wait,
            connected: false,
            reconnected: None,
            last_ready: Duration::ZERO,
            has_warned: false,
            consumers,
        }
    }

    pub fn subscription(&self) -> Option<Filter> {
        (self.max_wait == MaxWait::Unlimited).then_some(Filter::All(Kind::Status))
    }

    pub fn connected(&mut self, now: Duration) {
        self.reconnected = self.connected.then_some(now);
        self.connected = true;
    }

    /// Notes that the source's own sweeps come next.
    pub fn start(&mut self) {
        if let Some(consumers) = &mut self.consumers {
            consumers.needed = true;
        }
    }

    /// Takes a message if it is another service's status, and says whether it was.
    pub fn take_status(&mut self, message: &Message) -> bool {
        if let Some(consumers) = &mut self.consumers {
            consumers.statuses.take(message);
        }
        self.subscription().is_some_and(|statuses| statuses.matches(message))
    }

    pub fn tick(&mut self, now: Duration, gateway: &Gateway) {
        if self.is_ready(now, gateway) {
            (self.last_ready, self.has_warned) = (now, false);
        } else if self.max_wait == MaxWait::Unlimited
            && self.connected
            && now.saturating_sub(self.last_ready) >= QUIET_WAIT
            && !std::mem::replace(&mut self.has_warned, true)
        {
            tracing::warn!("the replay is waiting for the calibrator; is one running?");
        }

        let Some(consumers) = &mut self.consumers else { return };
        if self.connected && consumers.needed && gateway.settled() {
            let waited = now.saturating_sub(*consumers.waiting_since.get_or_insert(now));
            if consumers.is_complete() {
                self.consumers = None;
            } else if waited >= CONSUMERS_TIMEOUT {
                tracing::warn!("replaying, though not every reconstructor and tracker is in sight");
                self.consumers = None;
            }
        }
    }

    pub fn is_open(&self, now: Duration, flowing: bool, gateway: &Gateway) -> bool {
        match self.max_wait {
            MaxWait::None => true,
            MaxWait::Brief => {
                self.is_ready(now, gateway) || now.saturating_sub(self.last_ready) >= PIPE_TIMEOUT
            }
            MaxWait::Unlimited => {
                let awaited = self.consumers.as_ref().is_some_and(|consumers| consumers.needed);
                flowing && self.is_ready(now, gateway) && !(awaited && gateway.settled())
            }
        }
    }

    fn is_ready(&self, now: Duration, gateway: &Gateway) -> bool {
        let follows_outage = self.reconnected.is_some_and(|at| now < at + AFTER_OUTAGE);
        let calibrated = match self.max_wait {
            MaxWait::Unlimited if !follows_outage => gateway.settled(),
            _ => gateway.calibration().is_some(),
        };
        self.connected && (calibrated || gateway.wants_rss())
    }
}

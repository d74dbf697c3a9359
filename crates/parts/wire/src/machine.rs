//! A service as a state machine without I/O.

use crate::{Body, Filter, Message, Packet, Rejected, pb};
use rti_site::{Name, Site};
use std::{collections::BTreeMap, time::Duration};

/// The files that a machine has [saved](Output::Save), by name.
pub type Saved = BTreeMap<Name, Vec<u8>>;

/// A service's logic. A message or the time goes in, and messages come out.
///
/// `now` is the time since any fixed moment, and never goes back. No input may cause a panic.
pub trait Machine {
    /// The messages that it wants. They change only with [`Machine::follow_site`].
    fn subscriptions(&self) -> Vec<Filter>;

    /// Called after every connection to the broker, which may have lost its retained messages.
    fn connected(&mut self, _now: Duration, _out: &mut Outbox) {}

    /// Called when the broker is out of reach, perhaps several times before it is back.
    fn disconnected(&mut self, _now: Duration) {}

    /// Takes one message. A rejected one is counted, logged and skipped.
    fn handle(
        &mut self,
        now: Duration,
        message: &Message,
        out: &mut Outbox,
    ) -> Result<(), Rejected>;

    /// Lets time pass. It may be called at any time, so it is cheap when nothing is due.
    fn tick(&mut self, _now: Duration, _out: &mut Outbox) {}

    /// For how long it can do without a tick. It is asked again after every message and tick.
    fn next_tick_in(&self, _now: Duration) -> Duration {
        Duration::from_millis(10)
    }

    /// For how long a message or a tick may wait, so that several are handled in one wake-up.
    fn max_delay(&self) -> Duration {
        Duration::ZERO
    }

    /// Carries on with an edited site, and returns whether it could. If not, it is as it was, and
    /// is then built anew. `saved` has its files. It keeps its connection unless its subscriptions
    /// change.
    fn follow_site(
        &mut self,
        _now: Duration,
        _site: &Site,
        _saved: &Saved,
        _out: &mut Outbox,
    ) -> bool {
        false
    }

    /// Called before it is stopped or built anew, so that it can save what it has not yet. It may
    /// still be asked to carry on, and a crash skips this.
    fn before_stop(&mut self, _out: &mut Outbox) {}

    /// Called after [`Machine::before_stop`] if it is not asked to carry on. What it publishes still goes out.
    fn at_stop(&mut self, _out: &mut Outbox) {}

    /// What to show in its status and metrics.
    fn health(&self, now: Duration) -> Health;

    /// The problems that make it lose data that it has to keep. They fail `/healthz`.
    fn losses(&self) -> Vec<String> {
        Vec::new()
    }

    /// The addresses of radios that it hears, and that its site does not have. They go into its status.
    fn new_nodes(&self) -> Vec<String> {
        Vec::new()
    }

    /// What its radios have told of themselves. That goes into its status.
    fn radios(&self) -> Vec<pb::Radio> {
        Vec::new()
    }

    /// A packet to publish when the service stops or vanishes, for programs that cannot read
    /// its status. It stays the same for the machine's lifetime.
    fn last_will(&self) -> Option<Packet> {
        None
    }
}

/// A machine's view of itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Health {
    /// The gateways, regions or floors that it serves.
    pub serves: Vec<Name>,
    /// What is wrong, in words.
    pub problems: Vec<String>,
    /// A gateway's nodes.
    pub nodes: Vec<pb::NodeHealth>,
    /// Sweeps or frames that it took in.
    pub frames: u64,
    /// Sweeps or frames that never arrived, going by gaps in their sequence numbers.
    pub missed: u64,
    /// The time since the stalest of its calibrations last changed or was confirmed.
    pub calibration_age: Option<Duration>,
}

/// Something that a machine wants done.
#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::large_enum_variant, reason = "it is released, and the large one is the usual one")]
pub enum Output {
    /// Publish a message.
    Publish(Message),
    /// Replace a file in the state folder, atomically, before any later output takes effect.
    /// The machine is handed its files when it is next built.
    Save {
        /// The file's name, without an extension.
        name: Name,
        /// Its new content.
        bytes: Vec<u8>,
    },
}

/// A machine's outputs, in order.
#[derive(Debug, Default)]
pub struct Outbox(Vec<Output>);

impl Outbox {
    /// Queues a message about `name`.
    pub fn publish(&mut self, name: &Name, body: Body) {
        self.push(Output::Publish(Message::Rti { name: name.clone(), body }));
    }

    /// Queues any output.
    pub fn push(&mut self, output: Output) {
        self.0.push(output);
    }

    /// Takes the outputs, oldest first.
    pub fn drain(&mut self) -> impl Iterator<Item = Output> + '_ {
        self.0.drain(..)
    }
}

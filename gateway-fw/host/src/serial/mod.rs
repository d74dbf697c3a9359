//! Radios on a serial port.

mod clock;
mod exclusive;
mod join;
mod multispin;
mod nodes;
mod port;
mod relay;
mod tables;

pub use clock::SteadyClock;
pub use port::{MissingPort, Port, PortStatus};

use rti_model::Address;
use rti_site::Network;
use rti_wire::pb;
use std::{path::PathBuf, sync::Arc, time::Instant};

pub use rti_gateway_core::multispin::Version;

/// A serial port, and what is on it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Serial {
    /// The device.
    pub path: PathBuf,
    /// What the radios speak.
    pub protocol: Protocol,
    /// Bits per second, unless it is the protocol's usual rate.
    pub baud: Option<u32>,
}

/// What the radios on a serial port speak.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    /// A multi-Spin listener. Without a version, its frames tell which, or that it is a relay.
    MultiSpin(Option<Version>),
    /// The node protocol. Its frames tell which version.
    Nodes,
}

impl Serial {
    fn baud(&self) -> u32 {
        self.baud.unwrap_or(match self.protocol {
            Protocol::MultiSpin(_) => 38_400,
            Protocol::Nodes => 115_200,
        })
    }
}

/// What is asked of the radios.
#[derive(Clone, Debug, PartialEq)]
pub struct Demand {
    /// Their network.
    pub network: Arc<Network>,
    /// The calibration for nodes that detect for themselves. It fits the network.
    pub calibration: Option<Arc<pb::Calibration>>,
    /// Whether such nodes are to send signal strengths nevertheless.
    pub raw: bool,
    /// Each node's address, in the network's order.
    pub addresses: Vec<Option<Address>>,
    /// The node that was last asked to blink, and when.
    pub identify: Option<(Address, Instant)>,
}

impl Demand {
    /// Asks for nothing but the network.
    pub fn new(network: Arc<Network>, addresses: Vec<Option<Address>>) -> Self {
        Self { network, calibration: None, raw: false, addresses, identify: None }
    }
}

/// What the radios measured in one sweep.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Values {
    /// Signal strengths, in matrix order.
    Rss(Vec<i8>),
    /// The bitmaps of nodes that detect for themselves, in bit order.
    Bits {
        /// The calibration that produced them.
        calibration_version: u32,
        /// Set where the signal left its band.
        detecting: Vec<u8>,
        /// Set where a packet arrived.
        heard: Vec<u8>,
        /// Set where the signal moved. Empty if the nodes do not tell.
        changed: Vec<u8>,
    },
}

/// One protocol's side of the line, for one network, without I/O.
trait LineProtocol: Send {
    /// Takes bytes from the line, and appends the sweeps that they complete.
    /// Returns whether they completed a valid frame.
    fn receive(&mut self, bytes: &[u8], sweeps: &mut Vec<Values>) -> bool;

    /// Appends the unfinished sweep, if there is one.
    fn flush(&mut self, sweeps: &mut Vec<Values>);

    /// Takes note of what is asked of the radios.
    fn demand(&mut self, _demand: &Demand) {}

    /// Appends the next bytes to send, if any are due. Called whenever the line is free.
    fn write_due(&mut self, _now: Instant, _bytes: &mut Vec<u8>) {}

    /// What the bytes so far show to be wrong with the set-up, and how to mend it.
    fn problem(&self) -> Option<String>;

    /// How many microseconds the next untimed sweep ended after the one before it, if the radios' own
    /// clock tells. Called once for each sweep, in their order.
    fn next_span_us(&mut self) -> Option<i64> {
        None
    }

    /// The radios that were heard lately, and have no place in the network.
    fn new_nodes(&self) -> Vec<Address> {
        Vec::new()
    }

    /// The board and the firmware of the network's radios.
    fn radios(&self) -> Vec<pb::Radio> {
        Vec::new()
    }
}

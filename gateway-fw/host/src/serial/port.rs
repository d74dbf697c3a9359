//! A serial port that may come and go.

use super::{
    Demand, LineProtocol, Protocol, Reading, Serial, Values, clock::SteadyClock, exclusive,
    multispin::Listener, nodes::Nodes, relay::Relay,
};
use crate::Error;
use rti_gateway_core::{Mesh, air::serial::Deframer};
use rti_model::Address;
use rti_site::Network;
use rti_wire::pb;
use serial2::SerialPort;
use std::{
    fs::File,
    io::{self, ErrorKind},
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

/// The longest that one exchange waits for bytes.
const READ_TIMEOUT: Duration = Duration::from_millis(20);
const REOPEN_PERIOD: Duration = Duration::from_millis(200);
/// After this long without a frame the network has stopped, and its last sweep is over.
const STALL: Duration = Duration::from_secs(5);

/// Reads sweeps from a serial port, and opens it again whenever it fails.
pub struct Port {
    serial: Serial,
    line: Option<Line>,
    /// Why there is no line.
    failure: Option<io::Error>,
    problem: Option<String>,
    clock: SteadyClock,
}

/// One opening of the port, for one network.
struct Line {
    device: SerialPort,
    _lock: Option<File>,
    network: Arc<Network>,
    mesh: Mesh,
    protocol: Box<dyn LineProtocol>,
    /// Looks for a relay's frames, until there is one.
    relay_finder: Option<Deframer>,
    unsent: Vec<u8>,
    last_frame: Instant,
    bytes_since_frame: usize,
}

impl Port {
    /// Opens a port. Fails unless it opens now.
    pub fn open(serial: &Serial, demand: &Demand) -> Result<Self, Error> {
        let line = Line::open(serial, demand)
            .map_err(|error| Error::new(crate::ErrorKind::Io, explain(serial, &error)))?;
        Ok(Self { line: Some(line), ..Self::closed(serial) })
    }

    /// Opens a port, or starts to wait for one that is not plugged in yet.
    pub fn open_or_await(serial: &Serial, demand: &Demand) -> Result<Self, Error> {
        if serial.path.exists() { Self::open(serial, demand) } else { Ok(Self::closed(serial)) }
    }

    fn closed(serial: &Serial) -> Self {
        Self {
            serial: serial.clone(),
            line: None,
            failure: None,
            problem: None,
            clock: SteadyClock::start(),
        }
    }

    /// Tells the radios what is due and returns the sweeps that have ended. It blocks for a
    /// fraction of a second at most.
    pub fn exchange(&mut self, demand: &Demand) -> Vec<Reading> {
        let mut sweeps = Vec::new();
        let line = self.line.take().filter(|line| Arc::ptr_eq(&line.network, &demand.network));
        let outcome =
            line.map_or_else(|| Line::open(&self.serial, demand), Ok).and_then(|mut line| {
                line.exchange(demand, &mut sweeps)
                    .inspect_err(|_| line.protocol.flush(&mut sweeps))?;
                Ok(line)
            });
        match outcome {
            Ok(line) => (self.line, self.failure) = (Some(line), None),
            Err(error) => {
                self.failure = Some(error);
                thread::sleep(REOPEN_PERIOD);
            }
        }
        let problem = self.diagnose();
        if let Some(new) = problem.as_ref().filter(|_| problem != self.problem) {
            tracing::warn!("{new}");
        }
        self.problem = problem;
        let reading = |values| {
            let span_us = self.line.as_mut().and_then(|line| line.protocol.next_span_us());
            Reading { time: self.clock.stamp_after(span_us), values }
        };
        sweeps.into_iter().map(reading).collect()
    }

    /// The radios that were heard lately, and have no place in the network.
    pub fn new_nodes(&self) -> Vec<Address> {
        self.line.as_ref().map(|line| line.protocol.new_nodes()).unwrap_or_default()
    }

    pub(crate) fn radios(&self) -> Vec<pb::Radio> {
        self.line.as_ref().map(|line| line.protocol.radios()).unwrap_or_default()
    }

    /// What is wrong with the port or with what arrives on it, in words.
    pub fn problem(&self) -> Option<&String> {
        self.problem.as_ref()
    }

    fn diagnose(&self) -> Option<String> {
        if let Some(error) = &self.failure {
            return Some(explain(&self.serial, error));
        }
        let line = self.line.as_ref()?;
        let cause = line.protocol.problem().or_else(|| {
            (line.last_frame.elapsed() >= STALL).then(|| match line.bytes_since_frame {
                0 => "nothing arrives: check that the nodes have power".into(),
                _ => format!(
                    "bytes arrive, but no frames: check --protocol and --baud ({})",
                    self.serial.baud()
                ),
            })
        })?;
        Some(format!("{}: {cause}", self.serial.path.display()))
    }
}

fn explain(serial: &Serial, error: &io::Error) -> String {
    let path = serial.path.display();
    match error.kind() {
        ErrorKind::NotFound | ErrorKind::UnexpectedEof => {
            format!("{path}: no such serial port; is it plugged in?")
        }
        ErrorKind::PermissionDenied => {
            format!(
                "{path}: permission denied; the user must be in the port's group, often dialout"
            )
        }
        ErrorKind::ResourceBusy => {
            format!(
                "{path}: another program has the port open, perhaps another rti; stop that first"
            )
        }
        _ => format!("{path}: cannot be used as a serial port: {error}"),
    }
}

impl Line {
    fn open(serial: &Serial, demand: &Demand) -> io::Result<Self> {
        let network = Arc::clone(&demand.network);
        let mesh = Mesh::new(network.nodes.len(), &network.channels)
            .ok_or_else(|| io::Error::other("the network has too many nodes or channels"))?;
        let (mut device, _lock) = exclusive::open(&serial.path, serial.baud())?;
        device.set_read_timeout(READ_TIMEOUT)?;
        // Reading must go on while a long calibration is being written.
        device.set_write_timeout(Duration::ZERO)?;
        let protocol: Box<dyn LineProtocol> = match serial.protocol {
            Protocol::MultiSpin(version) => Box::new(Listener::new(mesh, version)),
            Protocol::Nodes => Box::new(Nodes::new(mesh, &network)),
        };
        tracing::info!(port = %serial.path.display(), baud = serial.baud(), "serial port open");
        Ok(Self {
            device,
            _lock,
            network,
            mesh,
            protocol,
            relay_finder: (!matches!(serial.protocol, Protocol::MultiSpin(Some(_))))
                .then(Deframer::default),
            unsent: Vec::new(),
            last_frame: Instant::now(),
            bytes_since_frame: 0,
        })
    }

    fn exchange(&mut self, demand: &Demand, sweeps: &mut Vec<Values>) -> io::Result<()> {
        self.protocol.demand(demand);
        if self.unsent.is_empty() {
            self.protocol.write_due(Instant::now(), &mut self.unsent);
        }
        if !self.unsent.is_empty() {
            let sent = unless_busy(self.device.write(&self.unsent))?;
            self.unsent.drain(..sent.unwrap_or(0));
        }

        let mut bytes = [0; 4096];
        let count = match unless_busy(self.device.read(&mut bytes))? {
            Some(0) => return Err(ErrorKind::UnexpectedEof.into()),
            count => count.unwrap_or(0),
        };
        let is_relay =
            |finder: &mut Deframer| bytes[..count].iter().any(|&byte| finder.push(byte).is_some());
        if self.relay_finder.take_if(is_relay).is_some() {
            tracing::info!("an rti node is on the port");
            self.protocol = Box::new(Relay::new(self.mesh, demand));
            self.unsent.clear();
        }
        if self.protocol.receive(&bytes[..count], sweeps) {
            (self.last_frame, self.bytes_since_frame) = (Instant::now(), 0);
        } else {
            self.bytes_since_frame = self.bytes_since_frame.saturating_add(count);
            if self.last_frame.elapsed() >= STALL {
                self.protocol.flush(sweeps);
            }
        }
        Ok(())
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        // Closing would wait for unsent bytes. A port that is gone has none to discard.
        let _ = self.device.discard_output_buffer();
    }
}

/// The bytes that were moved, or `None` if the port was merely not ready.
fn unless_busy(result: io::Result<usize>) -> io::Result<Option<usize>> {
    use ErrorKind::{Interrupted, TimedOut, WouldBlock};
    match result {
        Err(error) if matches!(error.kind(), TimedOut | WouldBlock | Interrupted) => Ok(None),
        result => result.map(Some),
    }
}

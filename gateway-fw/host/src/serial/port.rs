//! A serial port that may come and go.

use super::{
    Demand, LineProtocol, Protocol, Serial, Values, clock::SteadyClock, exclusive,
    multispin::Listener, nodes::Nodes, relay::Relay,
};
use crate::Error;
use rti_gateway_core::{Mesh, air::serial::Deframer};
use rti_model::{Address, Timestamp};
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

/// Whether a serial port that does not exist yet is an error.
#[derive(Clone, Copy)]
pub enum MissingPort {
    Await,
    Refuse,
}

/// What a gateway's status says of its port.
#[derive(Clone, Default, PartialEq)]
pub struct PortStatus {
    /// What is wrong with the port or with what arrives on it, in words.
    pub problem: Option<String>,
    /// The radios that were heard lately, and have no place in the network.
    pub new_nodes: Vec<Address>,
    /// The board and the firmware of the network's radios.
    pub radios: Vec<pb::Radio>,
}

/// Reads sweeps from a serial port, and opens it again whenever it fails.
pub struct Port {
    serial: Serial,
    line: Option<Line>,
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
    /// Whether bytes have arrived since that frame.
    has_stray_bytes: bool,
}

impl Port {
    /// Opens a port. If it is not plugged in yet and may be awaited, a later exchange opens it.
    pub fn open(serial: &Serial, demand: &Demand, missing: MissingPort) -> Result<Self, Error> {
        let failed = |error| Error::new(crate::ErrorKind::Io, explain(serial, &error));
        let line = match missing {
            MissingPort::Await if !serial.path.exists() => None,
            _ => Some(Line::open(serial, demand).map_err(failed)?),
        };
        Ok(Self { serial: serial.clone(), line, problem: None, clock: SteadyClock::start() })
    }

    /// Tells the radios what is due and returns the sweeps that have ended. It blocks for a
    /// fraction of a second at most.
    pub fn exchange(&mut self, demand: &Demand) -> Vec<(Timestamp, Values)> {
        let mut sweeps = Vec::new();
        let line = self.line.take().filter(|line| Arc::ptr_eq(&line.network, &demand.network));
        let outcome =
            line.map_or_else(|| Line::open(&self.serial, demand), Ok).and_then(|mut line| {
                line.exchange(demand, &mut sweeps)
                    .inspect_err(|_| line.protocol.flush(&mut sweeps))?;
                Ok(line)
            });
        let problem = match outcome {
            Ok(line) => self.line.insert(line).problem(&self.serial),
            Err(error) => {
                thread::sleep(REOPEN_PERIOD);
                Some(explain(&self.serial, &error))
            }
        };
        if let Some(new) = problem.as_ref().filter(|_| problem != self.problem) {
            tracing::warn!("{new}");
        }
        self.problem = problem;
        let with_time = |values| {
            let span_us = self.line.as_mut().and_then(|line| line.protocol.next_span_us());
            (self.clock.stamp_after(span_us), values)
        };
        sweeps.into_iter().map(with_time).collect()
    }

    pub fn status(&self) -> PortStatus {
        let protocol = self.line.as_ref().map(|line| &line.protocol);
        PortStatus {
            problem: self.problem.clone(),
            new_nodes: protocol.map(|it| it.new_nodes()).unwrap_or_default(),
            radios: protocol.map(|it| it.radios()).unwrap_or_default(),
        }
    }
}

fn explain(serial: &Serial, error: &io::Error) -> String {
    let cause = match error.kind() {
        ErrorKind::NotFound | ErrorKind::UnexpectedEof => "no such serial port; is it plugged in?",
        ErrorKind::PermissionDenied => {
            "permission denied; the user must be in the port's group, often dialout"
        }
        ErrorKind::ResourceBusy => {
            "another program has the port open, perhaps another rti; stop that first"
        }
        _ => &format!("cannot be used as a serial port: {error}"),
    };
    format!("{}: {cause}", serial.path.display())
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
            has_stray_bytes: false,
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
            (self.last_frame, self.has_stray_bytes) = (Instant::now(), false);
        } else {
            self.has_stray_bytes |= count > 0;
            if self.last_frame.elapsed() >= STALL {
                self.protocol.flush(sweeps);
            }
        }
        Ok(())
    }

    fn problem(&self, serial: &Serial) -> Option<String> {
        let cause = self.protocol.problem().or_else(|| {
            (self.last_frame.elapsed() >= STALL).then(|| match self.has_stray_bytes {
                false => "nothing arrives: check that the nodes have power".into(),
                true => format!(
                    "bytes arrive, but no frames: check --protocol and --baud ({})",
                    serial.baud()
                ),
            })
        })?;
        Some(format!("{}: {cause}", serial.path.display()))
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

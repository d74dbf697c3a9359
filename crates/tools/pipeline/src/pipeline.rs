//! The machines of a site, and the hand-over of messages between them.

use crate::{
    internal::Parameters,
    services::{Services, wants},
};
use rti_cadence::ReplayClock;
use rti_calibrator::Calibrator;
use rti_gateway::{Gateway, UnknownGateway};
use rti_model::Timestamp;
use rti_reconstructor::Reconstructor;
use rti_site::{Name, Shard, Site, TooLarge};
use rti_tracker::Tracker;
use rti_wire::{Body, Filter, Machine, Message, Outbox, Output, Rejected, pb};
use std::{collections::BTreeMap, time::Duration};

/// Why a pipeline cannot go on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PipelineError {
    /// The site cannot be imaged.
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
    /// The site has no such network.
    #[error(transparent)]
    UnknownGateway(#[from] UnknownGateway),
    /// A machine refused a sweep, or what came of it.
    #[error(transparent)]
    Rejected(#[from] Rejected),
    /// A window gave no calibration.
    #[error("no packet was heard, so there is nothing to calibrate from")]
    EmptyWindow,
}

/// A gateway, and what is known of it here.
struct Source {
    id: Name,
    gateway: Gateway,
    filters: Vec<Filter>,
    report: Option<pb::CalibrationReport>,
    last_sweep: Option<pb::Sweep>,
    clock: ReplayClock,
}

/// The gateways, calibrator, reconstructor and tracker of a site.
///
/// Give each network a calibration window, then its sweeps. Every message is delivered before
/// a call returns, so nothing depends on timing. A `network` is an index into [`Site::networks`],
/// and any other index panics.
pub struct Pipeline {
    sources: Vec<Source>,
    services: Services,
    now: Duration,
    positions: Vec<pb::Positions>,
    zones: BTreeMap<Name, pb::ZoneState>,
}

impl Pipeline {
    /// Builds and connects the machines. The site's settings must be final.
    pub fn new(site: &Site) -> Result<Self, PipelineError> {
        Parameters::default().pipeline(site)
    }

    pub(crate) fn with_parameters(
        site: &Site,
        parameters: &Parameters,
    ) -> Result<Self, PipelineError> {
        let nothing_saved = BTreeMap::new();
        let mut calibrator = Calibrator::new(site, &nothing_saved);
        rti_calibrator::internal::set_parameters(&mut calibrator, &parameters.calibrator);
        let mut tracker = Tracker::new(site, Shard::ALL, &Name::lossy("offline"))?;
        rti_tracker::internal::set_parameters(&mut tracker, &parameters.tracker);
        let services: [Box<dyn Machine>; 3] = [
            Box::new(calibrator),
            Box::new(Reconstructor::new(site, Shard::ALL)?),
            Box::new(tracker),
        ];
        let mut sources = Vec::new();
        for (network, boot_id) in site.networks.iter().zip(1..) {
            let id = network.gateway.clone();
            let gateway = Gateway::new(site, &id, boot_id, &nothing_saved)?;
            let (filters, clock) = (gateway.subscriptions(), ReplayClock::default());
            sources.push(Source { id, gateway, filters, report: None, last_sweep: None, clock });
        }
        let mut pipeline = Self {
            sources,
            services: Services::new(services),
            now: Duration::ZERO,
            positions: Vec::new(),
            zones: BTreeMap::new(),
        };
        pipeline.on_every_machine(|machine, now, out| machine.connected(now, out))?;
        Ok(pipeline)
    }

    /// Adds a sweep, in matrix order, to a network's calibration window. The window may have
    /// any length, and its clock need not be that of the later sweeps.
    pub fn window_sweep(&mut self, network: usize, time: Timestamp, rss: &[i8]) {
        self.sources[network].gateway.window_sweep(time, rss);
    }

    /// Ends a network's window, and calibrates from it.
    pub fn finish_window(&mut self, network: usize) -> Result<(), PipelineError> {
        self.sources[network].gateway.finish_window(self.now, &mut self.services.out);
        self.deliver()?;
        self.calibration(network).map(drop).ok_or(PipelineError::EmptyWindow)
    }

    /// Takes a sweep in matrix order, and gives the positions that it leads to.
    ///
    /// On a floor with up to three calibrated gateways, that is exactly one message. With more,
    /// the tracker sums several sweeps up in one.
    pub fn sweep(
        &mut self,
        network: usize,
        time: Timestamp,
        rss: &[i8],
    ) -> Result<&[pb::Positions], PipelineError> {
        let source = &mut self.sources[network];
        self.now = self.now.max(source.clock.advance(time));
        self.positions.clear();
        source.gateway.sweep(self.now, time, rss, &mut self.services.out)?;
        self.deliver()?;
        self.on_every_machine(|machine, now, out| machine.tick(now, out))?;
        Ok(&self.positions)
    }

    /// A network's calibration in force.
    pub fn calibration(&self, network: usize) -> Option<&pb::Calibration> {
        self.sources[network].gateway.calibration()
    }

    /// The bitmaps that a network's gateway last published.
    pub(crate) fn last_sweep(&self, network: usize) -> Option<&pb::Sweep> {
        self.sources[network].last_sweep.as_ref()
    }

    /// What the calibrator last said of a network's quality.
    pub fn report(&self, network: usize) -> Option<&pb::CalibrationReport> {
        self.sources[network].report.as_ref()
    }

    /// What the tracker last said of a zone.
    pub fn zone(&self, id: &Name) -> Option<&pb::ZoneState> {
        self.zones.get(id)
    }

    /// Delivers a message from outside.
    pub(crate) fn publish(&mut self, message: Message) -> Result<(), Rejected> {
        self.services.out.push(Output::Publish(message));
        self.deliver()
    }

    pub(crate) fn problems(&self) -> Vec<String> {
        self.services.problems(self.now)
    }

    fn on_every_machine(
        &mut self,
        act: impl Fn(&mut dyn Machine, Duration, &mut Outbox),
    ) -> Result<(), Rejected> {
        for source in &mut self.sources {
            act(&mut source.gateway, self.now, &mut self.services.out);
        }
        self.services.each(|machine, out| act(machine, self.now, out));
        self.deliver()
    }

    /// Delivers messages, as a broker would, until no machine has any more to send.
    fn deliver(&mut self) -> Result<(), Rejected> {
        while let Some(message) = self.services.next_message() {
            for source in self.sources.iter_mut().filter(|source| wants(&source.filters, &message))
            {
                source.gateway.handle(self.now, &message, &mut self.services.out)?;
            }
            self.services.hand_over(self.now, &message)?;
            self.keep(message);
        }
        Ok(())
    }

    fn keep(&mut self, message: Message) {
        match message {
            // Positions without a sweep only repeat that a floor has no data.
            Message::Rti { body: Body::Positions(positions), .. }
                if !positions.sweeps.is_empty() =>
            {
                self.positions.push(positions);
            }
            Message::Rti { name, body: Body::Quality(report) } => {
                if let Some(source) = self.sources.iter_mut().find(|source| source.id == name) {
                    source.report = Some(report);
                }
            }
            Message::Rti { name, body: Body::Detections(sweep) } => {
                if let Some(source) = self.sources.iter_mut().find(|source| source.id == name) {
                    source.last_sweep = Some(sweep);
                }
            }
            Message::Rti { name, body: Body::Zone(state) } => drop(self.zones.insert(name, state)),
            _ => {}
        }
    }
}

//! The machines of a site, from its sweeps to its positions.

use crate::{parameters::Parameters, router::Router};
use rti_cadence::ReplayClock;
use rti_calibrator::Calibrator;
use rti_gateway::{Gateway, UnknownGateway};
use rti_model::Timestamp;
use rti_reconstructor::Reconstructor;
use rti_site::{Name, Shard, Site, TooLarge};
use rti_tracker::Tracker;
use rti_wire::{Body, Machine, Message, Output, Rejected, pb};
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

/// The last messages about one gateway, and the clock of its sweeps.
struct Source {
    id: Name,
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
    router: Router,
    now: Duration,
    positions: Vec<pb::Positions>,
    zones: BTreeMap<Name, pb::ZoneState>,
}

impl Parameters {
    /// Like [`Pipeline::new`], with these parameters.
    pub fn pipeline(&self, site: &Site) -> Result<Pipeline, PipelineError> {
        let nothing_saved = BTreeMap::new();
        let mut calibrator = Calibrator::new(site, &nothing_saved);
        rti_calibrator::internal::set_parameters(&mut calibrator, &self.calibrator);
        let mut tracker = Tracker::new(site, Shard::ALL, &Name::lossy("offline"))?;
        rti_tracker::internal::set_parameters(&mut tracker, &self.tracker);
        let reconstructor = Reconstructor::new(site, Shard::ALL)?;
        let services: Vec<Box<dyn Machine>> =
            vec![Box::new(calibrator), Box::new(reconstructor), Box::new(tracker)];
        let (mut gateways, mut sources) = (Vec::new(), Vec::new());
        for (network, boot_id) in site.networks.iter().zip(1..) {
            let (id, clock) = (network.gateway.clone(), ReplayClock::default());
            gateways.push(Gateway::new(site, &id, boot_id, &nothing_saved)?);
            sources.push(Source { id, report: None, last_sweep: None, clock });
        }
        let mut pipeline = Pipeline {
            sources,
            router: Router::new(gateways, services),
            now: Duration::ZERO,
            positions: Vec::new(),
            zones: BTreeMap::new(),
        };
        pipeline.router.each(|machine, out| machine.connected(Duration::ZERO, out));
        pipeline.deliver()?;
        Ok(pipeline)
    }
}

impl Pipeline {
    /// Builds and connects the machines. The site's settings must be final.
    pub fn new(site: &Site) -> Result<Self, PipelineError> {
        Parameters::default().pipeline(site)
    }

    /// Adds a sweep, in matrix order, to a network's calibration window. The window may have
    /// any length, and its clock need not be that of the later sweeps.
    pub fn window_sweep(&mut self, network: usize, time: Timestamp, rss: &[i8]) {
        self.router.gateways[network].window_sweep(time, rss);
    }

    /// Ends a network's window, and calibrates from it.
    pub fn finish_window(&mut self, network: usize) -> Result<(), PipelineError> {
        self.router.gateways[network].finish_window(self.now, &mut self.router.out);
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
        self.now = self.now.max(self.sources[network].clock.advance(time));
        self.positions.clear();
        self.router.gateways[network].sweep(self.now, time, rss, &mut self.router.out)?;
        self.deliver()?;
        self.router.each(|machine, out| machine.tick(self.now, out));
        self.deliver()?;
        Ok(&self.positions)
    }

    /// A network's calibration in force.
    pub fn calibration(&self, network: usize) -> Option<&pb::Calibration> {
        self.router.gateways[network].calibration()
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
        self.router.out.push(Output::Publish(message));
        self.deliver()
    }

    /// Delivers messages until no machine has any more to send, and keeps those that a caller can ask for.
    fn deliver(&mut self) -> Result<(), Rejected> {
        while let Some(message) = self.router.deliver_next(self.now)? {
            let Message::Rti { name, body } = message else { continue };
            let source = self.sources.iter_mut().find(|source| source.id == name);
            match (body, source) {
                // Positions without a sweep only repeat that a floor has no data.
                (Body::Positions(positions), _) if positions.sweeps.is_empty() => {}
                (Body::Positions(positions), _) => self.positions.push(positions),
                (Body::Quality(report), Some(source)) => source.report = Some(report),
                (Body::Detections(sweep), Some(source)) => source.last_sweep = Some(sweep),
                (Body::Zone(state), _) => drop(self.zones.insert(name, state)),
                _ => {}
            }
        }
        Ok(())
    }
}

/// The problems that the services of a `pipeline` would name in their statuses.
pub fn problems(pipeline: &Pipeline) -> Vec<String> {
    pipeline.router.problems(pipeline.now)
}

//! The default method, and what it has to know of calibrations.

use super::{
    lesson::{decode_later, decode_step, encode_later},
    state,
};
use crate::feed::{Calibration, Feed};
use rti_likelihood::{HeatMap, Links, internal};
use rti_model::PeakEvidence;
use rti_settings::Settings;
use rti_site::{Network, Rectangle};
use rti_storage::checksum;
use rti_wire::pb;
use std::{mem, sync::Arc};

/// The steps of [`Record::counts`] to a bit.
const STEPS_PER_BIT: f32 = 16.0;

/// What an imager has learned. It is the content of the state file `region-<id>`.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Record {
    /// A checksum of the region's window and links. The counts hold for no others.
    #[prost(fixed32, tag = "1")]
    geometry: u32,
    /// Per network, the `Calibration.window_version` that they were learned with, or zero.
    #[prost(uint32, repeated, tag = "2")]
    window_versions: Vec<u32>,
    /// The imager's counts, in sixteenths of a bit.
    #[prost(sint32, repeated, tag = "3")]
    counts: Vec<i32>,
}

pub(crate) struct Likelihood {
    pub imager: rti_likelihood::Imager,
    window: Rectangle,
    settings: Settings,
    links: Vec<Links>,
    /// Per network, the calibration that the imager was last told of.
    calibrations: Vec<Option<Arc<Calibration>>>,
    /// Per network, the window that the imager has learned with, or zero.
    window_versions: Vec<u32>,
    /// Per network, the summary that it was last told of.
    summaries: Vec<Option<(u32, u64)>>,
}

impl Likelihood {
    pub fn new(settings: &Settings, window: Rectangle, networks: &[&Network]) -> Self {
        let links_of = |network: &&Network| Links {
            segments: network.links.iter().map(|&link| network.segment(link)).collect(),
            channels: network.channels.len(),
        };
        let links: Vec<_> = networks.iter().map(links_of).collect();
        Self {
            imager: rti_likelihood::Imager::new(window.min, window.max, settings, &links),
            window,
            settings: settings.clone(),
            calibrations: vec![None; links.len()],
            window_versions: vec![0; links.len()],
            summaries: vec![None; links.len()],
            links,
        }
    }

    fn geometry(&self) -> u32 {
        let ends = self.links.iter().flat_map(|links| &links.segments).flat_map(|s| [s.from, s.to]);
        let points = ends.chain([self.window.min, self.window.max]);
        checksum(&points.flat_map(|at| [at.x, at.y]).flat_map(f64::to_le_bytes).collect::<Vec<_>>())
    }

    fn calibrate(&mut self, network: usize, new: &Arc<Calibration>) {
        self.calibrations[network] = Some(new.clone());
        let old = mem::replace(&mut self.window_versions[network], new.window_version);
        if [0, new.window_version].contains(&old) {
            return apply(&mut self.imager, network, new);
        }
        // What was learned about the links held for the baselines of the old window.
        let Rectangle { min, max } = self.window;
        let mut new = rti_likelihood::Imager::new(min, max, &self.settings, &self.links);
        internal::move_lessons(&mut self.imager, &mut new);
        self.imager = new;
        for (network, calibration) in self.calibrations.iter().enumerate() {
            if let Some(calibration) = calibration {
                apply(&mut self.imager, network, calibration);
            }
        }
    }

    pub fn observe(&mut self, network: usize, feed: &Feed) {
        if let Some(new) = &feed.in_force
            && self.calibrations[network].as_ref().is_none_or(|known| !Arc::ptr_eq(known, new))
        {
            self.calibrate(network, new);
        }
        if mem::replace(&mut self.summaries[network], feed.summary) != feed.summary {
            self.imager.observe_offsets(network, &feed.offsets_db);
        }
        self.imager.observe(network, &feed.detecting, &feed.usable);
        self.imager.observe_changes(network, &feed.changed);
    }

    /// Takes the tracks that the tracker expects. They hold until the next call.
    pub fn expect(&mut self, tracks: &[pb::Prediction]) {
        let tracks = Vec::from_iter(tracks.iter().map(state::decode_prediction));
        internal::expect(&mut self.imager, &tracks);
    }

    pub fn teach(&mut self, network: usize, revision: u32, steps: &[pb::LessonStep]) {
        let steps = steps.iter().cloned().map(decode_step).collect();
        internal::teach(&mut self.imager, network, revision, steps);
    }

    /// What it has added to its lessons, if it has had any.
    pub fn later_steps(&self) -> Option<pb::LaterSteps> {
        let (later, _) = internal::later_steps(&self.imager);
        later
            .revisions
            .iter()
            .any(|&it| it != 0)
            .then(|| encode_later(later.clone(), self.geometry()))
    }

    /// Takes what it had added before. Returns whether that fits.
    pub fn restore_later_steps(&mut self, later: pb::LaterSteps) -> bool {
        later.geometry == self.geometry()
            && internal::restore_later_steps(&mut self.imager, decode_later(later))
    }

    pub fn image(&mut self, elapsed_s: f64) -> &[PeakEvidence] {
        self.imager.image(elapsed_s);
        self.imager.evidence()
    }

    /// Two numbers. The first changes with its [`Record`], and the second when its maps take more later steps.
    pub fn revisions(&self) -> (u64, u64) {
        (self.imager.learned_sweeps(), internal::later_steps(&self.imager).1)
    }

    pub fn record(&self) -> Record {
        let counts =
            self.imager.learned().into_iter().map(|count| (count * STEPS_PER_BIT).round() as i32);
        Record {
            geometry: self.geometry(),
            window_versions: self.window_versions.clone(),
            counts: counts.collect(),
        }
    }

    /// Takes what was learned before a restart, unless the site has changed since.
    pub fn restore(&mut self, record: &Record) {
        let counts: Vec<_> =
            record.counts.iter().map(|&steps| steps as f32 / STEPS_PER_BIT).collect();
        if record.geometry == self.geometry()
            && record.window_versions.len() == self.links.len()
            && self.imager.restore(&counts)
        {
            self.window_versions.clone_from(&record.window_versions);
        }
    }

    pub fn state(&self) -> pb::ImagerState {
        let Self { imager, window_versions, summaries, .. } = self;
        state::encode(self.geometry(), window_versions, summaries, imager.state())
    }

    /// Carries on from a [`Likelihood::state`]. Returns whether it fits.
    pub fn resume(&mut self, mut state: pb::ImagerState) -> bool {
        let networks = mem::take(&mut state.networks);
        let fits = state.geometry == self.geometry()
            && networks.len() == self.links.len()
            && state::decode(state).is_some_and(|state| self.imager.resume(state));
        if fits {
            let told = |it: pb::NetworkState| {
                (it.window_version, it.summary.map(|id| (id.boot_id, id.sequence)))
            };
            (self.window_versions, self.summaries) = networks.into_iter().map(told).unzip();
        }
        fits
    }

    pub fn heat_map(&self) -> pb::HeatMap {
        let HeatMap { origin, cell_m, width, cells } = self.imager.heat_map();
        pb::HeatMap { x: origin.x, y: origin.y, cell_m, width: width as u32, cells }
    }
}

fn apply(imager: &mut rti_likelihood::Imager, network: usize, calibration: &Calibration) {
    imager.calibrate(network, &calibration.high);
    imager.set_background(network, &calibration.background);
}

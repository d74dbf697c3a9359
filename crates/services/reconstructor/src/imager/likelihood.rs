//! The default method, and what it has to know of calibrations.

use super::{Imager, Record, state};
use crate::{
    feed::{Calibration, Feed},
    lesson::{decode_later, decode_step, encode_later},
};
use rti_likelihood::{HeatMap, Links, internal};
use rti_model::{AreaEvidence, PeakEvidence};
use rti_settings::Settings;
use rti_site::{Network, Rectangle};
use rti_storage::checksum;
use rti_wire::pb;
use std::{mem, sync::Arc};

pub(super) struct Likelihood {
    imager: rti_likelihood::Imager,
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
}

fn apply(imager: &mut rti_likelihood::Imager, network: usize, calibration: &Calibration) {
    imager.calibrate(network, &calibration.high);
    imager.set_background(network, &calibration.background);
}

impl Imager for Likelihood {
    fn observe(&mut self, network: usize, feed: &Feed) {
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

    fn expect(&mut self, tracks: &[pb::Prediction]) {
        let tracks = Vec::from_iter(tracks.iter().map(state::decode_prediction));
        internal::expect(&mut self.imager, &tracks);
    }

    fn teach(&mut self, network: usize, revision: u32, steps: &[pb::LessonStep]) {
        let steps = steps.iter().cloned().map(decode_step).collect();
        internal::teach(&mut self.imager, network, revision, steps);
    }

    fn later_steps(&self) -> Option<pb::LaterSteps> {
        let (later, _) = internal::later_steps(&self.imager);
        later
            .revisions
            .iter()
            .any(|&it| it != 0)
            .then(|| encode_later(later.clone(), self.geometry()))
    }

    fn restore_later_steps(&mut self, later: pb::LaterSteps) -> bool {
        later.geometry == self.geometry()
            && internal::restore_later_steps(&mut self.imager, decode_later(later))
    }

    fn lesson_revision(&self) -> u64 {
        internal::later_steps(&self.imager).1
    }

    fn stale_share(&self) -> Option<f32> {
        internal::stale_share(&self.imager)
    }

    fn image(&mut self, elapsed_s: f64) -> &[PeakEvidence] {
        self.imager.image(elapsed_s);
        self.imager.evidence()
    }

    fn area_evidence(&self) -> Option<AreaEvidence> {
        Some(self.imager.area_evidence())
    }

    fn revision(&self) -> u64 {
        self.imager.learned_sweeps()
    }

    fn record(&self) -> Option<Record> {
        let counts =
            self.imager.learned().into_iter().map(|count| (count * Record::STEPS).round() as i32);
        Some(Record {
            geometry: self.geometry(),
            window_versions: self.window_versions.clone(),
            counts: counts.collect(),
        })
    }

    fn restore(&mut self, record: &Record) {
        let counts: Vec<_> =
            record.counts.iter().map(|&steps| steps as f32 / Record::STEPS).collect();
        if record.geometry == self.geometry()
            && record.window_versions.len() == self.links.len()
            && self.imager.restore(&counts)
        {
            self.window_versions.clone_from(&record.window_versions);
        }
    }

    fn state(&self) -> Option<pb::ImagerState> {
        let Self { imager, window_versions, summaries, .. } = self;
        Some(state::encode(self.geometry(), window_versions, summaries, imager.state()))
    }

    fn resume(&mut self, state: Option<pb::ImagerState>) -> bool {
        let Some(mut state) = state else { return false };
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

    fn heat_map(&self) -> pb::HeatMap {
        let HeatMap { origin, cell_m, width, cells } = self.imager.heat_map();
        pb::HeatMap { x: origin.x, y: origin.y, cell_m, width: width as u32, cells }
    }
}

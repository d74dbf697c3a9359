//! One area's imaging, sweep by sweep.

mod state;

pub use state::State;

use crate::{
    ages::Ages,
    background::Background,
    bitmap,
    changes::Changes,
    evidence::Evidence, tally::Tally,
    gate::Gate,
    geometry::{Bounds, Spot}, grid::{Grid, HeatMap},
    interference::Interference,
    mesh::{Links, Mesh},
    projection::Projection,
    response::Response,
    rings::NOBODY,
    search::{Buffers, Estimate, Prior, Search, Tuning},
    shape::{Shape, Sweep},
    simd,
    subject::Subject,
};
use rti_model::{AreaEvidence, Motion, Peak, PeakEvidence, Point};
use rti_settings::Settings;
use std::cell::RefCell;

/// The most peaks that one area follows.
const MAX_SUBJECTS: usize = 12;
/// The most that it takes up in one sweep.
const MAX_NEWCOMERS: usize = 4;
/// The evidence from which a new peak is followed.
const WORTH_FOLLOWING: f32 = 2.0;
/// With this much evidence, a peak stands above any noise elsewhere, so only its surroundings are imaged.
const STRONG: f32 = 20.0;
/// The model never fits exactly, and what it leaves over grows with a body's evidence. So every
/// peak but the strongest must first make up this many times the root of that one's evidence.
const LEFTOVER: f32 = 0.85;
/// Two bodies closer than this, in metres, give one peak.
const RESOLUTION_M: f32 = 0.7;
/// While somebody is followed, a search for newcomers that found none is repeated after this many
/// seconds. It is the most by which that delays a second person.
const SEARCH_EVERY_S: f32 = 0.35;
/// The sweep periods that are believed. Clocks may stall or step.
const PERIOD_S: (f32, f32) = (0.001, 10.0);

/// What one image needs and the next does not. A thread's imagers share it, so it stays in the cache.
#[derive(Default)]
struct Scratch {
    evidence: Evidence,
    projection: Projection,
    search: Buffers,
}

thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());

/// Finds the peaks in one area, and the evidence for each. What they are is for a tracker to decide.
///
/// It is causal, and fits its model of a body to the site as people walk.
pub struct Imager {
    area: Bounds,
    mesh: Mesh,
    grid: Grid,
    gate: Gate,
    background: Background,
    response: Response,
    tuning: Tuning,
    /// The seconds until the next search for newcomers.
    search_in_s: f32,
    /// The strongest first.
    subjects: Vec<Subject>,
    interference: Interference,
    changes: Changes,
    motion: Motion,
    shape: Shape,
    learned_sweeps: u64,
    ages: Ages,
    field: Vec<f32>,
    peaks: Vec<Peak>,
    reports: Vec<PeakEvidence>,
    nearest: Vec<u8>,
    spots: Vec<Spot>,
    distances: Vec<f32>,
}

impl Imager {
    /// An imager for the upright rectangle from `min` to `max`. Peaks are placed among the
    /// pixels of the settings, or among ones of 6.25 cm if those are smaller.
    pub fn new(min: Point, max: Point, settings: &Settings, networks: &[Links]) -> Self {
        let area = Bounds { min: min.into(), max: max.into() };
        let mesh = Mesh::new(area, networks);
        let grid = simd::vectorized(
            #[inline(always)]
            || Grid::new(area, &mesh),
        );
        let pairs = mesh.pairs.len();
        Self {
            area,
            gate: Gate::default(),
            background: Background::new(&mesh),
            response: Response::new(pairs, &settings.likelihood),
            tuning: Tuning::new(&grid, settings),
            search_in_s: 0.0,
            subjects: Vec::new(),
            interference: Interference::new(&mesh),
            changes: Changes::new(&mesh),
            motion: Motion::default(),
            shape: Shape::new(&mesh),
            ages: Ages::new(&mesh),
            learned_sweeps: 0,
            reports: Vec::new(),
            field: vec![0.0; grid.cells()],
            peaks: Vec::new(),
            nearest: vec![NOBODY; pairs],
            spots: Vec::new(),
            distances: Vec::new(),
            mesh,
            grid,
        }
    }

    /// Takes the upper end of each bit's band, as signed bytes, whenever a network's calibration
    /// changes. It tells bits that detect only drops from those that detect either way.
    pub fn calibrate(&mut self, network: usize, high: &[u8]) {
        self.mesh.classify(network, high);
        self.background.regroup(&self.mesh);
    }

    /// Takes the share of each bit's packets that detect with nobody near, from 0 to 255.
    pub fn set_background(&mut self, network: usize, rates: &[u8]) {
        self.background.set(self.mesh.bits_of(network), rates);
        self.background.regroup(&self.mesh);
    }

    /// Takes a network's sweep. Only the bits that are set in `usable` count.
    pub fn observe(&mut self, network: usize, detecting: &[u8], usable: &[u8]) {
        self.mesh.observe(network, detecting, usable);
    }

    /// Takes the change bits of the sweep that was just observed.
    pub fn observe_changes(&mut self, network: usize, changed: &[u8]) {
        self.mesh.observe_changes(network, changed);
    }

    /// Takes how far each bit's level lay above its baseline in a network's latest summary, in
    /// decibels. The next image reports which way the links through each peak have moved.
    pub fn observe_offsets(&mut self, network: usize, offsets_db: &[i8]) {
        self.shape.observe_offsets(&self.mesh, network, offsets_db);
    }

    /// The peaks in the area, given the sweeps that were observed since the last call,
    /// `elapsed_s` ago.
    pub fn image(&mut self, elapsed_s: f64) -> &[Peak] {
        let elapsed_s = (elapsed_s as f32).max(PERIOD_S.0).min(PERIOD_S.1);
        self.reports.clear();
        SCRATCH.with_borrow_mut(|scratch| {
            simd::vectorized(
                #[inline(always)]
                || {
                    self.interference.mark(&mut self.mesh, elapsed_s);
                    self.ages.add(&self.mesh, elapsed_s);
                    self.changes.count(&self.mesh);
                    self.motion.add(self.changes.total, elapsed_s.into());
                    let (detections, has_motion) =
                        (bitmap::count(&self.mesh.detecting), self.motion.is_on());
                    if !self.subjects.is_empty()
                        || self.gate.opens(
                            detections,
                            self.background.expected,
                            has_motion,
                            elapsed_s,
                        )
                    {
                        self.look(scratch, elapsed_s);
                    }
                },
            )
        });
        self.mesh.end_sweep();
        self.shape.end_sweep();
        self.peaks.clear();
        self.peaks.extend(self.reports.iter().map(|report| report.peak));
        &self.peaks
    }

    /// The peaks of the last image, each with the bits around it.
    pub fn evidence(&self) -> &[PeakEvidence] {
        &self.reports
    }

    /// What the change bits of the whole area showed, in the sweep of the last image.
    pub fn area_evidence(&self) -> AreaEvidence {
        let mut evidence = AreaEvidence::default();
        (evidence.changes, evidence.breadth) = (self.changes.total, self.changes.breadth);
        evidence.change_rate = self.changes.change_rate;
        evidence
    }

    /// How many sweeps it has learned from since it was made.
    pub fn learned_sweeps(&self) -> u64 {
        self.learned_sweeps
    }

    /// What it has learned of the site, as counts of bits.
    pub fn learned(&self) -> Vec<f32> {
        self.response.counts().collect()
    }

    /// Takes what an imager of the same area and links has [learned](Imager::learned). Returns
    /// whether it fits.
    pub fn restore(&mut self, learned: &[f32]) -> bool {
        self.response.restore(learned, None)
    }

    /// The last image, for display.
    pub fn heat_map(&self) -> HeatMap {
        self.grid.heat_map(&self.field, self.area)
    }

    #[inline(always)]
    fn look(&mut self, scratch: &mut Scratch, elapsed_s: f32) {
        let nearest = (!self.subjects.is_empty()).then_some(&self.nearest[..]);
        scratch.evidence.weigh(&self.mesh, &self.background, &self.response, nearest);
        self.changes.count_pairs(&self.mesh, elapsed_s);
        if self.motion.is_on() {
            scratch.evidence.weigh_changes(&self.mesh, &self.changes, nearest);
        }
        self.subjects.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        self.field.fill(0.0);
        let known = self.subjects.len();
        self.search_in_s -= elapsed_s;
        let searches = known == 0 || self.search_in_s <= 0.0;
        let limit = (known + if searches { MAX_NEWCOMERS } else { 0 }).min(MAX_SUBJECTS);
        for index in 0..limit {
            if !self.place(scratch, index, elapsed_s) {
                break;
            }
        }
        if searches {
            self.search_in_s = if self.subjects.len() > known { 0.0 } else { SEARCH_EVERY_S };
        }
        self.report(&scratch.evidence.tallies, elapsed_s);
        self.learn(&mut scratch.evidence.tallies, elapsed_s);
    }

    /// Finds the subject at `index` again, or a newcomer if there is none, in what the others
    /// leave unexplained. Returns whether it found one.
    #[inline(always)]
    fn place(&mut self, scratch: &mut Scratch, index: usize, elapsed_s: f32) -> bool {
        self.nearest.fill(NOBODY);
        self.spots.clear();
        for (rank, other) in self.subjects.iter().enumerate() {
            // A stronger body is given one ring more than its due, so that a weaker one cannot
            // live off the edge of its shadow.
            let stronger = rank < index;
            if stronger || rank > index && other.has_recurred() {
                lower(&mut self.nearest, &other.rings, u8::from(stronger));
                self.spots.push(other.estimate.spot);
            }
        }
        let Scratch { evidence, projection, search: buffers } = scratch;
        projection.prepare(&evidence.likelihoods, &self.nearest);
        let known = self.subjects.get(index);
        let prior = known.map_or(Prior::Newcomer(&self.spots), |subject| subject.prior(elapsed_s));
        let mut search =
            Search { tuning: self.tuning, grid: &self.grid, projection, prior, buffers };
        let nearby = match known {
            Some(it) if it.estimate.is_sharp() && it.strength >= STRONG => {
                search.nearby(it.estimate.spot, it.strength)
            }
            _ => None,
        };
        let coarse = match nearby {
            Some(estimate) => estimate,
            None => search.coarse(self.grid.whole()),
        };
        self.grid.raise(&mut self.field, &search.buffers.window, &search.buffers.image);
        // Among few links a walker may shadow none. The likeliest place is then all there is to give.
        let explains_motion = index == 0 && self.motion.is_on();
        if known.is_none() && coarse.evidence < WORTH_FOLLOWING && !explains_motion {
            return false;
        }
        let estimate = search.refine(&self.mesh, coarse);
        match self.subjects.get_mut(index) {
            Some(subject) => subject.follow(estimate),
            None => self.subjects.push(Subject::new(estimate, vec![NOBODY; self.nearest.len()])),
        }
        self.mesh.rings_at(estimate.spot, &mut self.distances, &mut self.subjects[index].rings);
        true
    }

    /// Reports each subject with the bits around it, and drops those that are gone.
    fn report(&mut self, tallies: &[Tally], elapsed_s: f32) {
        self.find_nearest();
        let strongest = self.subjects.iter().map(|subject| subject.strength).fold(0.0, f32::max);
        for index in 0..self.subjects.len() {
            let subject = &self.subjects[index];
            let Estimate { spot, evidence, .. } = subject.estimate;
            let margin =
                if subject.strength < strongest { LEFTOVER * strongest.sqrt() } else { 0.0 };
            if self.area.nearest(spot).distance(spot) < self.grid.cell_m {
                let mut report = PeakEvidence::from(subject.peak(evidence - margin));
                report.margin = margin;
                let sweep = Sweep {
                    mesh: &self.mesh,
                    tallies,
                    changes: &self.changes.pairs,
                    ages: &self.ages,
                    nearest: &self.nearest,
                };
                self.shape.count(&sweep, &subject.rings, &mut report);
                self.reports.push(report);
            }
            let is_merged = (self.subjects[..index].iter())
                .any(|other| other.estimate.spot.distance(spot) < RESOLUTION_M);
            let explains_motion = index == 0 && self.motion.is_on();
            let shows = evidence > (WORTH_FOLLOWING + margin) / 2.0 && !is_merged;
            self.subjects[index].note(shows || explains_motion, elapsed_s);
        }
        self.subjects.retain(|subject| !subject.is_gone());
    }

    /// Fits the response to the subjects. Only what moves is sure to be a body.
    #[inline(always)]
    fn learn(&mut self, tallies: &mut [Tally], elapsed_s: f32) {
        self.find_nearest();
        let strode = self.subjects.iter_mut().fold(false, |any, subject| subject.strode() | any);
        if self.motion.is_on() && !self.subjects.is_empty() {
            // A bit that keeps detecting says nothing of where a walker is.
            for &group in &self.ages.old_groups {
                tallies[group as usize] = Default::default();
            }
            self.learned_sweeps += 1;
            self.response.learn(tallies, &self.nearest, strode, elapsed_s);
        }
    }

    /// Sets `nearest` to each pair's innermost ring with a subject in it.
    #[inline(always)]
    fn find_nearest(&mut self) {
        self.nearest.fill(NOBODY);
        self.subjects.iter().for_each(|subject| lower(&mut self.nearest, &subject.rings, 0));
    }
}

/// Lowers each of `nearest` to the matching ring, taken `inwards` steps further in.
#[inline(always)]
fn lower(nearest: &mut [u8], rings: &[u8], inwards: u8) {
    for (nearest, ring) in nearest.iter_mut().zip(rings) {
        *nearest = ring.saturating_sub(inwards).min(*nearest);
    }
}

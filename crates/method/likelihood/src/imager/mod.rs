//! One area's imaging, sweep by sweep.

pub(crate) mod lesson;
mod predictions;
pub(crate) mod state;

pub use predictions::expect;
pub use state::State;

use crate::{
    ages::Ages,
    background::Background,
    bitmap,
    changes::Changes,
    evidence::Evidence,
    followed::{FollowedPeak, Seat},
    gate::Gate,
    geometry::{Bounds, Spot},
    grid::{Grid, HeatMap},
    interference::Interference,
    mesh::{Links, Mesh},
    patterns::{Patterns, Sweep},
    projection::Projection,
    response::Response,
    rings::NOBODY,
    search::{Buffers, Estimate, Prior, Scales, Search},
    simd,
    tally::Tally,
    taught::{Other, Tables, Taught},
    tunables::TUNABLES,
};
use rti_model::{AreaEvidence, Motion, Peak, PeakEvidence, Point, SWEEP_PERIOD_S};
use rti_settings::Settings;
use std::cell::RefCell;

/// The most peaks that one area follows.
const MAX_PEAKS: usize = 12;
/// The most new peaks in one sweep.
const MAX_NEW_PEAKS: usize = 4;

/// Buffers that are needed only during one image. A thread's imagers share them, so they stay in the cache.
#[derive(Default)]
struct Scratch {
    evidence: Evidence,
    projection: Projection,
    search: Buffers,
    taught: Tables,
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
    taught: Taught,
    scales: Scales,
    /// The seconds until the next search for new peaks.
    search_in_s: f32,
    /// The strongest first.
    followed: Vec<FollowedPeak>,
    interference: Interference,
    changes: Changes,
    motion: Motion,
    shape: Patterns,
    learned_sweeps: u64,
    ages: Ages,
    field: Vec<f32>,
    peaks: Vec<Peak>,
    reports: Vec<PeakEvidence>,
    /// Per pair, the innermost ring that holds a peak. `others` leaves out the peak that is being reported, and
    /// `walkers` counts only other peaks that walk.
    nearest: Vec<u8>,
    others: Vec<u8>,
    walkers: Vec<u8>,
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
            taught: Taught::new(networks.len()),
            scales: Scales::new(&grid, settings),
            search_in_s: 0.0,
            followed: Vec::new(),
            interference: Interference::new(&mesh),
            changes: Changes::new(&mesh),
            motion: Motion::default(),
            shape: Patterns::new(&mesh),
            ages: Ages::new(&mesh),
            learned_sweeps: 0,
            reports: Vec::new(),
            field: vec![0.0; grid.cells()],
            peaks: Vec::new(),
            nearest: vec![NOBODY; pairs],
            others: vec![NOBODY; pairs],
            walkers: vec![NOBODY; pairs],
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
        let elapsed_s = elapsed_s.max(SWEEP_PERIOD_S.0).min(SWEEP_PERIOD_S.1) as f32;
        self.reports.clear();
        SCRATCH.with_borrow_mut(|scratch| {
            simd::vectorized(
                #[inline(always)]
                || {
                    self.interference.mark(&mut self.mesh, elapsed_s);
                    self.ages.add(&self.mesh, elapsed_s);
                    self.changes.count(&self.mesh);
                    let is_quiet = self.followed.is_empty();
                    if !is_quiet {
                        self.changes.count_pairs(&self.mesh, elapsed_s);
                    }
                    self.motion.add(self.changes.total, elapsed_s.into());
                    if !is_quiet || self.gate_opens(elapsed_s) {
                        self.make_image(scratch, elapsed_s);
                    }
                },
            )
        });
        if self.taught.maps.is_some() {
            self.taught.learn(&self.mesh, &self.grid, self.sure_walker(), elapsed_s);
        }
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

    /// Whether an area without a peak is imaged in this sweep.
    #[inline(always)]
    fn gate_opens(&mut self, elapsed_s: f32) -> bool {
        let (detections, expected) =
            (bitmap::count(&self.mesh.detecting), self.background.expected);
        let opens = self.gate.opens(detections, expected, self.motion.is_on(), elapsed_s);
        if opens {
            self.changes.count_pairs(&self.mesh, elapsed_s);
        }
        opens
    }

    #[inline(always)]
    fn make_image(&mut self, scratch: &mut Scratch, elapsed_s: f32) {
        let nearest = (!self.followed.is_empty()).then_some(&self.nearest[..]);
        scratch.evidence.weigh(&self.mesh, &self.background, &self.response, nearest);
        if self.motion.is_on() {
            scratch.evidence.weigh_changes(&self.mesh, &self.changes, nearest);
        }
        if let Some(maps) = &self.taught.maps {
            maps.weigh(&self.mesh, &self.background, self.motion.is_on(), &mut scratch.taught);
        }
        let is_first = |peak: &FollowedPeak| {
            peak.is_believed() && peak.explains() && peak.track.is_some_and(|it| it.thing < 0.5)
        };
        self.followed
            .sort_by(|a, b| is_first(b).cmp(&is_first(a)).then(b.strength.total_cmp(&a.strength)));
        self.field.fill(0.0);
        let known = self.followed.len();
        self.search_in_s -= elapsed_s;
        let searches = known == 0 || self.search_in_s <= 0.0;
        let limit = (known + if searches { MAX_NEW_PEAKS } else { 0 }).min(MAX_PEAKS);
        for index in 0..limit {
            if !self.place(scratch, index, elapsed_s) {
                break;
            }
        }
        if searches {
            self.search_in_s =
                if self.followed.len() > known { 0.0 } else { TUNABLES.search_every_s };
        }
        self.report(scratch, elapsed_s);
        self.learn(&mut scratch.evidence.tallies, elapsed_s);
    }

    /// Finds the peak at `index` again, or a new one if there is none, in what the others
    /// leave unexplained. Returns whether it found one.
    #[inline(always)]
    fn place(&mut self, scratch: &mut Scratch, index: usize, elapsed_s: f32) -> bool {
        self.nearest.fill(NOBODY);
        self.spots.clear();
        let mut others = Vec::new();
        for (rank, other) in self.followed.iter().enumerate() {
            // A stronger body counts as one ring nearer, so that the edge of its shadow is not taken
            // for a weaker one.
            let stronger = rank < index;
            if other.explains()
                && (stronger || rank > index && other.also_explains(&self.followed[index]))
            {
                lower(&mut self.nearest, &other.rings, u8::from(stronger));
                self.spots.push(other.estimate.spot);
                others.extend(self.taught.maps.is_some().then(|| Other {
                    cell: self.grid.cell_at(other.estimate.spot),
                    rings: &other.rings,
                    walks: other.resting_track().is_none(),
                }));
            }
        }
        let Scratch { evidence, projection, search: buffers, taught: tables } = scratch;
        if let Some(maps) = &self.taught.maps {
            maps.prepare(&others, &mut self.nearest, tables);
        }
        let taught = self.taught.maps.as_ref().zip(Some(tables));
        projection.prepare(evidence.likelihoods.iter().copied(), &self.nearest);
        let has_walker =
            self.followed.iter().any(|it| it.track.is_some() && it.resting_track().is_none());
        let known = self.followed.get(index);
        let may_walk = known.and_then(|it| it.track).is_some_and(|track| {
            track.walking > track.still + track.thing
                || track.walking + track.still > track.thing && self.motion.is_on() && !has_walker
        });
        let is_taught = taught.is_some();
        // A lesson's maps give evidence at a seat even when its person has walked away. So with a lesson, evidence
        // there does not prove that they have stayed.
        let may_have_left = is_taught && self.motion.is_on();

        let prior = known.map_or(Prior::New(&self.spots), |peak| peak.prior(elapsed_s));
        let mut search = Search {
            scales: self.scales,
            grid: &self.grid,
            projection,
            taught,
            is_taught: false,
            prior,
            buffers,
        };
        let nearby = match known {
            Some(it)
                if it.seat.is_some()
                    && (it.is_settled()
                        || !may_walk && it.strength < TUNABLES.strong_nats / 2.0) =>
            {
                let Seat { spot, usual, .. } = it.seat.unwrap_or_default();
                search.prior = Prior::At(spot, TUNABLES.jitter_m.powi(2));
                let seated = search.coarse(self.grid.around(spot, TUNABLES.nearby_m));
                let stays = !may_walk
                    || !may_have_left && seated.evidence > TUNABLES.follow_nats.max(0.7 * usual);
                if stays {
                    Some(seated)
                } else {
                    let at_seat = std::mem::replace(&mut search.prior, prior);
                    let walked = search.coarse(self.grid.whole());
                    if walked.evidence < seated.evidence.max(0.0) {
                        search.prior = at_seat;
                        Some(seated)
                    } else {
                        Some(walked)
                    }
                }
            }
            Some(it) if it.estimate.is_sharp() && it.strength >= TUNABLES.strong_nats => {
                search.nearby(it.estimate.spot, it.strength)
            }
            _ => None,
        };
        let mut coarse = match nearby {
            Some(estimate) => estimate,
            None => search.coarse(self.grid.whole()),
        };
        // If the image still shows somebody at their last place, they stay there. A stronger peak far away is then
        // somebody else.
        if let Some(peak) = known.filter(|it| {
            is_taught
                && it.is_believed()
                && it.estimate.spot.distance(coarse.spot) > TUNABLES.nearby_m
        }) {
            let far = (search.prior, search.is_taught);
            search.prior = Prior::At(peak.estimate.spot, TUNABLES.jitter_m.powi(2));
            let near = search.coarse(self.grid.around(peak.estimate.spot, TUNABLES.nearby_m));
            if near.evidence > TUNABLES.follow_nats {
                coarse = near
            } else {
                (search.prior, search.is_taught) = far
            }
        }
        self.grid.raise(&mut self.field, &search.buffers.window, &search.buffers.image);
        // Among few links a walker may shadow none. The likeliest place is then all there is to give.
        if known.is_none() && coarse.evidence < TUNABLES.follow_nats && !self.explains_motion(index)
        {
            return false;
        }
        let mut estimate = search.refine(&self.mesh, coarse);
        if let Some(peak) = known {
            estimate.spot = self.taught_step(&scratch.taught, peak, estimate.spot);
        }
        match self.followed.get_mut(index) {
            Some(peak) => peak.follow(estimate),
            None => {
                self.followed.push(FollowedPeak::new(estimate, vec![NOBODY; self.nearest.len()]))
            }
        }
        self.mesh.rings_at(estimate.spot, &mut self.distances, &mut self.followed[index].rings);
        true
    }

    /// Whether something moves in the area, and no peak before `index` can be the cause.
    fn explains_motion(&self, index: usize) -> bool {
        self.motion.is_on()
            && self.followed[..index]
                .iter()
                .all(|it| it.is_settled() || it.track.is_some_and(|it| it.thing > 0.9))
    }

    /// Reports each peak with the bits around it, and drops those that are gone.
    fn report(&mut self, scratch: &Scratch, elapsed_s: f32) {
        let strongest = self.followed.iter().map(|peak| peak.strength).fold(0.0, f32::max);
        let factor = if self.taught.maps.is_some() {
            TUNABLES.taught_margin_factor
        } else {
            TUNABLES.margin_factor
        };
        for index in 0..self.followed.len() {
            let peak = &self.followed[index];
            let Estimate { spot, evidence, .. } = peak.estimate;
            let margin = if peak.strength < strongest { factor * strongest.sqrt() } else { 0.0 };
            if self.area.nearest(spot).distance(spot) < self.grid.cell_m {
                let mut report = PeakEvidence::from(peak.peak(evidence - margin));
                report.margin = margin;
                self.others.fill(NOBODY);
                self.walkers.fill(NOBODY);
                for (rank, other) in self.followed.iter().enumerate().filter(|it| it.0 != index) {
                    if other.explains() && (rank < index || other.also_explains(peak)) {
                        lower(&mut self.others, &other.rings, 0);
                    }
                    let walking = |peak: &FollowedPeak| peak.track.map_or(0.0, |it| it.walking);
                    if other.track.is_some()
                        && other.resting_track().is_none()
                        && walking(peak) < 0.5
                    {
                        lower(&mut self.walkers, &other.rings, 0);
                    }
                }
                let sweep = Sweep {
                    mesh: &self.mesh,
                    tallies: &scratch.evidence.tallies,
                    changes: &self.changes,
                    ages: &self.ages,
                    quiet: &self.response.quiet,
                    others: &self.others,
                    walkers: &self.walkers,
                };
                self.shape.count(&sweep, &peak.rings, &mut report);
                self.add_taught_evidence(&scratch.taught, spot, &mut report);
                self.reports.push(report);
            }
            let is_merged = (self.followed[..index].iter())
                .any(|other| other.estimate.spot.distance(spot) < TUNABLES.resolution_m);
            let explains_motion = self.explains_motion(index);
            let shows = evidence > (TUNABLES.follow_nats + margin) / 2.0 && !is_merged;
            self.followed[index].note(shows || explains_motion, elapsed_s);
        }
        self.followed.retain(|peak| !peak.is_gone());
    }

    /// Learns from the peaks how the links respond to a body. It does so only during motion, as a peak at rest may
    /// be furniture.
    #[inline(always)]
    fn learn(&mut self, tallies: &mut [Tally], elapsed_s: f32) {
        self.find_nearest();
        let has_moved = self.followed.iter_mut().fold(false, |any, peak| peak.has_moved() | any);
        let may_be_person = |peak: &FollowedPeak| peak.track.is_none_or(|it| it.thing < 0.9);
        if self.motion.is_on() && self.followed.iter().any(may_be_person) {
            // A bit that keeps detecting says nothing of where a walker is.
            for &group in &self.ages.old_groups {
                tallies[group as usize] = Default::default();
            }
            self.learned_sweeps += 1;
            self.response.learn(tallies, &self.nearest, has_moved, elapsed_s);
        }
    }

    /// Sets `nearest` to each pair's innermost ring with a peak in it.
    #[inline(always)]
    fn find_nearest(&mut self) {
        self.nearest.fill(NOBODY);
        for peak in self.followed.iter().filter(|peak| peak.explains()) {
            lower(&mut self.nearest, &peak.rings, 0);
        }
    }
}

/// Lowers each of `nearest` to the matching ring, taken `inwards` steps further in.
#[inline(always)]
fn lower(nearest: &mut [u8], rings: &[u8], inwards: u8) {
    for (nearest, ring) in nearest.iter_mut().zip(rings) {
        *nearest = ring.saturating_sub(inwards).min(*nearest);
    }
}

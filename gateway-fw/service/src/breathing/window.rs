//! The last signal strengths of every link, at even times.

use super::tunables::TUNABLES;
use rti_model::{
    NOT_HEARD,
    internal::{BREATH_SEARCH_S, BREATH_WINDOW_S},
};

/// The seconds from one point to the next. The fastest breath then has four points.
pub(super) const STEP_S: f64 = 0.375;
/// The points in a window.
pub(super) const POINTS: usize = (BREATH_WINDOW_S / STEP_S) as usize;
/// A point counts in this many steps a decibel.
pub(super) const STEPS_PER_DB: f32 = 64.0;
/// A point near which no packet arrived.
pub(super) const MISSING: i16 = i16::MAX;

/// A point that still takes sweeps: for each value, the sum of what was heard and of its weights.
#[derive(Debug)]
struct Open {
    sums: Vec<f32>,
    weights: Vec<f32>,
}

impl Open {
    fn new(values: usize) -> Self {
        Self { sums: vec![0.0; values], weights: vec![0.0; values] }
    }

    fn add(&mut self, rss: &[i8], weight: f32) {
        for ((sum, total), &rss) in self.sums.iter_mut().zip(&mut self.weights).zip(rss) {
            let weight = if rss == NOT_HEARD { 0.0 } else { weight };
            *sum += weight * f32::from(rss);
            *total += weight;
        }
    }
}

/// A sweep counts towards the points before and after it, by how near it is. So sweeps may be
/// uneven, and packets lost.
#[derive(Debug)]
pub(super) struct Window {
    values: usize,
    /// A ring of points, each with every value in bit order.
    points: Vec<i16>,
    oldest: usize,
    open: [Open; 2],
    /// The time since the first open point, in steps.
    past: f64,
}

impl Window {
    pub fn new(values: usize) -> Self {
        let open = [Open::new(values), Open::new(values)];
        Self { values, points: vec![MISSING; POINTS * values], oldest: 0, open, past: 0.0 }
    }

    /// Takes a sweep that came `elapsed_s` after the last. `rss` is empty if it had only bits.
    pub fn add(&mut self, elapsed_s: f64, rss: &[i8]) {
        self.past += elapsed_s / STEP_S;
        for _ in 0..(self.past as usize).min(POINTS + 2) {
            self.close_point();
        }
        self.past = self.past.fract();
        self.open[0].add(rss, 1.0 - self.past as f32);
        self.open[1].add(rss, self.past as f32);
    }

    fn close_point(&mut self) {
        let Open { sums, weights } = &mut self.open[0];
        let point = &mut self.points[self.oldest * self.values..][..self.values];
        for ((point, sum), weight) in point.iter_mut().zip(&*sums).zip(&*weights) {
            *point = if *weight > 0.0 { (sum / weight * STEPS_PER_DB) as i16 } else { MISSING };
        }
        sums.fill(0.0);
        weights.fill(0.0);
        self.open.swap(0, 1);
        self.oldest = (self.oldest + 1) % POINTS;
    }

    /// The points of a link's two `values`, oldest first.
    pub fn of(&self, values: [usize; 2]) -> [[i16; POINTS]; 2] {
        values.map(|value| {
            let mut points: [i16; POINTS] =
                std::array::from_fn(|point| self.points[point * self.values + value]);
            points.rotate_left(self.oldest);
            points
        })
    }
}

/// Whether both directions of a link have jumped since the last search, further than a breath moves them.
pub(super) fn has_jumped(directions: &[[i16; POINTS]; 2]) -> bool {
    let jumps = |points: &[i16; POINTS]| {
        let mut heard = Vec::from_iter(points.iter().copied().filter(|&point| point != MISSING));
        let middle = heard.len().checked_sub(1)? / 2;
        let median = *heard.select_nth_unstable(middle).1;
        let deviation_db = |point: &i16| f32::from(point.abs_diff(median)) / STEPS_PER_DB;
        heard.select_nth_unstable_by_key(middle, |point| point.abs_diff(median));
        let least_db = TUNABLES.jump_db.0 + TUNABLES.jump_db.1 * deviation_db(&heard[middle]);
        let recent = points.iter().rev().take((BREATH_SEARCH_S / STEP_S) as usize + 1);
        Some(recent.filter(|&&point| point != MISSING).any(|point| deviation_db(point) > least_db))
    };
    directions.iter().filter_map(jumps).reduce(|forth, back| forth && back) == Some(true)
}

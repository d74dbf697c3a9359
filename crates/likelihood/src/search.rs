//! Finds the likeliest place for one body: first among the cells, then among pixels.

use crate::{
    grid::{Grid, Spot},
    mesh::Mesh,
    projection::Projection,
    rings::{BLOCK, Block},
    simd::{self, larger},
};
use rti_settings::Settings;
use serde::{Deserialize, Serialize};

/// The chance that a followed person is not where they were last thought to be.
const JUMP: f32 = 0.001;
/// A position averages the places near the likeliest: within this share of the area's diagonal,
/// and within these limits in metres. Links lie further apart in a large area, so its modes are wider.
const MODE_RADIUS_SHARE: f32 = 0.25;
const MODE_RADIUS_M: (f32, f32) = (2.0, 2.5);
/// Places this many nats below the likeliest do not move the average.
const NEGLIGIBLE: f32 = 10.0;
/// A peak with less variance than this fits into the patch of pixels, and is refined there.
const SHARP_M2: f32 = 0.06;
/// The pixels along a side of that patch.
const PATCH: usize = 8;
/// A newcomer is not looked for this close to somebody, where it would be their other half.
const ELBOW_ROOM_M: f32 = 0.6;

/// Where a body is expected.
#[derive(Clone, Copy)]
pub(crate) enum Prior<'a> {
    /// Anywhere but next to these.
    Newcomer(&'a [Spot]),
    /// Around a spot, with this variance along each axis.
    Around(Spot, f32),
}

/// The mean and covariance of a body's place, and the log-likelihood ratio that it is there.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Estimate {
    pub spot: Spot,
    pub xx: f32,
    pub xy: f32,
    pub yy: f32,
    pub evidence: f32,
}

/// The buffers of a search.
pub(crate) struct Search {
    /// The last image: a log-likelihood ratio per cell.
    pub image: Vec<f32>,
    posterior: Vec<f32>,
    sharpness: f32,
    pixel_m: f32,
    mode_radius_m: f32,
    distances: Vec<[f32; BLOCK]>,
    rings: Vec<Block>,
}

impl Search {
    pub fn new(grid: &Grid, pairs: usize, settings: &Settings) -> Self {
        let diagonal_m = grid.bounds.min.distance(grid.bounds.max);
        Self {
            mode_radius_m: (MODE_RADIUS_SHARE * diagonal_m).clamp(MODE_RADIUS_M.0, MODE_RADIUS_M.1),
            sharpness: settings.likelihood.sharpness as f32,
            image: vec![0.0; grid.centres.len()],
            posterior: vec![0.0; grid.centres.len()],
            // The patch must span two cells, or the peak might lie outside it.
            pixel_m: (settings.imaging.pixel_m as f32).max(2.0 * grid.cell_m / PATCH as f32),
            distances: Vec::new(),
            rings: vec![[0; BLOCK]; pairs],
        }
    }

    /// Images every cell, and estimates from that.
    #[inline(always)]
    pub fn coarse(&mut self, grid: &Grid, projection: &Projection, prior: Prior) -> Estimate {
        let blocks = grid.rings.chunks(self.rings.len().max(1));
        for (cells, rings) in self.image.chunks_mut(BLOCK).zip(blocks) {
            cells.copy_from_slice(&projection.block(rings)[..cells.len()]);
        }
        self.posterior.copy_from_slice(&self.image);
        prior.add_to(&mut self.posterior, &grid.centres, grid);
        let evidence = estimate(&grid.centres, &self.posterior, self.mode_radius_m).evidence;
        for (value, ratio) in self.posterior.iter_mut().zip(&self.image) {
            *value -= (1.0 - self.sharpness) * ratio;
        }
        Estimate { evidence, ..estimate(&grid.centres, &self.posterior, self.mode_radius_m) }
    }

    /// Images the pixels around a sharp peak, to place it better than a cell can.
    #[inline(always)]
    pub fn refine(
        &mut self,
        mesh: &Mesh,
        grid: &Grid,
        projection: &Projection,
        prior: Prior,
        coarse: Estimate,
    ) -> Estimate {
        if coarse.xx + coarse.yy >= SHARP_M2 || self.pixel_m >= grid.cell_m {
            return coarse;
        }
        let offset = |index: usize| (index as f32 - (PATCH - 1) as f32 / 2.0) * self.pixel_m;
        let pixels: [Spot; PATCH * PATCH] = std::array::from_fn(|pixel| {
            grid.bounds.nearest(Spot {
                x: coarse.spot.x + offset(pixel % PATCH),
                y: coarse.spot.y + offset(pixel / PATCH),
            })
        });
        let mut posterior = [0.0; PATCH * PATCH];
        for (values, spots) in posterior.as_chunks_mut().0.iter_mut().zip(pixels.as_chunks().0) {
            mesh.rings_of_block(spots, &mut self.distances, &mut self.rings);
            *values = projection.block(&self.rings).map(|ratio| self.sharpness * ratio);
        }
        prior.add_to(&mut posterior, &pixels, grid);
        Estimate { evidence: coarse.evidence, ..estimate(&pixels, &posterior, self.mode_radius_m) }
    }
}

impl Prior<'_> {
    /// Adds the logarithm of the prior probability of a cell at each spot.
    #[inline(always)]
    fn add_to(self, values: &mut [f32], spots: &[Spot], grid: &Grid) {
        const RULED_OUT: f32 = -1e6;
        let anywhere = -(grid.centres.len() as f32).ln();
        match self {
            Self::Newcomer(others) => {
                values.iter_mut().for_each(|value| *value += anywhere);
                for other in others {
                    for (value, spot) in values.iter_mut().zip(spots) {
                        let close = spot.squared_distance(*other) < ELBOW_ROOM_M.powi(2);
                        *value = if close { RULED_OUT } else { *value };
                    }
                }
            }
            Self::Around(centre, variance) => {
                let top =
                    (grid.cell_m * grid.cell_m / (std::f32::consts::TAU * variance)).min(1.0).ln();
                let (slope, jump) = (0.5 / variance, anywhere + JUMP.ln());
                for (value, spot) in values.iter_mut().zip(spots) {
                    *value += larger(top - slope * spot.squared_distance(centre), jump);
                }
            }
        }
    }
}

/// The moments of the highest mode of a log posterior.
#[inline(always)]
fn estimate(spots: &[Spot], posterior: &[f32], radius_m: f32) -> Estimate {
    let best = simd::largest(posterior);
    let near_best = || simd::indices_from(posterior, best - NEGLIGIBLE);
    let mode =
        near_best().find(|&index| posterior[index] == best).map_or(spots[0], |index| spots[index]);
    let [mut total, mut x, mut y, mut xx, mut xy, mut yy] = [0.0; 6];
    for (value, spot) in near_best().map(|index| (posterior[index], spots[index])) {
        if spot.squared_distance(mode) < radius_m.powi(2) {
            let (weight, dx, dy) = ((value - best).exp(), spot.x - mode.x, spot.y - mode.y);
            total += weight;
            (x, y) = (x + weight * dx, y + weight * dy);
            (xx, xy, yy) = (xx + weight * dx * dx, xy + weight * dx * dy, yy + weight * dy * dy);
        }
    }
    let (x, y) = (x / total, y / total);
    Estimate {
        spot: Spot { x: mode.x + x, y: mode.y + y },
        xx: (xx / total - x * x).max(0.0),
        xy: xy / total - x * y,
        yy: (yy / total - y * y).max(0.0),
        evidence: best + total.ln(),
    }
}

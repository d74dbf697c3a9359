//! Finds the likeliest place for one body: first among the cells, then among pixels.

use crate::{
    geometry::Spot,
    grid::{Grid, Window},
    math::{self, larger},
    mesh::Mesh,
    projection::Projection,
    rings::{BLOCK, Block, SIDE},
    taught::{Maps, Tables},
    tunables::TUNABLES,
};
use rti_settings::Settings;

/// Where a body is expected.
#[derive(Clone, Copy)]
pub(crate) enum Prior<'a> {
    /// Anywhere but next to these.
    New(&'a [Spot]),
    /// Around a spot, with this variance along each axis.
    Around(Spot, f32),
    /// The same for a body at rest, which cannot be anywhere else.
    At(Spot, f32),
}

/// The mean and covariance of a body's place, and the log-likelihood ratio that it is there.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate {
    pub spot: Spot,
    pub xx: f32,
    pub xy: f32,
    pub yy: f32,
    pub evidence: f32,
}

impl Estimate {
    /// Whether it is narrow enough for the square of pixels that [`Search::refine`] images.
    pub fn is_sharp(&self) -> bool {
        self.xx + self.yy < TUNABLES.sharp_m2
    }
}

/// The buffers of a search.
#[derive(Default)]
pub(crate) struct Buffers {
    /// The cells of the last image, and a log-likelihood ratio for each.
    pub window: Window,
    pub image: Vec<f32>,
    spots: Vec<Spot>,
    posterior: Vec<f32>,
    distances: Vec<[f32; BLOCK]>,
    rings: Vec<Block>,
}

/// How one area is searched.
#[derive(Clone, Copy)]
pub(crate) struct Scales {
    sharpness: f32,
    pixel_m: f32,
    mode_radius_m: f32,
}

impl Scales {
    pub fn new(grid: &Grid, settings: &Settings) -> Self {
        let diagonal_m = grid.bounds.min.distance(grid.bounds.max);
        Self {
            mode_radius_m: (TUNABLES.mode_radius_share * diagonal_m)
                .clamp(TUNABLES.mode_radius_m.0, TUNABLES.mode_radius_m.1),
            sharpness: settings.likelihood.sharpness as f32,
            // The patch must span two cells, or the peak might lie outside it.
            pixel_m: (settings.imaging.pixel_m as f32).max(2.0 * grid.cell_m / SIDE as f32),
        }
    }
}

/// The search for one body.
pub(crate) struct Search<'a> {
    pub scales: Scales,
    pub grid: &'a Grid,
    pub projection: &'a Projection,
    pub taught: Option<(&'a Maps, &'a mut Tables)>,
    /// Whether the peak of the last image came from a lesson's maps, and not from the rings.
    pub is_taught: bool,
    pub prior: Prior<'a>,
    pub buffers: &'a mut Buffers,
}

impl Search<'_> {
    /// Images the cells around the place of a sharp peak of this `strength`. Gives nothing if the
    /// peak has faded, or may reach beyond them.
    #[inline(always)]
    pub fn nearby(&mut self, spot: Spot, strength: f32) -> Option<Estimate> {
        let estimate = self.coarse(self.grid.around(spot, TUNABLES.nearby_m));
        let Buffers { window: Window { columns, rows }, posterior, .. } = &*self.buffers;
        let (whole, mut is_cut) = (self.grid.whole(), false);
        math::for_each_from(
            posterior,
            math::largest(posterior) - TUNABLES.negligible_nats,
            |cell| {
                let (column, row) =
                    (columns.start + cell % columns.len(), rows.start + cell / columns.len());
                for (index, own, all) in
                    [(column, columns, &whole.columns), (row, rows, &whole.rows)]
                {
                    is_cut |= index == own.start && own.start != all.start
                        || index + 1 == own.end && own.end != all.end;
                }
            },
        );
        (!is_cut && estimate.evidence >= TUNABLES.kept_share * strength).then_some(estimate)
    }

    /// Images the cells of a window, and estimates from that.
    #[inline(always)]
    pub fn coarse(&mut self, window: Window) -> Estimate {
        self.buffers.window = window.clone();
        let Buffers { window: cells, image, spots, posterior, .. } = &mut *self.buffers;
        let (width, Window { columns, rows }) = (window.columns.len(), window);
        // The last block of a row may reach into the start of the next row, so it is written first.
        image.resize(width * rows.len() + SIDE, 0.0);
        for row in rows.clone().step_by(SIDE) {
            for column in columns.clone().step_by(SIDE).rev() {
                let ratios =
                    self.projection.block(self.grid.rings_at(column, row, self.projection.pairs()));
                for (row, ratios) in (row..rows.end).zip(ratios.as_chunks::<SIDE>().0) {
                    image[(row - rows.start) * width + column - columns.start..][..SIDE]
                        .copy_from_slice(ratios);
                }
            }
        }
        image.truncate(width * rows.len());
        self.is_taught = match &mut self.taught {
            Some((maps, tables)) => maps.mix(tables, self.grid, cells, image),
            None => false,
        };
        spots.clear();
        for row in rows {
            spots.extend(columns.clone().map(|column| self.grid.centre(column, row)));
        }
        posterior.clone_from(image);
        self.prior.add_to(posterior, spots, self.grid);
        let evidence = estimate(spots, posterior, self.scales.mode_radius_m).evidence;
        for (value, ratio) in posterior.iter_mut().zip(&*image) {
            *value -= (1.0 - self.scales.sharpness) * ratio;
        }
        Estimate { evidence, ..estimate(spots, posterior, self.scales.mode_radius_m) }
    }

    /// Images the pixels around a sharp peak, to place it better than a cell can.
    #[inline(always)]
    pub fn refine(&mut self, mesh: &Mesh, coarse: Estimate) -> Estimate {
        let Scales { sharpness, pixel_m, mode_radius_m } = self.scales;
        // A lesson's maps are no finer than the cells.
        if self.is_taught || !coarse.is_sharp() || pixel_m >= self.grid.cell_m {
            return coarse;
        }
        let offset = |index: usize| (index as f32 - (SIDE - 1) as f32 / 2.0) * pixel_m;
        let pixels: [Spot; BLOCK] = std::array::from_fn(|pixel| {
            self.grid.bounds.nearest(Spot {
                x: coarse.spot.x + offset(pixel % SIDE),
                y: coarse.spot.y + offset(pixel / SIDE),
            })
        });
        let Buffers { distances, rings, .. } = &mut *self.buffers;
        rings.resize(mesh.pairs.len(), [0; BLOCK / 2]);
        mesh.rings_of_block(&pixels, distances, rings);
        let mut posterior = self.projection.block(rings).map(|ratio| sharpness * ratio);
        self.prior.add_to(&mut posterior, &pixels, self.grid);
        Estimate { evidence: coarse.evidence, ..estimate(&pixels, &posterior, mode_radius_m) }
    }
}

impl Prior<'_> {
    /// Adds the logarithm of the prior probability of a cell at each spot.
    #[inline(always)]
    fn add_to(self, values: &mut [f32], spots: &[Spot], grid: &Grid) {
        const RULED_OUT: f32 = -1e6;
        let anywhere = -(grid.cells() as f32).ln();
        match self {
            Self::New(others) => {
                values.iter_mut().for_each(|value| *value += anywhere);
                for other in others {
                    for (value, spot) in values.iter_mut().zip(spots) {
                        let close =
                            spot.squared_distance(*other) < TUNABLES.min_separation_m.powi(2);
                        *value = if close { RULED_OUT } else { *value };
                    }
                }
            }
            Self::Around(centre, variance) | Self::At(centre, variance) => {
                let top =
                    (grid.cell_m * grid.cell_m / (std::f32::consts::TAU * variance)).min(1.0).ln();
                let slope = 0.5 / variance;
                let may_jump = matches!(self, Self::Around(..));
                let jump = if may_jump { anywhere + TUNABLES.jump_chance.ln() } else { RULED_OUT };
                for (value, spot) in values.iter_mut().zip(spots) {
                    *value += larger(top - slope * spot.squared_distance(centre), jump);
                }
            }
        }
    }
}

/// The mean, the covariance and the evidence of the highest mode of a log posterior.
#[inline(always)]
fn estimate(spots: &[Spot], posterior: &[f32], radius_m: f32) -> Estimate {
    let best = math::largest(posterior);
    let mut mode = None;
    math::for_each_from(posterior, best, |index| _ = mode.get_or_insert(spots[index]));
    let mode = mode.unwrap_or(spots[0]);
    let [mut total, mut x, mut y, mut xx, mut xy, mut yy] = [0.0; 6];
    math::for_each_from(posterior, best - TUNABLES.negligible_nats, |index| {
        let (value, spot) = (posterior[index], spots[index]);
        if spot.squared_distance(mode) < radius_m.powi(2) {
            let (weight, dx, dy) = ((value - best).exp(), spot.x - mode.x, spot.y - mode.y);
            total += weight;
            (x, y) = (x + weight * dx, y + weight * dy);
            (xx, xy, yy) = (xx + weight * dx * dx, xy + weight * dx * dy, yy + weight * dy * dy);
        }
    });
    let (x, y) = (x / total, y / total);
    Estimate {
        spot: Spot { x: mode.x + x, y: mode.y + y },
        xx: (xx / total - x * x).max(0.0),
        xy: xy / total - x * y,
        yy: (yy / total - y * y).max(0.0),
        evidence: best + total.ln(),
    }
}

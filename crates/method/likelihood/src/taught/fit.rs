//! Fits maps to the steps of lessons.
//!
//! The rate at which a bit is set at a place is the mean over the nearby steps, weighted by a Gaussian kernel. It
//! is mixed with a curve by ring that is fitted to the same lesson. So where there are no steps, the curve gives
//! the rate.

use super::{
    Step,
    levels::{self, RATES},
    maps::{Maps, TaughtBlock},
};
use crate::{
    bitmap,
    geometry::Spot,
    grid::Grid,
    mesh::{KINDS, Mesh},
    rings::{BLOCK, OUTERMOST, PerRing, RINGS},
    tunables::TUNABLES,
};
use rti_model::{Count, bits};

/// The kernel ends at this many of its standard deviations, where it has fallen to a hundredth.
const KERNEL_SIGMAS: f32 = 3.0;
/// The logarithm of the maps' weight at a cell that was not taught.
const RULED_OUT: f32 = -1e6;

/// A step on the grid. A cell's index is its block's times [`BLOCK`], plus its point.
struct Placed<'a> {
    step: &'a Step,
    /// The bit of the mesh at which its bitmaps begin.
    first_bit: usize,
    cell: usize,
    /// The cells around it, with their weights.
    kernel: Vec<(u32, f32)>,
}

impl<'a> Placed<'a> {
    fn new(grid: &Grid, step: &'a Step, first_bit: usize) -> Self {
        let (spot, sigma_m) = (Spot::from(step.place), TUNABLES.kernel_m.max(grid.cell_m / 2.0));
        let (window, mut kernel) = (grid.around(spot, KERNEL_SIGMAS * sigma_m), Vec::new());
        for row in window.rows {
            for column in window.columns.clone() {
                let centre = grid.centre(column, row);
                let (sigmas, (block, point)) =
                    (centre.distance(spot) / sigma_m, grid.cell_at(centre));
                if sigmas < KERNEL_SIGMAS {
                    kernel.push(((block * BLOCK + point) as u32, (-0.5 * sigmas * sigmas).exp()));
                }
            }
        }
        let (block, point) = grid.cell_at(spot);
        Self { step, first_bit, cell: block * BLOCK + point, kernel }
    }

    /// Counts these bits of the mesh in the step. If `sign` is 0 it counts detections, and if it is 1, changes.
    fn count(&self, mesh_bits: &[u32], sign: usize) -> Count {
        let set = [&self.step.detecting, &self.step.changed][sign];
        let own = mesh_bits.iter().map(|&bit| (bit as usize).wrapping_sub(self.first_bit));
        let usable = own.filter(|&bit| bits::get(&self.step.usable, bit));
        usable.fold(Count::default(), |sum, bit| {
            sum + Count { set: bits::get(set, bit).into(), of: 1.0 }
        })
    }

    /// Adds `counts` to the `sums` of the cells around it, weighted by the kernel.
    fn spread(&self, counts: Count, sums: &mut [Count]) {
        for &(cell, weight) in self.kernel.iter().filter(|_| counts.of > 0.0) {
            sums[cell as usize] += counts * weight;
        }
    }
}

impl Maps {
    /// Fits each network's lesson, and the `later` steps. Gives nothing if no lesson has a step.
    pub(super) fn fit(
        mesh: &Mesh,
        grid: &Grid,
        lessons: &[Vec<Step>],
        later: &[Step],
    ) -> Option<Self> {
        let taught = Vec::from_iter(lessons.iter().enumerate().flat_map(|(network, steps)| {
            steps.iter().map(move |step| Placed::new(grid, step, mesh.bits_of(network).start))
        }));
        if taught.is_empty() {
            return None;
        }
        let later = Vec::from_iter(later.iter().map(|step| Placed::new(grid, step, 0)));
        let (mut maps, bits) = Self::blank(mesh);
        maps.cover(grid, &taught);
        let paths = maps.paths.len();
        let ring = |pair: u32, cell: usize| {
            let rings = &grid.rings_of_block(cell / BLOCK, mesh.pairs.len())[pair as usize];
            usize::from(levels::at(rings, cell % BLOCK))
        };

        let mut by_ring = [[Count::default(); RINGS]; 2];
        for (map, bits) in bits.iter().enumerate() {
            let sign = usize::from(map >= paths);
            for step in &taught {
                by_ring[sign][ring(maps.pairs[map], step.cell)] += step.count(bits, sign);
            }
        }
        let curves = by_ring.map(curve);
        maps.curves = curves.map(|curve| curve.map(levels::level_of));
        maps.rings =
            RATES.map(|rate| curves[0].iter().take_while(|&&ringed| ringed > rate).count() as u8);

        let (mut sums, mut verdicts) = (vec![Count::default(); grid.blocks() * BLOCK], [0.0; 2]);
        let (prior_steps, stale_nats) = (TUNABLES.prior_steps, TUNABLES.stale_nats);
        for (map, bits) in bits.iter().enumerate() {
            let (sign, pair) = (usize::from(map >= paths), maps.pairs[map]);
            let weight = mesh.pairs[pair as usize].weight;
            let prior_bits = prior_steps * bits.len() as f32;
            let rate = |Count { set, of: heard }: Count, cell| {
                (set + prior_bits * curves[sign][ring(pair, cell)]) / (heard + prior_bits)
            };
            sums.fill(Count::default());
            taught.iter().for_each(|step| step.spread(step.count(bits, sign), &mut sums));
            // A link's lesson is dropped if the curve alone predicts the bits of later walkers better.
            let gain = later.iter().map(|step| {
                let (counts, cell) = (step.count(bits, sign), step.cell);
                likelihood(counts, rate(sums[cell], cell))
                    - likelihood(counts, rate(Count::default(), cell))
            });
            let gain = gain.sum::<f32>() * weight;
            if gain < -stale_nats {
                sums.fill(Count::default());
            }
            verdicts[usize::from(gain < 0.0)] += f32::from(sign == 0 && gain.abs() > stale_nats);
            later.iter().for_each(|step| {
                step.spread(step.count(bits, sign) * TUNABLES.later_weight, &mut sums)
            });
            for (index, block) in maps.blocks.iter_mut().enumerate() {
                let cell = |point| index * BLOCK + point;
                let level = |point| levels::level_of(rate(sums[cell(point)], cell(point)));
                let Some(block) = block else { continue };
                let levels: [u8; BLOCK] = std::array::from_fn(level);
                if map >= paths {
                    for (changes, level) in block.changes.iter_mut().zip(levels) {
                        *changes += weight * bits.len() as f32 * RATES[usize::from(level)];
                    }
                }
                block.levels.push(levels::pack(levels));
            }
        }
        maps.stale_share = verdicts[1] / (verdicts[0] + verdicts[1]).max(TUNABLES.echo_pairs);
        Some(maps)
    }

    /// Maps that cover no place yet, and the bits of the mesh that belong to each map.
    fn blank(mesh: &Mesh) -> (Self, Vec<Vec<u32>>) {
        let (mut paths, mut path_of_bit) = (Vec::new(), vec![0; mesh.groups.len()]);
        let (mut bits, mut bits_of_pairs) = (Vec::new(), vec![Vec::new(); mesh.pairs.len()]);
        let pair_of = |bit: u32| mesh.groups[bit as usize] / KINDS as u32;
        bitmap::for_each_set(mesh.relevant.iter().copied(), |bit| {
            let path = [bit as u32, mesh.reverse[bit]];
            bits_of_pairs[pair_of(path[0]) as usize].push(path[0]);
            if path[0] <= path[1] {
                path.iter().for_each(|&bit| path_of_bit[bit as usize] = paths.len() as u32);
                paths.push(path);
                bits.push(path[..1 + usize::from(path[0] != path[1])].to_vec());
            }
        });
        bits.extend(bits_of_pairs);
        let maps = Self {
            paths,
            path_of_bit,
            pairs: bits.iter().map(|bits| pair_of(bits[0])).collect(),
            bits: bits.iter().map(|bits| bits.len() as f32).collect(),
            blocks: Vec::new(),
            curves: [[OUTERMOST; RINGS]; 2],
            rings: [OUTERMOST; RINGS],
            stale_share: 0.0,
        };
        (maps, bits)
    }

    /// Allocates the blocks that the lesson's `steps` came near, and works out how well each cell is covered.
    fn cover(&mut self, grid: &Grid, steps: &[Placed]) {
        let mut near = vec![Count::default(); grid.blocks() * BLOCK];
        steps.iter().for_each(|step| step.spread(Count { set: 0.0, of: 1.0 }, &mut near));
        let prior = TUNABLES.prior_steps;
        let cover = |Count { of: steps, .. }: Count| {
            Some(steps / (steps + prior)).filter(|&it| it > TUNABLES.min_cover).unwrap_or(0.0)
        };
        let block = |near: &[Count; BLOCK]| {
            let cover = near.map(cover);
            let trust = cover.map(|cover| TUNABLES.lesson_trust * cover);
            cover.iter().any(|&it| it > 0.0).then(|| TaughtBlock {
                levels: Vec::with_capacity(self.pairs.len()),
                cover,
                changes: [0.0; BLOCK],
                weights: [trust.map(|it| it.ln().max(RULED_OUT)), trust.map(|it| (1.0 - it).ln())],
            })
        };
        self.blocks = near.as_chunks().0.iter().map(block).collect();
    }
}

/// The rate in each ring. A ring that the walk seldom entered takes that of its neighbours.
fn curve(by_ring: [Count; RINGS]) -> PerRing {
    /// The weight of a ring's counts in the next ring.
    const NEIGHBOUR: f32 = 0.3;
    std::array::from_fn(|ring| {
        let weights = (0..RINGS).map(|other| NEIGHBOUR.powi(ring.abs_diff(other) as i32));
        let sum =
            weights.zip(by_ring).fold(Count::default(), |sum, (weight, it)| sum + it * weight);
        sum.set / sum.of.max(1.0)
    })
}

/// The log-likelihood of counts at a rate.
fn likelihood(Count { set, of: heard }: Count, rate: f32) -> f32 {
    let rate = rate.clamp(RATES[usize::from(OUTERMOST)], RATES[0]);
    set * rate.ln() + (heard - set) * (1.0 - rate).ln()
}

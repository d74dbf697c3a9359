//! A lesson's maps, and their part in an image.
//!
//! The image is a mixture of the maps and the rings. So a place that was not taught, or that the lesson
//! no longer explains, is left to the rings.

use super::levels::{self, RATES};
use crate::{
    background::Background,
    bitmap,
    grid::{Grid, Window},
    math::{self, larger},
    mesh::{KINDS, Mesh},
    projection::Projection,
    rings::{BLOCK, Block, NOBODY, OUTERMOST, RINGS, SIDE},
    tunables::TUNABLES,
};

/// For each place, how often a body there sets each bit.
///
/// There is a map of detections for each path, which is one pair of nodes on one channel: a body does
/// the same to both its directions. After those comes a map of changes for each pair.
pub(crate) struct Maps {
    /// Each path's bit, and that of the opposite direction, which may be the same.
    pub(super) paths: Vec<[u32; 2]>,
    /// Per bit of the mesh.
    pub(super) path_of_bit: Vec<u32>,
    /// Per map, its pair and how many bits it has.
    pub(super) pairs: Vec<u32>,
    pub(super) bits: Vec<f32>,
    /// Per block of the grid, unless no step came near it.
    pub(super) blocks: Vec<Option<TaughtBlock>>,
    /// For detections and for changes, the level in each ring. It holds where nothing was taught.
    pub(super) curves: [[u8; RINGS]; 2],
    /// For each level, the ring in which a body causes detections at the same rate.
    pub(super) rings: [u8; RINGS],
    /// The share of the paths on which later walkers have contradicted the lesson, out of those on which they have
    /// clearly confirmed or contradicted it.
    pub stale_share: f32,
}

/// The maps of one block of the grid.
pub(super) struct TaughtBlock {
    /// Per map.
    pub levels: Vec<Block>,
    /// For each cell, how much of the lesson was near it, from 0 to 1.
    pub cover: [f32; BLOCK],
    /// For each cell, the logarithms of the weights of the maps and of the rings.
    pub weights: [[f32; BLOCK]; 2],
    /// For each cell, the weighted sum of the changes that a walker there gives.
    pub changes: [f32; BLOCK],
}

/// Another body. The bits that it explains are no evidence for the body that is being looked for.
pub(crate) struct Other<'a> {
    /// Its block, and its point in that.
    pub cell: (usize, usize),
    pub rings: &'a [u8],
    pub walks: bool,
}

/// One sweep's evidence according to the maps.
#[derive(Default)]
pub(crate) struct Tables {
    /// Per map: its bits that are set, and those that were heard.
    counts: Vec<[f32; 2]>,
    /// Per map: its set and its quiet bits, weighted, and their log-likelihood without any body.
    weighed: Vec<[f32; 3]>,
    /// Per map: the level that it has without any body, and with the other bodies.
    background: Vec<u8>,
    explained: Vec<u8>,
    projection: Projection,
    /// The weighted sum of the sweep's changes.
    changes: f32,
    /// The image of the last window.
    ratios: Vec<[f32; BLOCK]>,
}

impl Maps {
    /// Weighs a sweep. Changes count only if something `moves`.
    #[inline(always)]
    pub fn weigh(&self, mesh: &Mesh, background: &Background, moves: bool, tables: &mut Tables) {
        let Tables { counts, weighed, background: levels, changes, .. } = tables;
        *changes = 0.0;
        let paths = self.paths.len();
        counts.clear();
        counts.extend(self.bits.iter().map(|&bits| [0.0, bits]));
        let maps_of = |bit: usize| {
            [self.path_of_bit[bit] as usize, paths + mesh.groups[bit] as usize / KINDS]
        };
        let unusable = mesh.lost().zip(&mesh.jammed).map(|(lost, jammed)| lost | jammed);
        bitmap::for_each_set(unusable, |bit| {
            maps_of(bit).iter().for_each(|&it| counts[it][1] -= 1.0)
        });
        for (sign, set) in [&mesh.detecting, &mesh.changed].into_iter().enumerate() {
            let set = set.iter().zip(&mesh.jammed).map(|(set, jammed)| set & !jammed);
            bitmap::for_each_set(set, |bit| counts[maps_of(bit)[sign]][0] += 1.0);
        }
        counts.truncate(if moves { self.pairs.len() } else { paths });

        // Only the distribution of the changes counts here, and not their total. So they say where a walker is, but
        // not whether there is one.
        let change_share =
            bitmap::count(&mesh.changed) as f32 / bitmap::count(&mesh.heard).max(1) as f32;
        let change_share = change_share.clamp(RATES[usize::from(OUTERMOST)], RATES[0]);
        weighed.clear();
        levels.resize(counts.len(), NOBODY);
        for (map, &[set, heard]) in counts.iter().enumerate() {
            let path = self.paths.get(map);
            let usual = path.map_or(change_share, |bits| {
                bits.iter().map(|&bit| background.rates[bit as usize]).sum::<f32>() / 2.0
            });
            levels[map] = path.map_or(NOBODY, |_| levels::background_level(usual));
            let weight = mesh.pairs[self.pairs[map] as usize].weight;
            let (set, quiet) = (weight * set, weight * (heard - set));
            *changes += if path.is_none() { set } else { 0.0 };
            weighed.push([set, quiet, set * math::ln(usual) + quiet * math::ln(1.0 - usual)]);
        }
    }

    /// Prepares the image of one more body beside the `others`. Where the maps say that a pair responds to those
    /// more than its ring suggests, it also lowers the pair's `nearest` ring. Otherwise the rings would take the
    /// echoes of one body for a second body.
    #[inline(always)]
    pub fn prepare(&self, others: &[Other], nearest: &mut [u8], tables: &mut Tables) {
        let Tables { weighed, background, explained, projection, .. } = tables;
        explained.clone_from(background);
        let paths = self.paths.len();
        for &Other { cell: (block, point), rings, walks } in others {
            let block = self.blocks[block].as_ref();
            let count = if walks { explained.len() } else { paths };
            for (map, (explained, &pair)) in
                explained.iter_mut().zip(&self.pairs).enumerate().take(count)
            {
                let pair = pair as usize;
                let level = match block {
                    Some(block) => levels::at(&block.levels[map], point),
                    None => {
                        self.curves[usize::from(map >= paths)][usize::from(rings[pair]) % RINGS]
                    }
                };
                *explained = level.min(*explained);
                if map < paths && block.is_some_and(|it| it.cover[point] > 0.0) {
                    nearest[pair] = self.rings[usize::from(level)].min(nearest[pair]);
                }
            }
        }
        let (when_set, when_quiet) = (RATES.map(math::ln), RATES.map(|rate| math::ln(1.0 - rate)));
        let likelihoods = weighed.iter().map(
            #[inline(always)]
            |&[set, quiet, without]| {
                let mut likelihood = [0.0; RINGS];
                for level in 0..RINGS {
                    likelihood[level] = if level == usize::from(NOBODY) {
                        without
                    } else {
                        set * when_set[level] + quiet * when_quiet[level]
                    };
                }
                likelihood
            },
        );
        projection.prepare(likelihoods, explained);
    }

    /// Mixes the maps' image into the `ratios` that the rings gave for a window's cells. Returns whether the
    /// highest peak then comes from the maps. It leaves `ratios` as they are if the rings have a strong peak that
    /// is nearly as high, because rings are finer than maps and do not go stale.
    #[inline(always)]
    pub fn mix(
        &self,
        tables: &mut Tables,
        grid: &Grid,
        window: &Window,
        ratios: &mut [f32],
    ) -> bool {
        let Window { columns, rows } = window;
        let corners = rows
            .clone()
            .step_by(SIDE)
            .flat_map(|row| columns.clone().step_by(SIDE).map(move |column| (column, row)));
        let blocks = corners.filter_map(|(column, row)| {
            Some((column, row, self.blocks[grid.block(column, row)].as_ref()?))
        });
        let (mut by_maps, by_rings) = (f32::MIN, math::largest(ratios));
        tables.ratios.clear();
        for (.., block) in blocks.clone() {
            let mut image = tables.projection.block(&block.levels[..tables.projection.pairs()]);
            image.iter_mut().zip(block.weights[0]).for_each(|(ratio, weight)| *ratio += weight);
            by_maps = larger(by_maps, math::largest(&image));
            tables.ratios.push(image);
        }
        if by_rings > larger(TUNABLES.rings_share * by_maps, TUNABLES.strong_nats) {
            return false;
        }
        for ((column, first_row, block), image) in blocks.zip(&tables.ratios) {
            for row in first_row..rows.end.min(first_row + SIDE) {
                let ratios = &mut ratios[(row - rows.start) * columns.len()..][..columns.len()];
                let ratios = ratios[column - columns.start..].iter_mut().take(SIDE);
                for (point, ratio) in ((row - first_row) * SIDE..).zip(ratios) {
                    *ratio = larger(image[point], *ratio + block.weights[1][point]);
                }
            }
        }
        by_maps > by_rings
    }

    /// The sweep's changes, as a share of those that a walker in a cell gives, if that is taught.
    pub fn activity(&self, tables: &Tables, (block, point): (usize, usize)) -> Option<f32> {
        let block = self.blocks[block].as_ref().filter(|it| it.cover[point] > 0.0)?;
        Some(tables.changes / block.changes[point])
    }

    /// Whether the lesson came near a cell.
    pub fn covers(&self, (block, point): (usize, usize)) -> bool {
        self.blocks[block].as_ref().is_some_and(|it| it.cover[point] > 0.0)
    }

    /// The evidence against a body in a cell, in nats, if all bits that were heard are quiet.
    pub fn visibility(&self, mesh: &Mesh, tables: &Tables, (block, point): (usize, usize)) -> f32 {
        let Some(block) = &self.blocks[block] else { return 0.0 };
        let faint = TUNABLES.faint_rate;
        let nats = RATES.map(|rate| larger(math::ln((1.0 - faint) / (1.0 - rate)), 0.0));
        let paths = block.levels.iter().zip(&self.pairs).zip(&tables.counts).take(self.paths.len());
        let of_paths = paths.map(|((levels, &pair), [_, heard])| {
            mesh.pairs[pair as usize].weight * heard * nats[usize::from(levels::at(levels, point))]
        });
        block.cover[point] * of_paths.sum::<f32>()
    }
}

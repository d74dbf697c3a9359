//! The pairs of nodes that matter to one area, and the bits that belong to each.

use crate::{
    bitmap,
    geometry::{Bounds, Spot},
    math,
    rings::{self, BLOCK, Block},
    tunables::TUNABLES,
};
use rti_model::Segment;
use std::{collections::HashMap, ops::Range};

/// The kinds of bit. A *clear* one lies above the path-loss model, so a body can only shadow it,
/// and it detects drops alone. A *faded* one detects changes either way, and less predictably.
pub(crate) const KINDS: usize = 2;

/// The links of one gateway.
#[derive(Clone, Debug, PartialEq)]
pub struct Links {
    /// Every link, in the order of its bitmaps.
    pub segments: Vec<Segment>,
    /// The bits per link.
    pub channels: usize,
}

/// Two nodes. Both directions and all channels between them share their rings.
pub(crate) struct Pair {
    pub ends: [usize; 2],
    length_m: f32,
    stretch: f32,
    /// The weight of each of its bits as evidence. A bit that is independent of all others would have 1.
    pub weight: f32,
    /// The weight of each of its bits when pairs are counted. The bits of one pair add up to at most 1.
    pub bit_share: f32,
}

/// The relevant bits of one network on one channel.
pub(crate) struct Channel {
    /// The word of the bitmap at which `mask` begins.
    pub first_word: usize,
    pub mask: Vec<u64>,
    pub bits: u32,
}

impl Channel {
    /// How many of its bits are set in `bitmap`.
    #[inline(always)]
    pub fn count(&self, bitmap: &[u64]) -> u32 {
        let words = self.mask.iter().zip(&bitmap[self.first_word..]);
        words.map(|(mask, word)| (mask & word).count_ones()).sum()
    }
}

/// The nodes, pairs and bits around one area. All networks' bits stand in one bitmap.
pub(crate) struct Mesh {
    nodes: Vec<Spot>,
    pub pairs: Vec<Pair>,
    /// For each bit, `pair * KINDS + kind`. The bits of a group respond alike.
    pub groups: Vec<u32>,
    /// For each bit, that of the opposite direction, or itself if there is none.
    pub reverse: Vec<u32>,
    pub channels: Vec<Channel>,
    /// The words of the bitmap that each network fills.
    words: Vec<Range<usize>>,
    /// The bits of the pairs.
    pub relevant: Vec<u64>,
    /// The bits that were heard in this sweep.
    pub heard: Vec<u64>,
    /// Those of them that detect.
    pub detecting: Vec<u64>,
    /// Those of them that changed.
    pub changed: Vec<u64>,
    /// The bits of the channels that are jammed in this sweep.
    pub jammed: Vec<u64>,
}

impl Mesh {
    pub fn new(area: Bounds, networks: &[Links]) -> Self {
        let mut mesh = Self {
            nodes: Vec::new(),
            pairs: Vec::new(),
            groups: Vec::new(),
            reverse: Vec::new(),
            channels: Vec::new(),
            words: Vec::new(),
            relevant: Vec::new(),
            heard: Vec::new(),
            detecting: Vec::new(),
            changed: Vec::new(),
            jammed: Vec::new(),
        };
        let (mut nodes, mut pairs) = (HashMap::new(), HashMap::new());
        for network in networks {
            let first = mesh.relevant.len();
            let end = first + (network.segments.len() * network.channels).div_ceil(64);
            mesh.words.push(first..end);
            mesh.relevant.resize(end, 0);
            mesh.groups.resize(end * 64, 0);
            mesh.reverse.extend(first as u32 * 64..end as u32 * 64);
            let mut masks = vec![vec![0; end - first]; network.channels];
            let mut first_links = HashMap::new();
            for (link, segment) in network.segments.iter().enumerate() {
                let spots = [Spot::from(segment.from), Spot::from(segment.to)];
                if !area.padded(TUNABLES.pair_reach_m).is_crossed_by(spots) {
                    continue;
                }
                let mut ends = spots.map(|spot| {
                    *nodes.entry([spot.x.to_bits(), spot.y.to_bits()]).or_insert_with(|| {
                        mesh.nodes.push(spot);
                        mesh.nodes.len() - 1
                    })
                });
                ends.sort_unstable();
                let pair = *pairs.entry(ends).or_insert_with(|| {
                    let length_m = spots[0].distance(spots[1]);
                    let stretch = rings::stretch(length_m);
                    let repeats =
                        1.0 + TUNABLES.channel_correlation * (network.channels as f32 - 1.0);
                    mesh.pairs.push(Pair {
                        ends,
                        length_m,
                        stretch,
                        weight: TUNABLES.bit_weight / repeats,
                        bit_share: 0.5 / network.channels as f32,
                    });
                    mesh.pairs.len() - 1
                });
                let opposite = first_links.remove(&pair).unwrap_or_else(|| {
                    first_links.insert(pair, link);
                    link
                });
                for (channel, mask) in masks.iter_mut().enumerate() {
                    let [bit, reverse] =
                        [link, opposite].map(|link| first * 64 + link * network.channels + channel);
                    mesh.relevant[bit / 64] |= 1 << (bit % 64);
                    mask[bit / 64 - first] |= 1 << (bit % 64);
                    mesh.groups[bit] = (pair * KINDS) as u32;
                    (mesh.reverse[bit], mesh.reverse[reverse]) = (reverse as u32, bit as u32);
                }
            }
            let channel =
                |mask: Vec<u64>| Channel { first_word: first, bits: bitmap::count(&mask), mask };
            mesh.channels.extend(masks.into_iter().map(channel).filter(|channel| channel.bits > 0));
        }
        mesh.discount_overlaps();
        mesh.heard = vec![0; mesh.relevant.len()];
        [mesh.detecting, mesh.changed, mesh.jammed] = [(); 3].map(|()| mesh.heard.clone());
        mesh
    }

    /// Lowers the weight of pairs with other nodes on their line of sight. Along a wall many pairs share one line,
    /// and a single change there would otherwise count many times.
    fn discount_overlaps(&mut self) {
        for pair in &mut self.pairs {
            let [from, to] = pair.ends.map(|end| self.nodes[end]);
            let on_the_way = |node: &&Spot| {
                (node.distance(from) + node.distance(to) - pair.length_m) * pair.stretch
                    < TUNABLES.in_line_m
            };
            let hops = self.nodes.iter().filter(on_the_way).count().max(2) - 1;
            pair.weight /= hops as f32;
            pair.bit_share /= hops as f32;
        }
    }

    /// `area`, grown to hold every node.
    pub fn bounds_with(&self, area: Bounds) -> Bounds {
        self.nodes.iter().fold(area, |bounds, &node| bounds.including(node))
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The bits that a network fills.
    pub fn bits_of(&self, network: usize) -> Range<usize> {
        self.words.get(network).map_or(0..0, |words| words.start * 64..words.end * 64)
    }

    /// Sets the kind of each bit of a network from the upper end of its band.
    pub fn classify(&mut self, network: usize, high: &[u8]) {
        let bits = self.bits_of(network);
        for (group, &high) in self.groups[bits].iter_mut().zip(high) {
            *group = *group - *group % KINDS as u32 + u32::from(high as i8 != i8::MAX);
        }
    }

    pub fn observe(&mut self, network: usize, detecting: &[u8], usable: &[u8]) {
        let Some(words) = self.words.get(network).cloned() else { return };
        bitmap::load(&mut self.heard[words.clone()], usable, &self.relevant[words.clone()]);
        bitmap::load(&mut self.detecting[words.clone()], detecting, &self.heard[words]);
    }

    /// Takes the change bits of the sweep that was just observed.
    pub fn observe_changes(&mut self, network: usize, changed: &[u8]) {
        let Some(words) = self.words.get(network).cloned() else { return };
        bitmap::load(&mut self.changed[words.clone()], changed, &self.heard[words]);
    }

    /// The bitmap of the bits that matter and were not heard in this sweep.
    #[inline(always)]
    pub fn lost(&self) -> impl Iterator<Item = u64> {
        self.relevant.iter().zip(&self.heard).map(|(relevant, heard)| relevant & !heard)
    }

    pub fn end_sweep(&mut self) {
        for bitmap in [&mut self.heard, &mut self.detecting, &mut self.changed, &mut self.jammed] {
            bitmap.fill(0);
        }
    }

    /// Writes, for each pair, the ring that `spot` is in.
    #[inline(always)]
    pub fn rings_at(&self, spot: Spot, distances: &mut Vec<f32>, out: &mut [u8]) {
        distances.clear();
        distances.extend(self.nodes.iter().map(|node| node.distance(spot)));
        for (ring, pair) in out.iter_mut().zip(&self.pairs) {
            let detour = distances[pair.ends[0]] + distances[pair.ends[1]];
            *ring = rings::ring_of((detour - pair.length_m) * pair.stretch);
        }
    }

    /// Writes, for each pair, the rings that a block of spots are in.
    #[inline(always)]
    pub fn rings_of_block(
        &self,
        spots: &[Spot; BLOCK],
        distances: &mut Vec<[f32; BLOCK]>,
        out: &mut [Block],
    ) {
        distances.resize(self.nodes.len(), [0.0; BLOCK]);
        let (xs, ys) = (spots.map(|spot| spot.x), spots.map(|spot| spot.y));
        for (row, node) in distances.iter_mut().zip(&self.nodes) {
            for index in 0..BLOCK {
                row[index] = node.distance(Spot { x: xs[index], y: ys[index] });
            }
        }
        for (block, pair) in out.iter_mut().zip(&self.pairs) {
            let (first, second) = (&distances[pair.ends[0]], &distances[pair.ends[1]]);
            let (length_m, stretch, mut both) = (pair.length_m, pair.stretch, [0; BLOCK / 2]);
            let ring = |point: usize| {
                rings::wide_ring_of((first[point] + second[point] - length_m) * stretch)
            };
            math::one_table_at_a_time();
            for (point, both) in both.iter_mut().enumerate() {
                *both = (ring(point) | ring(point + BLOCK / 2) << 4) as u8;
            }
            *block = both;
        }
    }
}

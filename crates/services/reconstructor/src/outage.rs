//! Which pairs of nodes near a region do not work.

use crate::feed::Feed;
use rti_site::{Network, RegionPlan};
use rti_wire::pb;
use std::collections::BTreeMap;

/// The pairs near one region. A pair works if any gateway has a usable bit of it.
pub(crate) struct Pairs {
    /// The node ids of each, the lower first, and how many bits it has.
    pairs: Vec<([u32; 2], u32)>,
    /// How many of them each node has.
    nodes: BTreeMap<u32, u32>,
    /// Per source, the pair of each link that is near.
    of_link: Vec<Vec<u32>>,
    /// Per source, the near bits that have not been usable lately.
    missing: Vec<Vec<u8>>,
    is_outdated: bool,
    outage: Option<pb::Outage>,
}

impl Pairs {
    pub fn new(plan: &RegionPlan, networks: &[&Network]) -> Self {
        let (mut pairs, mut indices, mut nodes) = (Vec::new(), BTreeMap::new(), BTreeMap::new());
        let mut of_link = Vec::new();
        for network in networks {
            let mut own = vec![u32::MAX; network.links.len()];
            for (own, &link) in own.iter_mut().zip(&network.links) {
                if plan.is_near(network.segment(link)) {
                    let ends = network.pair(link).map(|id| id.0);
                    let index = *indices.entry(ends).or_insert_with(|| {
                        ends.iter().for_each(|&node| *nodes.entry(node).or_default() += 1);
                        pairs.push((ends, 0));
                        pairs.len() - 1
                    });
                    pairs[index].1 += network.channels.len() as u32;
                    *own = index as u32;
                }
            }
            of_link.push(own);
        }
        let missing = networks.iter().map(|it| vec![0; it.bit_count().div_ceil(8)]).collect();
        Self { pairs, nodes, of_link, missing, is_outdated: false, outage: None }
    }

    /// Takes a source's `near` bits, and its feed unless that is silent.
    pub fn observe(&mut self, source: usize, near: &[u8], feed: Option<&Feed>) {
        let missing = &mut self.missing[source];
        self.is_outdated |= match feed {
            Some(feed) => overwrite(
                missing,
                near.iter().zip(feed.usable_lately()).map(|(near, usable)| near & !usable),
            ),
            None => overwrite(missing, near.iter().copied()),
        };
    }

    /// `channels` gives the number of channels of each source.
    pub fn outage(&mut self, channels: impl Fn(usize) -> usize) -> Option<pb::Outage> {
        if std::mem::take(&mut self.is_outdated) {
            self.outage = self.find_outage(channels);
        }
        self.outage.clone()
    }

    fn find_outage(&self, channels: impl Fn(usize) -> usize) -> Option<pb::Outage> {
        let (mut counts, mut lost) = (vec![0; self.pairs.len()], Vec::new());
        for (source, missing) in self.missing.iter().enumerate() {
            let bytes = missing.iter().enumerate().filter(|(_, byte)| **byte != 0);
            let bits = bytes.flat_map(|(at, byte)| {
                (0..8).filter(move |bit| byte >> bit & 1 == 1).map(move |bit| 8 * at + bit)
            });
            for pair in bits.map(|bit| self.of_link[source][bit / channels(source)] as usize) {
                counts[pair] += 1;
                lost.extend((counts[pair] == self.pairs[pair].1).then_some(self.pairs[pair].0));
            }
        }
        let mut losses: BTreeMap<u32, u32> = BTreeMap::new();
        lost.as_flattened().iter().for_each(|&node| *losses.entry(node).or_default() += 1);
        losses.retain(|node, count| self.nodes.get(node) == Some(count));
        let others = lost.iter().filter(|ends| !ends.iter().any(|node| losses.contains_key(node)));
        let pairs = others.flatten().copied().collect();
        (!lost.is_empty()).then(|| pb::Outage { nodes: losses.into_keys().collect(), pairs })
    }
}

/// Returns whether any byte changed. It runs in every frame, and has no branch so that it vectorises.
fn overwrite(bytes: &mut [u8], new: impl Iterator<Item = u8>) -> bool {
    let changes = bytes.iter_mut().zip(new).map(|(byte, new)| std::mem::replace(byte, new) ^ new);
    changes.fold(0, |all, change| all | change) != 0
}

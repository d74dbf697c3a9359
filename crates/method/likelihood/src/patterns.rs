//! Counts the bits around a peak, by which a tracker tells a body from a change in the room.

use crate::{
    ages::Ages,
    bitmap,
    changes::Changes,
    mesh::{KINDS, Mesh},
    rings::{self, PerRing},
    tally::Tally,
    tunables::TUNABLES,
};
use rti_model::{Count, NOT_HEARD, PeakEvidence};

/// What one sweep shows of each pair.
pub(crate) struct Sweep<'a> {
    pub mesh: &'a Mesh,
    pub tallies: &'a [Tally],
    pub changes: &'a Changes,
    pub ages: &'a Ages,
    /// Per group, the logarithm of the chance that a bit does not detect a body in each ring.
    pub quiet: &'a [PerRing],
    /// Each pair's innermost ring with another peak in it, and with another that walks.
    pub others: &'a [u8],
    pub walkers: &'a [u8],
}

/// The buffers that are used to count the bits around a peak.
pub(crate) struct Patterns {
    /// Per node, the detections on its pairs through the peak.
    nodes: Vec<Count>,
    /// Per pair, the bits whose level has fallen, out of those whose level has clearly moved. Empty unless a
    /// summary has just come.
    fallen: Vec<Count>,
    /// Per pair, the bits whose level has moved at all, out of those that have a level. Empty at the same times.
    moved: Vec<Count>,
}

impl Patterns {
    pub fn new(mesh: &Mesh) -> Self {
        Self {
            nodes: vec![Count::default(); mesh.node_count()],
            fallen: Vec::new(),
            moved: Vec::new(),
        }
    }

    pub fn observe_offsets(&mut self, mesh: &Mesh, network: usize, offsets_db: &[i8]) {
        self.fallen.resize(mesh.pairs.len(), Count::default());
        self.moved.resize(mesh.pairs.len(), Count::default());
        for (bit, &offset_db) in mesh.bits_of(network).zip(offsets_db) {
            if offset_db == NOT_HEARD || !bitmap::get(&mesh.relevant, bit) {
                continue;
            }
            let pair = mesh.groups[bit] as usize / KINDS;
            let count = |is_set: bool| {
                Count { set: f32::from(u8::from(is_set)), of: 1.0 } * mesh.pairs[pair].bit_share
            };
            self.moved[pair] += count(offset_db.unsigned_abs() >= TUNABLES.echo_db);
            if offset_db.unsigned_abs() >= TUNABLES.moved_db {
                self.fallen[pair] += count(offset_db < 0);
            }
        }
    }

    pub fn end_sweep(&mut self) {
        self.fallen.clear();
        self.moved.clear();
    }

    /// Fills in the counts of a peak that lies in these `rings` of the pairs.
    pub fn count(&mut self, sweep: &Sweep, rings: &[u8], evidence: &mut PeakEvidence) {
        let Sweep { mesh, tallies, changes, ages, quiet, others, walkers } = *sweep;
        let [through, near] = [TUNABLES.through_m, TUNABLES.near_m].map(rings::ring_of);
        let (mut pairs_in, mut visibility) = ([0.0; rings::RINGS], 0.0);
        self.nodes.fill(Count::default());
        let pairs = mesh.pairs.iter().zip(tallies.as_chunks::<KINDS>().0);
        for (index, ((pair, [clear, faded]), (&ring, &other))) in
            pairs.zip(rings.iter().zip(others)).enumerate()
        {
            let heard = clear.heard + faded.heard;
            let detections =
                Count { set: clear.detecting + faded.detecting, of: heard } * pair.bit_share;
            pairs_in[usize::from(ring) % rings::RINGS] += detections.of;
            if ring > near {
                if other > through {
                    evidence.elsewhere += detections;
                }
                continue;
            }
            if ring < other {
                for (tally, curve) in [clear, faded].into_iter().zip(&quiet[index * KINDS..]) {
                    let [own, other] =
                        [ring, other].map(|ring| curve[usize::from(ring) % rings::RINGS]);
                    visibility += pair.weight * tally.heard * (other - own);
                }
            }
            if walkers[index] > near {
                evidence.changes += changes.pairs[index];
            }
            if ring <= through {
                evidence.shadow += detections;
                // A link in a deep shadow is noisy too, so one that keeps detecting counts against flutter.
                let unshadowed =
                    if changes.flutters[index] { 1.0 - 1.5 * detections.share() } else { 0.0 };
                evidence.flutter += Count { set: unshadowed, of: 1.0 };
                pair.ends.into_iter().for_each(|node| self.nodes[node] += detections);
            }
        }
        evidence.flutter.set = evidence.flutter.set.max(0.0);
        evidence.visibility = Some(visibility.max(0.0));
        // If no pair passes through the peak, all pairs count.
        let reach = if evidence.shadow.of < 1.0 { u8::MAX } else { through };
        for (&fallen, _) in self.fallen.iter().zip(rings).filter(|(_, ring)| **ring <= reach) {
            evidence.fallen += fallen;
        }
        let mut moved_in = [Count::default(); rings::RINGS];
        for (&moved, &ring) in self.moved.iter().zip(rings) {
            moved_in[usize::from(ring) % rings::RINGS] += moved;
        }
        for moved in moved_in {
            if evidence.moved.of < TUNABLES.echo_pairs {
                evidence.moved += moved;
            }
        }
        if ages.is_fresh {
            evidence.age_s = ages.median_s(mesh, |pair| rings[pair] <= near.min(others[pair]));
        }
        let worst = self.nodes.iter().copied().max_by(|a, b| a.set.total_cmp(&b.set));
        evidence.shadow_without_node = evidence.shadow - worst.unwrap_or_default();

        evidence.spacing_variance = spacing_variance(pairs_in);
    }
}

/// How uncertain a position is, as a variance, given the number of working pairs in each ring around it.
fn spacing_variance(pairs_in: PerRing) -> f32 {
    let mut pairs = 0.0;
    let ring = pairs_in.iter().position(|count| {
        pairs += count;
        pairs >= TUNABLES.spacing_pairs
    });
    ring.map_or(TUNABLES.max_spacing_m2, |ring| {
        (TUNABLES.spacing_m2_per_m * rings::inner_edge(ring)).min(TUNABLES.max_spacing_m2)
    })
}

//! Counts the bits around a peak, by which a tracker tells a body from a change in the room.

use crate::{
    ages::Ages,
    bitmap,
    mesh::{KINDS, Mesh},
    rings::{self, PerRing},
    tally::Tally,
    tunables::TUNABLES,
};
use rti_model::{Count, PeakEvidence};

/// What one sweep shows of each pair.
pub(crate) struct Sweep<'a> {
    pub mesh: &'a Mesh,
    pub tallies: &'a [Tally],
    pub changes: &'a [Count],
    pub ages: &'a Ages,
    /// Each pair's innermost ring with any peak in it.
    pub nearest: &'a [u8],
}

/// The buffers of the count.
pub(crate) struct Shape {
    /// Per node, the detections on its pairs through the peak.
    nodes: Vec<Count>,
    /// Per pair, the bits that fell of those that moved. Empty unless a summary has just come.
    fallen: Vec<Count>,
}

impl Shape {
    pub fn new(mesh: &Mesh) -> Self {
        Self { nodes: vec![Count::default(); mesh.node_count()], fallen: Vec::new() }
    }

    pub fn observe_offsets(&mut self, mesh: &Mesh, network: usize, offsets_db: &[i8]) {
        self.fallen.resize(mesh.pairs.len(), Count::default());
        for (bit, &offset_db) in mesh.bits_of(network).zip(offsets_db) {
            if offset_db.unsigned_abs() >= TUNABLES.moved_db && bitmap::get(&mesh.relevant, bit) {
                let pair = mesh.groups[bit] as usize / KINDS;
                let moved = Count { set: f32::from(u8::from(offset_db < 0)), of: 1.0 };
                self.fallen[pair] += moved * mesh.pairs[pair].bit_share;
            }
        }
    }

    pub fn end_sweep(&mut self) {
        self.fallen.clear();
    }

    /// Fills in the counts of a peak that lies in these `rings` of the pairs.
    pub fn count(&mut self, sweep: &Sweep, rings: &[u8], evidence: &mut PeakEvidence) {
        let Sweep { mesh, tallies, changes, ages, nearest } = *sweep;
        let [through, near] = [TUNABLES.through_m, TUNABLES.near_m].map(rings::ring_of);
        let mut pairs_in = [0.0; rings::RINGS];
        self.nodes.fill(Count::default());
        let pairs = mesh
            .pairs
            .iter()
            .zip(tallies.as_chunks::<KINDS>().0)
            .zip(changes)
            .zip(rings.iter().zip(nearest));
        for (((pair, [clear, faded]), &changes), (&ring, &nearest)) in pairs {
            let heard = clear.heard + faded.heard;
            let detections =
                Count { set: clear.detecting + faded.detecting, of: heard } * pair.bit_share;
            pairs_in[usize::from(ring) % rings::RINGS] += detections.of;
            if ring > near {
                if nearest > through {
                    evidence.elsewhere += detections;
                }
                continue;
            }
            evidence.changes += changes;
            if ring <= through {
                evidence.shadow += detections;
                pair.ends.into_iter().for_each(|node| self.nodes[node] += detections);
            }
        }
        // A peak that no pair passes through rests on the pairs around it.
        let reach = if evidence.shadow.of < 1.0 { u8::MAX } else { through };
        for (&fallen, _) in self.fallen.iter().zip(rings).filter(|(_, ring)| **ring <= reach) {
            evidence.fallen += fallen;
        }
        if ages.is_fresh {
            evidence.age_s = ages.median_s(mesh, |pair| rings[pair] <= near.min(nearest[pair]));
        }
        let worst = self.nodes.iter().copied().max_by(|a, b| a.set.total_cmp(&b.set));
        evidence.shadow_without_node = evidence.shadow - worst.unwrap_or_default();

        evidence.spacing_variance = spacing_variance(pairs_in);
    }
}

/// The variance that goes with this many working pairs in each ring around a peak.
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

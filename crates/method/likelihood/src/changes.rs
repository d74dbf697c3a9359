//! Counts the change bits that a body explains better than noise does.
//!
//! A body moves both directions of a link together, and a receiver's noise does not. In real empty
//! rooms about 3% of single bits change, but under 0.5% of the pairs of them. With a walker that
//! is 25% and 10%.

use crate::{
    bitmap,
    math::larger,
    mesh::{KINDS, Mesh},
    tunables::TUNABLES,
};
use rti_model::Count;

/// One sweep's changes. On each channel, the two directions of a pair count as one.
pub(crate) struct Changes {
    /// Per pair, after [`Changes::count_pairs`].
    pub pairs: Vec<Count>,
    pub total: Count,
    /// The counts of a sweep with no loss and no change.
    when_all_quiet: Vec<Count>,
    all: f32,
    /// A bitmap that has one bit for each link and its reverse: the lower of their two bits.
    first_bits: Vec<u64>,
    /// The `first_bits` on which both directions changed in this sweep.
    changed: Vec<u32>,
    /// Per pair, whether it *flutters*: it keeps changing while most others do not, as beside a fan. Its changes
    /// are then left out of the counts.
    pub flutters: Vec<bool>,
    /// Per pair, the share of its channels that changed lately.
    pub rates: Vec<f32>,
    /// See [`AreaEvidence`](rti_model::AreaEvidence).
    pub breadth: f32,
    pub change_rate: f32,
}

impl Changes {
    pub fn new(mesh: &Mesh) -> Self {
        let mut pairs = vec![Count::default(); mesh.pairs.len()];
        let mut first_bits = vec![0; mesh.relevant.len()];
        bitmap::for_each_set(mesh.relevant.iter().copied(), |bit| {
            if bit <= mesh.reverse[bit] as usize {
                first_bits[bit / 64] |= 1 << (bit % 64);
                pairs[mesh.groups[bit] as usize / KINDS].of += 1.0;
            }
        });
        let all = pairs.iter().map(|count| count.of).sum();
        Self {
            rates: vec![0.0; pairs.len()],
            flutters: vec![false; pairs.len()],
            breadth: 0.0,
            change_rate: 0.0,
            when_all_quiet: pairs.clone(),
            pairs,
            total: Count::default(),
            all,
            first_bits,
            changed: Vec::new(),
        }
    }

    /// Counts the whole area's changes.
    #[inline(always)]
    pub fn count(&mut self, mesh: &Mesh) {
        let candidates = mesh.changed.iter().zip(&mesh.jammed).zip(&self.first_bits);
        let candidates = candidates.map(|((changed, jammed), first)| changed & !jammed & first);
        self.changed.resize(candidates.clone().map(u64::count_ones).sum::<u32>() as usize, 0);
        // The processor cannot predict whether the reverse changed too, so a branch on that would be slow.
        let mut count = 0;
        bitmap::for_each_set(candidates, |bit| {
            self.changed[count] = bit as u32;
            count += usize::from(bitmap::get(&mesh.changed, mesh.reverse[bit] as usize));
        });
        self.changed.truncate(count);
        let mut total = Count { set: 0.0, of: self.all };
        for_each_departure(mesh, &self.changed, |_, difference| total += difference);
        self.total = total;
    }

    /// Counts each pair's changes, and finds the pairs that flutter.
    #[inline(always)]
    pub fn count_pairs(&mut self, mesh: &Mesh, elapsed_s: f32) {
        self.pairs.copy_from_slice(&self.when_all_quiet);
        for_each_departure(mesh, &self.changed, |bit, difference| {
            self.pairs[mesh.groups[bit] as usize / KINDS] += difference;
        });
        let weight = (elapsed_s / TUNABLES.change_memory_s_sweeps.0)
            .min(1.0 / TUNABLES.change_memory_s_sweeps.1);
        let (mut heard, mut sum, mut squares) = (0.0, 0.0, 0.0);
        for (rate, count) in self.rates.iter_mut().zip(&self.pairs) {
            // The small constant keeps a quiet pair's rate from becoming a slow, subnormal number.
            *rate += weight * (count.set / larger(count.of, 1.0) - *rate + 1e-6);
            heard += if count.of > 0.0 { 1.0 } else { 0.0 };
            (sum, squares) = (sum + *rate, squares + *rate * *rate);
        }
        // The breadth is the share of the pairs that change. If n pairs change alike and the rest never, it is n
        // divided by the number of pairs.
        self.breadth = (sum * sum / (squares * heard)).min(1.0);
        self.change_rate = (squares / sum).min(1.0);

        // A walker changes many pairs, or each in turn. A fan keeps changing the same few.
        let limit = TUNABLES.flutter_rate + TUNABLES.flutter_ratio * sum / larger(heard, 1.0);
        for ((flutters, rate), count) in
            self.flutters.iter_mut().zip(&self.rates).zip(&mut self.pairs)
        {
            *flutters = *rate > limit;
            if *flutters {
                self.total = self.total - std::mem::take(count);
            }
        }
    }
}

/// Calls `add` for each bit that was lost, jammed or changed, with what that adds to the counts of a sweep with no
/// loss and no change.
#[inline(always)]
fn for_each_departure(mesh: &Mesh, changed: &[u32], mut add: impl FnMut(usize, Count)) {
    let unusable = |word: usize| mesh.relevant[word] & (!mesh.heard[word] | mesh.jammed[word]);
    bitmap::for_each_set((0..mesh.relevant.len()).map(unusable), |bit| {
        let reverse = mesh.reverse[bit] as usize;
        if unusable(reverse / 64) >> (reverse % 64) & 1 == 0 {
            // Only the other direction was heard, so it counts as a link without a reverse does.
            let has_changed = f32::from(u8::from(bitmap::get(&mesh.changed, reverse)));
            add(bit, Count { set: TUNABLES.one_way_weight * has_changed, of: 0.0 });
        } else if bit <= reverse {
            add(bit, Count { set: 0.0, of: -1.0 });
        }
    });
    for &bit in changed {
        let set = if mesh.reverse[bit as usize] == bit { TUNABLES.one_way_weight } else { 1.0 };
        add(bit as usize, Count { set, of: 0.0 });
    }
}

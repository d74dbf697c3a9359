//! How often each bit detects with nobody near it.

use crate::{
    bitmap,
    mesh::{KINDS, Mesh},
    tally::Tally,
    tunables::TUNABLES,
};
use std::ops::Range;

/// A false-alarm rate per bit (p₀), from the calibration. A bit that often detects in an empty
/// room gets less weight.
pub(crate) struct Background {
    pub rates: Vec<f32>,
    /// Each group's tally in a sweep with no loss and no detection.
    pub when_all_quiet: Vec<Tally>,
    /// The detections that are expected of an empty room, in a sweep with no loss.
    pub expected: f32,
}

impl Background {
    pub fn new(mesh: &Mesh) -> Self {
        let mut background = Self {
            when_all_quiet: vec![Tally::default(); mesh.pairs.len() * KINDS],
            rates: vec![TUNABLES.assumed_false_alarms; mesh.groups.len()],
            expected: 0.0,
        };
        background.regroup(mesh);
        background
    }

    /// Takes the rates of some `bits`, each as a byte in which 255 means always.
    pub fn set(&mut self, bits: Range<usize>, rates: &[u8]) {
        for (rate, &byte) in self.rates[bits].iter_mut().zip(rates) {
            *rate = (f32::from(byte) / 255.0)
                .clamp(TUNABLES.min_false_alarms, TUNABLES.max_false_alarms);
        }
    }

    /// Adds up the rates of each group. It must be called after rates or groups have changed.
    pub fn regroup(&mut self, mesh: &Mesh) {
        self.when_all_quiet.fill(Tally::default());
        bitmap::for_each_set(mesh.relevant.iter().copied(), |bit| {
            let tally = &mut self.when_all_quiet[mesh.groups[bit] as usize];
            tally.heard += 1.0;
            tally.false_alarms += self.rates[bit];
        });
        self.expected = self.when_all_quiet.iter().map(|tally| tally.false_alarms).sum();
    }
}

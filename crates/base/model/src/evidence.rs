//! What imaging reports of a place, from which a tracker decides what is there.

use crate::Peak;
use core::ops::{Add, AddAssign, Mul, Sub};

/// How many of some bits are set. Bits may be weighted, so neither number need be whole.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Count {
    /// The bits that are set.
    pub set: f32,
    /// All of the bits.
    pub of: f32,
}

impl Count {
    /// The share that is set, which is zero without bits.
    pub fn share(self) -> f32 {
        if self.of > 0.0 { self.set / self.of } else { 0.0 }
    }
}

impl Add for Count {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { set: self.set + other.set, of: self.of + other.of }
    }
}

impl AddAssign for Count {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Count {
    type Output = Self;

    /// The bits that are not among `other`'s. Neither number falls below zero.
    fn sub(self, other: Self) -> Self {
        Self { set: (self.set - other.set).max(0.0), of: (self.of - other.of).max(0.0) }
    }
}

impl Mul<f32> for Count {
    type Output = Self;

    fn mul(self, weight: f32) -> Self {
        Self { set: self.set * weight, of: self.of * weight }
    }
}

/// What the change bits of a whole area showed in one sweep.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AreaEvidence {
    /// The pairs and channels on which both directions changed.
    pub changes: Count,
    /// The share of the pairs over which the last seconds' changes are spread, from 0 to 1.
    pub breadth: f32,
    /// The share of the sweeps in which those pairs change, from 0 to 1.
    pub change_rate: f32,
}

/// A peak, and what the bits around it showed in one sweep.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PeakEvidence {
    /// Where, and how strong.
    pub peak: Peak,
    /// What was taken off the peak's evidence, as a stronger peak may have caused that much.
    pub margin: f32,
    /// The variance along each axis that the spacing of the links adds, in square metres. It is
    /// the same error in every sweep, so filtering does not shrink it.
    pub spacing_variance: f32,
    /// The pairs and channels near it on which both directions changed.
    pub changes: Count,
    /// Detections on the pairs that pass through it. A pair counts as one at most.
    pub shadow: Count,
    /// The same without the pairs of the node that has most of those detections.
    pub shadow_without_node: Count,
    /// Detections on the pairs that pass far from it.
    pub elsewhere: Count,
    /// Of the pairs through it whose levels differ from their baselines, those that are lower. It is
    /// only filled in the sweep after a summary.
    pub fallen: Count,
    /// For how many seconds most of the detections near it have lasted. It is given every few
    /// seconds, and is zero between.
    pub age_s: f32,
    /// The evidence that the links heard in this sweep would give against a body here, if none of
    /// them detected. It is small where few links see the place. `None` if it is not known.
    pub visibility: Option<f32>,
    /// The pairs through it that flutter: they change in many sweeps, and far more than others.
    pub flutter: Count,
    /// The links nearest to it whose levels differ from their baselines. That shows echoes too weak to
    /// set a bit. It is only filled in the sweep after a summary.
    pub moved: Count,
}

impl From<Peak> for PeakEvidence {
    fn from(peak: Peak) -> Self {
        Self { peak, ..Self::default() }
    }
}

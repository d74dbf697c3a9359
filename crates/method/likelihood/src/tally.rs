//! What a sweep's bits add up to.

/// One sweep's counts for a group of bits.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub heard: f32,
    pub detecting: f32,
    /// The detections that the background alone would give.
    pub false_alarms: f32,
}

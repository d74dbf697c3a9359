//! Skips images while an area is quiet, which saves processor time.

use crate::tunables::TUNABLES;

/// Decides from counts alone whether an area without a peak is imaged.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Gate {
    /// The seconds since the last image, if there was one.
    pub skipped_s: Option<f32>,
}

impl Gate {
    pub(crate) fn opens(
        &mut self,
        detections: u32,
        expected: f32,
        has_motion: bool,
        elapsed_s: f32,
    ) -> bool {
        let has_surplus = detections as f32 - expected > TUNABLES.surplus_sigmas * expected.sqrt();
        let skipped_s = self.skipped_s.map_or(f32::INFINITY, |before| before + elapsed_s);
        let opens = has_surplus || has_motion || skipped_s >= TUNABLES.max_skipped_s;
        self.skipped_s = Some(if opens { 0.0 } else { skipped_s });
        opens
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_opens_for_a_surplus_for_motion_and_at_intervals() {
        let mut gate = Gate::default();
        assert_eq!((0..320).filter(|_| gate.opens(20, 20.0, false, 0.125)).count(), 10);
        assert!(gate.opens(20, 20.0, true, 0.0));
        assert!((0..1000).all(|_| gate.opens(40, 20.0, false, 0.0)));
    }
}

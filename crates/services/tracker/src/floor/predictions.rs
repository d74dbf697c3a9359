//! Answers the regions that ask for predictions.

use super::Floor;
use rti_wire::{
    Outbox, Output,
    internal::{MAX_PREDICTIONS, encode_predictions, is_near_window},
    pb,
};

impl Floor {
    /// Tells `region` of the tracks that it is to score after `sweep`, unless another tracker publishes.
    pub(super) fn send_predictions(
        &mut self,
        region: usize,
        sweep: &pb::SweepId,
        out: &mut Outbox,
    ) {
        if !self.role.is_active() {
            return;
        }
        let followed = self.people.followed();
        let mut tracks = followed.map_or_else(Vec::new, |it| it.predictions(&self.layout, region));
        let region = &self.layout.regions[region];
        tracks.retain(|track| is_near_window(track, &region.window));
        tracks.truncate(MAX_PREDICTIONS);
        let predictions = pb::Predictions { sweep: Some(sweep.clone()), tracks };
        out.push(Output::Publish(encode_predictions(&self.site, &region.id, &predictions)));
    }
}

//! Gives an imager its lessons, applies them to its peaks, and picks the walkers from whom it goes on learning.

use super::Imager;
use crate::{
    followed::FollowedPeak,
    geometry::Spot,
    taught::{LaterSteps, Step, Tables, Taught},
    tunables::TUNABLES,
};
use rti_model::{Count, PeakEvidence};

/// Gives `imager` the `steps` of a lesson for one of its networks, in place of an earlier lesson. The steps have
/// that network's bitmaps. `revision` tells one lesson from another.
pub fn teach(imager: &mut Imager, network: usize, revision: u32, steps: Vec<Step>) {
    // The rings were fitted to the places that the earlier lesson gave, and would keep its errors.
    if imager.taught.replaces(network, revision) {
        imager.response.forget();
    }

    imager.taught.teach(&imager.mesh, &imager.grid, network, revision, steps);
}

/// Hands the lessons on to another imager of the same area and links.
pub fn move_lessons(from: &mut Imager, to: &mut Imager) {
    to.taught = std::mem::replace(&mut from.taught, Taught::new(0));
}

/// The steps that `imager` has learned from later walkers, and a number that rises whenever its maps are fitted to
/// more of them.
pub fn later_steps(imager: &Imager) -> (&LaterSteps, u64) {
    (&imager.taught.later, imager.taught.revision)
}

/// Gives `imager` the later steps of an imager with the same area and links. Returns whether they fit.
pub fn restore_later_steps(imager: &mut Imager, later: LaterSteps) -> bool {
    imager.taught.restore(&imager.mesh, &imager.grid, later)
}

/// The share of the lessons' links that later walkers have contradicted, if `imager` is taught.
pub fn stale_share(imager: &Imager) -> Option<f32> {
    imager.taught.maps.as_ref().map(|maps| maps.stale_share)
}

impl Imager {
    /// The new place of a `peak`, which the search has `found` at a spot. The maps were made from a walker, so they
    /// may take somebody at rest for a walker elsewhere. The peak of a track therefore moves towards `found` only
    /// as far as the sweep's changes show that somebody walks.
    pub(super) fn taught_step(&self, tables: &Tables, peak: &FollowedPeak, found: Spot) -> Spot {
        let (from, maps) =
            (peak.estimate.spot, self.taught.maps.as_ref().filter(|_| peak.is_believed()));
        let Some(activity) = maps.and_then(|it| it.activity(tables, self.grid.cell_at(from)))
        else {
            return found;
        };
        let gain = (activity / TUNABLES.walker_activity).powi(2).min(1.0);
        Spot { x: from.x + gain * (found.x - from.x), y: from.y + gain * (found.y - from.y) }
    }

    /// Corrects the `report` of a peak, if a lesson covers its `spot`. The maps know that the echoes of a body
    /// there disturb links everywhere. So detections elsewhere are no evidence against a body.
    pub(super) fn add_taught_evidence(
        &self,
        tables: &Tables,
        spot: Spot,
        report: &mut PeakEvidence,
    ) {
        let cell = self.grid.cell_at(spot);
        let Some(maps) = self.taught.maps.as_ref().filter(|maps| maps.covers(cell)) else { return };
        report.visibility =
            report.visibility.map(|it| it.max(maps.visibility(&self.mesh, tables, cell)));
        report.elsewhere = Count::default();
    }

    /// The place of the only track in the area, if it surely walks and its peak is clear.
    pub(super) fn sure_walker(&self) -> Option<Spot> {
        let mut believed = self.followed.iter().filter(|peak| peak.is_believed());
        let (peak, None) = (believed.next()?, believed.next()) else { return None };
        let is_sure = self.motion.is_on()
            && peak.track?.walking > TUNABLES.sure_walker
            && peak.estimate.evidence > TUNABLES.follow_nats
            && peak.estimate.xx + peak.estimate.yy < TUNABLES.sure_m2;
        is_sure.then_some(peak.estimate.spot)
    }
}

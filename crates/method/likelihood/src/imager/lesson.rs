//! Gives an imager its lessons, applies them to its peaks, and picks the walkers from whom it goes on learning.

use super::Imager;
use crate::{
    followed::FollowedPeak,
    geometry::Spot,
    taught::{LaterSteps, Step, Tables, Taught},
    tunables::TUNABLES,
};
use rti_model::{Count, PeakEvidence};

/// Has `imager` use these `steps` for one of its networks, in place of an earlier lesson. They have that
/// network's bitmaps. `revision` tells one lesson from another.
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

/// What `imager` has added to its lessons, and a number that rises whenever its maps take more of that.
pub fn later_steps(imager: &Imager) -> (&LaterSteps, u64) {
    (&imager.taught.later, imager.taught.revision)
}

/// Gives `imager` what one of the same area and links had added. Returns whether that fits.
pub fn restore_later_steps(imager: &mut Imager, later: LaterSteps) -> bool {
    imager.taught.restore(&imager.mesh, &imager.grid, later)
}

/// The share of the lessons' links that later walkers have contradicted, if `imager` is taught.
pub fn stale_share(imager: &Imager) -> Option<f32> {
    imager.taught.maps.as_ref().map(|maps| maps.stale_share)
}

impl Imager {
    /// Where a `peak` is that was `found` at a spot. The maps are a walker's, and somebody at rest may look
    /// like a walker elsewhere. So a track's peak moves only as far as the sweep's changes show a walker.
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

    /// Corrects the `report` of a peak at a `spot` that is taught. The echoes of a body there set links
    /// everywhere, so those that are set elsewhere do not speak against one.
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

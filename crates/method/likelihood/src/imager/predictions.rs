//! Takes the tracker's predictions, which decide the places that are scored in every sweep.

use super::{Imager, MAX_PEAKS};
use crate::{followed::FollowedPeak, geometry::Spot, rings::NOBODY, tunables::TUNABLES};
use rti_model::internal::Prediction;

/// Makes `imager` report the evidence at these `tracks` in every sweep, until the next call. The likeliest track
/// comes first.
pub fn expect(imager: &mut Imager, tracks: &[Prediction]) {
    imager.followed.iter_mut().for_each(|peak| peak.track = None);
    for &track in tracks {
        let spot = Spot::from(track.position);
        let gap_m = |peak: &FollowedPeak| peak.estimate.spot.distance(spot);
        let free = imager.followed.iter_mut().filter(|peak| peak.track.is_none());
        let nearest = free.min_by(|a, b| gap_m(a).total_cmp(&gap_m(b)));
        if let Some(peak) = nearest.filter(|peak| gap_m(peak) < TUNABLES.same_peak_m) {
            peak.expect(track);
        } else if imager.followed.len() < MAX_PEAKS {
            let mut rings = vec![NOBODY; imager.nearest.len()];
            imager.mesh.rings_at(spot, &mut imager.distances, &mut rings);
            imager.followed.push(FollowedPeak::of_track(track, rings));
        }
    }
    imager
        .followed
        .iter_mut()
        .filter(|peak| peak.track.is_none())
        .for_each(|peak| peak.seat = None);
}

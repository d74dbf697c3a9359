//! Gives a full-RSS method the tracker of the default method: its motion filter, and its
//! hysteresis on presence.

use super::parameters::Parameters;
use crate::{Frames, frame_key};
use rti_model::{Covariance, Peak, Point, Timestamp};
use rti_settings::TrackingSettings;
use rti_tracking::Tracks;

/// The highest place of an image.
#[derive(Clone, Copy, Debug)]
pub struct Summit {
    /// The time of the image's sweep.
    pub time: Timestamp,
    /// Where it is.
    pub position: Point,
    /// The image's value there.
    pub height: f64,
}

/// The person, if any, at the time of each summit.
pub fn follow(parameters: &Parameters, summits: &[Summit]) -> Frames {
    let mut tracks = Tracks::new(TrackingSettings::default().speed_m_per_s);
    let variance = parameters.scatter_m.powi(2);
    let covariance = Covariance { xx: variance, xy: 0.0, yy: variance };
    let frame = |summit: &Summit| {
        let evidence = parameters.confidence * (summit.height / parameters.presence - 1.0);
        let peak = Peak { position: summit.position, covariance, evidence };
        tracks.update(summit.time.millis() / 1e3, &[peak], |_| true);
        // When the summit jumps, its old track stays for a while. That is no second person.
        let gap = |place: &Point| place.distance(summit.position);
        let places = tracks.people().map(|person| person.position);
        (frame_key(summit.time), Vec::from_iter(places.min_by(|a, b| gap(a).total_cmp(&gap(b)))))
    };
    summits.iter().map(frame).collect()
}

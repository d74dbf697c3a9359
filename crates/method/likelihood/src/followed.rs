//! A peak that the imager looks for again in the next sweep.

use crate::{
    geometry::Spot,
    search::{Estimate, Prior},
    tunables::TUNABLES,
};
use rti_model::{Covariance, Peak, internal::Prediction};

/// A peak of the last image. It may be a person, a change in the room, or noise.
#[derive(Clone)]
pub(crate) struct FollowedPeak {
    pub estimate: Estimate,
    /// A running mean of its evidence.
    pub strength: f32,
    /// The ring that it is in, for each pair.
    pub rings: Vec<u8>,
    pub last_stride: Spot,
    /// The number of sweeps in which the image showed it.
    pub shown: u32,
    /// The seconds and the sweeps since the image last showed it.
    pub missing: (f32, u32),
    /// The tracker's track that it belongs to.
    pub track: Option<Prediction>,
    /// Where that track has been at rest.
    pub seat: Option<Seat>,
}

/// A place at which the tracker has expected somebody or something at rest.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Seat {
    pub spot: Spot,
    /// The peak's usual evidence there.
    pub usual: f32,
    /// How many predictions have had the track at rest here. They come about once a second.
    pub predictions: u32,
}

impl FollowedPeak {
    pub fn new(estimate: Estimate, rings: Vec<u8>) -> Self {
        let (strength, last_stride) = (estimate.evidence, estimate.spot);
        Self {
            estimate,
            strength,
            rings,
            last_stride,
            shown: 0,
            missing: (0.0, 0),
            track: None,
            seat: None,
        }
    }

    /// A peak for a track of the tracker that matches none of the imager's peaks.
    pub fn of_track(track: Prediction, rings: Vec<u8>) -> Self {
        let estimate = Estimate { spot: track.position.into(), ..Estimate::default() };
        let mut peak = Self { missing: (0.0, 1), ..Self::new(estimate, rings) };
        peak.expect(track);
        peak
    }

    /// Takes the tracker's prediction for it.
    pub fn expect(&mut self, track: Prediction) {
        self.track = Some(track);
        let spot = Spot::from(track.position);
        self.seat.take_if(|seat| seat.spot.distance(spot) > TUNABLES.nearby_m);
        if self.resting_track().is_some() {
            let seat = self.seat.get_or_insert(Seat { spot, usual: self.strength, predictions: 0 });
            (seat.spot, seat.predictions) = (spot, seat.predictions.saturating_add(1));
            seat.usual += TUNABLES.strength_smoothing * (self.strength - seat.usual);
        }
    }

    /// Whether its track has been at rest for more than a walker's pause.
    pub fn is_settled(&self) -> bool {
        self.seat.is_some_and(|seat| seat.predictions >= TUNABLES.settled_predictions)
    }

    /// Its track, if that is more likely to be at rest than to walk.
    pub fn resting_track(&self) -> Option<Prediction> {
        self.track.filter(|track| track.walking < track.still + track.thing)
    }

    pub fn prior(&self, elapsed_s: f32) -> Prior<'static> {
        let known = (self.estimate.xx + self.estimate.yy) / 2.0;
        let variance =
            known + (TUNABLES.spread_m_per_s * elapsed_s).powi(2) + TUNABLES.jitter_m.powi(2);
        match self.is_settled() {
            true => Prior::At(self.estimate.spot, variance + TUNABLES.nearby_m.powi(2)),
            false => Prior::Around(self.estimate.spot, variance),
        }
    }

    pub fn follow(&mut self, estimate: Estimate) {
        self.estimate = estimate;
        self.strength += TUNABLES.strength_smoothing * (estimate.evidence - self.strength);
    }

    /// Notes whether it `shows` in this sweep.
    pub fn note(&mut self, shows: bool, elapsed_s: f32) {
        self.shown = self.shown.saturating_add(shows.into());
        self.missing = if shows {
            (0.0, 0)
        } else {
            (self.missing.0 + elapsed_s, self.missing.1.saturating_add(1))
        };
    }

    /// Whether it has shown more than once, and so is more than one sweep's noise.
    pub fn has_recurred(&self) -> bool {
        self.shown > 1
    }

    /// Whether the tracker believes that its track is there.
    pub fn is_believed(&self) -> bool {
        self.track.is_some_and(|it| it.walking + it.still + it.thing > 0.5)
    }

    /// Whether its bits are taken out of the image in which an `other` peak is looked for, although that one ranks
    /// higher.
    pub fn also_explains(&self, other: &Self) -> bool {
        self.has_recurred()
            && (self.is_believed() || !other.is_believed())
            && self.estimate.spot.distance(other.estimate.spot) > TUNABLES.resolution_m
    }

    /// Whether the bits around it count as caused by it. They are then no evidence for other peaks.
    pub fn explains(&self) -> bool {
        self.resting_track().is_none() || self.strength > 0.0
    }

    /// Whether it has been missing for so long that it is dropped. The peak of a track is never dropped.
    pub fn is_gone(&self) -> bool {
        if self.track.is_some() {
            return false;
        }
        let (seconds, sweeps) = self.missing;
        if self.has_recurred() {
            seconds >= TUNABLES.missing_s_sweeps.0 && sweeps >= TUNABLES.missing_s_sweeps.1
        } else {
            sweeps > 0
        }
    }

    /// Whether it has moved by a stride since the last time that this returned `true`.
    pub fn has_moved(&mut self) -> bool {
        let has_moved = self.has_recurred()
            && self.estimate.spot.distance(self.last_stride) > TUNABLES.stride_m;
        if has_moved {
            self.last_stride = self.estimate.spot;
        }
        has_moved
    }

    /// Whether its numbers are ones that imaging can give.
    pub fn is_valid(&self) -> bool {
        let Estimate { spot, xx, xy, yy, evidence } = self.estimate;
        [spot.x, spot.y, xx, xy, yy, evidence, self.strength].iter().all(|it| it.abs() < 1e9)
            && xx.min(yy) >= 0.0
    }

    pub fn peak(&self, evidence: f32) -> Peak {
        let Estimate { spot, xx, xy, yy, .. } = self.estimate;
        Peak {
            position: spot.into(),
            covariance: Covariance { xx: xx.into(), xy: xy.into(), yy: yy.into() },
            evidence: evidence.into(),
        }
    }
}

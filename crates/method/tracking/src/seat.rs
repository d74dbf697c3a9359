//! The place where a track stays, and for how long it has done what there.

use crate::{belief::Classes, tunables::TUNABLES};
use rti_model::{Point, internal::between};

/// The place where a track stays. It begins anew when the track moves on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Seat {
    /// Its mean position there.
    pub position: Point,
    /// The seconds since it came there.
    pub since_s: f64,
    /// The seconds for which it has been at rest there.
    pub stayed_s: f64,
    /// The seconds for which it has cast a clear shadow there, without a pause.
    pub shown_s: f64,
    /// The seconds since it last cast a shadow.
    pub unseen_s: f64,
    /// The seconds for which nobody has moved in the region.
    pub quiet_s: f64,
    /// The seconds for which it alone has moved, once the region had come to rest.
    pub stirred_s: f64,
}

/// How sure it is that something lasts that has been so for `seconds`, from 0 to 1.
pub(crate) fn lasting(seconds: f64) -> f64 {
    1.0 - (-(seconds / TUNABLES.settling_s).powi(2)).exp()
}

impl Seat {
    pub(crate) fn at(position: Point) -> Self {
        Self { position, ..Self::default() }
    }

    /// Adds a sweep in which its track was at `position`, and nobody else walked with the
    /// probability `undisturbed`.
    pub(crate) fn add(
        &mut self,
        period_s: f64,
        position: Point,
        belief: &Classes,
        undisturbed: f64,
    ) {
        let Classes { walking, still, hidden, flutter, .. } = *belief;
        let recent = (period_s / TUNABLES.persistence_s).min(1.0);
        self.position = between(self.position, position, still * recent);
        self.since_s += period_s;
        self.stayed_s += (still + hidden) * period_s - self.stayed_s * walking * recent;
        // A few slow sweeps may all have shown somebody who was passing.
        self.shown_s +=
            still * period_s.min(2.0 * TUNABLES.usual_period_s.1) - self.shown_s * hidden * recent;
        // One doubtful sweep, as when somebody else comes in, does not undo a long time unseen.
        self.unseen_s =
            if hidden > 0.5 { self.unseen_s + period_s } else { self.unseen_s * hidden };
        self.stirred_s += undisturbed * period_s * (walking + flutter) * lasting(self.quiet_s);
        self.quiet_s += undisturbed * period_s * (1.0 - walking - flutter).max(0.0);
    }
}

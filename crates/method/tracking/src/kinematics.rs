//! A Kalman filter for one walker.

use crate::tunables::TUNABLES;
use rti_model::{Peak, Point, internal::between};

/// Position and velocity. Velocity is an Ornstein-Uhlenbeck process, which is nearly constant
/// between fast sweeps and forgotten between slow ones. Both axes share one covariance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kinematics {
    /// Where.
    pub position: Point,
    /// Metres per second along each axis.
    pub velocity: Point,
    /// The variance of the position along one axis.
    pub position_variance: f64,
    /// Its covariance with the velocity.
    pub covariance: f64,
    /// The variance of the velocity.
    pub velocity_variance: f64,
    /// The variance of velocity when nothing is known of it.
    pub free_variance: f64,
}

impl Kinematics {
    pub(crate) fn new(peak: &Peak, speed_m_per_s: f64) -> Self {
        let free_variance = (1.1 * speed_m_per_s).powi(2);
        Self {
            position: peak.position,
            velocity: Point::default(),
            position_variance: variance_of(peak),
            covariance: 0.0,
            velocity_variance: free_variance,
            free_variance,
        }
    }

    pub(crate) fn predict(&mut self, elapsed_s: f64) {
        let kept = (-elapsed_s / TUNABLES.persistence_s).exp();
        let travel_s = TUNABLES.persistence_s * (1.0 - kept);
        self.position = self.ahead(travel_s);
        self.velocity = Point::new(kept * self.velocity.x, kept * self.velocity.y);

        let spread = TUNABLES.persistence_s * (2.0 * elapsed_s - travel_s * (3.0 - kept));
        self.position_variance += travel_s
            * (2.0 * self.covariance + travel_s * self.velocity_variance)
            + self.free_variance * spread.max(0.0);
        self.covariance = kept * (self.covariance + travel_s * self.velocity_variance)
            + self.free_variance * travel_s * (1.0 - kept);
        self.velocity_variance +=
            (1.0 - kept * kept) * (self.free_variance - self.velocity_variance);
    }

    /// Keeps this `share` of its velocity, and of the way that it has come from `rest`.
    pub(crate) fn blend(&mut self, rest: Point, share: f64) {
        self.position = between(rest, self.position, share);
        self.velocity = between(Point::default(), self.velocity, share);
    }

    pub(crate) fn correct(&mut self, peak: &Peak) {
        let total = self.expected_variance(peak);
        let (position_gain, velocity_gain) =
            (self.position_variance / total, self.covariance / total);
        let (dx, dy) = (peak.position.x - self.position.x, peak.position.y - self.position.y);
        self.position = between(self.position, peak.position, position_gain);
        self.velocity =
            Point::new(self.velocity.x + velocity_gain * dx, self.velocity.y + velocity_gain * dy);
        self.velocity_variance -= velocity_gain * self.covariance;
        self.covariance *= 1.0 - position_gain;
        self.position_variance *= 1.0 - position_gain;
    }

    /// Where the walker is `seconds` from now.
    pub(crate) fn ahead(&self, seconds: f64) -> Point {
        Point::new(
            self.position.x + seconds * self.velocity.x,
            self.position.y + seconds * self.velocity.y,
        )
    }

    /// The variance, along one axis, of the gap between the walker and this peak if it is theirs.
    pub(crate) fn expected_variance(&self, peak: &Peak) -> f64 {
        self.position_variance + variance_of(peak)
    }

    /// The root mean square error of the position. The error that peaks do not show is much the
    /// same from sweep to sweep, so filtering does not shrink it.
    pub(crate) fn uncertainty_m(&self, spacing_variance: f64) -> f64 {
        (2.0 * (self.position_variance
            + spacing_variance
            + TUNABLES.peak_error_m * TUNABLES.peak_error_m))
            .sqrt()
    }
}

/// How near something is that lies so many `metres` away, from 0 to 1.
pub(crate) fn near(metres: f64, reach_m: f64) -> f64 {
    (-(metres.max(0.0) / reach_m).powi(2)).exp()
}

fn variance_of(peak: &Peak) -> f64 {
    ((peak.covariance.xx + peak.covariance.yy) / 2.0).max(0.0) * TUNABLES.variance_factor
        + TUNABLES.peak_error_m.powi(2)
}

//! A Kalman filter for one walker.

use crate::tunables::TUNABLES;
use rti_model::{Peak, Point};
use serde::{Deserialize, Serialize};

/// Position and velocity. Velocity is an Ornstein-Uhlenbeck process, which is nearly constant
/// between fast sweeps and forgotten between slow ones. Both axes share one covariance.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Motion {
    pub position: Point,
    pub velocity: Point,
    position_variance: f64,
    covariance: f64,
    velocity_variance: f64,
    /// The variance of velocity when nothing is known of it.
    free_variance: f64,
}

impl Motion {
    pub fn new(peak: &Peak, speed_m_per_s: f64) -> Self {
        let free_variance = (TUNABLES.axis_speed_share * speed_m_per_s).powi(2);
        Self {
            position: peak.position,
            velocity: Point::default(),
            position_variance: variance_of(peak),
            covariance: 0.0,
            velocity_variance: free_variance,
            free_variance,
        }
    }

    pub fn predict(&mut self, elapsed_s: f64) {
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

    pub fn correct(&mut self, peak: &Peak) {
        let total = self.expected_variance(peak);
        let (position_gain, velocity_gain) =
            (self.position_variance / total, self.covariance / total);
        let (dx, dy) = (peak.position.x - self.position.x, peak.position.y - self.position.y);
        self.position =
            Point::new(self.position.x + position_gain * dx, self.position.y + position_gain * dy);
        self.velocity =
            Point::new(self.velocity.x + velocity_gain * dx, self.velocity.y + velocity_gain * dy);
        self.velocity_variance -= velocity_gain * self.covariance;
        self.covariance *= 1.0 - position_gain;
        self.position_variance *= 1.0 - position_gain;
    }

    /// Where the walker is `seconds` from now.
    pub fn ahead(&self, seconds: f64) -> Point {
        Point::new(
            self.position.x + seconds * self.velocity.x,
            self.position.y + seconds * self.velocity.y,
        )
    }

    /// The variance, along one axis, of the gap between the walker and this peak if it is theirs.
    pub fn expected_variance(&self, peak: &Peak) -> f64 {
        self.position_variance + variance_of(peak)
    }

    /// The root mean square error of the position. The error that peaks do not show is much the
    /// same from sweep to sweep, so filtering does not shrink it.
    pub fn uncertainty_m(&self, spacing_variance: f64) -> f64 {
        (2.0 * (self.position_variance
            + spacing_variance
            + TUNABLES.peak_error_m * TUNABLES.peak_error_m))
            .sqrt()
    }
}

fn variance_of(peak: &Peak) -> f64 {
    ((peak.covariance.xx + peak.covariance.yy) / 2.0).max(0.0) * TUNABLES.variance_factor
        + TUNABLES.peak_error_m.powi(2)
}

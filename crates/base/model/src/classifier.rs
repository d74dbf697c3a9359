//! Finds links in a deep fade, whose signal does not follow the reflection model.

/// The log-distance model of one channel's received power.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PathLoss {
    /// The power received at one metre (P_s − P₁).
    pub power_at_1m_dbm: f64,
    /// The path-loss exponent (η).
    pub exponent: f64,
}

impl PathLoss {
    /// Fits the model to `(length, baseline)` pairs by least squares, or returns `None` if
    /// there are none.
    ///
    /// Without an `exponent` it is fitted too. Links that all have one length cannot tell
    /// it, and get that of free space.
    pub fn fit(links: impl IntoIterator<Item = (f64, f64)>, exponent: Option<f64>) -> Option<Self> {
        let (mut n, mut sx, mut sy, mut sxx, mut sxy) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for (length, baseline) in links {
            let x = 10.0 * libm::log10(length);
            n += 1.0;
            sx += x;
            sy += baseline;
            sxx += x * x;
            sxy += x * baseline;
        }
        if n == 0.0 {
            return None;
        }
        let spread = sxx - sx * sx / n;
        let fitted = if spread > 1e-6 { (sx * sy / n - sxy) / spread } else { 2.0 };
        let exponent = exponent.unwrap_or(fitted);
        Some(Self { power_at_1m_dbm: (sy + exponent * sx) / n, exponent })
    }

    /// The power that a link of `length` receives without fading.
    pub fn expected_dbm(&self, length: f64) -> f64 {
        self.power_at_1m_dbm - 10.0 * self.exponent * libm::log10(length)
    }

    /// How far a link's baseline (P₀) lies above the model, in decibels.
    pub fn fade_level(&self, length: f64, baseline_dbm: f64) -> f64 {
        baseline_dbm - self.expected_dbm(length)
    }
}

/// Whether a majority of a link's channels have a fade level at or below `limit_db` (P_d).
pub fn is_deeply_faded(fade_levels: impl IntoIterator<Item = f64>, limit_db: f64) -> bool {
    let margin: i32 =
        fade_levels.into_iter().map(|level| if level <= limit_db { 1 } else { -1 }).sum();
    margin > 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fit_recovers_a_model() {
        let truth = PathLoss { power_at_1m_dbm: -41.0, exponent: 2.7 };
        let links = [1.0, 2.5, 4.0, 9.0].map(|length| (length, truth.expected_dbm(length)));
        for given in [None, Some(2.7)] {
            let fit = PathLoss::fit(links, given).unwrap();
            assert!((fit.exponent - 2.7).abs() < 1e-9 && (fit.power_at_1m_dbm + 41.0).abs() < 1e-9);
            assert!((fit.fade_level(1.0, -63.0) + 22.0).abs() < 1e-9);
        }
        assert_eq!(PathLoss::fit([], None), None);
        assert_eq!(PathLoss::fit([(3.0, -50.0), (3.0, -60.0)], None).unwrap().exponent, 2.0);
    }

    #[test]
    fn a_blacklisting_takes_a_majority_of_channels() {
        assert!(is_deeply_faded([-20.0, -25.0, 0.0], -20.0));
        assert!(!is_deeply_faded([-30.0, 0.0], -20.0));
    }
}

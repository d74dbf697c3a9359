//! The paper's statistics of the distance error.

use serde::Serialize;
use statrs::distribution::{Continuous, ContinuousCDF, Gamma, LogNormal, Weibull};
use std::f64::consts::SQRT_2;

const SIGNIFICANCE: f64 = 0.05;
/// Fits need logarithms, so a smaller error counts as this one.
const MIN_ERROR_M: f64 = 1e-4;
const MIN_FITTED: usize = 8;

/// A summary of distance errors. Of *n* sorted errors, the 90th percentile is the one at index ⌊0.9 *n*⌋.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Statistics {
    /// The mean.
    pub mean_m: f64,
    /// The second central moment.
    pub variance_m2: f64,
    /// The normalized third central moment, unless all errors are the same.
    pub skewness: Option<f64>,
    /// The median.
    pub p50_m: f64,
    /// The 90th percentile.
    pub p90_m: f64,
    /// The 95th percentile.
    pub p95_m: f64,
    /// The largest error.
    pub max_m: f64,
    /// The fitted distributions; none if the errors are few or all the same.
    pub fits: Vec<Fit>,
}

/// A distribution of errors in metres.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(tag = "distribution", rename_all = "kebab-case")]
pub enum Distribution {
    /// The distance error when both axes have the same normal error.
    Rayleigh {
        /// The standard deviation on each axis.
        sigma: f64,
    },
    /// What the paper expects of a person in the open.
    Gamma {
        /// The shape (*k*).
        shape: f64,
        /// The scale (θ).
        scale: f64,
    },
    /// What the paper expects of a person amid clutter.
    LogNormal {
        /// The mean of the error's natural logarithm.
        mu: f64,
        /// The standard deviation of that logarithm.
        sigma: f64,
    },
}

/// A distribution of greatest likelihood, and its Kolmogorov-Smirnov test.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Fit {
    /// The distribution.
    #[serde(flatten)]
    pub distribution: Distribution,
    /// The largest gap between its distribution function and that of the errors (*D*).
    pub ks_statistic: f64,
    /// The chance of a gap that large if the errors are independent draws from it.
    pub p_value: f64,
    /// Whether the test rejects it at a significance of 5% (the paper's *h*).
    pub rejected: bool,
}

impl Statistics {
    /// The statistics of `errors`, if there are any.
    pub fn of(errors: &[f64]) -> Option<Self> {
        let mut sorted = errors.to_vec();
        sorted.sort_by(f64::total_cmp);
        let max_m = *sorted.last()?;
        let percentile = |share: f64| sorted[(share * sorted.len() as f64) as usize];
        let mean_m = mean(errors, |error| error);
        let variance_m2 = mean(errors, |error| (error - mean_m).powi(2));
        let third_moment = mean(errors, |error| (error - mean_m).powi(3));
        Some(Self {
            mean_m,
            variance_m2,
            skewness: (variance_m2 > 1e-12).then(|| third_moment / variance_m2.powf(1.5)),
            p50_m: percentile(0.5),
            p90_m: percentile(0.9),
            p95_m: percentile(0.95),
            max_m,
            fits: fits(&sorted),
        })
    }
}

impl Distribution {
    /// Its name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rayleigh { .. } => "Rayleigh",
            Self::Gamma { .. } => "gamma",
            Self::LogNormal { .. } => "log-normal",
        }
    }

    /// Its density at `error`.
    pub fn density(self, error: f64) -> Option<f64> {
        Some(self.curves()?.pdf(error))
    }

    fn curves(self) -> Option<Box<dyn Curves>> {
        Some(match self {
            Self::Rayleigh { sigma } => Box::new(Weibull::new(2.0, SQRT_2 * sigma).ok()?),
            Self::Gamma { shape, scale } => Box::new(Gamma::new(shape, 1.0 / scale).ok()?),
            Self::LogNormal { mu, sigma } => Box::new(LogNormal::new(mu, sigma).ok()?),
        })
    }

    fn test(self, sorted: &[f64]) -> Option<Fit> {
        let (curves, count) = (self.curves()?, sorted.len() as f64);
        let gap = |(below, &error): (usize, &f64)| {
            let ahead = curves.cdf(error) - below as f64 / count;
            ahead.max(1.0 / count - ahead)
        };
        let ks_statistic = sorted.iter().enumerate().map(gap).fold(0.0, f64::max);
        let p_value = kolmogorov_p_value(ks_statistic, count);
        Some(Fit { distribution: self, ks_statistic, p_value, rejected: p_value < SIGNIFICANCE })
    }
}

trait Curves: Continuous<f64, f64> + ContinuousCDF<f64, f64> {}

impl<T: Continuous<f64, f64> + ContinuousCDF<f64, f64>> Curves for T {}

fn mean(values: &[f64], of: impl Fn(f64) -> f64) -> f64 {
    values.iter().map(|&value| of(value)).sum::<f64>() / values.len() as f64
}

fn fits(sorted: &[f64]) -> Vec<Fit> {
    let errors: Vec<f64> = sorted.iter().map(|error| error.max(MIN_ERROR_M)).collect();
    let (average, mu) = (mean(&errors, |error| error), mean(&errors, f64::ln));
    let spread = average.ln() - mu;
    if errors.len() < MIN_FITTED || spread < 1e-6 {
        return Vec::new();
    }
    let shape = gamma_shape(spread);
    let distributions = [
        Distribution::Rayleigh { sigma: (mean(&errors, |error| error * error) / 2.0).sqrt() },
        Distribution::Gamma { shape, scale: average / shape },
        Distribution::LogNormal { mu, sigma: mean(&errors, |e| (e.ln() - mu).powi(2)).sqrt() },
    ];
    distributions.into_iter().filter_map(|distribution| distribution.test(&errors)).collect()
}

/// Solves ln k − ψ(k) = `spread` by bisection. The left side lies between 1/2k and 1/k.
fn gamma_shape(spread: f64) -> f64 {
    let (mut low, mut high) = (0.5 / spread, 1.0 / spread);
    for _ in 0..50 {
        let shape = (low + high) / 2.0;
        if shape.ln() - statrs::function::gamma::digamma(shape) > spread {
            low = shape;
        } else {
            high = shape;
        }
    }
    low
}

/// The tail of Kolmogorov's distribution, with Stephens' correction for a finite sample.
fn kolmogorov_p_value(statistic: f64, count: f64) -> f64 {
    let scaled = statistic * (count.sqrt() + 0.12 + 0.11 / count.sqrt());
    // For such small values the series converges slowly, and its limit is almost 1.
    if scaled < 0.2 {
        return 1.0;
    }
    let term = |k: i32| (-1_f64).powi(k - 1) * (-2.0 * (f64::from(k) * scaled).powi(2)).exp();
    (2.0 * (1..=50).map(term).sum::<f64>()).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ERRORS: [f64; 12] = [0.31, 0.05, 0.22, 0.9, 0.14, 0.18, 0.4, 0.27, 0.11, 0.55, 0.2, 0.08];

    fn assert_close<const N: usize>(values: [f64; N], expected: [f64; N], tolerance: f64) {
        let close = values.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance);
        assert!(close, "{values:?} is not {expected:?}");
    }

    /// The expected values come from `scipy.stats`.
    #[test]
    fn moments_fits_and_tests_agree_with_scipy() {
        let found = Statistics::of(&ERRORS).unwrap();
        assert_close(
            [found.mean_m, found.variance_m2, found.skewness.unwrap()],
            [0.28417, 0.05282, 1.52576],
            1e-5,
        );
        assert_eq!([found.p50_m, found.p90_m, found.max_m], [0.22, 0.55, 0.9]);
        let fit = |index: usize| &found.fits[index];
        let [
            Distribution::Rayleigh { sigma: rayleigh },
            Distribution::Gamma { shape, scale },
            Distribution::LogNormal { mu, sigma },
        ] = [0, 1, 2].map(|index| fit(index).distribution)
        else {
            panic!("{found:?}");
        };
        assert_close(
            [rayleigh, shape, scale, mu, sigma],
            [0.25843, 1.84657, 0.15389, -1.55277, 0.77867],
            1e-4,
        );
        assert_close([0, 1, 2].map(|i| fit(i).ks_statistic), [0.27938, 0.11575, 0.08425], 1e-4);
        assert_close([0, 1, 2].map(|i| fit(i).p_value), [0.255, 0.991, 1.0], 0.02);
    }

    #[test]
    fn only_the_right_distribution_passes_its_test() {
        let source = LogNormal::new(-1.5, 1.0).unwrap();
        let errors: Vec<_> = (1..1000).map(|i| source.inverse_cdf(f64::from(i) / 1e3)).collect();
        let fits = Statistics::of(&errors).unwrap().fits;
        assert_eq!(fits.iter().map(|fit| fit.rejected).collect::<Vec<_>>(), [true, true, false]);
    }

    #[test]
    fn too_little_data_gives_no_figure() {
        assert_eq!(Statistics::of(&[]), None);
        for same in [[0.0; 20], [0.3; 20]] {
            let statistics = Statistics::of(&same).unwrap();
            assert_eq!((statistics.skewness, statistics.fits.len()), (None, 0));
        }
    }
}

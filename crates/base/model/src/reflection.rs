//! How one reflection off a body changes the received power.

use core::f64::consts::TAU;
use libm::{cos, log10, pow};

const LIGHT_M_PER_S: f64 = 299_792_458.0;

/// The wavelength (λ) of a carrier, in metres.
pub fn wavelength(frequency_hz: f64) -> f64 {
    LIGHT_M_PER_S / frequency_hz
}

/// The centre frequency of an IEEE 802.15.4 channel, numbered from 11 to 26.
pub fn channel_frequency_hz(channel: u8) -> f64 {
    2.405e9 + 5e6 * (f64::from(channel) - 11.0)
}

/// A line of sight plus a single reflection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reflection {
    /// The share of the amplitude that the body reflects (Γ), below 1.
    pub coefficient: f64,
    /// The path-loss exponent (η).
    pub path_loss_exponent: f64,
}

impl Reflection {
    /// The reflected amplitude over the direct one.
    pub fn amplitude(&self, length: f64, excess_path: f64) -> f64 {
        self.coefficient / pow(1.0 + excess_path / length, self.path_loss_exponent / 2.0)
    }

    /// The change in received power (ζ), in decibels.
    pub fn gain_db(&self, length: f64, excess_path: f64, wavelength: f64) -> f64 {
        let g = self.amplitude(length, excess_path);
        10.0 * log10(1.0 + g * g - 2.0 * g * cos(TAU * excess_path / wavelength))
    }

    /// The smallest gain at any wavelength (ζ_l), which is negative.
    pub fn lower_envelope_db(&self, length: f64, excess_path: f64) -> f64 {
        20.0 * log10(1.0 - self.amplitude(length, excess_path))
    }

    /// The change (*Z*) that only a body within `excess_path` (Δ_t) of the link can exceed.
    pub fn threshold_db(&self, length: f64, excess_path: f64) -> f64 {
        -self.lower_envelope_db(length, excess_path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thresholds_have_their_check_values() {
        for (coefficient, path_loss_exponent, length, expected) in [
            (0.35, 2.0, 1.0, 3.1316),
            (0.35, 2.0, 4.0, 3.5677),
            (0.5, 2.0, 4.0, 5.7001),
            (0.35, 3.0, 4.0, 3.4843),
        ] {
            let model = Reflection { coefficient, path_loss_exponent };
            assert!((model.threshold_db(length, 0.15625) - expected).abs() < 5e-5);
        }
    }

    #[test]
    #[allow(deprecated)]
    fn gain_touches_each_envelope_and_stays_between_them() {
        let model = Reflection { coefficient: 0.35, path_loss_exponent: 2.0 };
        let wave = wavelength(channel_frequency_hz(18));
        assert!((wave - 0.12287).abs() < 1e-5);
        for step in 0..400 {
            let excess = wave * f64::from(step) / 20.0;
            let gain = model.gain_db(4.0, excess, wave);
            let below = gain - model.lower_envelope_db(4.0, excess);
            let above = model.upper_envelope_db(4.0, excess) - gain;
            assert!(below > -1e-9 && above > -1e-9);
            assert_eq!(below < 1e-9, step % 20 == 0);
            assert_eq!(above < 1e-9, step % 20 == 10);
        }
    }
}

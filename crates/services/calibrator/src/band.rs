//! The rule that gives one link, on one channel, its quiet band.

use crate::{
    channel::Channel,
    tunables::{RESOLUTION_DB, TUNABLES},
};
use rti_calibration::Histogram;
use rti_model::reflection::Reflection;
use rti_settings::{Method, Settings};

/// A `multiple` of a link's noise. The noise is estimated from the measured packets, plus two with the assumed
/// noise.
fn noise_margin_db((assumed_db, multiple): (f64, f64), link: &Channel) -> f64 {
    let packets = f64::from(link.packets);
    let squares = packets * link.spread_db.powi(2) + 2.0 * assumed_db.powi(2);
    multiple * (squares / (packets + 1.0)).sqrt()
}

/// A standard deviation about the median that passers-by inflate only a little.
pub(crate) fn spread_db(histogram: &Histogram) -> f64 {
    let Some(median) = histogram.median() else { return 0.0 };
    let squares = histogram.bins().map(|(rss, count)| {
        f64::from(count) * (f64::from(rss) - median).abs().min(TUNABLES.max_deviation_db).powi(2)
    });
    (squares.sum::<f64>() / histogram.total() as f64).sqrt()
}

/// The noise of a link before any summary has shown it.
pub(crate) fn first_noise_db(histogram: &Histogram) -> f64 {
    // Real links have 0.5 to 1 dB of noise. Fewer than five packets are too few to measure it.
    if histogram.total() < 5 { RESOLUTION_DB } else { spread_db(histogram) }
}

/// The largest difference between two packets that does not count as a change, in whole decibels.
pub(crate) fn change_db(noise_db: f64) -> u8 {
    (TUNABLES.sigmas * noise_db).max(1.0) as u8
}

/// A noise that gives this [`change_db`].
pub(crate) fn noise_db(change_db: u8) -> f64 {
    (f64::from(change_db) + 0.5) / TUNABLES.sigmas
}

/// The paper's threshold (*Z*) for a link of this length, with the site's path-loss exponent (η).
pub(crate) fn threshold_db(length_m: f64, path_loss_exponent: f64, settings: &Settings) -> f64 {
    let coefficient = settings.calibration.reflection_coefficient;
    Reflection { coefficient, path_loss_exponent }
        .threshold_db(length_m, settings.imaging.excess_path_m)
}

/// Sets a link's margin as the `method` wants it, given the link's [`threshold_db`].
pub(crate) fn set_margin(link: &mut Channel, threshold_db: f64, method: Method) {
    let fade_db = link.fade_db.get().unwrap_or(0.0);
    (link.margin_db, link.detects_rises) = match method {
        Method::Paper => (threshold_db, true),
        // The echoes of a clear link add to its line of sight, so a body can only weaken it.
        Method::Likelihood if fade_db >= 0.0 => {
            (threshold_db.max(noise_margin_db(TUNABLES.clear_noise_db_sigmas, link)), false)
        }
        Method::Likelihood => {
            let widened_db = threshold_db - TUNABLES.margin_per_fade * fade_db;
            (widened_db.max(noise_margin_db(TUNABLES.faded_noise_db_sigmas, link)), true)
        }
    };
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::MaybeDb;

    #[test]
    fn margins_follow_fade_and_noise() {
        let margins = |fade_db, spread_db, packets| {
            let mut link =
                Channel { spread_db, packets, fade_db: MaybeDb(fade_db), ..Channel::default() };
            set_margin(&mut link, threshold_db(4.0, 2.0, &Settings::default()), Method::Likelihood);
            ((100.0 * link.margin_db).round() / 100.0, link.detects_rises)
        };
        assert_eq!(margins(2.0, 0.5, 100), (3.57, false));
        assert_eq!(margins(2.0, 4.0, 100), (3.99, false));
        assert_eq!(margins(-10.0, 0.5, 100), (7.57, true));
        assert_eq!(margins(-1.0, 0.0, 1), (9.0, true));
    }

    #[test]
    fn a_passer_by_counts_as_six_decibels() {
        assert_eq!(spread_db(&Histogram::from_iter([-50, -50, -50, -80])), 3.0);
    }
}

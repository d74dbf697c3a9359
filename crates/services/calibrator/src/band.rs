//! The rule that gives one link, on one channel, its quiet band.

use crate::tunables::{RESOLUTION_DB, TUNABLES};
use rti_calibration::Histogram;
use rti_model::reflection::Reflection;
use rti_settings::{Method, Settings};

/// A `multiple` of a link's noise, of which two samples are assumed.
fn noise_margin_db((assumed_db, multiple): (f64, f64), link: &Statistics) -> f64 {
    let packets = f64::from(link.packets);
    let squares = packets * link.spread_db.powi(2) + 2.0 * assumed_db.powi(2);
    multiple * (squares / (packets + 1.0)).sqrt()
}

/// What is known of one link on one channel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Statistics {
    /// See [`spread_db`].
    pub spread_db: f64,
    /// The number of packets that the spread rests on.
    pub packets: u32,
    /// How far the baseline lies above the channel's log-distance model.
    pub fade_db: f64,
    /// See [`threshold_db`].
    pub threshold_db: f64,
}

/// How far a signal may fall and rise from its baseline and stay quiet, in decibels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Margins {
    pub drop_db: f64,
    pub rise_db: f64,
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
    // Real links have 0.5 to 1 dB, and fewer packets than a summary's level has say little.
    if histogram.total() < 5 { RESOLUTION_DB } else { spread_db(histogram) }
}

/// The largest move between two packets that is no change, in whole decibels.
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

/// The margins of the method that `settings` name.
pub(crate) fn margins(link: &Statistics, settings: &Settings) -> Margins {
    let threshold_db = link.threshold_db;
    let both = |margin| Margins { drop_db: margin, rise_db: margin };
    match settings.method {
        Method::Paper => both(threshold_db),
        // The echoes of a clear link add to its line of sight, so a body can only weaken it.
        Method::Likelihood if link.fade_db >= 0.0 => Margins {
            drop_db: threshold_db.max(noise_margin_db(TUNABLES.clear_noise_db_sigmas, link)),
            rise_db: f64::INFINITY,
        },
        Method::Likelihood => both(
            (threshold_db - TUNABLES.margin_per_fade * link.fade_db)
                .max(noise_margin_db(TUNABLES.faded_noise_db_sigmas, link)),
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn margins_follow_fade_and_noise() {
        let margins = |fade_db, spread_db, packets| {
            let link = Statistics {
                spread_db,
                packets,
                fade_db,
                threshold_db: threshold_db(4.0, 2.0, &Settings::default()),
            };
            let Margins { drop_db, rise_db } = margins(&link, &Settings::default());
            [drop_db, rise_db].map(|db| (100.0 * db).round() / 100.0)
        };
        assert_eq!(margins(2.0, 0.5, 100), [3.57, f64::INFINITY]);
        assert_eq!(margins(2.0, 4.0, 100), [3.99, f64::INFINITY]);
        assert_eq!(margins(-10.0, 0.5, 100), [7.57, 7.57]);
        assert_eq!(margins(-1.0, 0.0, 1), [9.0, 9.0]);
    }

    #[test]
    fn a_passer_by_counts_as_six_decibels() {
        assert_eq!(spread_db(&Histogram::from_iter([-50, -50, -50, -80])), 3.0);
    }
}

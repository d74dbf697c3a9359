//! The detector that each receiver runs, and the vote across channels.

use crate::NOT_HEARD;

/// What a link says in one sweep. A lost packet is not a quiet link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkState {
    /// The signal left its band.
    Detecting,
    /// The signal stayed in its band.
    Quiet,
    /// No packet arrived.
    NotHeard,
}

/// The signal strengths at which a link is quiet on one channel, both ends included.
///
/// Radios report whole decibels, so two integer comparisons decide exactly what
/// "further than the threshold from the baseline" does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Band {
    /// The weakest quiet signal, in dBm.
    pub low: i8,
    /// The strongest quiet signal, in dBm.
    pub high: i8,
}

impl Band {
    /// A band that never detects.
    pub const DEAF: Self = Self { low: i8::MIN, high: i8::MAX };

    /// The band from `drop_db` below the baseline (P₀) to `rise_db` above it.
    /// An infinite margin switches that side off.
    pub fn around(baseline_dbm: f64, drop_db: f64, rise_db: f64) -> Self {
        Self {
            low: libm::ceil(baseline_dbm - drop_db) as i8,
            high: libm::floor(baseline_dbm + rise_db) as i8,
        }
    }

    /// Classifies one measurement.
    #[inline]
    pub fn classify(self, rss: i8) -> LinkState {
        if rss == NOT_HEARD {
            LinkState::NotHeard
        } else if rss < self.low || rss > self.high {
            LinkState::Detecting
        } else {
            LinkState::Quiet
        }
    }
}

/// Whether a signal has moved by more than `largest_db` since it was `last` heard. It needs no
/// baseline. `last` starts as [`NOT_HEARD`], and is brought up to date.
#[inline]
pub fn detect_change(last: &mut i8, rss: i8, largest_db: u8) -> bool {
    let is_heard = rss != NOT_HEARD;
    let has_changed = is_heard & (*last != NOT_HEARD) & (rss.abs_diff(*last) > largest_db);
    *last = if is_heard { rss } else { *last };
    has_changed
}

/// How a link's channels came out in one sweep.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Votes {
    /// Channels that detect.
    pub detecting: u8,
    /// Channels that were heard, whether detecting or quiet.
    pub heard: u8,
}

impl Votes {
    /// Counts one more channel.
    #[inline]
    pub fn add(&mut self, state: LinkState) {
        self.detecting = self.detecting.saturating_add(u8::from(state == LinkState::Detecting));
        self.heard = self.heard.saturating_add(u8::from(state != LinkState::NotHeard));
    }

    /// The link is quiet only if a majority of its heard channels are, so a tie detects.
    #[inline]
    pub fn majority(self) -> LinkState {
        if self.heard == 0 {
            LinkState::NotHeard
        } else if 2 * u16::from(self.detecting) >= u16::from(self.heard) {
            LinkState::Detecting
        } else {
            LinkState::Quiet
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_band_decides_as_the_threshold_does() {
        for baseline in [-90.0, -61.5, -40.25, -1.0] {
            for threshold in [0.2, 1.0, 3.1316, 3.5, 40.0] {
                let band = Band::around(baseline, threshold, threshold);
                for rss in i8::MIN..NOT_HEARD {
                    let detects = (f64::from(rss) - baseline).abs() > threshold;
                    assert_eq!(band.classify(rss) == LinkState::Detecting, detects);
                }
                assert_eq!(band.classify(NOT_HEARD), LinkState::NotHeard);
            }
        }
    }

    #[test]
    fn a_change_is_a_move_either_way_since_the_last_packet() {
        let mut last = NOT_HEARD;
        let changes = [-60, -62, -65, NOT_HEARD, -65, NOT_HEARD, -61, -128, 126]
            .map(|rss| u8::from(detect_change(&mut last, rss, 2)));
        assert_eq!(changes, [0, 0, 1, 0, 0, 0, 1, 1, 1]);
    }

    #[test]
    fn a_tie_detects_and_lost_channels_do_not_vote() {
        let vote = |detecting, heard| Votes { detecting, heard }.majority();
        assert_eq!(vote(2, 4), LinkState::Detecting);
        assert_eq!(vote(1, 3), LinkState::Quiet);
        assert_eq!(vote(0, 0), LinkState::NotHeard);
    }
}

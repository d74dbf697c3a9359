//! What a summary says of each link, added up sweep by sweep.

use crate::detector::LatestSweep;
use rti_calibration::{JITTER_STEPS_PER_DB, NO_JITTER};
use rti_model::NOT_HEARD;
use rti_wire::pb;
use std::collections::VecDeque;

/// The sweeps whose median is a summary's level: few, so that it keeps up with drift.
pub(crate) const LEVEL_SWEEPS: usize = 5;
/// The most sweeps that the 16-bit sums hold.
pub(crate) const MAX_SWEEPS: u16 = u16::MAX / MAX_CHANGE_DB as u16;
/// Keeps one passer-by from dominating a link's jitter.
const MAX_CHANGE_DB: u8 = 8;

/// Sums over the sweeps since the last summary.
#[derive(Debug)]
pub(crate) struct Tally {
    pub sweeps: u16,
    pub seconds: f64,
    heard: Vec<u16>,
    detecting: Vec<u16>,
    /// The changes between packets in a row, and their number.
    change_db: Vec<u16>,
    changes: Vec<u16>,
    /// The latest signal strengths, newest last.
    recent: VecDeque<Vec<i8>>,
}

impl Tally {
    pub fn new(bits: usize) -> Self {
        Self {
            sweeps: 0,
            seconds: 0.0,
            heard: vec![0; bits],
            detecting: vec![0; bits],
            change_db: vec![0; bits],
            changes: vec![0; bits],
            recent: VecDeque::new(),
        }
    }

    /// Adds a sweep's flags. The caller takes the summary by [`MAX_SWEEPS`].
    pub fn add_flags(&mut self, period_s: f64, sweep: &LatestSweep) {
        self.sweeps += 1;
        self.seconds += period_s;
        for (sums, flags) in
            [(&mut self.heard, &sweep.heard), (&mut self.detecting, &sweep.detecting)]
        {
            for (sum, &flag) in sums.iter_mut().zip(flags) {
                *sum = sum.wrapping_add(flag.into());
            }
        }
    }

    /// Adds the signal strengths of the same sweep.
    pub fn add_rss(&mut self, rss: &[i8]) {
        if let Some(previous) = self.recent.back() {
            let sums = self.change_db.iter_mut().zip(&mut self.changes);
            for ((change_db, changes), (&old, &new)) in sums.zip(previous.iter().zip(rss)) {
                let both = (old != NOT_HEARD) & (new != NOT_HEARD);
                let change = if both { old.abs_diff(new).min(MAX_CHANGE_DB) } else { 0 };
                *change_db = change_db.wrapping_add(change.into());
                *changes = changes.wrapping_add(both.into());
            }
        }
        let spare = if self.has_levels() { self.recent.pop_front() } else { None };
        let mut newest = spare.unwrap_or_default();
        rss.clone_into(&mut newest);
        self.recent.push_back(newest);
    }

    /// Whether there are enough signal strengths for a summary's levels.
    pub fn has_levels(&self) -> bool {
        self.recent.len() >= LEVEL_SWEEPS
    }

    /// The summary's per-link fields and its length. The sums start again.
    pub fn take(&mut self) -> pb::Summary {
        let share = |part: u16, whole: u16| (255 * u32::from(part)).div_ceil(whole.max(1).into());
        let jitter = |(&change_db, &changes): (&u16, &u16)| {
            let steps = u32::from(change_db) * u32::from(JITTER_STEPS_PER_DB);
            steps.checked_div(changes.into()).map_or(NO_JITTER, |mean| mean as u8)
        };
        let detecting = self.detecting.iter().zip(&self.heard);
        let summary = pb::Summary {
            sweeps: self.sweeps.into(),
            seconds: self.seconds as f32,
            level: (0..self.heard.len()).map(|bit| self.level(bit) as u8).collect(),
            heard: self.heard.iter().map(|&heard| share(heard, self.sweeps) as u8).collect(),
            detecting: detecting.map(|(&part, &whole)| share(part, whole) as u8).collect(),
            jitter: self.change_db.iter().zip(&self.changes).map(jitter).collect(),
            ..Default::default()
        };
        *self = Self::new(self.heard.len());
        summary
    }

    fn level(&self, bit: usize) -> i8 {
        let mut values = [NOT_HEARD; LEVEL_SWEEPS];
        values.iter_mut().zip(&self.recent).for_each(|(value, sweep)| *value = sweep[bit]);
        // Lost packets sort last.
        values.sort_unstable();
        values[values.iter().filter(|&&value| value != NOT_HEARD).count() / 2]
    }
}

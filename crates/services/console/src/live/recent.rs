//! One gateway's last sweeps and levels, which are received only while a browser shows them.

use super::STALE_AFTER;
use rti_model::{Count, NOT_HEARD, bits};
use rti_wire::{internal::is_heard, pb};
use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

/// The seconds of sweeps that are kept.
pub(super) const SECONDS: usize = 60;
/// The most bytes of detections that are kept: a minute of 30 nodes on 16 channels, at 10 sweeps a second.
const MAX_BYTES: usize = 1 << 20;
const MAX_SWEEPS: usize = 3000;
/// The summaries that are kept, and for how long.
const MAX_SUMMARIES: usize = 20;
const SUMMARY_LIFETIME: Duration = Duration::from_secs(600);

#[derive(Default)]
pub(super) struct Recent {
    /// The oldest first.
    sweeps: VecDeque<(Instant, pb::Sweep)>,
    levels: VecDeque<(Instant, Vec<u8>)>,
}

impl Recent {
    pub fn add_sweep(&mut self, now: Instant, sweep: &pb::Sweep) {
        self.sweeps.push_back((now, pb::Sweep { changed: Vec::new(), ..sweep.clone() }));
        let most = (MAX_BYTES / sweep.detecting.len().max(1)).clamp(1, MAX_SWEEPS);
        self.sweeps.drain(..self.sweeps.len().saturating_sub(most));
    }

    pub fn add_levels(&mut self, now: Instant, levels: &[u8]) {
        self.levels.push_back((now, levels.into()));
        self.levels.drain(..self.levels.len().saturating_sub(MAX_SUMMARIES));
    }

    /// Frees what is too old to be shown.
    pub fn expire(&mut self, now: Instant) {
        let age = |at: &Instant| now.saturating_duration_since(*at);
        self.sweeps
            .drain(..self.sweeps.partition_point(|(at, _)| age(at).as_secs() >= SECONDS as u64));
        self.levels.retain(|(at, _)| age(at) < SUMMARY_LIFETIME);
    }

    /// The last sweep, unless it is stale.
    pub fn last_sweep(&self, now: Instant) -> Option<&pb::Sweep> {
        let (at, sweep) = self.sweeps.back()?;
        (now.saturating_duration_since(*at) < STALE_AFTER).then_some(sweep)
    }

    /// For each of the last `N` seconds, the oldest first: how many of the packets of some bits detected.
    pub fn detections<const N: usize>(&self, now: Instant, chosen: &[usize]) -> [Count; N] {
        let mut counts = [Count::default(); N];
        for (at, sweep) in self.sweeps.iter().rev() {
            let age_s = now.saturating_duration_since(*at).as_secs() as usize;
            let Some(count) = counts.iter_mut().nth_back(age_s) else { break };
            for &bit in chosen.iter().filter(|&&bit| is_heard(sweep, bit)) {
                *count +=
                    Count { set: f32::from(u8::from(bits::get(&sweep.detecting, bit))), of: 1.0 };
            }
        }
        counts
    }

    /// The mean level of some bits in each summary, the oldest first.
    pub fn levels_dbm(&self, chosen: &[usize]) -> Vec<Option<f32>> {
        self.levels.iter().map(|(_, levels)| mean_dbm(levels, chosen)).collect()
    }
}

/// The mean of some signed bytes, to a tenth. It leaves out 127, which stands for none.
pub(super) fn mean_dbm(bytes: &[u8], chosen: &[usize]) -> Option<f32> {
    let values = chosen.iter().filter_map(|&bit| Some(*bytes.get(bit)? as i8));
    let values: Vec<_> =
        values.filter(|&dbm| dbm != NOT_HEARD && dbm != i8::MIN).map(f32::from).collect();
    (!values.is_empty())
        .then(|| (10.0 * values.iter().sum::<f32>() / values.len() as f32).round() / 10.0)
}

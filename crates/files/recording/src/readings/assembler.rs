//! Joins single readings into sweeps, whatever their order and their rates.

use crate::{RssSweep, link_count};
use rti_model::{NOT_HEARD, Timestamp, internal::matrix_column};

/// A second reading of a link ends the sweep if the sweep has this share of the expected links. Before
/// that, the new value replaces the old, so that a few fast links cannot make the sweeps short.
const FULL_SHARE: f64 = 0.8;
/// A link that came within this first share of a sweep can also end a sweep in which its reading was
/// lost. Otherwise each such loss would move the start of the sweeps.
const EARLY_SHARE: f64 = 0.1;
/// Readings that all have the same time form a sweep if they cover over this share of the links.
const BURST_SHARE: f64 = 0.5;
/// A link that is silent for this many of its usual intervals is lost, and no longer expected.
const TIMEOUT_INTERVALS: f64 = 1.25;
/// The longest that a link is expected, in seconds. No supported network sweeps more slowly.
const MAX_TIMEOUT_S: f64 = 5.0;
/// The weight of the latest interval in a link's usual one.
const SMOOTHING: f64 = 0.3;
/// A reading that follows the last within this many seconds, and within this share of the usual
/// interval, was delivered in a bunch with it. It says nothing of when the next one is due.
const BUNCH: (f64, f64) = (0.02, 0.1);
/// The expected links are counted again after this many seconds, which bounds the work.
const RECOUNT_S: f64 = 0.01;

/// When a link was last read, and its usual interval in seconds.
#[derive(Clone, Copy, Debug)]
struct LinkTiming {
    last: Timestamp,
    interval_s: Option<f64>,
    is_early: bool,
}

impl LinkTiming {
    fn is_expected(&self, now: Timestamp) -> bool {
        let timeout_s =
            self.interval_s.map_or(MAX_TIMEOUT_S, |usual_s| TIMEOUT_INTERVALS * usual_s);
        now.seconds_since(self.last).abs() <= timeout_s.min(MAX_TIMEOUT_S)
    }
}

/// Joins readings of single links into sweeps. The nodes need no common clock or rate.
#[derive(Clone, Debug)]
pub struct Assembler {
    nodes: usize,
    min_period_s: f64,
    /// `rss` and `timings` are both in matrix order.
    rss: Vec<i8>,
    timings: Vec<Option<LinkTiming>>,
    /// How many values this sweep has, and when the first and the last of them came.
    filled: usize,
    span: Option<[Timestamp; 2]>,
    /// The last result of [`Self::share`], with the time and the `filled` for which it was computed.
    counted: Option<(f64, Timestamp, usize)>,
}

impl Assembler {
    /// For a network of this size, whose sweeps take at least `min_period_s`.
    pub fn new(nodes: usize, channels: usize, min_period_s: f64) -> Self {
        let len = link_count(nodes) * channels;
        Self {
            nodes,
            min_period_s,
            rss: vec![NOT_HEARD; len],
            timings: vec![None; len],
            filled: 0,
            span: None,
            counted: None,
        }
    }

    /// Takes a reading of the link `[transmitter, receiver]`, and gives the sweep before it if that
    /// has ended. Nodes and channels are counted from 0. A link that does not exist is ignored.
    pub fn add(
        &mut self,
        time: Timestamp,
        link: [usize; 2],
        channel: usize,
        rss: i8,
    ) -> Option<RssSweep> {
        let column = self.column(link, channel, rss)?;
        let timing = self.timings[column];
        let ended = if self.ends_sweep(time, column) { self.finish() } else { None };
        let is_early = (self.filled as f64) < EARLY_SHARE * self.rss.len() as f64;
        if std::mem::replace(&mut self.rss[column], rss) == NOT_HEARD {
            self.filled += 1;
            self.span.get_or_insert([time; 2])[1] = time;
        }
        let interval_s = timing.map(|LinkTiming { last, interval_s: usual_s, .. }| {
            let latest_s = time.seconds_since(last).abs().min(MAX_TIMEOUT_S);
            match usual_s {
                Some(usual_s) if latest_s < BUNCH.0.min(BUNCH.1 * usual_s) => usual_s,
                Some(usual_s) => usual_s + SMOOTHING * (latest_s - usual_s),
                None => latest_s,
            }
        });
        self.timings[column] = Some(LinkTiming { last: time, interval_s, is_early });
        ended
    }

    /// Ends the sweep, and gives it unless it is empty. Its time is that of its first reading.
    pub fn finish(&mut self) -> Option<RssSweep> {
        let [time, _] = self.span.take()?;
        let empty = vec![NOT_HEARD; self.rss.len()];
        (self.filled, self.counted) = (0, None);
        Some(RssSweep { time, rss: std::mem::replace(&mut self.rss, empty) })
    }

    /// The place of a reading in matrix order, unless it was lost or its link does not exist.
    pub(super) fn column(&self, link: [usize; 2], channel: usize, rss: i8) -> Option<usize> {
        let [transmitter, receiver] = link;
        if transmitter == receiver || transmitter.max(receiver) >= self.nodes || rss == NOT_HEARD {
            return None;
        }
        Some(matrix_column(self.nodes, channel, transmitter, receiver))
            .filter(|&it| it < self.rss.len())
    }

    fn ends_sweep(&mut self, time: Timestamp, column: usize) -> bool {
        let Some([first, last]) = self.span else { return false };
        let age_s = time.seconds_since(first).abs();
        if age_s < self.min_period_s {
            return false;
        }
        let follows_burst = first == last && time != last && self.timings[column].is_some();
        let comes_again =
            self.rss[column] != NOT_HEARD || self.timings[column].is_some_and(|it| it.is_early);
        age_s > MAX_TIMEOUT_S
            || follows_burst && self.share(time) > BURST_SHARE
            || comes_again && self.share(time) >= FULL_SHARE
    }

    fn share(&mut self, now: Timestamp) -> f64 {
        let filled = self.filled;
        if let Some((share, then, count)) = self.counted
            && count == filled
            && now.seconds_since(then).abs() < RECOUNT_S
        {
            return share;
        }
        let unfilled = self.rss.iter().zip(&self.timings).filter(|(rss, _)| **rss == NOT_HEARD);
        let missing =
            unfilled.filter(|(_, timing)| timing.is_some_and(|it| it.is_expected(now))).count();
        let share = filled as f64 / (filled + missing) as f64;
        self.counted = Some((share, now, filled));
        share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sweeps of four nodes that each report all others at their own period, until their end.
    fn sweeps(periods_ms: [i64; 4], ends_ms: [i64; 4]) -> Vec<RssSweep> {
        let (mut assembler, mut sweeps) = (Assembler::new(4, 1, 0.02), Vec::new());
        for ms in 0..20_000 {
            let is_alive = |node: &usize| ms < ends_ms[*node];
            let is_due = |node: &usize| (ms + 37 * *node as i64) % periods_ms[*node] == 0;
            for receiver in (0..4).filter(is_alive).filter(is_due) {
                let links = (0..4).filter(is_alive).map(|transmitter| [transmitter, receiver]);
                sweeps.extend(
                    links.filter_map(|link| assembler.add(Timestamp(1000 * ms), link, 0, -60)),
                );
            }
        }
        sweeps
    }

    fn heard(sweep: &RssSweep) -> usize {
        sweep.rss.iter().filter(|&&rss| rss != NOT_HEARD).count()
    }

    #[test]
    fn fast_nodes_wait_for_slow_ones() {
        let sweeps = sweeps([50, 200, 210, 500], [i64::MAX; 4]);
        assert!((38..=48).contains(&sweeps.len()), "{}", sweeps.len());
        assert!(sweeps[10..].iter().all(|sweep| heard(sweep) == 12));
    }

    #[test]
    fn nodes_that_take_turns_keep_their_sweeps_through_loss() {
        let (mut assembler, mut sweeps) = (Assembler::new(12, 1, 0.0), Vec::new());
        for turn in 0..1200 {
            let (sweep, transmitter) = (turn / 12, turn % 12);
            let arrives = |receiver: &usize| sweep < 2 || (turn * 3 + receiver) % 11 > 2;
            for receiver in (0..12).filter(arrives) {
                let time = Timestamp(10_000 * turn as i64);
                sweeps.extend(assembler.add(time, [transmitter, receiver], 0, -1 - sweep as i8));
            }
        }
        assert_eq!(sweeps.len(), 99);
        for (sweep, own) in sweeps.iter().zip((-99..0).rev()) {
            assert!(sweep.rss.iter().all(|&rss| rss == own || rss == NOT_HEARD), "{sweep:?}");
        }
    }

    #[test]
    fn a_node_that_dies_holds_the_others_up_only_briefly() {
        let sweeps = sweeps([200; 4], [10_000, i64::MAX, i64::MAX, i64::MAX]);
        assert!(sweeps.windows(2).all(|pair| pair[1].time.seconds_since(pair[0].time) < 0.7));
        assert_eq!((heard(&sweeps[10]), heard(&sweeps[90])), (12, 6));
    }
}

//! Sums a recording up, in constant memory.

use crate::{RssSweep, link_count};
use rti_model::{NOT_HEARD, SWEEP_PERIOD_S, Timestamp};

/// What the sweeps of a recording add up to.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    /// The number of sweeps.
    pub sweeps: u64,
    /// The times of the first and the last.
    pub span: Option<(Timestamp, Timestamp)>,
    /// The seconds by which the clock went forward.
    pub duration_s: f64,
    /// The longest time from one sweep to the next, in seconds.
    pub longest_gap_s: f64,
    /// How often the clock went back.
    pub steps_back: u64,
    /// The weakest and the strongest signal, in dBm.
    pub range_dbm: Option<(i8, i8)>,
    nodes: usize,
    /// How often each value was heard, in matrix order.
    heard: Vec<u64>,
}

/// The shares of one node's packets that were lost, from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NodeSummary {
    /// Of those that it sent.
    pub loss_sending: f64,
    /// Of those that were sent to it.
    pub loss_receiving: f64,
}

impl Summary {
    /// The summary of no sweeps.
    pub fn new(nodes: usize, channels: usize) -> Self {
        Self {
            sweeps: 0,
            span: None,
            duration_s: 0.0,
            longest_gap_s: 0.0,
            steps_back: 0,
            range_dbm: None,
            nodes,
            heard: vec![0; link_count(nodes) * channels],
        }
    }

    /// Takes the next sweep in.
    pub fn add(&mut self, sweep: &RssSweep) {
        let (first, previous) = self.span.unwrap_or((sweep.time, sweep.time));
        let step_s = sweep.time.seconds_since(previous);
        self.span = Some((first, sweep.time));
        self.sweeps += 1;
        self.duration_s += step_s.max(0.0);
        self.longest_gap_s = self.longest_gap_s.max(step_s);
        self.steps_back += u64::from(step_s < 0.0);
        let (mut weakest, mut strongest) = self.range_dbm.unwrap_or((i8::MAX, i8::MIN));
        for (count, &value) in self.heard.iter_mut().zip(&sweep.rss) {
            *count += u64::from(value != NOT_HEARD);
            weakest = weakest.min(value);
            strongest = strongest.max(if value == NOT_HEARD { i8::MIN } else { value });
        }
        self.range_dbm = (weakest != NOT_HEARD).then_some((weakest, strongest));
    }

    /// The mean number of sweeps per second, if the clock moved.
    pub fn rate_hz(&self) -> Option<f64> {
        let steps = self.sweeps.saturating_sub(1 + self.steps_back);
        (self.duration_s > 0.0).then(|| steps as f64 / self.duration_s)
    }

    /// The share of all packets that were lost, from 0 to 1.
    pub fn loss(&self) -> f64 {
        self.loss_of(self.heard.iter().sum(), self.heard.len())
    }

    /// The losses of each channel.
    pub fn channel_losses(&self) -> Vec<f64> {
        let channels = self.heard.chunks(link_count(self.nodes).max(1));
        channels.map(|heard| self.loss_of(heard.iter().sum(), heard.len())).collect()
    }

    /// The losses of each node.
    pub fn nodes(&self) -> Vec<NodeSummary> {
        let mut totals = vec![(0, 0); self.nodes];
        let links = (0..self.nodes).flat_map(|transmitter| {
            (0..self.nodes).filter(move |&r| r != transmitter).map(move |r| (transmitter, r))
        });
        for (count, (transmitter, receiver)) in self.heard.iter().zip(links.cycle()) {
            totals[transmitter].0 += count;
            totals[receiver].1 += count;
        }
        let loss = |heard| self.loss_of(heard, self.heard.len() / self.nodes);
        let summary = |(sent, received)| NodeSummary {
            loss_sending: loss(sent),
            loss_receiving: loss(received),
        };
        totals.into_iter().map(summary).collect()
    }

    fn loss_of(&self, heard: u64, values: usize) -> f64 {
        1.0 - heard as f64 / (self.sweeps as f64 * values as f64).max(1.0)
    }
}

/// The likely cause, if the sweeps lack most of their values.
pub fn why_mostly_empty(summary: &Summary) -> Option<String> {
    /// Sweeps are mostly empty if they lack more than this share. Radios in range seldom lose as much.
    const MOSTLY: f64 = 0.5;
    let mut counts = Vec::from_iter(summary.heard.iter().copied().filter(|&count| count > 0));
    counts.sort_unstable();
    let usual = *counts.get(counts.len() / 2).filter(|_| summary.loss() > MOSTLY)? as f64;
    let (interval_s, slowest_s) = (summary.duration_s / usual, SWEEP_PERIOD_S.1);
    let cause = if usual >= MOSTLY * summary.sweeps as f64 {
        format!(
            "only {} of {} links are ever read: check that the node list is this network's, and \
             that every node reports",
            counts.len(),
            summary.heard.len()
        )
    } else if summary.steps_back > 1 {
        "the times keep going back: give all receivers one clock, or sort the lines by time".into()
    } else if interval_s > slowest_s {
        format!(
            "each link is read only every {interval_s:.0} s, and locating needs a rate of once in \
             {slowest_s} s or more; if the radios are faster than that, set --time-unit"
        )
    } else {
        format!(
            "a link is in only {:.0}% of them: check that the nodes report at one rate, on one clock",
            100.0 * usual / summary.sweeps as f64
        )
    };
    Some(format!("the sweeps are mostly empty, as {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mute_node_and_a_clock_step_show() {
        let mut summary = Summary::new(3, 1);
        for ms in [1000, 1500, 200, 700] {
            let rss = vec![-40, -50, NOT_HEARD, NOT_HEARD, -60, -70];
            summary.add(&RssSweep { time: Timestamp(ms * 1000), rss });
        }
        assert_eq!((summary.rate_hz(), summary.steps_back), (Some(2.0), 1));
        assert_eq!(summary.range_dbm, Some((-70, -40)));
        assert!((summary.loss() - 1.0 / 3.0).abs() < 1e-12);
        let losses: Vec<_> =
            summary.nodes().iter().map(|n| (n.loss_sending, n.loss_receiving)).collect();
        assert_eq!(losses, [(0.0, 0.5), (1.0, 0.0), (0.0, 0.5)]);
    }
}

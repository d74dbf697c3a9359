//! Builds a sweep from the reports of single receivers.

use crate::{RssSweep, column, link_count};
use rti_model::{NOT_HEARD, Timestamp};

pub(crate) struct Assembly {
    nodes: usize,
    sweep: RssSweep,
    empty: bool,
}

impl Assembly {
    pub fn new(nodes: usize, channels: usize) -> Self {
        let rss = vec![NOT_HEARD; link_count(nodes) * channels];
        Self { nodes, sweep: RssSweep { time: Timestamp(0), rss }, empty: true }
    }

    /// Enters what a receiver heard from each node. A sweep has the time of its last report.
    pub fn add(&mut self, time: Timestamp, channel: usize, receiver: usize, heard: &[i8]) {
        for (transmitter, &value) in heard.iter().enumerate().filter(|&(t, _)| t != receiver) {
            self.sweep.rss[column(self.nodes, channel, transmitter, receiver)] = value;
        }
        self.sweep.time = time;
        self.empty = false;
    }

    /// Moves the sweep out, unless it has no report yet.
    pub fn finish(&mut self, sweep: &mut RssSweep) -> bool {
        if self.empty {
            return false;
        }
        sweep.time = self.sweep.time;
        sweep.rss.clone_from(&self.sweep.rss);
        self.sweep.rss.fill(NOT_HEARD);
        self.empty = true;
        true
    }
}

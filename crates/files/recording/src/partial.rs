//! A sweep that is filled from the reports of single receivers.

use crate::{RssSweep, link_count};
use rti_model::{NOT_HEARD, Timestamp, internal::matrix_column};

pub(crate) struct PartialSweep {
    nodes: usize,
    rss: Vec<i8>,
    /// The time of the last report. `None` before the first.
    time: Option<Timestamp>,
}

impl PartialSweep {
    pub fn new(nodes: usize, channels: usize) -> Self {
        Self { nodes, rss: vec![NOT_HEARD; link_count(nodes) * channels], time: None }
    }

    /// Enters what a receiver heard from each node.
    pub fn add(&mut self, time: Timestamp, channel: usize, receiver: usize, heard: &[i8]) {
        for (transmitter, &value) in heard.iter().enumerate().filter(|&(t, _)| t != receiver) {
            self.rss[matrix_column(self.nodes, channel, transmitter, receiver)] = value;
        }
        self.time = Some(time);
    }

    /// Gives the sweep, unless it has no report yet, and begins the next.
    pub fn finish(&mut self) -> Option<RssSweep> {
        let sweep = RssSweep { time: self.time.take()?, rss: self.rss.clone() };
        self.rss.fill(NOT_HEARD);
        Some(sweep)
    }
}

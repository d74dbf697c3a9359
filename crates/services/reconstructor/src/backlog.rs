//! The gateways' messages that are held back while a region waits for predictions.

use rti_site::Name;
use rti_wire::Body;
use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

/// A sweep, summary or calibration.
pub(crate) struct Held {
    /// Counts the messages of all gateways in the order of their arrival.
    pub number: u64,
    pub arrived: Duration,
    pub body: Body,
}

#[derive(Default)]
pub(crate) struct Backlog {
    /// By gateway, the oldest first. No queue is empty.
    queues: BTreeMap<Name, VecDeque<Held>>,
    pushed: u64,
}

impl Backlog {
    /// Adds a message. A queue of more than `max_len` loses its oldest sweep, or else its oldest message.
    pub fn push(&mut self, gateway: &Name, arrived: Duration, body: Body, max_len: usize) {
        self.pushed += 1;
        let queue = self.queues.entry(gateway.clone()).or_default();
        queue.push_back(Held { number: self.pushed, arrived, body });
        if queue.len() > max_len.max(1) {
            let sweep = queue.iter().position(|held| matches!(held.body, Body::Detections(_)));
            queue.remove(sweep.unwrap_or(0));
        }
    }

    pub fn oldest(&self, gateway: &Name) -> Option<&Held> {
        self.queues.get(gateway)?.front()
    }

    pub fn pop(&mut self, gateway: &Name) -> Option<Held> {
        let queue = self.queues.get_mut(gateway)?;
        let held = queue.pop_front();
        if queue.is_empty() {
            self.queues.remove(gateway);
        }
        held
    }

    /// The gateways that have messages here.
    pub fn gateways(&self) -> impl Iterator<Item = &Name> {
        self.queues.keys()
    }

    pub fn is_empty(&self) -> bool {
        self.queues.is_empty()
    }

    /// Drops the messages of the gateways that are not to be kept.
    pub fn retain(&mut self, keep: impl Fn(&Name) -> bool) {
        self.queues.retain(|gateway, _| keep(gateway));
    }
}

//! Sorts nodes' reports into sweeps.

use crate::serial::{
    Values,
    join::{Joiner, Measured, state_of},
};
use rti_gateway_core::{
    Mesh,
    node::{BITS_PER_PART, Payload, RSS_PER_PART, Report},
};
use rti_model::{LinkState, NOT_HEARD, bits};
use rti_site::Network;

/// A report this few sweeps behind is late. One further behind means that the count restarted.
const LATE_SWEEPS: u16 = 4;

#[derive(Default)]
struct Receiver {
    /// Whether any of its links is in use.
    awaited: bool,
    measured: Option<Measured>,
    /// Whether its last part has come. Earlier ones that are missing by then are lost.
    done: bool,
}

pub(super) struct Collector {
    pub joiner: Joiner,
    mesh: Mesh,
    receivers: Vec<Receiver>,
    sweep: Option<u16>,
    /// Whether that sweep has been handed on.
    finished: bool,
}

impl Collector {
    pub fn new(mesh: Mesh, network: &Network) -> Self {
        let mut receivers: Vec<_> = (0..mesh.nodes()).map(|_| Receiver::default()).collect();
        network.links.iter().for_each(|link| receivers[usize::from(link.receiver)].awaited = true);
        Self { joiner: Joiner::new(mesh, network), mesh, receivers, sweep: None, finished: true }
    }

    /// Takes a report of this mesh, and appends the sweeps that it ends.
    pub fn take(&mut self, report: &Report, sweeps: &mut Vec<Values>) {
        let slot = usize::from(report.slot);
        if !self.receivers.get(slot).is_some_and(|receiver| receiver.awaited) {
            return;
        }
        match self.sweep.map(|sweep| sweep.wrapping_sub(report.sweep)) {
            Some(0) if !self.finished => {}
            Some(..=LATE_SWEEPS) => return,
            _ => {
                sweeps.extend(self.finish());
                (self.sweep, self.finished) = (Some(report.sweep), false);
            }
        }
        self.receivers[slot].take(report, self.mesh.receiver_len());
        if self.receivers.iter().all(|receiver| receiver.done || !receiver.awaited) {
            sweeps.extend(self.finish());
        }
    }

    /// Ends the sweep, and returns it unless it has nothing of use.
    pub fn finish(&mut self) -> Option<Values> {
        self.finished = true;
        let take = |receiver: &mut Receiver| {
            receiver.done = false;
            receiver.measured.take()
        };
        let measured: Vec<_> = self.receivers.iter_mut().map(take).collect();
        self.joiner.join(&measured)
    }
}

impl Receiver {
    /// Takes a part of its `len` values, unless that has the wrong size or is of another kind
    /// than the parts before it.
    fn take(&mut self, report: &Report, len: usize) {
        let (per_part, values_per_byte, bytes) = match report.payload {
            Payload::Rss(rss) => (RSS_PER_PART, 1, rss),
            Payload::Bits { detecting, .. } => (BITS_PER_PART, 8, detecting),
        };
        let first = usize::from(report.part) * per_part;
        let part = first..len.min(first + per_part);
        if part.is_empty() || bytes.len() != part.len().div_ceil(values_per_byte) {
            return;
        }
        self.done |= part.end == len;
        let measured = self.measured.get_or_insert_with(|| match report.payload {
            Payload::Rss(_) => Measured::Rss(vec![NOT_HEARD; len]),
            Payload::Bits { .. } => Measured::Bits {
                tag: report.bands_tag,
                changed: Vec::new(),
                states: vec![LinkState::NotHeard; len],
            },
        });
        match (measured, report.payload) {
            (Measured::Rss(values), Payload::Rss(rss)) => {
                for (value, rss) in values[part].iter_mut().zip(rss) {
                    *value = rss.cast_signed();
                }
            }
            (Measured::Bits { tag, states, .. }, Payload::Bits { detecting, heard })
                if *tag == report.bands_tag =>
            {
                for (bit, state) in states[part].iter_mut().enumerate() {
                    let is_heard = heard.is_none_or(|heard| bits::get(heard, bit));
                    *state = state_of(is_heard, bits::get(detecting, bit));
                }
            }
            _ => {}
        }
    }
}

//! The reports of one epoch: this sweep's values, and what is known of each node.

use crate::serial::join::{Measured, state_of};
use rti_gateway_core::air::{Report, Schedule, Values};
use rti_model::{LinkState, NOT_HEARD, bits};

/// A node counts as gone after this many microseconds. One that returns is back sooner.
const GONE_AFTER_US: u64 = 5_000_000;

#[derive(Default)]
struct Node {
    measured: Option<Measured>,
    /// The round and the table's tag of its latest report.
    reported: Option<(u32, u8)>,
    /// The first round since that report in which another node heard it, and the latest.
    overheard: Option<(u32, u32)>,
}

pub(super) struct Reports {
    pub epoch: u64,
    pub round: u32,
    schedule: Schedule,
    nodes: Vec<Node>,
    /// The last sweep that was handed on.
    timed: Option<u32>,
}

impl Reports {
    pub fn new(schedule: Schedule, epoch: u64, round: u32) -> Self {
        let nodes = (0..schedule.mesh().nodes()).map(|_| Node::default()).collect();
        Self { epoch, round, schedule, nodes, timed: None }
    }

    /// The sweep and the channel of the values that are reported in a round: those of the round
    /// before.
    fn place_of(&self, round: u32) -> (u32, usize) {
        self.schedule.place_of(round.saturating_sub(1))
    }

    pub fn is_ended_by(&self, round: u32) -> bool {
        self.place_of(round).0 > self.place_of(self.round).0
    }

    pub fn advance(&mut self, round: u32) {
        self.round = self.round.max(round);
    }

    /// Takes a report, unless it is late, has the wrong size, or differs in kind from the node's others.
    pub fn take(&mut self, round: u32, slot: usize, report: &Report) {
        let mesh = *self.schedule.mesh();
        let (neighbours, channel) = (mesh.nodes() - 1, self.place_of(round).1);
        let fits = match report.values {
            Values::Rss(rss) => rss.len() == neighbours,
            Values::Bits { heard, .. } => heard.len() == bits::byte_len(neighbours),
        };
        if !fits || round != self.round || slot >= mesh.nodes() {
            return;
        }
        let node = &mut self.nodes[slot];
        (node.reported, node.overheard) = (Some((round, report.table)), None);
        let mut measured = node.measured.take().unwrap_or_else(|| match report.values {
            Values::Rss(_) => Measured::Rss(vec![NOT_HEARD; mesh.receiver_len()]),
            Values::Bits { .. } => Measured::Bits {
                tag: report.table.into(),
                states: vec![LinkState::NotHeard; mesh.receiver_len()],
                changed: vec![false; mesh.receiver_len()],
            },
        });
        for neighbour in 0..neighbours {
            let index = neighbour * mesh.channels().len() + channel;
            let is_heard = match (&mut measured, report.values) {
                (Measured::Rss(values), Values::Rss(rss)) => {
                    values[index] = rss[neighbour].cast_signed();
                    values[index] != NOT_HEARD
                }
                (
                    Measured::Bits { tag, states, changed: moved },
                    Values::Bits { heard, detecting, changed },
                ) if *tag == u32::from(report.table) => {
                    states[index] =
                        state_of(bits::get(heard, neighbour), bits::get(detecting, neighbour));
                    moved[index] = bits::get(changed, neighbour);
                    bits::get(heard, neighbour)
                }
                _ => false,
            };
            if is_heard {
                let sender = neighbour + usize::from(neighbour >= slot);
                let since =
                    self.nodes[sender].overheard.filter(|&(_, latest)| !self.is_long_ago(latest));
                self.nodes[sender].overheard =
                    Some((since.map_or(round, |(first, _)| first), round));
            }
        }
        self.nodes[slot].measured = Some(measured);
    }

    /// Each slot's values for this sweep.
    pub fn take_sweep(&mut self) -> Vec<Option<Measured>> {
        self.nodes.iter_mut().map(|node| node.measured.take()).collect()
    }

    /// The microseconds from the sweep of the last call to this one.
    pub fn take_span_us(&mut self) -> Option<i64> {
        let (sweep, _) = self.place_of(self.round);
        let sweeps = sweep - self.timed.replace(sweep)?;
        Some(i64::from(sweeps) * i64::from(self.schedule.sweep_us()))
    }

    /// The tag of the table that a node holds, unless it is gone.
    pub fn table_of(&self, slot: usize) -> Option<u8> {
        self.nodes[slot].reported.filter(|&(round, _)| !self.is_long_ago(round)).map(|(_, tag)| tag)
    }

    /// Whether others hear a node whose reports do not arrive.
    pub fn is_out_of_reach(&self, slot: usize) -> bool {
        let lasts =
            |(first, latest): (u32, u32)| self.is_long(latest - first) && !self.is_long_ago(latest);
        self.nodes[slot].overheard.is_some_and(lasts)
    }

    fn is_long_ago(&self, round: u32) -> bool {
        self.is_long(self.round - round)
    }

    fn is_long(&self, rounds: u32) -> bool {
        u64::from(rounds) * u64::from(self.schedule.round_us()) >= GONE_AFTER_US
    }
}

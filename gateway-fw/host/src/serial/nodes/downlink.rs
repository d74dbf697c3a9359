//! What the gateway sends to nodes, and when.

use crate::serial::tables::Tables;
use rti_gateway_core::node::{self, Message, Setup};
use std::time::{Duration, Instant};

/// How often the setup goes out, and the least time before the same bands go out again.
const REPEAT: Duration = Duration::from_secs(1);
/// How long a new calibration may take to reach every node before bits are asked for anyway.
const CHANGEOVER: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Default)]
struct Node {
    /// The tag in its latest report.
    holds: Option<u32>,
    /// Whether it has reported since bands were last sent to it.
    answered: bool,
    sent: Option<(u32, Instant)>,
}

pub(super) struct Downlink {
    /// Whether the gateway needs signal strengths.
    pub wants_raw: bool,
    /// The version of the calibration that is being passed down, and since when.
    changeover: Option<(u32, Instant)>,
    setup: Setup,
    setup_sent: Option<Instant>,
    nodes: Vec<Node>,
    /// Where the search for a node that lacks its bands resumes, so that each gets its turn.
    next_slot: usize,
}

impl Downlink {
    pub fn new(setup: Setup) -> Self {
        let nodes = vec![Node::default(); setup.mesh.nodes()];
        Self { wants_raw: false, changeover: None, setup, setup_sent: None, nodes, next_slot: 0 }
    }

    /// Notes which bands a node says that it has.
    pub fn reported(&mut self, slot: u8, bands_tag: u32) {
        if let Some(node) = self.nodes.get_mut(usize::from(slot)) {
            (node.holds, node.answered) = (Some(bands_tag), true);
        }
    }

    /// Appends the setup if it is due, and the bands of at most one node that lacks them.
    pub fn write_due(&mut self, now: Instant, tables: Option<&Tables>, bytes: &mut Vec<u8>) {
        let mut send = |message: &Message| node::frame(message, |frame| bytes.extend(frame));
        let raw = tables.is_some_and(|tables| self.is_changing_over(now, tables)) || self.wants_raw;
        let changed = std::mem::replace(&mut self.setup.raw, raw) != raw;
        if changed || self.setup_sent.is_none_or(|sent| now - sent >= REPEAT) {
            self.setup_sent = Some(now);
            send(&Message::Setup(self.setup));
        }
        let Some(tables) = tables else { return };
        let lacks_bands = |&slot: &usize| {
            let (node, wanted) = (self.nodes[slot], tables.nodes[slot].tag);
            let is_due = |(tag, sent)| tag != wanted || (node.answered && now - sent >= REPEAT);
            node.holds.is_some_and(|tag| tag != wanted) && node.sent.is_none_or(is_due)
        };
        let mut slots = (self.next_slot..self.nodes.len()).chain(0..self.next_slot);
        if let Some(slot) = slots.find(lacks_bands) {
            let table = &tables.nodes[slot];
            node::send_bands(slot as u8, &table.bands, send);
            let node = &mut self.nodes[slot];
            (node.answered, node.sent) = (false, Some((table.tag, now)));
            self.next_slot = slot + 1;
        }
    }

    /// While nodes hold different calibrations their bits do not make one sweep, so all
    /// report raw and the gateway detects for them.
    fn is_changing_over(&mut self, now: Instant, tables: &Tables) -> bool {
        let version = tables.calibration.version;
        self.changeover.take_if(|(old, _)| *old != version);
        let (_, since) = *self.changeover.get_or_insert((version, now));
        let mut pairs = self.nodes.iter().zip(&tables.nodes);
        now - since < CHANGEOVER
            && pairs.any(|(node, table)| node.holds.is_some_and(|tag| tag != table.tag))
    }
}

//! What the relay knows from its gateway, and the beacons that it makes of that.

use super::{
    MAX_NODES, Order, Schedule,
    beacon::{ADDRESSES_PER_PART, Beacon},
    coexistence::Coexistence,
    frame::Body,
};
use heapless::{Deque, Vec};
use rti_model::Address;

/// At least one beacon in this many carries the roster, so that a node that returns soon has its slot.
const ROSTER_EVERY: u32 = 3;
/// The orders that can wait. The gateway sends one in two rounds, and repeats those that get lost.
const MAX_ORDERS: usize = 4;

pub(super) struct Relay {
    /// When the gateway made the roster, in Unix milliseconds. It identifies the roster.
    pub since_ms: u64,
    pub schedule: Schedule,
    pub raw: u32,
    /// When the roster first came, and when it last did.
    pub appointed_us: u32,
    pub confirmed_us: u32,
    /// Whether the network runs on this roster.
    pub has_started: bool,
    pub coexistence: Coexistence,
    addresses: Vec<[u8; 6], MAX_NODES>,
    next_part: usize,
    orders: Deque<Body, MAX_ORDERS>,
}

impl Relay {
    pub fn new(since_ms: u64, schedule: Schedule, addresses: &[[u8; 6]], now_us: u32) -> Self {
        Self {
            since_ms,
            schedule,
            raw: u32::MAX,
            appointed_us: now_us,
            confirmed_us: now_us,
            has_started: false,
            coexistence: Coexistence::default(),
            addresses: addresses.iter().copied().take(MAX_NODES).collect(),
            next_part: 0,
            orders: Deque::new(),
        }
    }

    /// A bit for each slot that a node other than `own` has.
    pub fn other_slots(&self, own: Address) -> u32 {
        let has_other = |(_, address): &(usize, &[u8; 6])| ![own.0, [0; 6]].contains(address);
        self.addresses.iter().enumerate().filter(has_other).map(|(slot, _)| 1 << slot).sum()
    }

    /// Keeps an order for a later beacon, if there is room.
    pub fn queue(&mut self, order: &Order) {
        let (mut bytes, mut fits) = (Body::new(), true);
        order.encode(&mut |field| fits &= bytes.extend_from_slice(field).is_ok());
        if fits {
            let _ = self.orders.push_back(bytes);
        }
    }

    /// Encodes a round's beacon.
    pub fn beacon(&mut self, round: u32, put: &mut impl FnMut(&[u8])) {
        let queued =
            if round.is_multiple_of(ROSTER_EVERY) { None } else { self.orders.pop_front() };
        let order = queued.as_deref().and_then(Order::decode).unwrap_or_else(|| {
            let mut parts = self.addresses.chunks(ADDRESSES_PER_PART);
            let part = self.next_part;
            self.next_part = (part + 1) % parts.len();
            Order::Roster { part: part as u8, addresses: parts.nth(part).unwrap_or_default() }
        });
        Beacon { raw: self.raw, order }.encode(put);
    }
}

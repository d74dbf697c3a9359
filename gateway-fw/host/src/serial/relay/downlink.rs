//! What the gateway sends to a relay, and when.

use super::reports::Reports;
use crate::serial::{
    Demand,
    tables::{Table, Tables},
};
use rti_gateway_core::air::{LIMITS_PER_PART, Order, Schedule, serial::Message};
use rti_model::Address;
use std::time::{Duration, Instant};

/// How often the roster goes out. The relay gives up after ten times as long.
const REPEAT: Duration = Duration::from_secs(1);
/// How long a node is told to blink, again and again, since beacons get lost.
const IDENTIFY_FOR: Duration = Duration::from_secs(1);
/// An order goes out once in this many rounds. Two beacons in three have room for one.
const ROUNDS_PER_ORDER: u32 = 2;

pub(super) struct Downlink {
    schedule: Schedule,
    demand: Demand,
    /// When the present roster was made, in Unix milliseconds. It identifies the roster.
    pub since_ms: u64,
    roster_sent: Option<Instant>,
    raw_sent: u32,
    /// The round of the last order.
    ordered: u32,
    /// The slot and the part of a table that is next.
    next: (usize, usize),
}

impl Downlink {
    pub fn new(schedule: Schedule, demand: &Demand) -> Self {
        Self {
            schedule,
            demand: demand.clone(),
            since_ms: unix_ms(),
            roster_sent: None,
            raw_sent: 0,
            ordered: 0,
            next: (0, 0),
        }
    }

    pub fn addresses(&self) -> &[Option<Address>] {
        &self.demand.addresses
    }

    pub fn demand(&mut self, demand: &Demand) {
        if demand.addresses != self.demand.addresses {
            (self.since_ms, self.roster_sent) = (unix_ms().max(self.since_ms + 1), None);
        }
        self.demand.clone_from(demand);
    }

    /// Appends what is due.
    pub fn write_due(
        &mut self,
        now: Instant,
        tables: Option<&Tables>,
        reports: Option<&Reports>,
        bytes: &mut Vec<u8>,
    ) {
        let mut send = |message: Message| message.frame(|frame| bytes.extend(frame));
        let slots = 0..self.schedule.mesh().nodes();
        let is_due = self.roster_sent.is_none_or(|sent| now - sent >= REPEAT);
        if is_due {
            let address =
                |slot: usize| self.addresses().get(slot).copied().flatten().unwrap_or_default().0;
            let addresses: Vec<_> = slots.clone().map(address).collect();
            send(Message::Roster {
                since_ms: self.since_ms,
                schedule: self.schedule,
                addresses: &addresses,
            });
            self.roster_sent = Some(now);
        }

        // Until a node holds its table, it reports signal strengths and the gateway detects for it.
        let holds = |slot| reports.and_then(|reports| reports.table_of(slot)).map(u32::from);
        let tables = tables.map_or(&[][..], |tables| &tables.nodes);
        let is_stale =
            |slot: usize| tables.get(slot).is_none_or(|table| holds(slot) != Some(table.tag));
        let raw_slots = slots.clone().filter(|&slot| self.demand.raw || is_stale(slot));
        let raw = raw_slots.map(|slot| 1 << slot).sum();
        if std::mem::replace(&mut self.raw_sent, raw) != raw || is_due {
            send(Message::Raw(raw));
        }

        let Some(reports) =
            reports.filter(|it| it.round.abs_diff(self.ordered) >= ROUNDS_PER_ORDER)
        else {
            return;
        };
        let (first, part) = self.next;
        let mut turn = slots.clone().cycle().skip(first).take(tables.len());
        if let Some((node, _)) =
            self.demand.identify.filter(|(_, asked)| now - *asked < IDENTIFY_FOR)
        {
            send(Message::Order(Order::Identify(node)));
        } else if let Some(slot) = turn.find(|&slot| holds(slot).is_some() && is_stale(slot)) {
            let (all, part) = (limits(&tables[slot]), if slot == first { part } else { 0 });
            let mut parts = all.chunks(LIMITS_PER_PART).skip(part);
            let (tag, limits) = (tables[slot].tag as u8, parts.next().unwrap_or_default());
            send(Message::Order(Order::Table { slot: slot as u8, tag, part: part as u8, limits }));
            self.next =
                if parts.next().is_some() { (slot, part + 1) } else { ((slot + 1) % slots.end, 0) };
        }
        self.ordered = reports.round;
    }
}

/// Tags run from 1 to 255. A table that stays the same keeps its tag, and is not sent again.
pub(super) fn next_tag(new: &Table, old: Option<&Table>) -> u32 {
    match old {
        Some(old) if limits(old) == limits(new) => old.tag,
        Some(old) => old.tag % 255 + 1,
        None => 1,
    }
}

fn limits(table: &Table) -> Vec<[u8; 3]> {
    let pairs = table.bands.iter().zip(&table.change_db);
    pairs
        .map(|(band, &change_db)| [band.low.cast_unsigned(), band.high.cast_unsigned(), change_db])
        .collect()
}

fn unix_ms() -> u64 {
    rti_cadence::unix_time().0 as u64 / 1000
}

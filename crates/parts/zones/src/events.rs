//! One zone's events, and which of them the broker is known to have.
//!
//! A state follows its events on the same connection. So once a state has come back from the broker,
//! every event up to its sequence number has arrived. The others go out again after a fault.

use crate::clock::Moment;
use rti_site::Name;
use rti_wire::{Body, Outbox, pb};
use std::{collections::VecDeque, time::Duration};

/// Bounds memory while the broker is away.
const MAX_UNCONFIRMED: usize = 64;
/// Leaves room above any sequence number that a message or a clock can bring.
pub(crate) const MAX_SEQUENCE: u64 = 1 << 62;

struct Entry {
    sequence: u64,
    event: pb::ZoneEvent,
    /// When it was first published, on the service's clock.
    sent: Option<Duration>,
}

pub(crate) struct EventLog {
    zone: Name,
    pub sequence: u64,
    unconfirmed: VecDeque<Entry>,
}

impl EventLog {
    pub fn new(zone: Name) -> Self {
        Self { zone, sequence: 0, unconfirmed: VecDeque::new() }
    }

    /// A stay's id is the time of its first sweep, unless that would not rise. Replicas then agree
    /// on it, and it is not used again if every record of the zone is lost.
    pub fn enter(&mut self, stay: pb::Stay, at: Moment) -> pb::Stay {
        let by_time = u64::try_from(stay.since_us).unwrap_or(0).min(MAX_SEQUENCE);
        self.sequence = by_time.max(self.sequence + 1);
        let stay = pb::Stay { id: self.sequence, ..stay };
        self.add("enter", &stay, 0.0, at);
        stay
    }

    pub fn leave(&mut self, stay: &pb::Stay, dwell_s: f64, at: Moment) {
        self.sequence += 1;
        self.add("leave", stay, dwell_s, at);
    }

    fn add(&mut self, kind: &str, stay: &pb::Stay, dwell_s: f64, at: Moment) {
        let id = format!("{}:{}:{kind}", self.zone, stay.id);
        let event = pb::ZoneEvent {
            event: kind.into(),
            track: stay.track,
            time_us: at.time_us,
            dwell_s,
            id,
        };
        self.unconfirmed.push_back(Entry { sequence: self.sequence, event, sent: None });
    }

    /// Publishes the events that are new. With `again`, also those from before `now`.
    pub fn publish(&mut self, now: Duration, again: bool, out: &mut Outbox) {
        for entry in &mut self.unconfirmed {
            if entry.sent.is_none_or(|sent| again && sent < now) {
                out.publish(&self.zone, Body::ZoneEvent(entry.event.clone()));
                entry.sent = Some(now);
            }
        }
        self.unconfirmed.drain(..self.unconfirmed.len().saturating_sub(MAX_UNCONFIRMED));
    }

    /// Notes that the broker has a state with this sequence number.
    pub fn confirm(&mut self, sequence: u64) {
        self.unconfirmed.retain(|entry| entry.sequence > sequence);
    }

    pub fn unconfirmed(&self) -> impl ExactSizeIterator<Item = &pb::ZoneEvent> {
        self.unconfirmed.iter().map(|entry| &entry.event)
    }

    /// Takes the events that were unconfirmed when the tracker last ran.
    pub fn resume(&mut self, events: Vec<pb::ZoneEvent>) {
        let entry = |event| Entry { sequence: self.sequence, event, sent: None };
        self.unconfirmed = events.into_iter().map(entry).collect();
    }
}

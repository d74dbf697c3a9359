//! What the tracker stores of one floor's zones.

use rti_site::Name;
use rti_storage::StateFile;
use rti_wire::{Outbox, Saved, pb};
use rti_zones::{Zones, internal::last_moved_us};

/// When somebody last moved is saved again once it is later by this many microseconds.
const MOVED_EVERY_US: i64 = 60_000_000;

/// The content of the state file `zones-<floor>`.
#[derive(Clone, PartialEq, prost::Message)]
struct Record {
    #[prost(message, repeated, tag = "1")]
    zones: Vec<ZoneRecord>,
}

#[derive(Clone, PartialEq, prost::Message)]
struct ZoneRecord {
    #[prost(string, tag = "1")]
    id: String,
    #[prost(message, optional, tag = "2")]
    state: Option<pb::ZoneState>,
    /// The events that the broker may lack.
    #[prost(message, repeated, tag = "3")]
    events: Vec<pb::ZoneEvent>,
}

/// One floor's file of stays.
pub(crate) struct StaysFile {
    pub file: StateFile,
    /// The [`Zones::progress`] that it holds.
    saved: Vec<(u64, usize)>,
    moved_us: i64,
}

impl StaysFile {
    /// Opens the file, and lets the zones carry on from it.
    pub fn open(floor: &Name, saved: &Saved, zones: &mut Zones) -> Self {
        let (file, record) = StateFile::open::<Record>(&format!("zones-{floor}"), saved);
        for ZoneRecord { id, state, events } in record.unwrap_or_default().zones {
            zones.resume(&id, &state.unwrap_or_default(), events);
        }
        Self {
            file,
            saved: zones.progress().collect(),
            moved_us: last_moved_us(zones).unwrap_or(0),
        }
    }

    /// Saves if there has been an event. That must happen before the event goes out.
    pub fn save_events(&mut self, zones: &Zones, out: &mut Outbox) {
        if !zones.progress().map(|it| it.0).eq(self.saved.iter().map(|it| it.0)) {
            self.save(zones, out);
        }
    }

    /// Also saves if the broker has confirmed events, so that a restart need not repeat them.
    pub fn save(&mut self, zones: &Zones, out: &mut Outbox) {
        let moved_us = last_moved_us(zones).unwrap_or(0);
        if !zones.progress().eq(self.saved.iter().copied())
            || moved_us.saturating_sub(self.moved_us) >= MOVED_EVERY_US
        {
            let record = |(id, state, events): (&Name, _, _)| ZoneRecord {
                id: id.to_string(),
                state: Some(state),
                events,
            };
            self.file.save(&Record { zones: zones.stays().map(record).collect() }, out);
            (self.saved, self.moved_us) = (zones.progress().collect(), moved_us);
        }
    }
}

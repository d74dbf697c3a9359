//! What the tracker stores of one floor.

use crate::people::MAX_ID;
use rti_calibration::StateFile;
use rti_model::Point;
use rti_site::Name;
use rti_tracking::Memory;
use rti_wire::{Outbox, Saved};

/// A place is saved again when it has moved this far, in metres.
const MOVED_M: f64 = 0.5;
/// The same when its strength has changed by this factor.
const STRENGTH_FACTOR: f64 = 1.5;

/// The content of the state file `floor-<id>`.
#[derive(Clone, PartialEq, prost::Message)]
struct Record {
    #[prost(message, repeated, tag = "1")]
    places: Vec<Place>,
}

/// A [`Memory`], with the id under which its track was published.
#[derive(Clone, Copy, PartialEq, prost::Message)]
struct Place {
    #[prost(uint64, tag = "1")]
    track: u64,
    #[prost(double, tag = "2")]
    x: f64,
    #[prost(double, tag = "3")]
    y: f64,
    #[prost(double, tag = "4")]
    strength: f64,
    #[prost(bool, tag = "5")]
    is_person: bool,
}

impl Place {
    fn new(Memory { id, position, strength, is_person, .. }: Memory) -> Self {
        Self { track: id, x: position.x, y: position.y, strength, is_person }
    }

    fn memory(self) -> Memory {
        let mut memory = Memory::default();
        (memory.id, memory.position) = (self.track, Point::new(self.x, self.y));
        (memory.strength, memory.is_person) = (self.strength, self.is_person);
        memory
    }

    fn is_valid(&self) -> bool {
        self.track <= MAX_ID
            && [self.x, self.y, self.strength].iter().all(|value| value.is_finite())
    }

    fn is_like(&self, other: &Self) -> bool {
        let strengths = [self, other].map(|place| place.strength.max(1.0));
        (self.track, self.is_person) == (other.track, other.is_person)
            && (self.x - other.x).hypot(self.y - other.y) < MOVED_M
            && strengths[0].max(strengths[1]) < STRENGTH_FACTOR * strengths[0].min(strengths[1])
    }
}

/// One floor's file.
pub(crate) struct FloorFile {
    pub file: StateFile,
    saved: Record,
}

impl FloorFile {
    /// The file, and the memories in it.
    pub fn open(floor: &Name, saved: &Saved) -> (Self, Vec<Memory>) {
        let is_valid = |record: &Record| record.places.iter().all(Place::is_valid);
        let (file, record) = StateFile::open_checked(&format!("floor-{floor}"), saved, is_valid);
        let saved = record.unwrap_or_default();
        let memories = saved.places.iter().map(|place| place.memory()).collect();
        (Self { file, saved }, memories)
    }

    /// Saves the memories, unless the file has much the same.
    pub fn save(&mut self, memories: Vec<Memory>, out: &mut Outbox) {
        let places: Vec<_> = memories.into_iter().map(Place::new).collect();
        let old = &self.saved.places;
        if places.len() != old.len() || !places.iter().zip(old).all(|(new, old)| new.is_like(old)) {
            self.saved = Record { places };
            self.file.save(&self.saved, out);
        }
    }
}

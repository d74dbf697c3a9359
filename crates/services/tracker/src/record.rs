//! What the tracker stores of one floor.

use crate::people::{MAX_ID, decode_breath, encode_breath};
use rti_model::Point;
use rti_site::Name;
use rti_storage::StateFile;
use rti_tracking::{
    Memory,
    internal::{Classes, Filter, Track},
};
use rti_wire::{Outbox, Saved, pb};

/// A place is saved again when it has moved this far, in metres.
const MOVED_M: f64 = 0.5;
/// The same when the probability of a person has changed by this much.
const CHANGED: f64 = 0.2;

/// The content of the state file `floor-<id>`.
#[derive(Clone, PartialEq, prost::Message)]
struct Record {
    #[prost(message, repeated, tag = "1")]
    places: Vec<Place>,
}

/// A track at rest, with the id under which it was published.
#[derive(Clone, PartialEq, prost::Message)]
struct Place {
    #[prost(uint64, tag = "1")]
    track: u64,
    #[prost(double, tag = "2")]
    x: f64,
    #[prost(double, tag = "3")]
    y: f64,
    /// As in [`Memory`].
    #[prost(double, tag = "4")]
    strength: f64,
    /// Whether somebody was seen to walk there.
    #[prost(bool, tag = "5")]
    is_person: bool,
    /// The probabilities of absent, still, hidden, object and flutter. Earlier releases wrote none.
    #[prost(double, repeated, tag = "6")]
    classes: Vec<f64>,
    /// The breath that it has shown there, without its rate. Earlier releases wrote none.
    #[prost(message, optional, tag = "7")]
    breath: Option<pb::TrackBreath>,
}

impl Place {
    fn new(track: &Track) -> Option<Self> {
        let Classes { absent, walking, still, hidden, object, flutter } = track.belief;
        Some(Self {
            track: track.id?,
            x: track.motion.position.x,
            y: track.motion.position.y,
            strength: track.visibility,
            is_person: track.has_walked(),
            classes: vec![absent, walking + still, hidden, object, flutter],
            breath: track.breath.map(encode_breath),
        })
    }

    fn track(&self, filter: &Filter) -> Track {
        let mut memory = Memory::default();
        (memory.id, memory.position) = (self.track, Point::new(self.x, self.y));
        (memory.strength, memory.is_person) = (self.strength, self.is_person);
        let mut track = filter.recall(memory);
        track.breath = self.breath.as_ref().and_then(decode_breath);
        if let [absent, still, hidden, object, flutter] = self.classes[..] {
            track.belief = Classes { absent, walking: 0.0, still, hidden, object, flutter };
        }
        track
    }

    fn is_valid(&self) -> bool {
        self.track <= MAX_ID
            && [self.x, self.y, self.strength].iter().all(|value| value.is_finite())
            && self.classes.iter().all(|value| (0.0..=2.0).contains(value))
            && (self.classes.is_empty() || self.classes.iter().sum::<f64>() > 0.5)
    }

    /// Whether the two are so alike that a save is not needed. Still and hidden count as one class here, because a
    /// sleeper with a faint shadow changes between them all night.
    fn is_like(&self, other: &Self) -> bool {
        let person = |place: &Self| place.classes.iter().skip(1).take(2).sum::<f64>();
        // A breath is saved again whenever the time for which it was seen has doubled.
        let doublings = |place: &Self| place.breath.as_ref().map(|it| it.seen_s.log2() as i32);
        doublings(self) == doublings(other)
            && (self.track, self.is_person) == (other.track, other.is_person)
            && (self.x - other.x).hypot(self.y - other.y) < MOVED_M
            && (person(self) - person(other)).abs() < CHANGED
    }
}

/// One floor's file.
pub(crate) struct FloorFile {
    pub file: StateFile,
    saved: Record,
}

impl FloorFile {
    /// The file, and the tracks that it has for a `filter`.
    pub fn open(floor: &Name, saved: &Saved, filter: &Filter) -> (Self, Vec<Track>) {
        let is_valid = |record: &Record| record.places.iter().all(Place::is_valid);
        let (file, record) = StateFile::open_checked(&format!("floor-{floor}"), saved, is_valid);
        let saved = record.unwrap_or_default();
        let tracks = saved.places.iter().map(|place| place.track(filter)).collect();
        (Self { file, saved }, tracks)
    }

    /// Saves the tracks, unless the file has much the same.
    pub fn save(&mut self, tracks: Vec<Track>, out: &mut Outbox) {
        let places: Vec<_> = tracks.iter().filter_map(Place::new).collect();
        let old = &self.saved.places;
        if places.len() != old.len() || !places.iter().zip(old).all(|(new, old)| new.is_like(old)) {
            self.saved = Record { places };
            self.file.save(&self.saved, out);
        }
    }
}

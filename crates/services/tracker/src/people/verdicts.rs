//! Since when each verdict has held, and the debug log of its changes.

use rti_model::PersonState;
use rti_tracking::{Arrival, Place, Verdict, internal::Track};
use rti_wire::{
    internal::BREATHES,
    pb::{Clue, ClueKind, Reason},
};
use std::{collections::BTreeMap, mem};

/// The reason that is published with the state of the person at a `place`.
fn reason(place: &Place) -> Reason {
    match (place.verdict, place.arrival) {
        (Verdict::Person(PersonState::Moving), _) => Reason::Changes,
        (_, Arrival::Walked) => Reason::Walked,
        (_, Arrival::Unseen) => Reason::UnseenArrival,
        (_, Arrival::BesideMover) => Reason::BesideMover,
        (_, Arrival::LeftBehind) => Reason::LeftBehind,
        (_, Arrival::WithoutMotion) => Reason::WithoutMotion,
        (_, Arrival::Missing) => Reason::Missing,
        _ => Reason::None,
    }
}

/// What speaks for and against a person at a track, the weightiest first.
pub(super) fn clues(Track { clues, belief, breath, .. }: &Track) -> Vec<Clue> {
    /// Less evidence than this, in nats, is not worth its bytes.
    const MIN_WEIGHT: f64 = 0.25;
    let weights = [
        (ClueKind::Origin, clues.origin),
        (ClueKind::Shadow, clues.shadow),
        (ClueKind::Motion, clues.motion),
        (ClueKind::Echoes, clues.echoes),
        (ClueKind::Life, clues.life),
        (ClueKind::Shape, clues.shape.min(0.0)),
        (ClueKind::Leaving, -(belief.absent / belief.person()).ln_1p()),
        (ClueKind::Breath, breath.map_or(0.0, |it| it.nats())),
        (ClueKind::Other, clues.other),
    ];
    let weighty = weights.into_iter().filter(|(_, weight)| weight.abs() >= MIN_WEIGHT);
    let mut clues: Vec<_> =
        weighty.map(|(kind, weight)| Clue { kind: kind.into(), weight: weight as f32 }).collect();
    clues.sort_by(|a, b| b.weight.abs().total_cmp(&a.weight.abs()));
    clues
}

#[derive(Clone)]
struct Entry {
    verdict: Verdict,
    reason: Reason,
    /// The id under which it was last published, if it ever was.
    published: Option<u64>,
    since_s: f64,
    /// The last update that had it.
    update: u64,
}

/// The verdicts of one floor, by the id that their track has in this tracker.
#[derive(Clone, Default)]
pub(super) struct Verdicts {
    entries: BTreeMap<u64, Entry>,
    update: u64,
}

impl Verdicts {
    /// Takes the verdict on a place at `time_s`, and returns its reason and the seconds for which it
    /// has held. `track` is its published id.
    pub fn note(
        &mut self,
        floor: &str,
        track: Option<u64>,
        place: &Place,
        time_s: f64,
    ) -> (Reason, f64) {
        let (verdict, reason) = (place.verdict, reason(place));
        let old = self.entries.get(&place.track.id).filter(|old| old.verdict == verdict);
        if old.is_none_or(|old| old.reason != reason) {
            let (name, why) = match verdict {
                Verdict::Change(cause) => ("a change in the room", cause.sentence()),
                Verdict::Person(state) if place.arrival == Arrival::Breathing => {
                    (state.as_str(), BREATHES)
                }
                Verdict::Person(state) => (state.as_str(), reason.sentence()),
                _ => ("unknown", ""),
            };
            let at = place.track.position;
            tracing::debug!(%floor, track, "({:.1}, {:.1}) is {name}. {why}", at.x, at.y);
        }
        let since_s = old.map_or(time_s, |old| old.since_s);
        self.entries.insert(
            place.track.id,
            Entry { verdict, reason, published: track, since_s, update: self.update },
        );
        (reason, time_s - since_s)
    }

    /// Forgets the tracks that were not noted since the last call.
    pub fn end_update(&mut self, floor: &str) {
        let next = self.update + 1;
        let update = mem::replace(&mut self.update, next);
        self.entries.retain(|_, entry| {
            if entry.update != update {
                tracing::debug!(%floor, track = entry.published, "a track has ended. The links no longer show it.");
            }
            entry.update == update
        });
    }
}

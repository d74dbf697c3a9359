//! Where a floor has entrances, people begin and end there. `docs/reference/zones.md` states the rules.

use crate::{
    history::Origin,
    scene::Scene,
    track::{Place, Track},
    tunables::TUNABLES,
    verdict::{Arrival, Verdict},
};
use rti_model::{PeakEvidence, Person, PersonState, Point};
use serde::{Deserialize, Serialize};

/// Bounds the work per sweep.
const MAX_MISSING: usize = 256;

/// How a track stands to the entrances.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Passage {
    /// Whether it came by an entrance, was there from the start, or was missing.
    is_explained: bool,
    /// Whether it is, or else has shown itself to be a person.
    pub is_reported: bool,
    /// The seconds for which it was seen since it was last at an entrance, if there are any.
    inside_s: Option<f64>,
    seen_s: f64,
    last_seen: Point,
}

impl Passage {
    pub fn new(position: Point, is_explained: bool) -> Self {
        Self {
            is_explained,
            is_reported: is_explained,
            inside_s: None,
            seen_s: 0.0,
            last_seen: position,
        }
    }

    /// Whether it is far from every entrance of a floor that has some.
    pub fn is_inside(&self) -> bool {
        self.inside_s.is_some_and(|seconds| seconds > TUNABLES.leaving_s)
    }
}

/// Adds a sweep, with the track's peak if it had one.
pub(crate) fn follow(track: &mut Track, evidence: Option<&PeakEvidence>, scene: &Scene) {
    let (passage, position) = (&mut track.passage, track.motion.position);
    let seen_s = if evidence.is_some() { track.period_s } else { 0.0 };
    passage.seen_s += seen_s;
    // A track that fades follows peaks of noise, which say nothing of where its person is.
    if evidence.is_some_and(|seen| seen.peak.evidence + f64::from(seen.margin) > 0.0) {
        passage.last_seen = position;
    }
    let reach_m = (TUNABLES.entrance_reach_m.0
        + track.motion.uncertainty_m(track.spacing_variance))
    .min(TUNABLES.entrance_reach_m.1);
    passage.inside_s = scene.entrance_m.map(|metres| match passage.inside_s {
        _ if metres <= reach_m => 0.0,
        before => before.unwrap_or(f64::INFINITY) + seen_s,
    });
    passage.is_explained |= passage.inside_s.is_none_or(|seconds| seconds == 0.0);
    passage.is_reported |= passage.is_explained || track.history.origin == Origin::Walked;
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Entry {
    person: Person,
    group: usize,
    missing_s: f64,
    time_s: f64,
}

/// The people who vanished away from every entrance.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Missing(Vec<Entry>);

impl Missing {
    /// Notes the tracks that are about to end, unless they may have left or were no person.
    pub fn note_ended(&mut self, tracks: &[Track]) {
        let is_person = |track: &Track| {
            track.passage.is_reported
                && track.history.dismissed.is_none()
                && !matches!(track.history.origin, Origin::LeftBehind | Origin::WithoutMotion)
        };
        for track in tracks.iter().filter(|track| track.presence.is_over() && is_person(track)) {
            let Passage { seen_s, last_seen: position, .. } = track.passage;
            let hides = |other: &Track| {
                other.id.is_some()
                    && !other.presence.is_over()
                    && other.passage.is_explained
                    && other.motion.position.distance(position) < TUNABLES.same_person_m
            };
            if let Some(Place { track: person, .. }) = track.place()
                && track.passage.is_inside()
                && seen_s >= TUNABLES.min_seen_s
                && self.0.len() < MAX_MISSING
                && !tracks.iter().any(hides)
            {
                let person = Person { position, velocity: Point::new(0.0, 0.0), ..person };
                self.0.push(Entry {
                    person,
                    group: track.group,
                    missing_s: 0.0,
                    time_s: track.time_s,
                });
            }
        }
    }

    /// A track that came by no entrance is a missing person, if it is near them or has walked.
    pub fn find_among(&mut self, tracks: &mut [Track]) {
        for track in tracks.iter_mut().filter(|track| track.presence.is_confirmed()) {
            let Passage { is_explained, is_reported, .. } = track.passage;
            let away_m = |entry: &Entry| entry.person.position.distance(track.motion.position);
            let may_be = |(_, entry): &(usize, &Entry)| {
                let is_near = away_m(entry) < TUNABLES.same_person_m;
                track.id == Some(entry.person.id)
                    || track.id.is_none() && is_near
                    || !is_explained && (is_near || is_reported && entry.group == track.group)
            };
            let nearest = self
                .0
                .iter()
                .enumerate()
                .filter(may_be)
                .min_by(|a, b| away_m(a.1).total_cmp(&away_m(b.1)));
            if let Some((index, _)) = nearest {
                let found = self.0.swap_remove(index).person.id;
                track.id = track.id.filter(|_| is_reported).or(Some(found));
                (track.passage.is_explained, track.passage.is_reported) = (true, true);
                if track.history.origin == Origin::WithoutMotion {
                    track.history.origin = Origin::Unknown;
                }
            }
        }
    }

    /// Lets time pass for the places that were `observed` in a sweep.
    pub fn age(&mut self, time_s: f64, observed: impl Fn(Point) -> Option<Scene>) {
        self.0.retain_mut(|entry| {
            let Some(scene) = observed(entry.person.position) else { return true };
            entry.missing_s +=
                (time_s - std::mem::replace(&mut entry.time_s, time_s)).min(scene.watched_s);
            entry.missing_s < TUNABLES.missing_s && scene.entrance_m.is_some()
        });
    }

    pub fn forget(&mut self, gone: impl Fn(Point) -> bool) {
        self.0.retain(|entry| !gone(entry.person.position));
    }

    pub fn places(&self) -> impl Iterator<Item = Place> + '_ {
        let verdict = Verdict::Person(PersonState::Unsure);
        self.0.iter().map(move |entry| Place {
            track: entry.person,
            verdict,
            arrival: Arrival::Missing,
        })
    }
}

//! The tracks of a floor: their start, their end, and what each means for the others.

use crate::{
    association::{self, Match},
    entrances::{self, Missing, Passage},
    history::{History, Observation, Origin},
    memory::{Memories, Memory},
    motion::Motion,
    scene::Scene,
    track::{Place, Track},
    tunables::TUNABLES,
    verdict::Verdict,
};
use rti_model::{Peak, PeakEvidence, Person, Point, Presence, SWEEP_PERIOD_S};
use serde::{Deserialize, Serialize};

/// The most tracks that are kept. Further peaks start none.
const MAX_TRACKS: usize = 4096;

/// The people on one floor, and the changes in the room that look like people.
///
/// Captures hold it with the names of all its fields, so those are a stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tracks {
    speed_m_per_s: f64,
    tracks: Vec<Track>,
    memories: Memories,
    missing: Missing,
    last_id: u64,
    last_time_s: Option<f64>,
}

impl Tracks {
    /// No tracks yet, of people who walk at about this speed.
    pub fn new(speed_m_per_s: f64) -> Self {
        Self {
            speed_m_per_s,
            tracks: Vec::new(),
            memories: Memories::default(),
            missing: Missing::default(),
            last_id: 0,
            last_time_s: None,
        }
    }

    /// Like [`Tracks::observe`], for peaks with no further evidence. None is taken for a change.
    pub fn update(&mut self, time_s: f64, peaks: &[Peak], observed: impl Fn(Point) -> bool) {
        let peaks: Vec<_> = peaks.iter().copied().map(PeakEvidence::from).collect();
        self.observe(time_s, &peaks, observed, |_| Scene::default());
    }

    /// Takes one sweep's peaks. The sweep speaks for the places that are `observed`: a track there
    /// without a peak loses evidence, while one elsewhere may take a peak but is not missed.
    /// `scene_at` gives the scene of the region around a place, with this sweep in it.
    pub fn observe(
        &mut self,
        time_s: f64,
        peaks: &[PeakEvidence],
        observed: impl Fn(Point) -> bool,
        scene_at: impl Fn(Point) -> Scene,
    ) {
        let period_since = |then: f64| (time_s - then).max(SWEEP_PERIOD_S.0).min(SWEEP_PERIOD_S.1);
        let period_s =
            self.last_time_s.replace(time_s).map_or(TUNABLES.first_period_s, period_since);
        let predicted = |track: &Track| {
            let mut motion = track.motion;
            motion.predict(period_since(track.time_s));
            motion
        };
        let (matches, spare) = association::assign(&self.tracks, peaks, predicted, &observed);
        for (index, matched) in matches.into_iter().enumerate() {
            let track = &mut self.tracks[index];
            if matched.is_none() && !observed(track.motion.position) {
                continue;
            }
            track.motion = predicted(track);
            match matched {
                Some(Match { evidence, jumped: true }) => {
                    track.motion = Motion::new(&evidence.peak, self.speed_m_per_s)
                }
                Some(Match { evidence, jumped: false }) => track.motion.correct(&evidence.peak),
                None => {}
            }
            (track.period_s, track.time_s) = (period_since(track.time_s), time_s);
            let scene = scene_at(track.motion.position);
            self.update_track(index, matched.map(|matched| matched.evidence), &scene);
        }
        let room = MAX_TRACKS.saturating_sub(self.tracks.len());
        for evidence in spare.into_iter().take(room) {
            let scene = scene_at(evidence.peak.position);
            self.start(evidence, &scene, time_s, period_s);
            self.update_track(self.tracks.len() - 1, Some(evidence), &scene);
        }

        self.missing.note_ended(&self.tracks);
        self.tracks.retain(|track| !track.presence.is_over());
        self.missing.find_among(&mut self.tracks);
        self.give_ids();
        let scene_if_observed = |place| observed(place).then(|| scene_at(place));
        self.memories.age(time_s, scene_if_observed);
        self.missing.age(time_s, scene_if_observed);
    }

    /// Somebody who is found again at their resting place has their old id.
    fn give_ids(&mut self) {
        for index in 0..self.tracks.len() {
            let track = &self.tracks[index];
            if track.id.is_none() && track.presence.is_confirmed() {
                let former = self.memories.id_at(track.motion.position);
                let free =
                    former.filter(|&id| self.tracks.iter().all(|other| other.id != Some(id)));
                self.tracks[index].id = free.or_else(|| {
                    self.last_id = self.last_id.wrapping_add(1);
                    Some(self.last_id)
                });
            }
        }
    }

    /// The confirmed tracks that share links with a place.
    fn around(&self, position: Point, group: usize) -> impl Iterator<Item = (usize, &Track)> {
        self.tracks.iter().enumerate().filter(move |(_, track)| {
            track.id.is_some()
                && track.group == group
                && track.motion.position.distance(position) < TUNABLES.body_reach_m
        })
    }

    fn start(&mut self, evidence: &PeakEvidence, scene: &Scene, time_s: f64, period_s: f64) {
        let position = evidence.peak.position;
        let others = self.around(position, scene.group).map(|(_, track)| track);
        let mut movers = others.filter(|track| track.history.is_mover(scene)).peekable();
        let origin = if scene.watched_s < TUNABLES.quiet_s {
            Origin::Unknown
        } else if movers.peek().is_some() {
            Origin::BesideMover(0.0)
        } else if scene.quiet_s > TUNABLES.quiet_s {
            Origin::WithoutMotion
        } else {
            Origin::Unknown
        };
        let may_have_split = |track: &&Track| {
            let uncertainty_m = track.motion.uncertainty_m(track.spacing_variance);
            let reach_m = TUNABLES.split_m.max(TUNABLES.split_uncertainties * uncertainty_m);
            track.motion.position.distance(position) < reach_m
                && !self.memories.has_person_at(track.motion.position)
        };
        let parent =
            movers.find(may_have_split).and_then(|track| Some((track.id?, track.motion.position)));
        drop(movers);
        self.tracks.push(Track {
            id: None,
            motion: Motion::new(&evidence.peak, self.speed_m_per_s),
            presence: Presence::default(),
            history: History::new(origin, position),
            passage: Passage::new(
                position,
                scene.watched_s < TUNABLES.quiet_s || self.memories.has_person_at(position),
            ),
            parent,
            group: scene.group,
            spacing_variance: evidence.spacing_variance.into(),
            time_s,
            period_s,
        });
    }

    /// Adds one sweep to a track's presence and history.
    fn update_track(&mut self, index: usize, evidence: Option<&PeakEvidence>, scene: &Scene) {
        let track = &self.tracks[index];
        let (position, elapsed_s) = (track.motion.position, track.period_s);
        let others = || self.around(position, scene.group).filter(|(other, _)| *other != index);
        let mut competing = others()
            .map(|(_, other)| &other.history)
            .filter(|other| other.dismissed.is_none() || other.is_active);
        let is_most_active = competing.all(|other| match track.id {
            Some(_) => other.activity.near.share() < track.history.activity.near.share(),
            None => !other.is_active,
        });
        drop(competing);
        let has_mover_nearby = others().any(|(_, other)| other.history.is_mover(scene));
        let is_hidden = others().any(|(other, state)| {
            (other < index || evidence.is_none() && state.presence.is_confirmed())
                && state.motion.position.distance(position) < TUNABLES.hiding_m
        });

        let track = &mut self.tracks[index];
        let motion =
            if is_most_active { TUNABLES.motion_weight * scene.motion.evidence() } else { 0.0 };
        track.weigh(evidence, motion, is_hidden);
        track.group = scene.group;
        if let Some(evidence) = evidence {
            track.spacing_variance += TUNABLES.spacing_smoothing
                * (f64::from(evidence.spacing_variance) - track.spacing_variance);
        }
        let has_walked = track.history.add(&Observation {
            evidence,
            scene,
            is_most_active,
            has_mover_nearby,
            is_inside: track.passage.is_inside(),
            position,
            elapsed_s,
        });
        self.memories.visit(track);
        entrances::follow(track, evidence, scene);
        // Where a track splits, the person is the part that walks on.
        if let Some((id, place)) = track.parent.take_if(|_| has_walked && track.id.is_some())
            && let Some(parent) = self.tracks.iter_mut().find(|other| other.id == Some(id))
            && parent.motion.position.distance(place) < TUNABLES.walked_on_m
        {
            parent.history.leave_behind();
        }
    }

    /// What to keep over a restart.
    pub fn memories(&self) -> impl Iterator<Item = Memory> + '_ {
        self.memories.all()
    }

    /// Takes a memory from before a restart. It reports nobody until the links confirm it.
    pub fn remember(&mut self, memory: Memory) {
        self.last_id = self.last_id.max(memory.id);
        self.memories.add(memory);
    }

    /// Where somebody may be who is not reported: they rested there until lately, are about to
    /// be confirmed, or came by no entrance.
    pub fn vacant_resting_places(&self) -> impl Iterator<Item = Point> + '_ {
        let is_nearly_confirmed = |track: &&Track| {
            track.id.is_none()
                && (track.history.origin, track.history.dismissed) == (Origin::Unknown, None)
                && track.history.shape.strength >= TUNABLES.nearly_confirmed_nats
        };
        let is_withheld = |track: &Track| track.id.is_some() && track.place().is_none();
        let unreported = self
            .tracks
            .iter()
            .filter(move |track| is_nearly_confirmed(track) || is_withheld(track));
        self.memories.vacant().chain(unreported.map(|track| track.motion.position))
    }

    /// Ends the tracks at the places that `gone` picks.
    pub fn forget(&mut self, gone: impl Fn(Point) -> bool) {
        self.tracks.retain(|track| !gone(track.motion.position));
        self.missing.forget(gone);
    }

    /// Takes a user's word that nobody is at the places that `empty` picks. What disturbs the links
    /// there is a change in the room.
    pub fn deny(&mut self, empty: impl Fn(Point) -> bool) {
        let tracks = self.tracks.iter_mut().filter(|track| empty(track.motion.position));
        tracks.for_each(|track| track.history.deny());
        self.memories.forget(&empty);
        self.missing.forget(empty);
    }

    /// The people who are believed to be there.
    pub fn people(&self) -> impl Iterator<Item = Person> + '_ {
        self.places()
            .filter(|place| matches!(place.verdict, Verdict::Person(_)))
            .map(|place| place.track)
    }

    /// The people and the changes in the room, each with its verdict.
    pub fn places(&self) -> impl Iterator<Item = Place> + '_ {
        self.tracks.iter().filter_map(Track::place).chain(self.missing.places())
    }
}

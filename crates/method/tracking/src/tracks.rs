//! The filter with its default parameters, for programs that bring their own peaks.

use crate::{
    belief::MIN_PROBABILITY,
    filter::Filter,
    memory::Memory,
    parameters::Parameters,
    scene::Scene,
    track::Track,
    verdict::{Place, Verdict},
};
use rti_model::{Peak, PeakEvidence, Person, Point};

/// The people on one floor, and the changes in the room that look like people.
///
/// Each track is serialised as its [`Memory`], and so comes back at rest.
#[derive(Clone, Debug)]
pub struct Tracks(pub(crate) Filter);

/// The filter inside `tracks`.
pub fn filter_of(tracks: Tracks) -> Filter {
    tracks.0
}

impl Tracks {
    /// No tracks yet, of people who walk at about this speed.
    pub fn new(speed_m_per_s: f64) -> Self {
        Self(Filter::new(speed_m_per_s, Parameters::default()))
    }

    /// Like [`Tracks::observe`], for peaks with no further evidence. None is taken for a change.
    pub fn update(&mut self, time_s: f64, peaks: &[Peak], observed: impl Fn(Point) -> bool) {
        let peaks: Vec<_> = peaks.iter().copied().map(PeakEvidence::from).collect();
        let scene = Scene { watched_s: f64::INFINITY, ..Scene::default() };
        self.observe(time_s, &peaks, observed, |_| scene);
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
        self.0.observe(&[], time_s, peaks, observed, scene_at);
    }

    /// What to keep over a restart.
    pub fn memories(&self) -> impl Iterator<Item = Memory> + '_ {
        self.0.resting().filter_map(Track::memory)
    }

    /// Takes a memory from before a restart.
    pub fn remember(&mut self, memory: Memory) {
        self.0.restore(self.0.recall(memory));
    }

    /// Ends the tracks at the places that `gone` picks.
    pub fn forget(&mut self, gone: impl Fn(Point) -> bool) {
        self.0.tracks.retain(|track| !gone(track.motion.position));
    }

    /// Takes a user's word that nobody is at the places that `empty` picks. What disturbs the links
    /// there is a change in the room.
    pub fn deny(&mut self, empty: impl Fn(Point) -> bool) {
        self.0.deny(empty);
    }

    /// The people who are believed to be there.
    pub fn people(&self) -> impl Iterator<Item = Person> + '_ {
        self.places()
            .filter(|place| matches!(place.verdict, Verdict::Person(_)))
            .map(|place| place.track)
    }

    /// The people and the changes in the room, each with its verdict.
    pub fn places(&self) -> impl Iterator<Item = Place> + '_ {
        self.0.tracks.iter().filter_map(|track| track.place(MIN_PROBABILITY))
    }
}

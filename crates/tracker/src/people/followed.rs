//! The default method, which follows any number of people from sweep to sweep.

use super::{ids::Ids, seams, verdicts::Verdicts};
use crate::{
    layout::{Layout, Region},
    rounds::Round,
};
use rti_model::{Person, Point};
use rti_tracking::{Memory, Place, Scene, Tracks, Verdict};
use rti_wire::pb;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Followed {
    tracks: Tracks,
    /// Per region.
    scenes: Vec<Scene>,
    ids: Ids,
    #[serde(skip)]
    verdicts: Verdicts,
    /// The time of the last round.
    time_s: f64,
}

impl Followed {
    pub fn new(speed_m_per_s: f64, layout: &Layout) -> Self {
        let scenes = layout.regions.iter().map(|region| Scene::new(region.group)).collect();
        Self {
            tracks: Tracks::new(speed_m_per_s),
            scenes,
            ids: Ids::default(),
            verdicts: Verdicts::default(),
            time_s: 0.0,
        }
    }

    /// Whether it can be that of `layout`.
    pub fn fits(&self, layout: &Layout) -> bool {
        self.scenes.len() == layout.regions.len()
    }

    pub fn update(&mut self, layout: &Layout, time_s: f64, round: &Round) {
        self.time_s = time_s;
        let observed = |point: Point| {
            let is_near = |region: usize| layout.regions[region].reach.contains(point);
            let has_answered =
                |region| round.find(region).is_ok_and(|index| !round.answers[index].unknown);
            round.answers.iter().any(|answer| is_near(answer.region))
                && layout.home(point).is_some_and(has_answered)
        };
        for answer in round.answers.iter().filter(|answer| !answer.unknown) {
            self.scenes[answer.region].add(time_s, answer.area);
        }
        let scene_at = |point| {
            let scene = layout.home(point).map(|home| self.scenes[home]).unwrap_or_default();
            scene.with_entrance(layout.entrance_m(point))
        };
        self.tracks.observe(time_s, &seams::merge(layout, &round.answers), observed, scene_at);
    }

    pub fn rearrange(&mut self, layout: &Layout, earlier: &[Option<usize>]) {
        let scene = |(region, earlier): (&Region, &Option<usize>)| {
            earlier.map(|index| self.scenes[index]).unwrap_or_default().in_group(region.group)
        };
        self.scenes = layout.regions.iter().zip(earlier).map(scene).collect();
    }

    pub fn deny(&mut self, empty: impl Fn(Point) -> bool) {
        self.tracks.deny(empty);
    }

    pub fn forget(&mut self, layout: &Layout, region: usize) {
        self.tracks.forget(|point| layout.home(point) == Some(region));
    }

    pub fn list(
        &mut self,
        floor: &str,
        layout: &Layout,
        known: impl Fn(usize) -> bool,
    ) -> Vec<pb::Person> {
        // No sweep would ever end a track that was predicted off the floor.
        self.tracks
            .forget(|point| layout.regions.iter().all(|region| !region.reach.contains(point)));
        let ids = self.tracks.places().map(|place| place.track.id);
        self.ids.retain(ids.chain(self.tracks.memories().map(|memory| memory.id)));
        let listed = self.tracks.places().filter_map(|place| {
            let Place { track: person, verdict, .. } = place;
            let home = layout.home(person.position).filter(|&home| known(home));
            let state = if let Verdict::Person(state) = verdict { Some(state) } else { None };
            let track =
                state.and(home).map(|_| self.ids.of(person.id)).or(self.ids.given(person.id));
            let (reason, state_s) = self.verdicts.note(floor, track, &place, self.time_s);
            let sent = pb::Person::new(
                Person { id: track?, ..person },
                &layout.regions[home?].id,
                Some(state?),
            );
            Some(pb::Person { reason: reason.into(), state_s: state_s as f32, ..sent })
        });
        let people = listed.collect();
        self.verdicts.end_update(floor);
        people
    }

    /// The tracks that `region` is to score, the likeliest first.
    pub fn predictions(&self, _layout: &Layout, _region: usize) -> Vec<pb::Prediction> {
        Vec::new()
    }

    /// The disturbed places that are not people.
    pub fn changes(&self) -> Vec<pb::Place> {
        let changes =
            self.tracks.places().filter(|place| matches!(place.verdict, Verdict::Change(_)));
        changes.map(|place| place.track.position.into()).collect()
    }

    /// Where somebody was still until lately, and may be again.
    pub fn resting_places(&self) -> Vec<pb::Place> {
        self.tracks.vacant_resting_places().map(pb::Place::from).collect()
    }

    /// What to keep over a restart, under the published ids.
    pub fn memories(&mut self) -> Vec<Memory> {
        let published = |mut memory: Memory| {
            memory.id = self.ids.of(memory.id);
            memory
        };
        self.tracks.memories().map(published).collect()
    }

    pub fn remember(&mut self, layout: &Layout, memories: Vec<Memory>) {
        for memory in memories.into_iter().filter(|memory| layout.home(memory.position).is_some()) {
            self.ids.reserve(memory.id);
            self.tracks.remember(memory);
        }
    }

    pub fn published(&mut self, people: &[pb::Person], adopt: bool) {
        self.ids.note(people);
        if adopt {
            self.ids.adopt(self.tracks.people(), people);
        }
    }
}

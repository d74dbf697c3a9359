//! The default method, which follows any number of people from sweep to sweep.

use super::{
    ids::Ids,
    seams,
    verdicts::{Verdicts, clues},
};
use crate::{
    layout::{Layout, Region},
    rounds::Round,
};
use rti_model::{Person, Point, internal::stop_at_walls};
use rti_tracking::{
    Scene, Verdict,
    internal::{Filter, Parameters, Search, Track, add_after_outage, with_doors, with_edge},
};
use rti_wire::pb;

/// A track that is less probable than this is left out of messages.
const MIN_LISTED: f64 = 0.01;

pub(crate) struct Followed {
    pub filter: Filter,
    /// Per region.
    pub(super) scenes: Vec<Scene>,
    /// Per region, the time of its last answer, unless there has been an outage of unknown length.
    pub(super) answered_s: Vec<Option<f64>>,
    pub(super) ids: Ids,
    pub(super) verdicts: Verdicts,
}

impl Followed {
    pub fn new(speed_m_per_s: f64, layout: &Layout) -> Self {
        Self {
            filter: Filter::new(speed_m_per_s, Parameters::default()),
            scenes: layout.regions.iter().map(|region| Scene::new(region.group)).collect(),
            answered_s: vec![None; layout.regions.len()],
            ids: Ids::default(),
            verdicts: Verdicts::default(),
        }
    }

    pub fn update(&mut self, layout: &Layout, time_s: f64, round: &Round) {
        let observed = |point: Point| {
            let is_near = |region: usize| layout.regions[region].reach.contains(point);
            let has_answered =
                |region| round.find(region).is_ok_and(|index| !round.answers[index].unknown);
            round.answers.iter().any(|answer| is_near(answer.region))
                && layout.home(point).is_some_and(has_answered)
        };
        let period_s = round.step.elapsed_s / (round.step.missed as f64 + 1.0);
        for answer in round.answers.iter().filter(|answer| !answer.unknown) {
            let last_s = self.answered_s[answer.region].replace(time_s);
            let unheard_s =
                last_s.map_or(f64::INFINITY, |it| time_s - it - period_s + round.skipped_s);
            add_after_outage(&mut self.scenes[answer.region], time_s, answer.area, unheard_s);
        }

        let peaks = seams::merge(layout, &round.answers);
        let scene_at = |point| scene_at(layout, &self.scenes, point);
        self.filter.observe(&layout.walls, time_s, &peaks, observed, scene_at);
    }

    /// Takes a gateway's search for rhythms.
    pub fn hear(&mut self, layout: &Layout, search: &Search) {
        self.filter.hear(search, |point| scene_at(layout, &self.scenes, point));
    }

    pub fn rearrange(&mut self, layout: &Layout, earlier: &[Option<usize>]) {
        let scene = |(region, earlier): (&Region, &Option<usize>)| {
            earlier.map(|index| self.scenes[index]).unwrap_or_default().in_group(region.group)
        };
        self.scenes = layout.regions.iter().zip(earlier).map(scene).collect();
        self.answered_s = earlier.iter().map(|&index| self.answered_s[index?]).collect();
    }

    /// Notes that a region has long had no data. Its tracks wait for it.
    pub fn interrupt(&mut self, region: usize) {
        self.answered_s[region] = None;
    }

    /// Lists the people in the regions that are `known`, and the other tracks.
    pub fn list(
        &mut self,
        floor: &str,
        layout: &Layout,
        known: impl Fn(usize) -> bool,
    ) -> pb::Positions {
        let mut positions = pb::Positions::default();
        // No sweep would ever end a track that was predicted off the floor.
        let is_on_floor = |track: &Track| {
            layout.regions.iter().any(|it| it.reach.contains(track.motion.position))
        };
        self.filter.tracks.retain(is_on_floor);
        self.ids.retain(self.filter.tracks.iter().filter_map(|track| track.id));
        let time_s = self.filter.time_s.unwrap_or(0.0);
        for track in &self.filter.tracks {
            let (at, probability) = (track.motion.position, track.belief.person());
            let unreported = pb::Place { probability: Some(probability as f32), ..at.into() };
            let place = track.place(layout.min_probability(at));
            let home = layout.home(at).filter(|&home| known(home));
            if let Some((place, home)) = place.zip(home)
                && let Verdict::Person(state) = place.verdict
            {
                let id = self.ids.of(place.track.id);
                let (reason, state_s) = self.verdicts.note(floor, Some(id), &place, time_s);
                let position =
                    stop_at_walls(&layout.walls, track.reported_position(), place.track.position);
                let home = layout.home(position).filter(|&it| known(it)).unwrap_or(home);
                positions.people.push(pb::Person {
                    reason: reason.into(),
                    state_s: state_s as f32,
                    probability: unreported.probability,
                    clues: clues(track),
                    breaths_per_min: track.breaths_per_min().filter(|_| layout.publishes_rate),
                    behind_wall: (position != place.track.position)
                        .then(|| place.track.position.into()),
                    ..pb::Person::new(
                        Person { id, position, ..place.track },
                        &layout.regions[home].id,
                        Some(state),
                    )
                });
                continue;
            }
            if let Some(place) = place {
                self.verdicts.note(floor, self.ids.given(place.track.id), &place, time_s);
            }
            positions.resting_places.extend((probability >= MIN_LISTED).then_some(unreported));
            positions
                .changes
                .extend((place.is_some() && track.belief.thing() > 0.5).then_some(unreported));
        }
        self.verdicts.end_update(floor);
        positions
    }

    /// The tracks that `region` is to score, the likeliest first.
    pub fn predictions(&self, layout: &Layout, region: usize) -> Vec<pb::Prediction> {
        let is_near = |track: &&Track| {
            track.id.is_some()
                && layout.regions[region].window.grown(0.5).contains(track.motion.position)
        };
        let mut tracks: Vec<_> = self.filter.tracks.iter().filter(is_near).collect();
        tracks.sort_by(|a, b| b.belief.person().total_cmp(&a.belief.person()));
        let prediction = |Track { belief, motion, .. }: &Track| pb::Prediction {
            x: motion.position.x,
            y: motion.position.y,
            walking: belief.walking as f32,
            still: (belief.still + belief.hidden).min(1.0) as f32,
            thing: belief.thing().min(1.0) as f32,
        };
        tracks.into_iter().map(prediction).collect()
    }

    /// What to keep over a restart, under the published ids.
    pub fn resting(&mut self) -> Vec<Track> {
        let people = self.filter.resting().filter(|track| track.belief.person() >= MIN_LISTED);
        people
            .map(|track| Track { id: track.id.map(|id| self.ids.of(id)), ..track.clone() })
            .collect()
    }

    pub fn restore(&mut self, layout: &Layout, tracks: Vec<Track>) {
        for track in tracks.into_iter().filter(|track| layout.home(track.motion.position).is_some())
        {
            track.id.inspect(|&id| self.ids.reserve(id));
            self.filter.restore(track);
        }
    }

    /// Notes the people that some tracker published. With `adopt`, its own tracks take their ids.
    pub fn published(&mut self, layout: &Layout, people: &[pb::Person], adopt: bool) {
        self.ids.note(people);
        if adopt {
            let places =
                self.filter.tracks.iter().filter_map(|it| it.place(layout.min_probability));
            self.ids.adopt(places.map(|place| place.track), people);
        }
    }
}

/// The scene of the region around a `point`, as seen from there.
fn scene_at(layout: &Layout, scenes: &[Scene], point: Point) -> Scene {
    let scene = layout.home(point).map(|home| scenes[home]).unwrap_or_default();
    with_edge(with_doors(scene, layout.doors_m(point)), layout.edge_m(point))
}

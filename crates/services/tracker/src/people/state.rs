//! The default method's state, to and from its message.

use super::{followed::Followed, ids::Ids, track_state};
use crate::layout::{Layout, Region};
use rti_model::Count;
use rti_tracking::{
    Scene,
    internal::{Filter, MAX_TRACKS, scene_fields},
};
use rti_wire::{evidence::encode_count, internal::is_amount, pb};

impl Followed {
    /// All that decides the people after the next sweep, but for the site and its settings.
    pub fn state(&self) -> pb::FilterState {
        let Self { filter, scenes, answered_s, ids, verdicts: _ } = self;
        let Filter { parameters: _, speed_m_per_s: _, ref tracks, last_id, time_s, ref denied } =
            *filter;
        pb::FilterState {
            tracks: tracks.iter().map(track_state::encode_track).collect(),
            last_id,
            time_s,
            scenes: scenes.iter().zip(answered_s).map(|(&it, &at)| encode_scene(it, at)).collect(),
            ids: Some(ids.state()),
            denied: denied.iter().copied().map(track_state::encode_breath).collect(),
        }
    }

    /// The same filter with that `state`, if it is a possible one for `layout`.
    pub fn resumed(&self, layout: &Layout, state: &pb::FilterState) -> Option<Self> {
        let pb::FilterState { ref tracks, last_id, time_s, ref scenes, ref ids, ref denied } =
            *state;
        let fits = tracks.len().max(denied.len()) <= MAX_TRACKS
            && scenes.len() == layout.regions.len()
            && time_s.is_none_or(is_amount);
        if !fits {
            return None;
        }
        let tracks = tracks.iter().map(track_state::decode_track).collect::<Option<_>>()?;
        let denied = denied.iter().map(track_state::decode_breath).collect::<Option<_>>()?;
        Some(Self {
            filter: Filter { tracks, last_id, time_s, denied, ..self.filter.clone() },
            scenes: scenes.iter().zip(&layout.regions).map(decode_scene).collect::<Option<_>>()?,
            answered_s: scenes.iter().map(|scene| scene.answered_s).collect(),
            ids: Ids::from_state(ids.as_ref()?),
            verdicts: Default::default(),
        })
    }
}

fn encode_scene(mut scene: Scene, answered_s: Option<f64>) -> pb::SceneState {
    let (&mut changes, [&mut watched_s, &mut outage, &mut usual_pairs], &mut time_s) =
        scene_fields(&mut scene);
    pb::SceneState {
        changes: changes.map(encode_count),
        watched_s,
        outage,
        usual_pairs,
        time_s,
        answered_s,
    }
}

fn decode_scene((state, region): (&pb::SceneState, &Region)) -> Option<Scene> {
    let mut scene = Scene::new(region.group);
    let (changes, [watched_s, outage, usual_pairs], time_s) = scene_fields(&mut scene);
    *changes = state.changes.map(|pb::Count { set, of }| Count { set, of });
    (*watched_s, *outage, *time_s) = (state.watched_s, state.outage, state.time_s);
    *usual_pairs = state.usual_pairs;
    let is_possible =
        state.changes.is_none_or(|it| is_amount(it.of.into()) && (0.0..=it.of).contains(&it.set))
            && (0.0..=1.0).contains(&state.outage)
            && [Some(state.watched_s), Some(state.usual_pairs), state.time_s, state.answered_s]
                .into_iter()
                .flatten()
                .all(is_amount);
    is_possible.then_some(scene)
}

//! One track, to and from its message.

use rti_tracking::internal::{Birth, Breath, Classes, Clues, Kinematics, Seat, Stopped, Track};
use rti_wire::{
    internal::{decode_vector, encode_vector, is_amount},
    pb,
};

/// The filter takes the exponential of some evidence, which never comes near this many nats.
const MAX_NATS: f64 = 100.0;
/// The most that rounding adds to a sum of probabilities, or to a product of variances.
const ROUNDING: f64 = 1e-6;

pub(crate) fn encode_track(track: &Track) -> pb::TrackState {
    let Track {
        id,
        belief: Classes { absent, walking, still, hidden, object, flutter },
        motion:
            Kinematics {
                position,
                velocity,
                position_variance,
                covariance,
                velocity_variance,
                free_variance,
            },
        rest,
        stopped,
        clues: Clues { origin, shadow, motion, shape, echoes, life, other },
        recent_motion,
        uncounted,
        visibility,
        spacing_variance,
        birth,
        age_s,
        seat: Seat { position: seat, quiet_s, stirred_s, unseen_s, since_s, stayed_s, shown_s },
        breath,
        rate: _,
        group,
        time_s,
        period_s,
        departure: _,
    } = *track;
    pb::TrackState {
        id,
        belief: Some(pb::TrackBelief { absent, walking, still, hidden, object, flutter }),
        motion: Some(pb::TrackMotion {
            position: encode_vector(position),
            velocity: encode_vector(velocity),
            position_variance,
            covariance,
            velocity_variance,
            free_variance,
        }),
        rest: encode_vector(rest),
        stopped: stopped.and_then(|it| encode_vector(it.position)),
        behind_wall_s: stopped.map_or(0.0, |it| it.behind_s),
        clues: Some(pb::TrackClues { origin, shadow, motion, shape, echoes, life, other }),
        recent_motion,
        uncounted: uncounted.into(),
        visibility,
        var_spacing: spacing_variance,
        birth: birth.and_then(|it| encode_vector(it.position)),
        birth_entrance: birth.map_or(0.0, |it| it.entrance),
        birth_since_s: birth.map_or(0.0, |it| it.since_s),
        age_s,
        seat: Some(pb::TrackSeat {
            position: encode_vector(seat),
            quiet_s,
            stirred_s,
            unseen_s,
            since_s,
            stayed_s,
            shown_s,
        }),
        breath: breath.map(encode_breath),
        group: group as u32,
        time_s,
        period_s,
    }
}

/// The track, unless a part is missing or the filter cannot have given its numbers.
pub(super) fn decode_track(state: &pb::TrackState) -> Option<Track> {
    let pb::TrackBelief { absent, walking, still, hidden, object, flutter } = state.belief?;
    let pb::TrackMotion {
        position,
        velocity,
        position_variance,
        covariance,
        velocity_variance,
        free_variance,
    } = state.motion?;
    let pb::TrackClues { origin, shadow, motion, shape, echoes, life, other } = state.clues?;
    let pb::TrackSeat { position: seat, quiet_s, stirred_s, unseen_s, since_s, stayed_s, shown_s } =
        state.seat?;
    let pb::TrackState { recent_motion, visibility, var_spacing, age_s, time_s, period_s, .. } =
        *state;

    let classes = [absent, walking, still, hidden, object, flutter];
    let variances = [position_variance, velocity_variance, free_variance, var_spacing];
    let seconds =
        [age_s, time_s, period_s, quiet_s, stirred_s, unseen_s, since_s, stayed_s, shown_s];
    let nats = [origin, shadow, motion, shape, other, recent_motion, visibility];
    let vectors = [position, velocity, seat, state.rest, state.birth, state.stopped];
    let mut signed = vectors.into_iter().flatten().flat_map(|it| [it.x, it.y]).chain(nats);
    let is_possible =
        classes.iter().chain(&state.uncounted).all(|it| (0.0..=1.0 + ROUNDING).contains(it))
            && (classes.iter().sum::<f64>() - 1.0).abs() < ROUNDING
            && variances
                .into_iter()
                .chain(seconds)
                .chain([state.birth_entrance, state.birth_since_s, state.behind_wall_s])
                .all(is_amount)
            && covariance.powi(2) <= position_variance * velocity_variance + ROUNDING
            && signed.all(|it| is_amount(it.abs()))
            && [echoes, life, shape].iter().all(|it| it.abs() < MAX_NATS);
    if !is_possible {
        return None;
    }
    Some(Track {
        departure: Default::default(),
        id: state.id,
        belief: Classes { absent, walking, still, hidden, object, flutter },
        motion: Kinematics {
            position: decode_vector(position)?,
            velocity: decode_vector(velocity)?,
            position_variance,
            covariance,
            velocity_variance,
            free_variance,
        },
        rest: decode_vector(state.rest)?,
        stopped: decode_vector(state.stopped)
            .map(|position| Stopped { position, behind_s: state.behind_wall_s }),
        clues: Clues { origin, shadow, motion, shape, echoes, life, other },
        recent_motion,
        uncounted: std::array::from_fn(|index| state.uncounted.get(index).copied().unwrap_or(0.0)),
        visibility,
        spacing_variance: var_spacing,
        birth: decode_vector(state.birth).map(|position| Birth {
            position,
            entrance: state.birth_entrance,
            since_s: state.birth_since_s,
        }),
        age_s,
        seat: Seat {
            position: decode_vector(seat)?,
            quiet_s,
            stirred_s,
            unseen_s,
            since_s,
            stayed_s,
            shown_s,
        },
        breath: state.breath.as_ref().map_or(Some(None), |it| decode_breath(it).map(Some))?,
        rate: None,
        group: state.group as usize,
        time_s,
        period_s,
    })
}

pub(crate) fn encode_breath(breath: Breath) -> pb::TrackBreath {
    let Breath { position, nodes, seen_s, missed_s, before, doubt, calm_s } = breath;
    let (position, nodes) = (encode_vector(position), nodes.into());
    pb::TrackBreath { position, nodes, seen_s, missed_s, before, doubt, calm_s }
}

/// The breath, unless the filter cannot have given its numbers.
pub(crate) fn decode_breath(state: &pb::TrackBreath) -> Option<Breath> {
    let pb::TrackBreath { position, ref nodes, seen_s, missed_s, before, doubt, calm_s } = *state;
    let (position, nodes) = (decode_vector(position)?, nodes[..].try_into().ok()?);
    let is_possible =
        [position.x.abs(), position.y.abs(), seen_s, missed_s, calm_s].into_iter().all(is_amount)
            && seen_s > 0.0
            && [before, doubt].iter().all(|it| (0.0..=1.0 + ROUNDING).contains(it));
    is_possible.then_some(Breath { position, nodes, seen_s, missed_s, before, doubt, calm_s })
}

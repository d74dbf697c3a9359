//! Totals: floors, groups and the site, which report like zones and count each person once.

mod floor;
mod sums;
mod view;

pub(crate) use floor::FloorTotal;
pub use sums::Sums;
pub use view::ScopeView;

use crate::{Unavailable, unavailable::lost_links};
use rti_site::Name;
use rti_wire::pb;
use std::collections::BTreeSet;

/// The sum of some `parts`, each of which comes with its floor. It is unknown if any of them is.
fn sum(label: &str, parts: &[(&Name, pb::ZoneState)]) -> pb::ZoneState {
    let states = || parts.iter().map(|(_, state)| state);
    let silent = BTreeSet::from_iter(states().flat_map(|it| it.silent_nodes.iter().copied()));
    let state = match states().find(|state| !state.available) {
        _ if parts.is_empty() => Unavailable::Blind.state(label),
        Some(_) if !silent.is_empty() => lost_links(label, silent.into_iter().collect()),
        Some(state) => pb::ZoneState { reason: state.reason.clone(), ..Default::default() },
        None => known_sum(parts),
    };
    pb::ZoneState {
        label: label.into(),
        time_us: states().map(|it| it.time_us).max().unwrap_or(0),
        last_moved_us: states().filter_map(|it| it.last_moved_us).max(),
        ..state
    }
}

fn known_sum(parts: &[(&Name, pb::ZoneState)]) -> pb::ZoneState {
    let states = || parts.iter().map(|(_, state)| state);
    let occupied = || states().filter(|state| state.occupied);
    let mut people = BTreeSet::new();
    for (floor, state) in parts {
        // A tracker of an earlier release gives only the tracks that entered.
        let entered = state.stays.iter().map(|stay| stay.track).filter(|_| state.tracks.is_empty());
        people.extend(state.tracks.iter().copied().chain(entered).map(|track| (*floor, track)));
    }
    let count = states().map(|it| it.count).fold(people.len() as u32, u32::max);
    pb::ZoneState {
        available: true,
        occupied: count > 0,
        count,
        tracks: people.into_iter().map(|(_, track)| track).collect(),
        dwell_s: occupied().map(|it| it.dwell_s).fold(0.0, f64::max),
        motion: states().any(|it| it.motion),
        walking: states().any(|it| it.walking),
        unsure: count > 0 && occupied().all(|it| it.unsure),
        probability: states().filter_map(|it| it.probability).reduce(f32::max),
        breaths_per_min: states().find_map(|it| it.breaths_per_min).filter(|_| count == 1),
        ..Default::default()
    }
}

/// A state without what changes all the time, and is no reason to publish it again.
fn without_times(state: &pb::ZoneState) -> pb::ZoneState {
    pb::ZoneState { dwell_s: 0.0, time_us: 0, last_moved_us: None, ..state.clone() }
}

//! What only rti's own crates call. It carries no promise, and may change in any release.

use crate::Timeline;
use rti_wire::{internal::is_amount, pb};

/// A floor's state that holds this `timeline`, and nothing else.
pub fn encode_timeline(timeline: &Timeline) -> pb::FloorState {
    let Timeline { time_s, reached: _, ref gateways } = *timeline;
    let gateways = gateways.iter().map(|&time_s| pb::FloorTime { time_s }).collect();
    pb::FloorState { time_s, gateways, ..Default::default() }
}

/// The timeline in a floor's `state`, if its times are possible.
pub fn decode_timeline(state: &pb::FloorState) -> Option<Timeline> {
    let gateways: Vec<_> = state.gateways.iter().map(|it| it.time_s).collect();
    let is_possible = gateways.iter().flatten().copied().chain([state.time_s]).all(is_amount);
    is_possible.then_some(Timeline { time_s: state.time_s, reached: None, gateways })
}

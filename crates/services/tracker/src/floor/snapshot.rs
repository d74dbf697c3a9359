//! A floor's snapshot, and carrying on from one.

use super::{Data, Floor, old_snapshot};
use crate::ignored::Ignored;
use rti_cadence::{
    Cadence,
    internal::{decode_timeline, encode_timeline},
};
use rti_wire::{Rejected, pb};
use std::time::Duration;

impl Floor {
    /// The last sweep of each gateway whose round was closed, and its state after them.
    pub fn snapshot(&mut self, now: Duration) -> pb::Snapshot {
        let sweeps =
            self.gateways.iter().filter_map(|it| Some(it.closed?.sweep_id(it.gateway.as_str())));
        let state = pb::FloorState {
            filter: self.people.followed().map(|followed| followed.state()),
            known: self.data.iter().map(|data| matches!(data, Data::Known(_))).collect(),
            ignored: self.ignored.0.iter().copied().collect(),
            sensors: self.sensors.states(now),
            ..encode_timeline(&self.timeline)
        };
        pb::Snapshot { sweeps: sweeps.collect(), floor: Some(state), ..Default::default() }
    }

    pub fn resume(&mut self, now: Duration, snapshot: &pb::Snapshot) -> Result<(), Rejected> {
        let state =
            snapshot.floor.clone().map_or_else(|| old_snapshot::decode(&snapshot.state), Ok)?;
        let unfit = || {
            Rejected("it is for another method, or other regions or gateways, or is damaged".into())
        };
        let timeline = decode_timeline(&state)
            .filter(|it| it.fits(self.gateways.len()) && state.known.len() == self.data.len())
            .ok_or_else(unfit)?;
        match (self.people.followed(), &state.filter) {
            (Some(own), Some(filter)) => {
                *own = own.resumed(&self.layout, filter).ok_or_else(unfit)?
            }
            (None, None) => {}
            _ => return Err(unfit()),
        }
        let until = now.saturating_add(Cadence::default().patience());
        self.data = state
            .known
            .iter()
            .map(|&known| if known { Data::Known(until) } else { Data::Lost(now) })
            .collect();
        (self.timeline, self.ignored) = (timeline, Ignored(state.ignored.into_iter().collect()));
        self.sensors.resume(now, state.sensors);
        for rounds in &mut self.gateways {
            let last = snapshot.sweeps.iter().find(|it| it.gateway == rounds.gateway.as_str());
            if let Some(last) = last {
                rounds.resume(now, last.into());
            }
        }
        Ok(())
    }
}

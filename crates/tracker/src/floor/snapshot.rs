//! A floor's snapshot, and carrying on from one.

use super::{Data, Floor};
use crate::ignored::Ignored;
use rti_cadence::{Cadence, Timeline};
use rti_calibration::snapshot;
use rti_wire::{Rejected, pb};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// Zones are left out, as positions do not depend on them.
#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    timeline: Timeline,
    ignored: Ignored,
    /// Per region, whether it has data.
    known: Vec<bool>,
}

impl Floor {
    /// The last sweep of each gateway whose round was closed, and its state after them.
    pub fn snapshot(&mut self) -> (Vec<pb::SweepId>, State) {
        let sweeps =
            self.gateways.iter().filter_map(|it| Some(it.closed?.sweep_id(it.gateway.as_str())));
        let state = State {
            timeline: self.timeline.clone(),
            ignored: self.ignored.clone(),
            known: self.data.iter().map(|data| matches!(data, Data::Known(_))).collect(),
        };
        (sweeps.collect(), state)
    }

    pub fn resume(&mut self, now: Duration, snapshot: &pb::Snapshot) -> Result<(), Rejected> {
        let State { timeline, ignored, known } = snapshot::decode(&snapshot.state)?;
        let fits = timeline.fits(self.gateways.len()) && known.len() == self.data.len();
        if !fits {
            return Err(Rejected("it is for another method, or other regions or gateways".into()));
        }
        let until = now.saturating_add(Cadence::default().patience());
        self.data = known
            .iter()
            .map(|&known| if known { Data::Known(until) } else { Data::Lost(now) })
            .collect();
        (self.timeline, self.ignored) = (timeline, ignored);
        for rounds in &mut self.gateways {
            let last = snapshot.sweeps.iter().find(|it| it.gateway == rounds.gateway.as_str());
            if let Some(last) = last {
                rounds.resume(now, last.into());
            }
        }
        Ok(())
    }
}

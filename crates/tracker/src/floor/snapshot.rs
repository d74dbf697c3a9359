//! A floor's snapshot, and carrying on from one.

use super::{Data, Floor};
use crate::{ignored::Ignored, people::Followed, timeline::Timeline};
use rti_cadence::{Cadence, Stamp};
use rti_calibration::snapshot;
use rti_model::Timestamp;
use rti_wire::{Rejected, pb};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// Zones are left out, as positions do not depend on them.
#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    /// Nothing with the paper's method.
    people: Option<Followed>,
    timeline: Timeline,
    ignored: Ignored,
    /// Per region, whether it has data.
    known: Vec<bool>,
}

impl Floor {
    /// The last sweep of each gateway whose round was closed, and its state after them.
    pub fn snapshot(&mut self) -> (Vec<pb::SweepId>, State) {
        let sweeps = self.gateways.iter().filter_map(|rounds| {
            let Stamp { boot_id, sequence, time } = rounds.closed?;
            Some(pb::SweepId {
                gateway: rounds.gateway.to_string(),
                boot_id,
                sequence,
                time_us: time.0,
            })
        });
        let state = State {
            people: self.people.followed().cloned(),
            timeline: self.timeline.clone(),
            ignored: self.ignored.clone(),
            known: self.data.iter().map(|data| matches!(data, Data::Known(_))).collect(),
        };
        (sweeps.collect(), state)
    }

    pub fn resume(&mut self, now: Duration, snapshot: &pb::Snapshot) -> Result<(), Rejected> {
        let State { people, timeline, ignored, known } = snapshot::decode(&snapshot.state)?;
        let fits = timeline.fits(self.gateways.len()) && known.len() == self.data.len();
        match (self.people.followed(), people) {
            (Some(own), Some(people)) if fits && people.fits(&self.layout) => *own = people,
            (None, None) if fits => {}
            _ => {
                return Err(Rejected(
                    "it is for another method, or other regions or gateways".into(),
                ));
            }
        }
        let until = now.saturating_add(Cadence::default().patience());
        self.data = known
            .iter()
            .map(|&known| if known { Data::Known(until) } else { Data::Lost(now) })
            .collect();
        (self.timeline, self.ignored) = (timeline, ignored);
        for rounds in &mut self.gateways {
            let last = snapshot.sweeps.iter().find(|it| it.gateway == rounds.gateway.as_str());
            if let Some(&pb::SweepId { boot_id, sequence, time_us, .. }) = last {
                rounds.resume(now, Stamp { boot_id, sequence, time: Timestamp(time_us) });
            }
        }
        Ok(())
    }
}

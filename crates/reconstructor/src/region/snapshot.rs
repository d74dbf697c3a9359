//! A region's snapshot, and carrying on from one.

use super::{Questions, Region};
use crate::{feed::Feed, imager};
use rti_calibration::snapshot;
use rti_wire::{Rejected, pb};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    imager: Option<imager::State>,
    unimaged_s: f64,
    /// Per gateway, whether its last sweep is yet to be imaged.
    fresh: Vec<bool>,
    #[serde(default)]
    questions: Questions,
}

impl Region {
    /// The last sweep of each of its gateways, and its state after them.
    pub fn snapshot(&self, feeds: &[Feed]) -> (Vec<pb::SweepId>, State) {
        let sweeps = self
            .sources
            .iter()
            .map(|source| &feeds[source.feed])
            .filter_map(|feed| Some(feed.cadence.last()?.sweep_id(feed.gateway.as_str())));
        let fresh = self.sources.iter().map(|source| source.fresh).collect();
        (
            sweeps.collect(),
            State {
                imager: self.imager.state(),
                unimaged_s: self.unimaged_s,
                fresh,
                questions: self.questions.clone(),
            },
        )
    }

    pub fn resume(&mut self, feeds: &[Feed], snapshot: &pb::Snapshot) -> Result<(), Rejected> {
        let state: State = snapshot::decode(&snapshot.state)?;
        if !self.imager.resume(state.imager) {
            return Err(Rejected("it is for another method, or other nodes or edges".into()));
        }
        (self.unimaged_s, self.questions) = (state.unimaged_s, state.questions);
        for (source, fresh) in self.sources.iter_mut().zip(state.fresh) {
            let last =
                snapshot.sweeps.iter().find(|it| it.gateway == feeds[source.feed].gateway.as_str());
            (source.fresh, source.resumed_after) =
                (fresh, last.map(|it| (it.boot_id, it.sequence)));
        }
        Ok(())
    }

    /// Whether `sweep` came before the snapshot from which it carries on.
    pub(super) fn has_answered(&self, feeds: &[Feed], sweep: &pb::SweepId) -> bool {
        self.sources.iter().any(|source| {
            let covers =
                |(boot_id, sequence)| boot_id == sweep.boot_id && sequence >= sweep.sequence;
            source.resumed_after.is_some_and(covers)
                && feeds[source.feed].gateway.as_str() == sweep.gateway
        })
    }
}

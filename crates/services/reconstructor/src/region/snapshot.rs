//! A region's snapshot, and carrying on from one.

use super::{Questions, Region, old_snapshot};
use crate::{feed::Feed, imager::Likelihood};
use rti_wire::{Rejected, internal::is_amount, pb};

impl Region {
    /// The last sweep of each of its gateways, and its state after them.
    pub fn snapshot(&self, feeds: &[Feed]) -> pb::Snapshot {
        let sweeps = self
            .sources
            .iter()
            .map(|source| &feeds[source.feed])
            .filter_map(|feed| Some(feed.cadence.last()?.sweep_id(feed.gateway.as_str())));
        let state = pb::RegionState {
            imager: self.imager.likelihood().map(Likelihood::state),
            unimaged_s: self.unimaged_s,
            fresh: self.sources.iter().map(|source| source.fresh).collect(),
            questions: Some(self.questions.state()),
            later_steps: self.imager.likelihood().and_then(Likelihood::later_steps),
        };
        pb::Snapshot { sweeps: sweeps.collect(), region: Some(state), ..Default::default() }
    }

    pub fn resume(&mut self, feeds: &[Feed], snapshot: &pb::Snapshot) -> Result<(), Rejected> {
        let state =
            snapshot.region.clone().map_or_else(|| old_snapshot::decode(&snapshot.state), Ok)?;
        let unfit =
            || Rejected("it is for another method, or other nodes or edges, or is damaged".into());
        let questions =
            Questions::from_state(state.questions.unwrap_or_default()).ok_or_else(unfit)?;
        let fits = is_amount(state.unimaged_s)
            && state.fresh.len() == self.sources.len()
            && match self.imager.likelihood_mut() {
                Some(imager) => {
                    state.imager.is_some_and(|state| imager.resume(state))
                        && state.later_steps.is_none_or(|later| imager.restore_later_steps(later))
                }
                None => state.imager.is_none() && state.later_steps.is_none(),
            };
        if !fits {
            return Err(unfit());
        }
        (self.unimaged_s, self.questions) = (state.unimaged_s, questions);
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

//! Holds a summary back until the tracker has dealt with the same sweeps.
//!
//! What the calibrator does then depends on the sweeps alone, and not on which service was
//! quicker.

use crate::occupants::Occupants;
use rti_site::{Name, Network};
use rti_wire::pb;
use std::time::Duration;

/// A tracker that says nothing of the gateway for this long is taken to be down.
const TRACKER_TIMEOUT: Duration = Duration::from_secs(3);

/// A sweep's boot id and sequence number.
pub(crate) type SweepId = (u32, u64);

fn covers(later: SweepId, earlier: SweepId) -> bool {
    later.0 == earlier.0 && later.1 >= earlier.1
}

/// After an outage the tracker needs this many sweeps to find somebody who has come meanwhile.
const SWEEPS_TO_FIND: u64 = 3;

/// One gateway's summaries and positions on their way in.
#[derive(Debug)]
pub(crate) struct Intake {
    pub occupants: Occupants,
    /// The last summary that [`Intake::ready`] returned.
    pub taken: SweepId,
    tracked: SweepId,
    /// The sweeps that the tracker has answered in a row, with data on every region.
    watched: u64,
    tracker_is_down: bool,
    /// A summary, and the later of its arrival and the tracker's last progress.
    waiting: Option<(pb::Summary, Duration)>,
}

impl Intake {
    pub fn new(network: &Network, regions: Vec<Name>) -> Self {
        let occupants = Occupants::new(network, regions);
        Self {
            occupants,
            taken: (0, 0),
            tracked: (0, 0),
            watched: 0,
            tracker_is_down: false,
            waiting: None,
        }
    }

    /// Whether this summary or a later one was already handed on.
    pub fn has_taken(&self, summary: &pb::Summary) -> bool {
        covers(self.taken, id(summary))
    }

    /// Takes a summary. It replaces an older one that still waits.
    pub fn summary(&mut self, now: Duration, summary: &pb::Summary) {
        let waiting = self.waiting.as_ref();
        if !waiting.is_some_and(|(waiting, _)| covers(id(waiting), id(summary))) {
            let since = waiting.map_or(now, |(_, since)| *since);
            self.waiting = Some((summary.clone(), since));
        }
    }

    /// Takes the tracker's answer to a sweep of this gateway.
    pub fn positions(&mut self, now: Duration, sweep: &pb::SweepId, positions: &pb::Positions) {
        let sweep = (sweep.boot_id, sweep.sequence);
        if covers(self.tracked, sweep) {
            return;
        }
        let is_next = sweep.0 == self.tracked.0 && sweep.1 - self.tracked.1 <= SWEEPS_TO_FIND;
        (self.tracked, self.tracker_is_down) = (sweep, false);
        self.occupants.update(positions);
        self.watched = if is_next && self.occupants.is_complete { self.watched + 1 } else { 0 };
        self.occupants.is_complete &= self.watched >= SWEEPS_TO_FIND;
        if let Some((summary, since)) = &mut self.waiting
            && summary.boot_id == sweep.0
        {
            *since = now;
        }
    }

    /// Returns the waiting summary once the tracker has answered its last sweep, or has timed out.
    pub fn ready(&mut self, now: Duration) -> Option<pb::Summary> {
        let (summary, since) = self.waiting.as_ref()?;
        if !covers(self.tracked, id(summary)) {
            if !self.tracker_is_down && now.saturating_sub(*since) < TRACKER_TIMEOUT {
                return None;
            }
            self.tracker_is_down = true;
            self.occupants.is_complete = false;
        }
        self.taken = id(summary);
        self.waiting.take().map(|(summary, _)| summary)
    }
}

fn id(summary: &pb::Summary) -> SweepId {
    (summary.boot_id, summary.sequence)
}

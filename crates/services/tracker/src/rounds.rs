//! Gathers the answers of all regions to each of one gateway's sweeps.

use crate::rhythms::Rhythms;
use rti_cadence::{Cadence, Stamp, Step};
use rti_model::{AreaEvidence, Count, PeakEvidence};
use rti_site::{Name, Network};
use rti_wire::pb;
use std::{
    collections::{BTreeSet, VecDeque},
    time::Duration,
};

/// How long a round waits for a region. One that misses a round is not waited for again until
/// it is heard from, so a shard that dies delays its neighbours once.
const TIMEOUT: Duration = Duration::from_millis(500);
const MAX_OPEN_ROUNDS: usize = 256;

/// What one region saw in one sweep.
pub(crate) struct Answer {
    /// An index into the floor's regions.
    pub region: usize,
    pub unknown: bool,
    /// Whether the region will image the sweep with a later one, and says nothing for now.
    pub deferred: bool,
    pub wants_predictions: bool,
    pub peaks: Vec<PeakEvidence>,
    /// The changes in the whole region, if its method counts them.
    pub area: Option<AreaEvidence>,
    pub outage: Option<pb::Outage>,
}

impl Answer {
    /// Takes one change off each count. A channel in a fade changes with nobody near. Among many pairs that is
    /// recognised as noise or flutter, but a single pair has no others to compare with. So there, more than one
    /// channel must change to count as motion.
    pub fn allow_for_one_pair(&mut self) {
        let of_peaks = self.peaks.iter_mut().map(|peak| &mut peak.changes);
        for changes in self.area.iter_mut().map(|area| &mut area.changes).chain(of_peaks) {
            *changes = *changes - Count { set: 1.0, of: 0.0 };
        }
    }
}

/// One sweep, and the answers to it in the order of their regions.
pub(crate) struct Round {
    pub stamp: Stamp,
    pub step: Step,
    /// The seconds by which the gateway's clock has jumped ahead of that step. It may have been silent.
    pub skipped_s: f64,
    pub answers: Vec<Answer>,
    /// The regions that want predictions after it.
    pub askers: BTreeSet<usize>,
    opened: Duration,
}

pub(crate) struct Rounds {
    pub gateway: Name,
    /// The regions that hear the gateway, in rising order.
    pub listeners: Vec<usize>,
    pub cadence: Cadence,
    pub rhythms: Rhythms,
    /// Per listener, whether rounds wait for it.
    awaited: Vec<bool>,
    open: VecDeque<Round>,
    /// The last sweep whose round was closed.
    pub closed: Option<Stamp>,
    /// In a replay, the last sweep that the snapshot already holds.
    resumed_after: Option<Stamp>,
}

impl Rounds {
    pub fn new(network: &Network, listeners: Vec<usize>) -> Self {
        let awaited = vec![true; listeners.len()];
        Self {
            gateway: network.gateway.clone(),
            rhythms: Rhythms::new(network),
            listeners,
            cadence: Cadence::default(),
            awaited,
            open: VecDeque::new(),
            closed: None,
            resumed_after: None,
        }
    }

    /// Carries on after the sweep with this stamp.
    pub fn resume(&mut self, now: Duration, stamp: Stamp) {
        self.cadence.accept(now, stamp);
        self.rhythms.skip_to(stamp);
        (self.closed, self.resumed_after) = (Some(stamp), Some(stamp));
    }

    /// Adds an answer to its round. A late one is dropped, and so is a second one from a standby.
    ///
    /// Returns whether it wants predictions although its round is over. They are then due at once.
    pub fn add(&mut self, now: Duration, stamp: Stamp, answer: Answer) -> bool {
        if self
            .resumed_after
            .is_some_and(|it| it.boot_id == stamp.boot_id && it.sequence >= stamp.sequence)
        {
            return false;
        }
        if let Ok(listener) = self.listeners.binary_search(&answer.region) {
            self.awaited[listener] = true;
        }
        let same = |round: &&mut Round| {
            (round.stamp.boot_id, round.stamp.sequence) == (stamp.boot_id, stamp.sequence)
        };
        let asker = answer.wants_predictions.then_some(answer.region);
        if let Some(round) = self.open.iter_mut().rfind(same) {
            round.askers.extend(asker);
            if let Err(place) = round.find(answer.region) {
                round.answers.insert(place, answer);
            }
        } else if let Some(step) = self.cadence.accept(now, stamp) {
            let askers = BTreeSet::from_iter(asker);
            self.open.push_back(Round {
                stamp,
                step,
                skipped_s: 0.0,
                answers: vec![answer],
                askers,
                opened: now,
            });
        } else {
            return asker.is_some();
        }
        false
    }

    /// Takes the oldest round, without its deferred answers, if no more can be expected.
    pub fn close(&mut self, now: Duration) -> Option<Round> {
        let oldest = self.open.front()?;
        let overdue =
            now.saturating_sub(oldest.opened) >= TIMEOUT || self.open.len() > MAX_OPEN_ROUNDS;
        for (&region, awaited) in self.listeners.iter().zip(&mut self.awaited) {
            // A region answers in order, so once it has answered a later sweep it lost this one.
            if *awaited && self.open.iter().all(|round| round.find(region).is_err()) {
                if !overdue {
                    return None;
                }
                *awaited = false;
            }
        }
        let mut round = self.open.pop_front()?;
        round.answers.retain(|answer| !answer.deferred);
        if let Some(last) = self.closed.replace(round.stamp) {
            round.skipped_s =
                (round.stamp.time.seconds_since(last.time) - round.step.elapsed_s).max(0.0);
        }
        Some(round)
    }
}

impl Round {
    /// Where the answer of `region` stands, or would stand.
    pub fn find(&self, region: usize) -> Result<usize, usize> {
        self.answers.binary_search_by_key(&region, |answer| answer.region)
    }
}

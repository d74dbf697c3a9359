//! One disturbed place over time: where it is, whether it is there, and what it is.

use crate::{
    entrances::Passage,
    history::History,
    motion::Motion,
    tunables::TUNABLES,
    verdict::{Arrival, Verdict},
};
use rti_model::{PeakEvidence, Person, PersonState, Point, Presence};
use serde::{Deserialize, Serialize};

/// A disturbed place, and the verdict on it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// Its id and position, whether or not it is a person.
    pub track: Person,
    /// What it is.
    pub verdict: Verdict,
    /// How it came about.
    pub arrival: Arrival,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Track {
    /// Given on confirmation, so that false starts use no ids up.
    pub id: Option<u64>,
    pub motion: Motion,
    pub presence: Presence,
    pub history: History,
    pub passage: Passage,
    /// The track beside which this one began, and where that was then.
    pub parent: Option<(u64, Point)>,
    pub group: usize,
    pub spacing_variance: f64,
    pub time_s: f64,
    pub period_s: f64,
}

impl Track {
    /// Adds a sweep to its presence: the evidence of its peak, and that of `motion`.
    pub fn weigh(&mut self, evidence: Option<&PeakEvidence>, motion: f64, is_hidden: bool) {
        // The margin guards against false starts, and somebody who walked here is none.
        let is_still = self.history.verdict() == Verdict::Person(PersonState::Still);
        let own = |seen: &PeakEvidence| {
            seen.peak.evidence + if is_still { seen.margin.into() } else { 0.0 }
        };
        let mut total = evidence.map_or(f64::NEG_INFINITY, own) + motion;
        if is_hidden {
            let hidden = Presence::evidence_while_hidden(self.period_s);
            total = if self.id.is_some() { total.max(hidden) } else { total.min(hidden) };
        }
        self.presence.add(total, self.period_s);
    }

    /// Its place, once it is confirmed. One that came by no entrance must first walk.
    pub fn place(&self) -> Option<Place> {
        let track = Person {
            id: self.id?,
            position: self
                .motion
                .ahead((TUNABLES.age_share * self.period_s).min(TUNABLES.max_age_s)),
            velocity: self.motion.velocity,
            uncertainty_m: self.motion.uncertainty_m(self.spacing_variance),
        };
        let verdict = self.history.verdict();
        (self.passage.is_reported || matches!(verdict, Verdict::Change(_))).then_some(Place {
            track,
            verdict,
            arrival: self.history.arrival(),
        })
    }
}

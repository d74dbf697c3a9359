//! Finds nodes that are not where the site file has them.
//!
//! A candidate is a correction with which the places explain the baselines better. A weak one counts
//! only once walks confirm it. `docs/design/calibration.md` has what this finds in the real networks.

mod baselines;
mod walks;

use crate::{channel::Channel, tunables::TUNABLES};
use baselines::{Candidate, Correction};
use rti_model::Point;
use rti_site::Network;
use rti_wire::pb;
use walks::Walks;

/// What contradicts the site file. Nodes are indices into the network's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Finding {
    /// Each is at the other's place.
    Swapped([usize; 2]),
    /// The first is nearer to the second's place than to its own.
    Misplaced([usize; 2]),
}

/// The candidates for one network.
#[derive(Debug, Default)]
pub(crate) struct Placement {
    clear: Vec<Finding>,
    possible: Vec<Walks>,
}

impl Placement {
    /// The candidates that a window's `channels` give.
    pub fn new(network: &Network, channels: &[Channel]) -> Self {
        let [possible_swap, clear_swap, clear_move] = TUNABLES.placement_scores;
        let is_clear = |candidate: &Candidate| match candidate.correction {
            Correction::Swap(_) => candidate.score >= clear_swap,
            Correction::Move(_) => candidate.score >= clear_move,
        };
        let mut placement = Self::default();
        for candidate in baselines::best_candidates(network, channels, is_clear) {
            match candidate.correction {
                Correction::Swap(nodes) if is_clear(&candidate) => {
                    placement.clear.push(Finding::Swapped(nodes))
                }
                Correction::Move(nodes) if is_clear(&candidate) => {
                    placement.clear.push(Finding::Misplaced(nodes))
                }
                Correction::Swap(nodes) if candidate.score >= possible_swap => {
                    placement.possible.push(Walks::new(nodes, network));
                }
                _ => {}
            }
        }
        placement
    }

    /// Takes a summary, and where people walked during it.
    pub fn follow(&mut self, network: &Network, summary: &pb::Summary, walked: &[Point]) {
        self.possible.iter_mut().for_each(|walks| walks.add(network, summary, walked));
    }

    pub fn findings(&self) -> impl Iterator<Item = Finding> + '_ {
        let likeliest = self.possible.iter().max_by(|a, b| a.score().total_cmp(&b.score()));
        let confirmed = likeliest.filter(|walks| walks.score() >= TUNABLES.sigmas);
        self.clear.iter().copied().chain(confirmed.map(|walks| Finding::Swapped(walks.nodes)))
    }
}

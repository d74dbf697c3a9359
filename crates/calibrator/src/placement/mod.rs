//! Finds nodes that are not where the site file has them.
//!
//! The baselines raise a doubt: other places would explain them better. A weak doubt counts only
//! once walks bear it out. `docs/design/calibration.md` has what this finds in the real networks.

mod baselines;
mod walks;

use crate::model::Channel;
use baselines::{Correction, Doubt};
use rti_model::Point;
use rti_site::Network;
use rti_wire::pb;
use walks::Walks;

/// The scores from which baselines alone name a swap, and a single node. The real networks, as they
/// are, reach 9.
const CLEAR_SWAP: f64 = 15.0;
const CLEAR_MOVE: f64 = 25.0;
/// The score from which a swap is put to the test of walks.
const POSSIBLE_SWAP: f64 = 6.0;
/// The standard deviations by which walks must then favour it.
const WALKS_AGREE: f64 = 3.0;

/// What contradicts the site file. Nodes are indices into the network's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Finding {
    /// Each is at the other's place.
    Swapped([usize; 2]),
    /// The first is nearer to the second's place than to its own.
    Misplaced([usize; 2]),
}

/// The doubts about one network's places.
#[derive(Debug, Default)]
pub(crate) struct Placement {
    clear: Vec<Finding>,
    possible: Vec<Walks>,
}

impl Placement {
    /// The doubts that a window's `channels` raise.
    pub fn new(network: &Network, channels: &[Channel]) -> Self {
        let is_clear = |doubt: &Doubt| match doubt.correction {
            Correction::Swap(_) => doubt.score >= CLEAR_SWAP,
            Correction::Move(_) => doubt.score >= CLEAR_MOVE,
        };
        let mut placement = Self::default();
        for doubt in baselines::doubts(network, channels, is_clear) {
            match doubt.correction {
                Correction::Swap(nodes) if is_clear(&doubt) => {
                    placement.clear.push(Finding::Swapped(nodes))
                }
                Correction::Move(nodes) if is_clear(&doubt) => {
                    placement.clear.push(Finding::Misplaced(nodes))
                }
                Correction::Swap(nodes) if doubt.score >= POSSIBLE_SWAP => {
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
        let borne_out = likeliest.filter(|walks| walks.score() >= WALKS_AGREE);
        self.clear.iter().copied().chain(borne_out.map(|walks| Finding::Swapped(walks.nodes)))
    }
}

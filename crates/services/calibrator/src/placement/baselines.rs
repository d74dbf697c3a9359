//! Whether other places for some nodes would explain the baselines better.
//!
//! A pair's level is modelled as a gain for each of its nodes, less a loss that grows with the
//! logarithm of their distance. A score is the fall in the sum of squared residuals, in variances.

use crate::{channel::Channel, tunables::TUNABLES};
use rti_model::Point;
use rti_site::Network;
use std::collections::BTreeMap;

/// The log-distance model holds from about four wavelengths on, in metres.
const NEAR_FIELD_M: f64 = 0.5;
/// The path-loss exponents that buildings have, from a corridor to many walls.
const EXPONENTS: (f64, f64) = (1.0, 4.0);

/// The rounds in which the gains are fitted.
const ROUNDS: usize = 8;
/// A quick estimate ranks all swaps and moves. This many of each then get a full fit.
const CANDIDATES: usize = 4;
/// The most corrections that are made one after the other.
const MAX_CORRECTIONS: usize = 4;

/// A change to the site file. Nodes are indices into the network's.
#[derive(Clone, Copy, Debug)]
pub(super) enum Correction {
    Swap([usize; 2]),
    /// The first node goes to the place of the second.
    Move([usize; 2]),
}

impl Correction {
    fn applied_to(self, places: &[Point]) -> Vec<Point> {
        let mut places = places.to_vec();
        match self {
            Self::Swap([a, b]) => places.swap(a, b),
            Self::Move([node, to]) => places[node] = places[to],
        }
        places
    }
}

pub(super) struct Candidate {
    pub correction: Correction,
    pub score: f64,
}

/// The best corrections. While the best one `is_clear`, it is made and the search goes on.
pub(super) fn best_candidates(
    network: &Network,
    channels: &[Channel],
    is_clear: impl Fn(&Candidate) -> bool,
) -> Vec<Candidate> {
    let pairs = Pairs::new(network, channels);
    let mut places: Vec<_> = network.nodes.iter().map(|node| node.position).collect();
    let mut best_candidates = Vec::new();
    while best_candidates.len() < MAX_CORRECTIONS {
        let mut candidates = pairs.candidates(&places);
        let clear = candidates.iter().enumerate().filter(|(_, candidate)| is_clear(candidate));
        let Some((best, _)) = clear.max_by(|a, b| a.1.score.total_cmp(&b.1.score)) else {
            best_candidates.extend(candidates);
            break;
        };
        places = candidates[best].correction.applied_to(&places);
        best_candidates.push(candidates.swap_remove(best));
    }
    best_candidates
}

/// The pairs of nodes that were heard.
struct Pairs {
    ends: Vec<[usize; 2]>,
    /// The mean over both directions and all channels, without the nodes' gains.
    levels_db: Vec<f64>,
    /// Per node, its pairs.
    of_node: Vec<Vec<usize>>,
}

struct Fit {
    exponent: f64,
    residuals_db: Vec<f64>,
    squares: f64,
}

fn spreading_db(a: Point, b: Point) -> f64 {
    -10.0 * a.distance(b).max(NEAR_FIELD_M).log10()
}

impl Pairs {
    fn new(network: &Network, channels: &[Channel]) -> Self {
        let mut sums = BTreeMap::<[usize; 2], (f64, f64)>::new();
        for (link, channels) in network.links.iter().zip(channels.chunks(network.channels.len())) {
            let [a, b] = [link.receiver, link.transmitter].map(usize::from);
            for level_dbm in channels.iter().filter_map(|channel| channel.level_dbm.get()) {
                let (sum, count) = sums.entry([a.min(b), a.max(b)]).or_default();
                (*sum, *count) = (*sum + level_dbm, *count + 1.0);
            }
        }
        let mut of_node = vec![Vec::new(); network.nodes.len()];
        for (pair, ends) in sums.keys().enumerate() {
            ends.iter().for_each(|&node| of_node[node].push(pair));
        }
        let mut pairs =
            Self { ends: sums.keys().copied().collect(), levels_db: Vec::new(), of_node };
        pairs.levels_db =
            pairs.without_gains(sums.values().map(|(sum, count)| sum / count).collect());
        pairs
    }

    fn without_gains(&self, mut values: Vec<f64>) -> Vec<f64> {
        for own in std::iter::repeat_n(&self.of_node, ROUNDS).flatten() {
            let gain = own.iter().map(|&pair| values[pair]).sum::<f64>() / own.len() as f64;
            own.iter().for_each(|&pair| values[pair] -= gain);
        }
        values
    }

    fn fit(&self, places: &[Point]) -> Fit {
        let spreading = self.ends.iter().map(|&[a, b]| spreading_db(places[a], places[b]));
        let spreading = self.without_gains(spreading.collect());
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let exponent = dot(&spreading, &self.levels_db) / dot(&spreading, &spreading);
        let exponent = exponent.max(EXPONENTS.0).min(EXPONENTS.1);
        let residuals =
            self.levels_db.iter().zip(&spreading).map(|(level, it)| level - exponent * it);
        let residuals_db: Vec<_> = residuals.collect();
        Fit { exponent, squares: dot(&residuals_db, &residuals_db), residuals_db }
    }

    fn candidates(&self, places: &[Point]) -> Vec<Candidate> {
        let (fit, count) = (self.fit(places), places.len());
        let spreading: Vec<_> =
            places.iter().flat_map(|&a| places.iter().map(move |&b| spreading_db(a, b))).collect();
        // How much the squared residuals of one node's pairs fall if only that node moves, and its gain is fitted
        // again.
        let quick_fall = |node: usize, to: usize| {
            let (mut fall, mut sum, mut pairs) = (0.0, 0.0, 0.0);
            for &pair in &self.of_node[node] {
                let other = self.ends[pair][0] + self.ends[pair][1] - node;
                if other != to {
                    let old = fit.residuals_db[pair];
                    let new = old
                        + fit.exponent
                            * (spreading[node * count + other] - spreading[to * count + other]);
                    (fall, sum, pairs) = (fall + old * old - new * new, sum + new, pairs + 1.0);
                }
            }
            fall + sum * sum / f64::max(pairs, 1.0)
        };
        let (mut swaps, mut moves) = (Vec::new(), Vec::new());
        for (a, b) in (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))) {
            let falls = [quick_fall(a, b), quick_fall(b, a)];
            swaps.push((falls[0] + falls[1], Correction::Swap([a, b])));
            if places[a].distance(places[b]) >= TUNABLES.min_move_m {
                moves.extend(falls.into_iter().zip([[a, b], [b, a]].map(Correction::Move)));
            }
        }
        let best = [swaps, moves].into_iter().flat_map(|mut all| {
            all.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            all.into_iter().take(CANDIDATES)
        });
        let freedom = self.ends.len().saturating_sub(count + 1).max(1) as f64;
        let candidate = |(_, correction): (f64, Correction)| {
            let squares = self.fit(&correction.applied_to(places)).squares;
            Candidate {
                correction,
                score: (fit.squares - squares)
                    / (squares / freedom).max(TUNABLES.min_fading_db.powi(2)),
            }
        };
        best.map(candidate).collect()
    }
}

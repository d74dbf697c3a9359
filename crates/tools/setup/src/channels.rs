//! Which channels a site's networks should use, so that they disturb neither Zigbee nor each other.

use rti_gateway_core::air::MAX_NODES;
use rti_model::internal::commas_up_to;
use rti_site::{Name, Network, Site};
use std::{cmp::Reverse, fmt};

/// A new site's channels. They span the band, and leave out Zigbee's and 26, on which relays call.
pub const DEFAULT_CHANNELS: [u8; 4] = [12, 16, 19, 23];
/// Zigbee2MQTT starts on 11, and Hue uses all four.
const ZIGBEE: [u8; 4] = [11, 15, 20, 25];
/// The other twelve channels as three sets of four, and as four sets of three.
const PLANS: [&[&[u8]]; 2] = [
    &[&DEFAULT_CHANNELS, &[13, 17, 21, 24], &[14, 18, 22, 26]],
    &[&[12, 17, 22], &[13, 18, 23], &[14, 19, 24], &[16, 21, 26]],
];
/// Networks whose nodes come within so many metres hear each other: on one floor, and on floors that
/// follow each other in the site file. These are estimates for 0 dBm indoors.
const REACH_M: [f64; 2] = [15.0, 8.0];
/// The most gateways or pairs that a warning names.
const MAX_NAMED: usize = 12;

/// Which of a site's networks are near each other.
pub struct Channels<'a> {
    site: &'a Site,
    /// For each network, the indices of its neighbours.
    neighbours: Vec<Vec<usize>>,
}

impl<'a> Channels<'a> {
    /// Each floor has its own coordinates. This assumes that the floors' origins are above each other.
    pub fn new(site: &'a Site) -> Self {
        let level = |network: &Network| {
            site.floors.iter().position(|floor| floor.id == network.floor).unwrap_or(0)
        };
        let places =
            Vec::from_iter(site.networks.iter().map(|network| (level(network), network.bounds())));
        let are_near = |one: usize, other: usize| {
            let ((level, (min, max)), (other_level, (other_min, other_max))) =
                (places[one], places[other]);
            let gap_x = (min.x - other_max.x).max(other_min.x - max.x).max(0.0);
            let gap_y = (min.y - other_max.y).max(other_min.y - max.y).max(0.0);
            one != other
                && REACH_M
                    .get(level.abs_diff(other_level))
                    .is_some_and(|&reach_m| gap_x.hypot(gap_y) <= reach_m)
        };
        let all = 0..places.len();
        let neighbours_of = |one| all.clone().filter(|&other| are_near(one, other)).collect();
        Self { site, neighbours: all.clone().map(neighbours_of).collect() }
    }

    /// What is wrong with the channels that the site has.
    pub fn warnings(&self) -> Vec<String> {
        let networks = &self.site.networks;
        let on_zigbee = networks.iter().filter_map(|it| {
            Some(format!("`{}` ({})", it.gateway, common(&it.channels, &ZIGBEE)?))
        });
        let pairs = self.clashes(&self.present()).into_iter().map(|(one, other, shared)| {
            format!("`{}` and `{}` ({shared})", networks[one].gateway, networks[other].gateway)
        });
        let large = networks
            .iter()
            .filter(|it| it.nodes.len() > MAX_NODES)
            .map(|it| format!("`{}` ({})", it.gateway, it.nodes.len()));
        let warnings = [
            short_list(on_zigbee).map(|list| format!("Zigbee often uses the channels 11, 15, 20 and 25, and rti would disturb it there. These gateways have some: {list}.")),
            short_list(pairs).map(|list| format!("these gateways are near each other and share channels, so packets collide: {list}.")),
            short_list(large).map(|list| format!("rti's own firmware takes up to {MAX_NODES} nodes in a network. These gateways have more: {list}.")),
        ];
        warnings.into_iter().flatten().collect()
    }

    /// Channels for each network, so that few neighbours share one. Each network gets four channels,
    /// or three if fewer neighbours then share any.
    pub fn proposal(&self) -> Vec<&'static [u8]> {
        let plans = PLANS.map(|sets| self.assign(sets));
        plans.into_iter().min_by_key(|plan| self.clashes(plan).len()).unwrap_or_default()
    }

    /// Gives each network the set that the fewest of its neighbours have. Next is always the one whose
    /// neighbours have the most different sets (Brélaz's DSatur).
    fn assign(&self, sets: &[&'static [u8]]) -> Vec<&'static [u8]> {
        let mut chosen = vec![None; self.neighbours.len()];
        let mut uses = vec![vec![0; sets.len()]; chosen.len()];
        let urgency = |uses: &[Vec<usize>], index: usize| {
            (
                uses[index].iter().filter(|&&it| it > 0).count(),
                self.neighbours[index].len(),
                Reverse(index),
            )
        };
        while let Some(next) = (0..chosen.len())
            .filter(|&it| chosen[it].is_none())
            .max_by_key(|&it| urgency(&uses, it))
        {
            let set = (0..sets.len()).min_by_key(|&set| uses[next][set]).unwrap_or(0);
            self.neighbours[next].iter().for_each(|&other| uses[other][set] += 1);
            chosen[next] = Some(sets[set]);
        }
        chosen.into_iter().flatten().collect()
    }

    fn present(&self) -> Vec<&[u8]> {
        self.site.networks.iter().map(|network| &network.channels[..]).collect()
    }

    /// The pairs of neighbours that share some of these `channels`, and which.
    fn clashes(&self, channels: &[&[u8]]) -> Vec<(usize, usize, String)> {
        let mut clashes = Vec::new();
        for (one, others) in self.neighbours.iter().enumerate() {
            for &other in others.iter().filter(|&&other| one < other) {
                clashes.extend(common(channels[one], channels[other]).map(|it| (one, other, it)));
            }
        }
        clashes
    }
}

/// The proposal, if it is better than what the site has.
impl fmt::Display for Channels<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (present, proposal) = (self.present(), self.proposal());
        let left = self.clashes(&proposal).len();
        if left >= self.clashes(&present).len()
            && present.iter().all(|it| common(it, &ZIGBEE).is_none())
        {
            return Ok(());
        }
        writeln!(
            f,
            "\nBetter channels. A gateway whose channels change calibrates anew, and has to be taught again:"
        )?;
        for (network, channels) in self.site.networks.iter().zip(proposal) {
            writeln!(f, "gateway  {}  channels = {channels:?}", network.gateway)?;
        }
        if left > 0 {
            writeln!(
                f,
                "Pairs of neighbours that still share channels then: {left}. Their relays take turns."
            )?;
        }
        Ok(())
    }
}

/// Refuses a network that is too large for rti's own firmware.
pub fn check_size(network: &Network) -> Result<(), TooManyNodes> {
    if network.nodes.len() > MAX_NODES {
        Err(TooManyNodes(network.gateway.clone(), network.nodes.len()))
    } else {
        Ok(())
    }
}

/// A gateway, and how many nodes it has.
#[derive(Debug, thiserror::Error)]
#[error(
    "gateway `{0}` has {1} nodes, but rti's firmware takes {MAX_NODES}: give some to another gateway"
)]
pub struct TooManyNodes(Name, usize);

/// The channels that are in both lists, as text, if there are any.
fn common(one: &[u8], other: &[u8]) -> Option<String> {
    let both = Vec::from_iter(one.iter().filter(|it| other.contains(it)).map(u8::to_string));
    (!both.is_empty()).then(|| both.join(", "))
}

/// The first items as a list, followed by the number of the others. `None` if there are no items.
fn short_list(items: impl Iterator<Item = String>) -> Option<String> {
    let items = Vec::from_iter(items);
    (!items.is_empty()).then(|| commas_up_to(&items, MAX_NAMED))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Networks of 10 × 10 m, each on a floor and so many metres along it.
    fn site(places: &[(usize, u32)], channels: impl Fn(usize) -> Vec<u8>) -> Site {
        let mut text =
            "format = 1\nsite = 'a'\nfloor = [{ id = 'f0' }, { id = 'f1' }, { id = 'f2' }]\n"
                .to_owned();
        for (index, (floor, x)) in places.iter().enumerate() {
            let (first, second) = (2 * index, 2 * index + 1);
            text += &format!(
                "[[gateway]]\nid = 'g{index}'\nchannels = {:?}\nnodes = [{first}, {second}]\n",
                channels(index)
            );
            for (id, x, y) in [(first, *x, 0), (second, x + 10, 10)] {
                text += &format!("[[node]]\nid = {id}\nx = {x}\ny = {y}\nfloor = 'f{floor}'\n");
            }
        }
        Site::parse(&text, "site.toml".as_ref()).unwrap()
    }

    #[test]
    fn neighbours_on_one_floor_and_on_the_next_are_named() {
        let site =
            site(&[(0, 0), (0, 20), (0, 60), (1, 60), (2, 0)], |index| vec![12, 13 + index as u8]);
        let warnings = Channels::new(&site).warnings();
        assert!(warnings[0].ends_with("have some: `g2` (15)."), "{warnings:?}");
        assert!(
            warnings[1].ends_with("collide: `g0` and `g1` (12), `g2` and `g3` (12).")
                && warnings.len() == 2,
            "{warnings:?}"
        );
    }

    #[test]
    fn the_proposal_has_no_warning_and_as_many_channels_as_that_allows() {
        let three_floors = [(0, 0), (0, 11), (1, 0), (1, 11), (2, 0), (2, 11)];
        for (places, each) in [(&three_floors[..1], 4), (&three_floors[..3], 4), (&three_floors, 3)]
        {
            let before = site(places, |_| vec![11, 16, 21, 26]);
            assert!(Channels::new(&before).to_string().contains("gateway  g0  channels = ["));
            let proposal = Channels::new(&before).proposal();
            let after = site(places, |index| proposal[index].into());
            assert_eq!(
                (Channels::new(&after).warnings(), Channels::new(&after).to_string()),
                (vec![], String::new())
            );
            assert!(proposal.iter().all(|channels| channels.len() == each));
        }
    }
}

//! A calibration's quality, in words that an installer can act on.
//!
//! A gateway may read its report, so the words give no coordinates of people.

use crate::{channel::Channel, drift::Follower, model::Model, placement::Finding};
use rti_model::{
    NodeId, Point,
    internal::{counted, list_up_to},
};
use rti_site::{Network, Node};
use rti_wire::pb::Blacklisting;
use std::collections::BTreeSet;

/// The advice until there is a calibration, while the gateway is at work.
pub(crate) const FIRST_WINDOW: &str =
    "The first window is being collected. People may walk about, but nobody should stand still.";
/// The advice after a request that went unanswered.
pub(crate) const LAPSED: &str =
    "The gateway did not answer the request for a window. Check that it runs, and ask again.";

/// The most nodes or links that one sentence names.
const MAX_NAMED: usize = 8;
/// The limits from which the report speaks of something. They change its words, and no calibration.
const LARGE_DRIFT_DB: f64 = 4.0;
const REPORTED_FLIPS: f64 = 3.0;
const MIN_WINDOW_SWEEPS: u32 = 10;
const NOISY_DB: f64 = 2.5;
const WEAK_FADE_DB: f64 = -15.0;
const REPORTED_STILL_S: f64 = 60.0;

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Quality {
    Good,
    Fair,
    Poor,
    None,
}

impl Quality {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Fair => "fair",
            Self::Poor => "poor",
            Self::None => "none",
        }
    }
}

/// A verdict and its reasons.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Assessment {
    pub quality: Quality,
    pub advice: Vec<String>,
}

impl Assessment {
    /// The assessment of a network without a calibration.
    pub fn none() -> Self {
        let advice =
            "There is no calibration yet. Check that the gateway runs and hears its nodes.";
        Self { quality: Quality::None, advice: vec![advice.into()] }
    }

    /// The assessment of a model, and of what its `follower` has seen since the window.
    pub fn of(network: &Network, model: &Model, follower: Option<&Follower>) -> Self {
        let mut assessment = Self { quality: Quality::Good, advice: Vec::new() };
        let links = Links { network, model };
        assessment.check_places(&links);
        assessment.check_blacklist(&links);
        assessment.check_window(&links);
        assessment.check_drift(&links, follower);
        assessment
    }

    fn add(&mut self, quality: Quality, advice: String) {
        self.quality = self.quality.max(quality);
        self.advice.push(advice);
    }

    fn check_places(&mut self, links: &Links) {
        for finding in links.model.placement.findings() {
            let (Finding::Swapped(nodes) | Finding::Misplaced(nodes)) = finding;
            let [a, b] = nodes.map(|node| links.network.nodes[node].id);
            let advice = match finding {
                Finding::Swapped(_) => format!(
                    "Nodes {a} and {b} seem to be swapped: the signals of each fit the place of the \
                     other. Check their places in the site file."
                ),
                Finding::Misplaced(_) => format!(
                    "Node {a} does not seem to be where the site file has it: its signals fit a place \
                     near node {b}. Check its place in the site file."
                ),
            };
            self.add(Quality::Fair, advice);
        }
    }

    fn check_blacklist(&mut self, links: &Links) {
        let is = |reason| move |channel: &Channel| channel.blacklisting() == reason;
        let unused = 1.0 - links.share(is(Blacklisting::None));
        if unused >= 0.15 {
            let quality = if unused >= 0.4 { Quality::Poor } else { Quality::Fair };
            let percent = (100.0 * unused).round();
            self.add(
                quality,
                format!(
                    "{percent}% of the links are blacklisted, so positions are less exact. \
                 Mend any nodes named here, or move the nodes closer together."
                ),
            );
        }
        if let Some(nodes) = links.nodes_with(0.5, is(Blacklisting::Dead)) {
            self.add(
                Quality::Fair,
                format!("Most links of {nodes} carry no packets. Check power, antenna and range."),
            );
        }
        let is_weak =
            |channel: &Channel| channel.fade_db.get().is_some_and(|fade| fade <= WEAK_FADE_DB);
        if let Some(nodes) = links.nodes_with(0.4, is_weak) {
            self.add(
                Quality::Fair,
                format!(
                    "Many links of {nodes} are far weaker than their length explains. Check the \
                 position in the site file, and keep antennas upright and clear of metal."
                ),
            );
        }
        if let Some(pairs) = links.pairs_with(is(Blacklisting::Chattering)) {
            let many = links.share(is(Blacklisting::Chattering)) >= 0.05;
            self.add(
                if many { Quality::Fair } else { Quality::Good },
                format!(
                    "The signal between {pairs} changes with nobody near, and is ignored until it \
                 calms down. Look for a fan, a curtain or a loose node."
                ),
            );
        }
    }

    fn check_window(&mut self, links: &Links) {
        let window = &links.model.window;
        if window.sweeps < MIN_WINDOW_SWEEPS {
            let sweeps = counted(window.sweeps, "sweep");
            self.add(
                Quality::Fair,
                format!(
                    "The window had only {sweeps}, too few to measure noise. Run `rti calibrate` \
                 with a longer one."
                ),
            );
        }
        let is_noisy = |channel: &Channel| channel.spread_db >= NOISY_DB;
        if links.share(is_noisy) >= 0.15 {
            self.add(
                Quality::Fair,
                "Many links were restless during the window, which makes \
                them less sensitive. Run `rti calibrate` when fewer people are about."
                    .into(),
            );
        } else if let Some(nodes) = links.nodes_with(0.4, is_noisy) {
            self.add(
                Quality::Good,
                format!(
                    "The links of {nodes} were restless during the window. Check the mounting, \
                 then run `rti calibrate`."
                ),
            );
        }
        let is_lossy = |channel: &Channel| (1..window.sweeps / 2).contains(&channel.packets);
        let (lossy, used) = (links.share(is_lossy), links.share(|channel| channel.packets > 0));
        // Wi-Fi would not affect all channels, nor the shorter links. So loss on nearly all links has another
        // cause.
        if lossy >= 0.25_f64.min(used) && lossy > 0.8 * used {
            self.add(
                Quality::Poor,
                "The sweeps of the window were mostly empty, on nearly all links. Check that the nodes \
                 report at one rate and on one clock. For a recording, `rti inspect` names the likely cause."
                    .into(),
            );
        } else if lossy >= 0.25 {
            self.add(
                Quality::Fair,
                "Many links lost over half their packets during the \
                window. Choose channels that Wi-Fi does not use."
                    .into(),
            );
        }
    }

    fn check_drift(&mut self, links: &Links, follower: Option<&Follower>) {
        if let Some(nodes) = links.nodes_with(0.5, |c| c.gain_db.abs() >= LARGE_DRIFT_DB) {
            self.add(
                Quality::Good,
                format!(
                    "The signals of {nodes} have drifted by {LARGE_DRIFT_DB} dB or more since the \
                 window. This is allowed for, but check batteries and antennas."
                ),
            );
        }
        let Some(follower) = follower else { return };
        let flips = follower.gain_flips.iter().map(|it| f64::from(it.abs() >= REPORTED_FLIPS));
        if let Some(nodes) = links.nodes_among(0.4, flips) {
            self.add(
                Quality::Fair,
                format!(
                    "The gain of {nodes} keeps jumping up and down. This is allowed for, but each jump \
                 disturbs positions. Check the antenna and the power supply."
                ),
            );
        }
        if let Some(nodes) =
            links.nearest_nodes(follower.learned_changes.iter().map(|d| d.position))
        {
            self.add(
                Quality::Good,
                format!(
                    "Some links near {nodes} changed and stayed so, and are now taken as normal. \
                 That is usually furniture, a fan or a knocked node, but somebody very still there \
                 would go unseen. If nothing was moved, add nodes nearby."
                ),
            );
        }
        let (unsure, seconds) = &follower.unsure;
        if let Some(nodes) =
            links.nearest_nodes(unsure.iter().copied()).filter(|_| *seconds >= REPORTED_STILL_S)
        {
            self.add(
                Quality::Good,
                format!(
                    "Something is standing still, nearest to {nodes}. The tracker cannot tell a \
                 still person from new furniture, so the baselines there are kept. If nobody \
                 is there, run `rti calibrate`."
                ),
            );
        }
    }
}

/// Questions about a model's links.
struct Links<'a> {
    network: &'a Network,
    model: &'a Model,
}

impl Links<'_> {
    fn share(&self, test: impl Fn(&Channel) -> bool) -> f64 {
        let channels = &self.model.channels;
        channels.iter().filter(|channel| test(channel)).count() as f64 / channels.len() as f64
    }

    /// For each link, the share of its channels that pass the test.
    fn shares(&self, test: impl Fn(&Channel) -> bool) -> impl Iterator<Item = f64> {
        self.model.channels.chunks(self.network.channels.len()).map(move |channels| {
            channels.iter().filter(|channel| test(channel)).count() as f64 / channels.len() as f64
        })
    }

    /// Names the nodes with at least a `share` of their links passing the test.
    fn nodes_with(&self, share: f64, test: impl Fn(&Channel) -> bool) -> Option<String> {
        // Usually no channel passes, which is much quicker to find out.
        self.model.channels.iter().find(|channel| test(channel))?;
        self.nodes_among(share, self.shares(test))
    }

    /// Names the nodes whose links have a mean of at least `share`, given the `shares` of all links.
    fn nodes_among(&self, share: f64, shares: impl Iterator<Item = f64>) -> Option<String> {
        let mut tallies = vec![(0.0, 0.0); self.network.nodes.len()];
        for (link, passing) in self.network.links.iter().zip(shares) {
            for end in [link.receiver, link.transmitter].map(usize::from) {
                tallies[end] = (tallies[end].0 + passing, tallies[end].1 + 1.0);
            }
        }
        let nodes = self.network.nodes.iter().zip(tallies);
        let found = nodes.filter(|(_, (passing, all))| *all > 0.0 && *passing >= share * all);
        name_nodes(&found.map(|(node, _)| node.id).collect::<Vec<_>>())
    }

    /// Names the node that is nearest to each place.
    fn nearest_nodes(&self, places: impl Iterator<Item = Point>) -> Option<String> {
        let nearest = |place| {
            let distance = |node: &&Node| node.position.distance(place);
            self.network.nodes.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        let ids = BTreeSet::from_iter(places.filter_map(nearest).map(|node| node.id));
        name_nodes(&Vec::from_iter(ids))
    }

    /// Names the pairs of nodes with a channel that passes the test.
    fn pairs_with(&self, test: impl Fn(&Channel) -> bool) -> Option<String> {
        let links = self.network.links.iter().zip(self.shares(test)).filter(|it| it.1 > 0.0);
        let pairs = BTreeSet::from_iter(links.map(|(&link, _)| self.network.pair(link)));
        let names: Vec<_> = pairs.iter().map(|[a, b]| format!("{a}–{b}")).collect();
        (!names.is_empty()).then(|| format!("nodes {}", list_up_to(&names, MAX_NAMED)))
    }
}

fn name_nodes(ids: &[NodeId]) -> Option<String> {
    let noun = if ids.len() == 1 { "node" } else { "nodes" };
    (!ids.is_empty()).then(|| format!("{noun} {}", list_up_to(ids, MAX_NAMED)))
}

//! Why a person is reported, and what a link or a node has lately measured.

use super::{
    Live,
    frame::hundredths,
    gateway::{Gateway, blacklisting_text},
    recent::{SECONDS, mean_dbm},
};
use crate::Refusal;
use rti_model::{Count, PersonState};
use rti_site::{Link, Name};
use rti_wire::{
    internal::{BREATHES, ClueSentences},
    pb,
};
use serde::Serialize;
use std::{collections::BTreeMap, time::Instant};

/// A link within this excess path of a person, in metres, is near them. The imager uses the same value.
const NEAR_M: f64 = 0.3;
/// The seconds over which a person's links are counted. The slowest networks sweep every five.
const SUPPORT_S: usize = 6;
/// A pair supports a person if it detected in this share of its packets. In real empty rooms that is 2%.
const MIN_SUPPORT: f32 = 0.1;
/// The most pairs that are listed, and the most gateways that are asked.
const MAX_PAIRS: usize = 100;
const MAX_GATEWAYS: usize = 8;

#[derive(Serialize)]
pub(crate) struct PersonExplanation {
    state: Option<&'static str>,
    /// For how long they have had that state.
    state_s: f32,
    reason: &'static str,
    /// Nothing with the paper's method.
    probability: Option<f32>,
    clues: ClueSentences,
    /// How many pairs near the person were heard.
    near: usize,
    /// Those that detect, the busiest first.
    pairs: Vec<Pair>,
}

/// Two nodes, and the share of their packets that detected.
#[derive(Serialize)]
struct Pair {
    nodes: [u32; 2],
    share: f32,
}

#[derive(Serialize)]
pub(crate) struct LinksExplanation {
    rows: Vec<Row>,
    /// A node's pairs, the busiest first.
    pairs: Vec<Pair>,
}

/// One link on one channel, or the mean of all of a node's links on it.
#[derive(Serialize)]
struct Row {
    channel: u8,
    /// The transmitter and the receiver of a single link.
    link: Option<[u32; 2]>,
    low_dbm: Option<f32>,
    /// Nothing if no rise detects.
    high_dbm: Option<f32>,
    baseline_dbm: Option<f32>,
    levels_dbm: Vec<Option<f32>>,
    /// Per second, the share of the packets that detected. Nothing where none came.
    detections: Vec<Option<f32>>,
    /// Why it is not used, with the number of links for each reason.
    blacklisted: BTreeMap<&'static str, usize>,
}

/// Whether a person is reported only because their breath was found. [`pb::Reason`] has no variant
/// for this, because a new variant would break programs that use the released type.
fn breathes(person: &pb::Person) -> bool {
    person.reason() == pb::Reason::None
        && person.clues.iter().any(|clue| clue.kind() == pb::ClueKind::Breath)
}

impl Live {
    pub fn explain_person(
        &mut self,
        now: Instant,
        floor: &Name,
        track: u64,
    ) -> Result<PersonExplanation, Refusal> {
        let positions = self.positions.get(floor).and_then(|heard| heard.fresh(now));
        let person =
            positions.and_then(|all| all.people.iter().find(|it| it.track == track)).cloned();
        let person = person.ok_or_else(|| Refusal::NotFound("such person now".into()))?;
        let place = person.position();
        let is_near = |gateway: &Gateway, link| {
            gateway.network.floor == *floor
                && gateway.network.segment(link).excess_path(place) <= NEAR_M
        };
        let gateways = self.watch_gateways(now, is_near);
        let mut pairs =
            count_pairs::<SUPPORT_S>(now, &gateways, |gateway, link| gateway.usable_bits(link));
        let near = pairs.len();
        pairs.retain(|pair| pair.share >= MIN_SUPPORT);
        pairs.truncate(MAX_PAIRS);
        Ok(PersonExplanation {
            state: person.known_state().map(PersonState::as_str),
            state_s: person.state_s,
            reason: if breathes(&person) { BREATHES } else { person.reason().sentence() },
            probability: person.probability.map(hundredths),
            clues: ClueSentences::new(&person.clues),
            near,
            pairs,
        })
    }

    /// Explains the links of `node`: those with `other`, or all of them.
    pub fn explain_links(
        &mut self,
        now: Instant,
        node: u32,
        other: Option<u32>,
    ) -> Result<LinksExplanation, Refusal> {
        let gateways = self.watch_gateways(now, |gateway, link| {
            let ends = gateway.ends(link);
            other.map_or(ends.contains(&node), |other| {
                ends == [node, other] || ends == [other, node]
            })
        });
        if gateways.is_empty() {
            return Err(Refusal::NotFound(format!("such link of node {node}")));
        }
        let mut rows = Vec::new();
        for (gateway, links) in &gateways {
            for channel in 0..gateway.network.channels.len() {
                let groups = links.chunks(if other.is_some() { 1 } else { links.len() });
                rows.extend(groups.map(|links| row(now, gateway, links, channel, other.is_some())));
            }
        }
        let mut pairs =
            count_pairs::<SECONDS>(now, &gateways, |gateway, link| gateway.bits(link).collect());
        pairs.truncate(if other.is_some() { 0 } else { MAX_PAIRS });
        Ok(LinksExplanation { rows, pairs })
    }

    /// The gateways that have `chosen` links, each with the indices of those links. A call also keeps
    /// their sweeps and summaries subscribed.
    fn watch_gateways(
        &mut self,
        now: Instant,
        chosen: impl Fn(&Gateway, Link) -> bool,
    ) -> Vec<(&Gateway, Vec<usize>)> {
        let mut found = Vec::new();
        for (id, gateway) in &self.gateways {
            let links = gateway.network.links.iter().enumerate();
            let links: Vec<_> =
                links.filter(|(_, link)| chosen(gateway, **link)).map(|(index, _)| index).collect();
            if !links.is_empty() && found.len() < MAX_GATEWAYS {
                self.wanted.extend(Gateway::filters(id).map(|filter| (filter, now)));
                found.push((gateway, links));
            }
        }
        found
    }
}

/// The pairs among some links that were heard in the last `N` seconds, the busiest first.
fn count_pairs<const N: usize>(
    now: Instant,
    gateways: &[(&Gateway, Vec<usize>)],
    bits_of: impl Fn(&Gateway, usize) -> Vec<usize>,
) -> Vec<Pair> {
    let mut counts = BTreeMap::<_, Count>::new();
    for (gateway, links) in gateways {
        for &link in links {
            let nodes = gateway.network.pair(gateway.network.links[link]).map(|id| id.0);
            let total = counts.entry(nodes).or_default();
            for count in gateway.recent.detections::<N>(now, &bits_of(gateway, link)) {
                *total += count;
            }
        }
    }
    let heard = counts.into_iter().filter(|(_, count)| count.of > 0.0);
    let mut pairs: Vec<_> =
        heard.map(|(nodes, count)| Pair { nodes, share: hundredths(count.share()) }).collect();
    pairs.sort_by(|a, b| b.share.total_cmp(&a.share));
    pairs
}

fn row(now: Instant, gateway: &Gateway, links: &[usize], channel: usize, is_single: bool) -> Row {
    let bits: Vec<_> = links.iter().map(|&link| gateway.bits(link).start + channel).collect();
    let calibration = &gateway.calibration;
    let mut blacklisted = BTreeMap::new();
    for &code in
        bits.iter().filter_map(|&bit| calibration.blacklist.get(bit)).filter(|code| **code != 0)
    {
        *blacklisted.entry(blacklisting_text(code)).or_default() += 1;
    }
    let is_closed =
        |&bit: &usize| calibration.high.get(bit).is_some_and(|&high| high as i8 != i8::MAX);
    let detections = gateway.recent.detections::<SECONDS>(now, &bits);
    Row {
        channel: gateway.network.channels[channel],
        link: is_single.then(|| gateway.ends(gateway.network.links[links[0]])),
        low_dbm: mean_dbm(&calibration.low, &bits),
        high_dbm: mean_dbm(&calibration.high, &bits).filter(|_| bits.iter().all(is_closed)),
        baseline_dbm: mean_dbm(&calibration.baseline, &bits),
        levels_dbm: gateway.recent.levels_dbm(&bits),
        detections: detections
            .map(|count| (count.of > 0.0).then(|| hundredths(count.share())))
            .into(),
        blacklisted,
    }
}

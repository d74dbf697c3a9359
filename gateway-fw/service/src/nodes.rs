//! How well each node is heard.

use rti_site::{Link, Network};
use rti_wire::pb;
use std::time::Duration;

/// The number of sweeps over which loss is averaged.
const LOSS_SWEEPS: u64 = 100;

#[derive(Clone, Debug, Default)]
struct Node {
    id: u32,
    /// Whether any link uses it. Otherwise nothing can be said of its health.
    is_used: bool,
    last_heard: Option<Duration>,
    /// Time unheard by the sweeps' own clock, which runs ahead in a fast replay.
    unheard_s: f64,
    loss: f32,
    /// This sweep's packets to and from the node, and how many could be expected.
    arrived: u32,
    expected: u32,
}

/// The health of a network's nodes.
#[derive(Debug)]
pub(crate) struct Nodes {
    nodes: Vec<Node>,
    /// The indices of the two nodes of each link.
    links: Vec<[usize; 2]>,
    channels: usize,
    sweeps: u64,
    /// The time by the sweeps' timestamps. The next two are on this clock: when each link was last
    /// heard, and when a sweep last had no loss.
    time_s: f64,
    links_heard_s: Vec<f64>,
    all_heard_s: f64,
}

impl Nodes {
    pub fn new(network: &Network) -> Self {
        let ends = |link: &Link| [link.receiver, link.transmitter].map(usize::from);
        let links = Vec::from_iter(network.links.iter().map(ends));
        let ids = network.nodes.iter().map(|node| node.id.0);
        let mut nodes = Vec::from_iter(ids.map(|id| Node { id, ..Node::default() }));
        links.iter().flatten().for_each(|&end| nodes[end].is_used = true);
        Self {
            nodes,
            links,
            channels: network.channels.len(),
            sweeps: 0,
            time_s: 0.0,
            links_heard_s: vec![0.0; network.links.len()],
            all_heard_s: 0.0,
        }
    }

    /// Takes one sweep's `heard` flags, or `None` if every packet arrived.
    pub fn observe(&mut self, now: Duration, period_s: f64, heard: Option<&[u8]>) {
        let all = u32::from(heard.is_none());
        self.nodes.iter_mut().for_each(|node| (node.arrived, node.expected) = (all, all));
        self.time_s += period_s;
        match heard {
            Some(heard) => self.count(heard),
            None => self.all_heard_s = self.time_s,
        }
        self.sweeps += 1;
        let weight = 1.0 / self.sweeps.min(LOSS_SWEEPS) as f32;
        for node in &mut self.nodes {
            let loss = 1.0 - node.arrived as f32 / node.expected.max(1) as f32;
            node.loss += weight * (loss - node.loss);
            node.unheard_s += period_s;
            if node.arrived > 0 {
                (node.last_heard, node.unheard_s) = (Some(now), 0.0);
            }
        }
    }

    fn count(&mut self, heard: &[u8]) {
        let links = self.links.iter().zip(&mut self.links_heard_s);
        for ((ends, heard_s), flags) in links.zip(heard.chunks_exact(self.channels)) {
            let arrived: u32 = flags.iter().copied().map(u32::from).sum();
            if arrived > 0 {
                *heard_s = self.time_s;
            }
            ends.iter().for_each(|&end| self.nodes[end].arrived += arrived);
        }
        // Only links between live nodes count, so that a dead node does not raise its neighbours'
        // loss.
        for ends in &self.links {
            if ends.iter().all(|&end| self.nodes[end].arrived > 0) {
                ends.iter().for_each(|&end| self.nodes[end].expected += self.channels as u32);
            }
        }
    }

    /// The ids in each group of nodes that hear each other, if links between the groups have all been
    /// silent for so long. A node that is silent itself is in none.
    pub fn parts(&self, silent_after_s: f64) -> Option<Vec<Vec<u32>>> {
        let is_recent = |heard_s: f64| self.time_s - heard_s < silent_after_s;
        if is_recent(self.all_heard_s) {
            return None;
        }
        let is_alive = |node: usize| self.nodes[node].unheard_s < silent_after_s;
        let links = self.links.iter().copied().zip(&self.links_heard_s);
        let alive = links.filter(|(ends, _)| ends.iter().all(|&end| is_alive(end)));
        let heard = alive.clone().filter(|(_, heard_s)| is_recent(**heard_s));
        let parts = self.connected(heard.map(|(ends, _)| ends));
        (parts.len() > self.connected(alive.map(|(ends, _)| ends)).len()).then_some(parts)
    }

    /// The ids in each group of nodes that these links join.
    fn connected(&self, links: impl Iterator<Item = [usize; 2]>) -> Vec<Vec<u32>> {
        // A group is identified by the index of its first node.
        let mut firsts: Vec<_> = (0..self.nodes.len()).collect();
        for [one, other] in links {
            let (low, high) = (firsts[one].min(firsts[other]), firsts[one].max(firsts[other]));
            if low != high {
                firsts.iter_mut().filter(|first| **first == high).for_each(|first| *first = low);
            }
        }
        let mut groups = vec![Vec::new(); firsts.len()];
        firsts.into_iter().zip(&self.nodes).for_each(|(first, node)| groups[first].push(node.id));
        groups.retain(|group| group.len() > 1);
        groups
    }

    /// For each node, how many others it has had a link with in so many seconds.
    fn neighbours(&self, within_s: f64) -> Vec<u32> {
        let count = self.nodes.len();
        let mut is_linked = vec![false; count * count];
        for ([one, other], heard_s) in self.links.iter().copied().zip(&self.links_heard_s) {
            let heard_s = heard_s.max(self.all_heard_s);
            if heard_s > 0.0 && self.time_s - heard_s < within_s {
                (is_linked[one * count + other], is_linked[other * count + one]) = (true, true);
            }
        }
        is_linked.chunks(count).map(|row| row.iter().map(|&it| u32::from(it)).sum()).collect()
    }

    /// Every node's health, for a gateway that has run since `started`.
    pub fn health(
        &self,
        now: Duration,
        started: Duration,
        silent_after_s: f64,
    ) -> Vec<pb::NodeHealth> {
        let nodes = self.nodes.iter().zip(self.neighbours(silent_after_s));
        let used = nodes.filter(|(node, _)| node.is_used);
        used.map(|(node, neighbours)| {
            let waited = now.saturating_sub(node.last_heard.unwrap_or(started));
            let last_heard_s = waited.as_secs_f64().max(node.unheard_s);
            let silent = last_heard_s >= silent_after_s;
            let loss = if silent { 1.0 } else { node.loss };
            pb::NodeHealth {
                node: node.id,
                last_heard_s,
                loss,
                silent,
                neighbours: Some(if silent { 0 } else { neighbours }),
            }
        })
        .collect()
    }
}

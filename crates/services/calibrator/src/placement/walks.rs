//! Whether walks say that two nodes are swapped.
//!
//! Take the two pairs that they make with any third node. The one that people crossed more during a
//! summary should also have detected more. If the nodes are swapped, it is the other.

use crate::tunables::TUNABLES;
use rti_model::{Point, Segment};
use rti_site::Network;
use rti_wire::pb;

/// The summaries that are remembered. Without a limit, a home's habits would add up to a finding.
const MAX_SUMMARIES: f64 = 40.0;

/// Running sums of how much more the first node's pairs detected, and were crossed, than the second's.
#[derive(Debug)]
pub(super) struct Walks {
    pub nodes: [usize; 2],
    summaries: f64,
    /// Per third node: detections, crossings, their squares, and their product.
    sums: Vec<[f64; 5]>,
}

impl Walks {
    pub fn new(nodes: [usize; 2], network: &Network) -> Self {
        Self { nodes, summaries: 0.0, sums: vec![[0.0; 5]; network.nodes.len()] }
    }

    /// Takes a summary, unless somebody `walked` in less than half of its sweeps.
    pub fn add(&mut self, network: &Network, summary: &pb::Summary, walked: &[Point]) {
        if walked.is_empty() || 2 * walked.len() < summary.sweeps as usize {
            return;
        }
        // Per third node and for each of the two: the sum of the shares that detected, and their number.
        let mut detecting = vec![[(0.0, 0.0); 2]; self.sums.len()];
        for (link, shares) in
            network.links.iter().zip(summary.detecting.chunks(network.channels.len()))
        {
            let ends = [link.receiver, link.transmitter].map(usize::from);
            for (side, &node) in
                self.nodes.iter().enumerate().filter(|(_, node)| ends.contains(node))
            {
                let (sum, count) = &mut detecting[ends[0] + ends[1] - node][side];
                *sum += shares.iter().map(|&share| f64::from(share) / 255.0).sum::<f64>();
                *count += shares.len() as f64;
            }
        }
        let kept = if self.summaries < MAX_SUMMARIES { 1.0 } else { 1.0 - 1.0 / MAX_SUMMARIES };
        self.summaries = kept * self.summaries + 1.0;
        for ((sums, [first, second]), third) in
            self.sums.iter_mut().zip(detecting).zip(&network.nodes)
        {
            if first.1 > 0.0 && second.1 > 0.0 {
                let crossings = self.nodes.map(|node| {
                    let link = Segment { from: network.nodes[node].position, to: third.position };
                    walked
                        .iter()
                        .map(|&at| (-link.excess_path(at) / TUNABLES.shadow_m).exp())
                        .sum::<f64>()
                });
                let x = first.0 / first.1 - second.0 / second.1;
                let y = (crossings[0] - crossings[1]) / walked.len() as f64;
                for (sum, term) in sums.iter_mut().zip([x, y, x * x, y * y, x * y]) {
                    *sum = kept * *sum + term;
                }
            }
        }
    }

    /// By how many standard deviations detections and crossings go against each other.
    pub fn score(&self) -> f64 {
        let (mut xx, mut yy, mut xy, mut freedom) = (0.0, 0.0, 0.0, 0.0);
        for &[x, y, x2, y2, product] in self.sums.iter().filter(|sums| sums[3] > 0.0) {
            xx += x2 - x * x / self.summaries;
            yy += y2 - y * y / self.summaries;
            xy += product - x * y / self.summaries;
            freedom += self.summaries - 1.0;
        }
        if xx * yy > 0.0 { -xy / (xx * yy).sqrt() * f64::sqrt(freedom) } else { 0.0 }
    }
}

//! A network's nodes, and the link of each value in a sweep.

use anyhow::Result;
use rand::{RngExt, rngs::ChaCha8Rng};
use rti_model::{Point, Segment};
use rti_site::{Rectangle, Site};
use std::{f64::consts::TAU, path::Path};

/// Signal strengths in dBm, in matrix order. NaN stands for a lost packet.
pub type Sweep = Vec<f32>;

/// Recordings do not name their channels, and the method does not need their numbers.
const FIRST_CHANNEL: usize = 11;

/// What one value of a sweep measures.
#[derive(Clone, Copy)]
pub struct Column {
    pub channel: usize,
    pub transmitter: usize,
    pub receiver: usize,
    pub segment: Segment,
    /// The same number for both directions of a pair on a channel.
    pub pair: usize,
}

#[derive(Clone)]
pub struct Mesh {
    pub nodes: Vec<Point>,
    pub channels: usize,
    pub columns: Vec<Column>,
}

impl Mesh {
    pub fn new(nodes: Vec<Point>, channels: usize) -> Self {
        let (count, mut columns) = (nodes.len(), Vec::new());
        for channel in 0..channels {
            for transmitter in 0..count {
                for receiver in (0..count).filter(|&receiver| receiver != transmitter) {
                    let (low, high) = (transmitter.min(receiver), transmitter.max(receiver));
                    let segment = Segment { from: nodes[transmitter], to: nodes[receiver] };
                    let pair = (channel * count + low) * count + high;
                    columns.push(Column { channel, transmitter, receiver, segment, pair });
                }
            }
        }
        Self { nodes, channels, columns }
    }

    /// The place at these shares of the width and depth of the rectangle around its nodes.
    pub fn place_at(&self, share_x: f64, share_y: f64) -> Point {
        let (min, max) = rti_site::internal::bounds(self.nodes.iter().copied());
        Point::new(min.x + share_x * (max.x - min.x), min.y + share_y * (max.y - min.y))
    }

    /// `count` of its nodes, spread around it from a random one on, and the columns that remain.
    pub fn thinned(&self, count: usize, random: &mut ChaCha8Rng) -> (Self, Vec<usize>) {
        let (centre, all) = (self.place_at(0.5, 0.5), self.nodes.len());
        let angle =
            |node: usize| (self.nodes[node].y - centre.y).atan2(self.nodes[node].x - centre.x);
        let mut around: Vec<usize> = (0..all).collect();
        around.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
        around.rotate_left(random.random_range(0..all));
        let mut kept: Vec<usize> = (0..count).map(|step| around[step * all / count]).collect();
        kept.sort_unstable();
        let remains = |&index: &usize| {
            let Column { transmitter, receiver, .. } = self.columns[index];
            kept.contains(&transmitter) && kept.contains(&receiver)
        };
        let columns = (0..self.columns.len()).filter(remains).collect();
        (Self::new(kept.iter().map(|&node| self.nodes[node]).collect(), self.channels), columns)
    }

    /// The number that every [`Column::pair`] is below.
    pub fn pair_limit(&self) -> usize {
        self.channels * self.nodes.len().pow(2)
    }

    /// A normal offset for each column, in dB, which both directions of a pair share.
    pub fn pair_offsets(&self, rms_db: f32, random: &mut ChaCha8Rng) -> Vec<f32> {
        let offsets: Vec<_> = (0..self.pair_limit()).map(|_| rms_db * normal(random)).collect();
        self.columns.iter().map(|column| offsets[column.pair]).collect()
    }

    /// Its site, with the default settings.
    pub fn site(&self, entrance: Option<Rectangle>) -> Result<Site> {
        let channels = Vec::from_iter((FIRST_CHANNEL..).take(self.channels));
        let mut text = format!(
            "format = 1\nsite = 'story'\ngateway = [{{ id = 'main', channels = {channels:?} }}]\n"
        );
        for (id, Point { x, y }) in self.nodes.iter().enumerate() {
            text += &format!("[[node]]\nid = {id}\nx = {x:?}\ny = {y:?}\n");
        }
        if let Some(Rectangle { min, max }) = entrance {
            let corners = [[min.x, min.y], [max.x, min.y], [max.x, max.y], [min.x, max.y]];
            text += &format!("[[entrance]]\nid = 'door'\npolygon = {corners:?}\n");
        }
        Ok(Site::parse(&text, Path::new("a story's site"))?)
    }
}

/// A draw from the standard normal distribution, by the Box-Muller transform.
pub fn normal(random: &mut ChaCha8Rng) -> f32 {
    let radius = (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt();
    (radius * (TAU * random.random::<f64>()).cos()) as f32
}

/// The median of each column. It is NaN where no packet was heard.
pub fn medians(sweeps: &[Sweep]) -> Sweep {
    let median = |column: usize| {
        let mut heard: Vec<_> =
            sweeps.iter().map(|sweep| sweep[column]).filter(|dbm| !dbm.is_nan()).collect();
        heard.sort_by(f32::total_cmp);
        heard.get(heard.len() / 2).copied().unwrap_or(f32::NAN)
    };
    (0..sweeps.first().map_or(0, Vec::len)).map(median).collect()
}

/// How far each value lies above its baseline, in dB. It is zero where either is missing.
pub fn effect(sweep: &[f32], baseline: &[f32]) -> Vec<f32> {
    let changes = sweep.iter().zip(baseline).map(|(dbm, baseline)| dbm - baseline);
    changes.map(|db| if db.is_nan() { 0.0 } else { db }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::SeedableRng;

    #[test]
    fn a_thinned_mesh_keeps_each_links_values_in_the_sites_order() {
        let on_circle = |node: u8| Point::new(f64::from(node).cos(), f64::from(node).sin());
        let whole = Mesh::new((0..9).map(on_circle).collect(), 2);
        let (thinned, kept) = whole.thinned(4, &mut ChaCha8Rng::seed_from_u64(1));
        let network = &thinned.site(None).unwrap().networks[0];
        assert_eq!((kept.len(), network.matrix_len()), (24, 24));
        for (&link, channel) in network.links.iter().flat_map(|link| [(link, 0), (link, 1)]) {
            let column = whole.columns[kept[network.matrix_column(link, channel)]];
            let ends = [link.transmitter, link.receiver].map(|it| thinned.nodes[usize::from(it)]);
            assert_eq!((column.channel, [column.segment.from, column.segment.to]), (channel, ends));
        }
    }
}

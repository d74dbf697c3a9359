//! The coverage of one area by the links that work now.

use crate::{
    Coverage,
    ellipse::Ellipse,
    map::{networks_near, one_link_per_pair},
};
use rti_model::{NodeId, Point, Segment};
use rti_site::{Area, Name, Site};
use std::collections::{BTreeMap, BTreeSet};

/// A cell is lost if fewer than `ENOUGH_PAIRS` of its pairs still work, and those are under `MIN_SHARE`
/// of all its pairs. Eight pairs are enough to see a still person.
const MIN_SHARE: f64 = 1.0 / 3.0;
const ENOUGH_PAIRS: u16 = 8;

/// How many pairs of nodes cover each cell of an area, and how many of them work.
#[derive(Clone, Debug, PartialEq)]
pub struct Working {
    excess_path_m: f64,
    /// The pairs that cover at least one cell, each with the lower id first.
    pairs: Vec<([NodeId; 2], Segment)>,
    gateways: Vec<Name>,
    all: Coverage,
    lost: Coverage,
    /// The cells within the outline.
    inside: Vec<usize>,
}

impl Working {
    /// The coverage of a region or zone while every link works.
    pub fn new(site: &Site, area: &Area) -> Self {
        let (excess_path_m, (min, max)) =
            (site.settings.imaging.excess_path_m, area.polygon.bounds());
        let mut pairs = BTreeMap::new();
        for network in networks_near(site, &area.floor, (min, max), excess_path_m) {
            for link in one_link_per_pair(network) {
                pairs.insert(network.pair(link), (network.segment(link), &network.gateway));
            }
        }
        let lost = Coverage::blank(min, max);
        let mut all = lost.clone();
        pairs.retain(|_, &mut (line, _)| all.add(&Ellipse::around(line, excess_path_m)));
        let inside =
            all.cells_in(&area.polygon).iter().map(|cell| all.index_at(cell.centre)).collect();
        let gateways: BTreeSet<_> = pairs.values().map(|&(_, gateway)| gateway.clone()).collect();
        let pairs = pairs.into_iter().map(|(ends, (line, _))| (ends, line)).collect();
        Self { excess_path_m, pairs, gateways: gateways.into_iter().collect(), all, lost, inside }
    }

    /// The gateways of the pairs that cover any of it.
    pub fn gateways(&self) -> &[Name] {
        &self.gateways
    }

    /// The pairs that cover any of it, each with the lower id first.
    pub fn pairs(&self) -> impl Iterator<Item = [NodeId; 2]> + '_ {
        self.pairs.iter().map(|(ends, _)| *ends)
    }

    /// Says which of those pairs do not work from now on.
    pub fn set_lost(&mut self, is_lost: impl Fn([NodeId; 2]) -> bool) {
        self.lost.pairs.fill(0);
        for (_, line) in self.pairs.iter().filter(|(ends, _)| is_lost(*ends)) {
            self.lost.add(&Ellipse::around(*line, self.excess_path_m));
        }
    }

    /// The share of the area that is covered when every link works, but is not now.
    pub fn lost_share(&self) -> f64 {
        let is_lost = |&&cell: &&usize| {
            let (all, working) = (self.all.pairs[cell], self.working(cell));
            working < ENOUGH_PAIRS && f64::from(working) < MIN_SHARE * f64::from(all)
        };
        self.inside.iter().filter(is_lost).count() as f64 / self.inside.len() as f64
    }

    /// The working pairs of each cell.
    pub fn cells(&self) -> impl Iterator<Item = u16> + '_ {
        (0..self.all.pairs.len()).map(|cell| self.working(cell))
    }

    /// Which of those cells is nearest to a point, and its working pairs.
    pub fn cell_at(&self, point: Point) -> (usize, u16) {
        let cell = self.all.index_at(point);
        (cell, self.working(cell))
    }

    fn working(&self, cell: usize) -> u16 {
        self.all.pairs[cell].saturating_sub(self.lost.pairs[cell])
    }
}

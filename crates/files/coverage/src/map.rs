//! A grid of how many pairs of nodes cover each cell.

use crate::ellipse::Ellipse;
use rti_model::Point;
use rti_site::{Area, Link, Name, Network, Polygon, Site, internal::bounds};
use std::{collections::BTreeSet, ops::Range};

/// A cell's side, unless the map is very small or very large.
const USUAL_CELL_M: f64 = 0.25;
const MIN_CELLS_ALONG: f64 = 16.0;
const MAX_CELLS_ALONG: f64 = 512.0;

/// What the links can tell about a person at some place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// No pair of nodes covers it.
    Blind,
    /// One or two do: enough to notice a person, but not to place one well.
    Weak,
    /// Three or more do.
    Good,
}

/// One cell of a [`Coverage`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    /// Its centre.
    pub centre: Point,
    /// The pairs of nodes that cover its centre.
    pub pairs: u16,
}

impl Cell {
    /// What the links can tell about a person here.
    pub fn level(&self) -> Level {
        match self.pairs {
            0 => Level::Blind,
            1..=2 => Level::Weak,
            _ => Level::Good,
        }
    }
}

/// The coverage of an outline, in shares from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Summary {
    /// The share that is [`Level::Good`].
    pub good: f64,
    /// The share that is [`Level::Weak`].
    pub weak: f64,
    /// The share that is [`Level::Blind`].
    pub blind: f64,
}

/// How many pairs of nodes cover each cell of an upright rectangle on one floor.
///
/// Both directions of a link, and all of its channels, count as one pair. No side has more
/// than 512 cells.
#[derive(Clone, Debug, PartialEq)]
pub struct Coverage {
    /// The lower left corner.
    pub origin: Point,
    /// A cell's side, in metres.
    pub cell_m: f64,
    /// The cells in a row; at least one.
    pub width: usize,
    /// The pairs that cover each cell, row by row from the lower edge.
    pub pairs: Vec<u16>,
}

impl Coverage {
    /// The coverage of the rectangle from `min` to `max`.
    pub fn new(site: &Site, floor: &Name, min: Point, max: Point) -> Self {
        let mut map = Self::blank(min, max);
        let excess_path = site.settings.imaging.excess_path_m;
        for network in networks_near(site, floor, (min, max), excess_path) {
            for link in one_link_per_pair(network) {
                map.add(&Ellipse::around(network.segment(link), excess_path));
            }
        }
        map
    }

    /// The same rectangle without any link.
    pub(crate) fn blank(min: Point, max: Point) -> Self {
        let longest = (max.x - min.x).max(max.y - min.y).max(0.01);
        let cell_m = USUAL_CELL_M.min(longest / MIN_CELLS_ALONG).max(longest / MAX_CELLS_ALONG);
        let count = |side: f64| (side / cell_m).ceil().clamp(1.0, MAX_CELLS_ALONG) as usize;
        let (width, height) = (count(max.x - min.x), count(max.y - min.y));
        Self { origin: min, cell_m, width, pairs: vec![0; width * height] }
    }

    /// The coverage of the rectangle around a floor's nodes, drawn regions and zones, or
    /// `None` if it has none of these.
    pub fn of_floor(site: &Site, floor: &Name) -> Option<Self> {
        let nodes = site.nodes.iter().filter(|node| node.floor == *floor);
        let areas = site.drawn_regions.iter().chain(&site.zones);
        let corners =
            areas.filter(|area| area.floor == *floor).flat_map(|area| area.polygon.corners());
        let (min, max) = bounds(nodes.map(|node| node.position).chain(corners.copied()));
        // Without any point, `min` is beyond `max`.
        (min.x <= max.x).then(|| Self::new(site, floor, min, max))
    }

    /// The coverage of the rectangle around a region or zone.
    pub fn of_area(site: &Site, area: &Area) -> Self {
        let (min, max) = area.polygon.bounds();
        Self::new(site, &area.floor, min, max)
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.pairs.len() / self.width
    }

    /// Every cell, row by row from the lower edge.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        self.pairs.iter().enumerate().map(|(index, &pairs)| {
            let along = |cells: usize| (cells as f64 + 0.5) * self.cell_m;
            let (x, y) = (along(index % self.width), along(index / self.width));
            Cell { centre: Point::new(self.origin.x + x, self.origin.y + y), pairs }
        })
    }

    /// The cells whose centres lie in `outline`. An outline too thin to hold any gets the
    /// nearest one.
    pub fn cells_in(&self, outline: &Polygon) -> Vec<Cell> {
        let inside: Vec<_> = self.cells().filter(|cell| outline.contains(cell.centre)).collect();
        if !inside.is_empty() {
            return inside;
        }
        let distance = |cell: &Cell| outline.signed_distance(cell.centre);
        self.cells().min_by(|a, b| distance(a).total_cmp(&distance(b))).into_iter().collect()
    }

    /// How well `outline` is covered.
    pub fn summary(&self, outline: &Polygon) -> Summary {
        let cells = self.cells_in(outline);
        let share = |level| {
            cells.iter().filter(|cell| cell.level() == level).count() as f64 / cells.len() as f64
        };
        Summary { good: share(Level::Good), weak: share(Level::Weak), blind: share(Level::Blind) }
    }

    /// The index of the cell that is nearest to a point.
    pub(crate) fn index_at(&self, point: Point) -> usize {
        let along = |metres: f64, count: usize| ((metres / self.cell_m) as usize).min(count - 1);
        along(point.y - self.origin.y, self.height()) * self.width
            + along(point.x - self.origin.x, self.width)
    }

    /// Counts a pair, and returns whether it covers any cell.
    pub(crate) fn add(&mut self, ellipse: &Ellipse) -> bool {
        let mut covers = false;
        for row in self.centres_between(ellipse.rows(), self.origin.y, self.height()) {
            let span = ellipse.span(self.origin.y + (row as f64 + 0.5) * self.cell_m);
            let columns = self.centres_between(span, self.origin.x, self.width);
            for pairs in &mut self.pairs[row * self.width..][columns] {
                (*pairs, covers) = (pairs.saturating_add(1), true);
            }
        }
        covers
    }

    /// Those of `count` cells from `start` whose centres lie from `low` to `high`.
    fn centres_between(&self, (low, high): (f64, f64), start: f64, count: usize) -> Range<usize> {
        let end = (((high - start) / self.cell_m + 0.5).floor() as usize).min(count);
        (((low - start) / self.cell_m - 0.5).ceil() as usize).min(end)..end
    }
}

/// The networks of a floor whose ellipses could touch the rectangle from `min` to `max`.
pub(crate) fn networks_near<'a>(
    site: &'a Site,
    floor: &Name,
    (min, max): (Point, Point),
    excess_path: f64,
) -> impl Iterator<Item = &'a Network> {
    site.networks.iter().filter(move |network| network.floor == *floor).filter(move |network| {
        let (low, high) = network.bounds();
        let reach = (excess_path * (2.0 * low.distance(high) + excess_path)).sqrt() / 2.0;
        low.x - reach <= max.x
            && high.x + reach >= min.x
            && low.y - reach <= max.y
            && high.y + reach >= min.y
    })
}

/// The first link of each pair of nodes. The link in the other direction is left out.
pub(crate) fn one_link_per_pair(network: &Network) -> impl Iterator<Item = Link> {
    let mut seen = BTreeSet::new();
    network.links.iter().copied().filter(move |link| {
        seen.insert((link.receiver.min(link.transmitter), link.receiver.max(link.transmitter)))
    })
}

/// Divides the rectangle around an outline into `side` × `side` cells, and gives their centres that
/// lie inside the outline.
pub(crate) fn places_in(outline: &Polygon, side: u32) -> Vec<Point> {
    let (min, max) = outline.bounds();
    let along = |step: u32, low: f64, high: f64| {
        low + (high - low) * (f64::from(step) + 0.5) / f64::from(side)
    };
    let place =
        |cell| Point::new(along(cell % side, min.x, max.x), along(cell / side, min.y, max.y));
    (0..side * side).map(place).filter(|&place| outline.contains(place)).collect()
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use rti_site::{NodeEntry, SiteFile};

    pub fn site(points: &[(f64, f64)]) -> Site {
        let nodes = (1..).zip(points).map(|(id, &(x, y))| NodeEntry { id, x, y, floor: None });
        Site::from_file(&SiteFile::single_network(Name::lossy("a"), nodes.collect(), vec![11]))
            .unwrap()
    }

    #[test]
    fn counts_are_those_of_the_excess_path() {
        let site = site(&[(0.0, 0.0), (5.3, 0.0), (5.3, 4.1), (-1.0, 3.7), (2.2, 1.9)]);
        let network = &site.networks[0];
        for (min, max) in [((-3.0, -2.0), (8.0, 7.0)), ((1.0, -0.9), (3.0, -0.1))] {
            let (min, max) = (Point::new(min.0, min.1), Point::new(max.0, max.1));
            let map = Coverage::new(&site, &network.floor, min, max);
            assert!(map.cells().any(|cell| cell.pairs > 0));
            for cell in map.cells() {
                let covers = |link| network.segment(link).excess_path(cell.centre) <= 0.15625;
                let links = network.links.iter().filter(|&&link| covers(link)).count();
                assert_eq!(usize::from(cell.pairs), links / 2, "{cell:?}");
            }
        }
    }

    #[test]
    fn a_summary_gives_the_share_of_an_ellipse() {
        let site = site(&[(0.0, 0.0), (4.0, 0.0)]);
        let (min, max) = (Point::new(-1.0, -1.0), Point::new(5.0, 1.0));
        let map = Coverage::new(&site, &site.floors[0].id, min, max);
        let summary = map.summary(&Polygon::rectangle(min, max));
        assert!((summary.weak - 3.6851 / 12.0).abs() < 0.03, "{summary:?}");
        assert_eq!((summary.good, summary.weak + summary.blind), (0.0, 1.0));
    }

    #[test]
    fn vast_and_flat_floors_get_small_maps() {
        let map = |points| Coverage::of_floor(&site(points), &Name::lossy("ground")).unwrap();
        assert_eq!(map(&[(-1e4, -1e4), (1e4, 1e4)]).pairs.len(), 512 * 512);
        assert_eq!(map(&[(0.0, 0.0), (4.0, 0.0)]).height(), 1);
    }
}

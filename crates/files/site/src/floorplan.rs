//! A floor's rooms, and the routes that a person can walk between its walls.

use crate::{Area, Name, Rectangle, Site, polygon};
use rti_model::{
    Point, Segment,
    internal::{between, walls_between},
};
use std::collections::VecDeque;

/// A cell's side in metres, unless the floor is very large. Any door is several cells wide.
const CELL_M: f64 = 0.1;
const MAX_CELLS_ALONG: f64 = 1024.0;
/// A route keeps this many cells from a wall, which is about half a body.
const CLEARANCE_CELLS: usize = 2;

/// The rooms of a floor: its zones that lie in no larger one, or else its regions.
pub fn rooms(site: &Site, floor: &Name) -> Vec<Area> {
    let zones = Vec::from_iter(site.zones.iter().filter(|zone| zone.floor == *floor));
    let sized = Vec::from_iter(zones.iter().map(|&zone| (zone, zone.polygon.area())));
    let is_room = |&&(zone, area_m2): &&(&Area, f64)| {
        !sized.iter().any(|&(other, other_m2)| {
            let is_inside = |&corner| other.polygon.signed_distance(corner) < CELL_M;
            other_m2 > area_m2 && zone.polygon.corners().iter().all(is_inside)
        })
    };
    if zones.is_empty() {
        return site.regions().into_iter().filter(|region| region.floor == *floor).collect();
    }
    sized.iter().filter(is_room).map(|&(zone, _)| zone.clone()).collect()
}

/// Where a person can be on one floor, within the rectangle around its nodes, zones and walls.
#[derive(Clone, Debug)]
pub struct Floorplan {
    /// The straight pieces of its walls.
    pub walls: Vec<Segment>,
    origin: Point,
    cell_m: f64,
    width: usize,
    /// Row by row, whether a cell is clear of every wall.
    free: Vec<bool>,
}

impl Floorplan {
    /// The plan of a floor, unless that has no walls.
    pub fn new(site: &Site, floor: &Name) -> Option<Self> {
        let walls = Some(site.walls(floor)).filter(|walls| !walls.is_empty())?;
        let nodes = site.nodes.iter().filter(|node| node.floor == *floor).map(|node| node.position);
        let zones = site.zones.iter().filter(|zone| zone.floor == *floor);
        let corners = zones.flat_map(|zone| zone.polygon.corners()).copied();
        let ends = walls.iter().flat_map(|wall| [wall.from, wall.to]);
        let bounds = Rectangle::from(polygon::bounds(nodes.chain(corners).chain(ends)));
        let cell_m = CELL_M.max(bounds.width().max(bounds.height()) / MAX_CELLS_ALONG);
        let [width, height] =
            [bounds.width(), bounds.height()].map(|side| (side / cell_m) as usize + 1);
        let free = vec![true; width * height];
        let mut plan = Self { walls: Vec::new(), origin: bounds.min, cell_m, width, free };
        for point in walls.iter().flat_map(|&wall| along(wall, cell_m)) {
            let cell = plan.cell(point);
            let around = |middle: usize, count: usize| {
                middle.saturating_sub(CLEARANCE_CELLS)..count.min(middle + CLEARANCE_CELLS + 1)
            };
            for row in around(cell / width, height) {
                plan.free[row * width..][around(cell % width, width)].fill(false);
            }
        }
        Some(Self { walls, ..plan })
    }

    /// The corners of a route from one point to another that crosses no wall. The last is `to`.
    pub fn route(&self, from: Point, to: Point) -> Option<Vec<Point>> {
        let nearer = self.search(to);
        let first = self.free_cell_near(from).filter(|&cell| nearer[cell].is_some())?;
        let next = |&cell: &usize| nearer[cell].filter(|&next| next != cell);
        let cells = std::iter::successors(Some(first), next).map(|cell| self.centre(cell));
        let is_clear =
            |from, to| along(Segment { from, to }, self.cell_m).all(|it| self.free[self.cell(it)]);
        let (mut corners, mut last) = (vec![self.centre(first)], self.centre(first));
        for point in cells {
            if !is_clear(corners[corners.len() - 1], point) {
                corners.push(last);
            }
            last = point;
        }
        corners.extend([last, to]);
        Some(corners)
    }

    /// Those of the `areas` to which no route leads from `start`.
    pub fn cut_off<'a>(&self, start: Point, areas: &'a [Area]) -> Vec<&'a Area> {
        let nearer = self.search(start);
        let reached = Vec::from_iter((0..nearer.len()).filter(|&it| nearer[it].is_some()));
        let is_reached = |area: &Area| {
            let bounds = Rectangle::from(area.polygon.bounds());
            let mut centres = reached.iter().map(|&cell| self.centre(cell));
            centres.any(|centre| bounds.contains(centre) && area.polygon.contains(centre))
        };
        areas.iter().filter(|area| !is_reached(area)).collect()
    }

    /// For each cell from which `goal` can be reached, the next cell of a shortest route.
    fn search(&self, goal: Point) -> Vec<Option<usize>> {
        let mut nearer = vec![None; self.free.len()];
        let mut frontier = VecDeque::from_iter(self.free_cell_near(goal));
        frontier.iter().for_each(|&cell| nearer[cell] = Some(cell));
        while let Some(cell) = frontier.pop_front() {
            let column = cell % self.width;
            let sideways =
                [(column > 0).then(|| cell - 1), (column + 1 < self.width).then_some(cell + 1)];
            let upright = [cell.checked_sub(self.width), Some(cell + self.width)];
            for next in sideways.into_iter().chain(upright).flatten() {
                if self.free.get(next) == Some(&true) && nearer[next].is_none() {
                    nearer[next] = Some(cell);
                    frontier.push_back(next);
                }
            }
        }
        nearer
    }

    /// The nearest free cell on the same side of the walls, within a few cells.
    fn free_cell_near(&self, point: Point) -> Option<usize> {
        let reach = 2 * CLEARANCE_CELLS as i32;
        let offsets = (-reach..=reach).map(|cells| f64::from(cells) * self.cell_m);
        let around = offsets.clone().flat_map(|dx| {
            offsets.clone().map(move |dy| self.cell(Point::new(point.x + dx, point.y + dy)))
        });
        let gap_m = |&cell: &usize| self.centre(cell).distance(point);
        around
            .filter(|&cell| {
                self.free[cell] && walls_between(&self.walls, point, self.centre(cell)) == 0
            })
            .min_by(|a, b| gap_m(a).total_cmp(&gap_m(b)))
    }

    fn cell(&self, point: Point) -> usize {
        let index = |metres: f64, count: usize| ((metres / self.cell_m) as usize).min(count - 1);
        index(point.y - self.origin.y, self.free.len() / self.width) * self.width
            + index(point.x - self.origin.x, self.width)
    }

    fn centre(&self, cell: usize) -> Point {
        let metres = |cells: usize| (cells as f64 + 0.5) * self.cell_m;
        Point::new(
            self.origin.x + metres(cell % self.width),
            self.origin.y + metres(cell / self.width),
        )
    }
}

/// Points on a line, with both its ends, at most `step_m` apart.
fn along(line: Segment, step_m: f64) -> impl Iterator<Item = Point> {
    let steps = (line.length() / step_m) as u32 + 1;
    (0..=steps).map(move |step| between(line.from, line.to, f64::from(step) / f64::from(steps)))
}

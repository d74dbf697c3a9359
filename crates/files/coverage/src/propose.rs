//! Proposes places for radios: along the walls of the rooms, so that pairs cross every part of each.
//!
//! Radios are placed one by one where they add most, and then each is moved to where it adds most.

use crate::map::places_in;
use rti_model::{Point, Segment, internal::walls_between};
use rti_site::{
    Area, Name, Site,
    internal::{edges, rooms},
};

/// The most radios that are proposed for one floor.
pub const MAX_PROPOSED: usize = 64;
/// About this many places are candidates for a radio, and this many are targets to cover.
const CANDIDATES: f64 = 160.0;
const TARGETS: f64 = 300.0;
/// The rooms of a floor beyond this many are left out.
const MAX_ROOMS: usize = 64;
/// A radio hangs this many metres inside its room.
const INSET_M: f64 = 0.2;
/// A pair counts for half at a target where its excess path times its length is this, in square metres.
/// A body further away hardly blocks the pair.
const SHADOW_M2: f64 = 0.3;
/// Each wall multiplies a pair's weight by this, as it weakens the signal and strengthens echoes.
const THROUGH_WALL: f64 = 0.75;
/// A pair that is longer than this many metres loses packets indoors, and counts for less.
const RANGE_M: f64 = 12.0;
/// Radios closer than this many metres measure nearly the same.
const MIN_SPACING_M: f64 = 0.8;
const ROUNDS_OF_MOVING: usize = 2;

/// A place for a radio.
#[derive(Clone)]
struct Mount {
    place: Point,
    /// The distance to each target.
    distances_m: Vec<f64>,
}

/// The places on one floor where radios can hang, and those that they are to cover.
pub struct Planner {
    walls: Vec<Segment>,
    candidates: Vec<Mount>,
    /// The places to cover, each with its weight.
    targets: Vec<(Point, f64)>,
}

impl Planner {
    /// For a floor's rooms, each of which matters as much as `weight` says.
    pub fn new(site: &Site, floor: &Name, weight: impl Fn(&Area) -> f64) -> Self {
        let mut rooms = rooms(site, floor);
        rooms.truncate(MAX_ROOMS);
        let outlines = rooms.iter().flat_map(|room| edges(&room.polygon));
        let length_m: f64 = outlines.map(|edge| edge.length()).sum();
        let targets = rooms.iter().flat_map(|room| {
            let places =
                places_in(&room.polygon, (TARGETS / rooms.len() as f64).sqrt().ceil() as u32);
            // A small room matters nearly as much as a large one.
            let each = weight(room) * room.polygon.area().sqrt() / places.len() as f64;
            places.into_iter().map(move |place| (place, each))
        });
        let mut planner =
            Self { walls: site.walls(floor), candidates: Vec::new(), targets: targets.collect() };
        let places = rooms.iter().flat_map(|room| along_walls(room, length_m / CANDIDATES));
        let places = Vec::from_iter(places);
        // Rooms with many corners give too many places, so only some of them are kept.
        let every = places.len().div_ceil(2 * CANDIDATES as usize).max(1);
        planner.candidates =
            places.into_iter().step_by(every).map(|it| planner.mount(it)).collect();
        planner
    }

    /// Places for `count` radios beside the `fixed` ones, or for as many as there is room for.
    pub fn propose(&self, fixed: &[Point], count: usize) -> Vec<Point> {
        let mut mounts = Vec::from_iter(fixed.iter().map(|&place| self.mount(place)));
        let mut cover = vec![0.0; self.targets.len()];
        (0..mounts.len())
            .for_each(|index| self.add(&mounts[index], &mounts[..index], 1.0, &mut cover));
        let count = count.min(MAX_PROPOSED);
        for round in 0..count * (1 + ROUNDS_OF_MOVING) {
            if round >= count && mounts.len() > fixed.len() {
                let oldest = mounts.remove(fixed.len());
                self.add(&oldest, &mounts, -1.0, &mut cover);
            }
            if let Some(best) = self.best(&mounts, &cover) {
                self.add(best, &mounts, 1.0, &mut cover);
                mounts.push(best.clone());
            }
        }
        let tidy = |metres: f64| (metres * 100.0).round() / 100.0;
        mounts[fixed.len()..]
            .iter()
            .map(|it| Point::new(tidy(it.place.x), tidy(it.place.y)))
            .collect()
    }

    fn best(&self, mounts: &[Mount], cover: &[f64]) -> Option<&Mount> {
        let is_apart =
            |new: &&Mount| mounts.iter().all(|it| it.place.distance(new.place) >= MIN_SPACING_M);
        let worth = |candidate| {
            let mut cover = cover.to_vec();
            self.add(candidate, mounts, 1.0, &mut cover);
            // The first pairs at a place matter most.
            let each = cover
                .iter()
                .zip(&self.targets)
                .map(|(pairs, (_, weight))| weight * (pairs + 0.3).ln());
            (each.sum::<f64>(), candidate)
        };
        let rated = self.candidates.iter().filter(is_apart).map(worth);
        rated.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, candidate)| candidate)
    }

    /// Adds the pairs between a radio and the `others` to each target's `cover`, times a `sign`.
    fn add(&self, mount: &Mount, others: &[Mount], sign: f64, cover: &mut [f64]) {
        for other in others {
            let length_m = mount.place.distance(other.place);
            let walls = walls_between(&self.walls, mount.place, other.place);
            let weight =
                sign * THROUGH_WALL.powi(walls as i32) / (1.0 + (length_m / RANGE_M).powi(4));
            for (index, cover) in cover.iter_mut().enumerate() {
                let excess_m = mount.distances_m[index] + other.distances_m[index] - length_m;
                let away = excess_m * length_m.max(RANGE_M / 4.0) / SHADOW_M2;
                *cover += weight / (1.0 + away * away);
            }
        }
    }

    fn mount(&self, place: Point) -> Mount {
        Mount {
            place,
            distances_m: self.targets.iter().map(|(target, _)| target.distance(place)).collect(),
        }
    }
}

/// Places just inside a room's walls, about `step_m` apart.
fn along_walls(room: &Area, step_m: f64) -> Vec<Point> {
    let mut places = Vec::new();
    for edge in edges(&room.polygon).filter(|edge| edge.length() > 2.0 * INSET_M) {
        let (Segment { from, to }, length_m) = (edge, edge.length());
        let (dx, dy) = ((to.x - from.x) / length_m, (to.y - from.y) / length_m);
        let steps = (length_m / step_m).ceil();
        for step in 0..steps as u32 {
            let along_m = INSET_M + (length_m - 2.0 * INSET_M) * f64::from(step) / steps;
            let beside = |by_m: f64| {
                Point::new(from.x + along_m * dx - by_m * dy, from.y + along_m * dy + by_m * dx)
            };
            places.extend(
                [INSET_M, -INSET_M].map(beside).into_iter().filter(|&it| room.polygon.contains(it)),
            );
        }
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Coverage;

    const ROOMS: &str = "zone = [
        { id = 'west', polygon = [[0, 0], [5, 0], [5, 4], [0, 4]] },
        { id = 'east', polygon = [[5, 4], [9, 4], [9, 0], [5, 0]] },
        { id = 'sofa', polygon = [[1, 1], [3, 1], [3, 2], [1, 2]] },
    ]
    wall = [{ points = [[5, 0], [5, 3]] }]";

    fn site(places: &[Point]) -> Site {
        let node =
            |(id, at): (usize, &Point)| format!("{{ id = {id}, x = {:?}, y = {:?} }},", at.x, at.y);
        let nodes = String::from_iter(places.iter().enumerate().map(node));
        let head = "format = 1\nsite = 'a'\ngateway = [{ id = 'main', channels = [12] }]";
        Site::parse(&format!("{head}\nnode = [{nodes}]\n{ROOMS}"), "site.toml".as_ref()).unwrap()
    }

    #[test]
    fn proposed_radios_hang_on_the_walls_and_leave_little_blind() {
        let bare = site(&[Point::new(0.0, 0.0), Point::new(1.0, 0.0)]);
        let places = Planner::new(&bare, &bare.floors[0].id, |_| 1.0).propose(&[], 8);
        let planned = site(&places);
        for room in &planned.zones[..2] {
            let depths = places.iter().map(|&place| -room.polygon.signed_distance(place));
            let own = Vec::from_iter(depths.filter(|&depth_m| depth_m > 0.0));
            assert!(own.len() >= 3 && own.iter().all(|&depth_m| depth_m < 0.21), "{places:?}");
            assert!(
                Coverage::of_area(&planned, room).summary(&room.polygon).blind < 0.05,
                "{places:?}"
            );
        }
    }

    #[test]
    fn one_more_radio_goes_to_the_room_that_matters() {
        let fixed = [(3.0, 0.2), (3.0, 3.8), (6.5, 0.2), (6.5, 3.8)].map(|(x, y)| Point::new(x, y));
        let site = site(&fixed);
        for room in &site.zones[..2] {
            let planner = Planner::new(&site, &room.floor, |it| f64::from(it == room));
            assert!(room.polygon.contains(planner.propose(&fixed, 1)[0]));
        }
    }
}

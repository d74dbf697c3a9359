//! Straight pieces of wall, and how they stop a person who walks.

use crate::{Point, Segment};

/// Somebody who is stopped by a wall stays this many metres before it.
const CLEARANCE_M: f64 = 0.05;

/// The share of the `way` after which it meets a `wall`, if it does.
fn crossing(way: Segment, wall: Segment) -> Option<f64> {
    let (start, end) = (side(wall, way.from), side(wall, way.to));
    let meets = (start > 0.0) != (end > 0.0) && side(way, wall.from) * side(way, wall.to) <= 0.0;
    meets.then(|| start / (start - end))
}

/// How many of the `walls` lie between two points.
pub fn walls_between(walls: &[Segment], from: Point, to: Point) -> usize {
    walls.iter().filter(|&&wall| crossing(Segment { from, to }, wall).is_some()).count()
}

/// Where somebody ends who goes from one point towards another. They slide along the first wall in their
/// way, and stay where they are if that leads into another.
pub fn stop_at_walls(walls: &[Segment], from: Point, to: Point) -> Point {
    let met = walls.iter().filter_map(|&wall| Some((crossing(Segment { from, to }, wall)?, wall)));
    let Some((_, wall)) = met.min_by(|a, b| a.0.total_cmp(&b.0)) else { return to };
    let length_m = wall.length();
    let back_m = CLEARANCE_M.copysign(side(wall, from)) - side(wall, to) / length_m;
    let normal = ((wall.from.y - wall.to.y) / length_m, (wall.to.x - wall.from.x) / length_m);
    let slid = Point::new(to.x + back_m * normal.0, to.y + back_m * normal.1);
    if walls_between(walls, from, slid) == 0 { slid } else { from }
}

/// How far a point lies to the left of a line, times the line's length.
#[inline]
pub fn side(Segment { from, to }: Segment, point: Point) -> f64 {
    (to.x - from.x) * (point.y - from.y) - (to.y - from.y) * (point.x - from.x)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wall_stops_a_way_through_it_and_no_other() {
        let point = |(x, y)| Point::new(x, y);
        let wall = |from, to| Segment { from: point(from), to: point(to) };
        let walls = [wall((2.0, 0.0), (2.0, 3.0)), wall((0.0, 0.0), (2.0, 0.0))];
        let end = |from, to| stop_at_walls(&walls, point(from), point(to));
        assert!(end((1.0, 1.0), (3.0, 2.0)).distance(point((1.95, 2.0))) < 1e-9);
        assert!(end((3.0, 1.0), (1.0, 2.0)).distance(point((2.05, 2.0))) < 1e-9);
        assert_eq!(end((1.0, 3.5), (3.0, 3.0)), point((3.0, 3.0)));
        assert_eq!(end((1.9, 0.5), (3.0, -1.0)), point((1.9, 0.5)));
    }
}

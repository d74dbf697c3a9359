//! Connected patches that no link covers.

use crate::{Cell, Coverage, Level};
use rti_model::Point;
use rti_site::Polygon;

/// A smaller patch cannot hide a person, in square metres.
const MIN_AREA_M2: f64 = 0.25;

/// A connected patch that no link covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BlindSpot {
    /// The point of the patch that is nearest to its centroid.
    pub centre: Point,
    /// Its area, in square metres.
    pub area_m2: f64,
}

impl Coverage {
    /// The blind spots in `outline` that could hide a person, the largest first.
    pub fn blind_spots(&self, outline: &Polygon) -> Vec<BlindSpot> {
        let blind = |cell: Cell| {
            (cell.level() == Level::Blind && outline.contains(cell.centre)).then_some(cell.centre)
        };
        let mut unvisited: Vec<_> = self.cells().map(blind).collect();
        let mut spots: Vec<_> = (0..unvisited.len())
            .filter_map(|start| self.spot(&self.take_patch(&mut unvisited, start)))
            .filter(|spot| spot.area_m2 >= MIN_AREA_M2)
            .collect();
        spots.sort_by(|a, b| b.area_m2.total_cmp(&a.area_m2));
        spots
    }

    /// Takes the cells that are joined to `start` by their sides.
    fn take_patch(&self, unvisited: &mut [Option<Point>], start: usize) -> Vec<Point> {
        let (mut patch, mut frontier) = (Vec::new(), vec![start]);
        while let Some(index) = frontier.pop() {
            let Some(centre) = unvisited.get_mut(index).and_then(Option::take) else { continue };
            patch.push(centre);
            let column = index % self.width;
            frontier.push(index + self.width);
            frontier.extend(index.checked_sub(self.width));
            frontier.extend((column + 1 < self.width).then_some(index + 1));
            frontier.extend((column > 0).then(|| index - 1));
        }
        patch
    }

    fn spot(&self, patch: &[Point]) -> Option<BlindSpot> {
        let count = patch.len() as f64;
        let mean = |axis: fn(&Point) -> f64| patch.iter().map(axis).sum::<f64>() / count;
        let centroid = Point::new(mean(|p| p.x), mean(|p| p.y));
        let centre =
            *patch.iter().min_by(|a, b| a.distance(centroid).total_cmp(&b.distance(centroid)))?;
        Some(BlindSpot { centre, area_m2: count * self.cell_m * self.cell_m })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::map::tests::site;

    #[test]
    fn four_corner_nodes_leave_a_spot_beside_each_wall() {
        let site = site(&[(0.0, 0.0), (10.0, 0.0), (10.0, 10.0), (0.0, 10.0)]);
        let map = Coverage::of_floor(&site, &site.floors[0].id).unwrap();
        let spots = map.blind_spots(&Polygon::rectangle(map.origin, Point::new(10.0, 10.0)));
        assert_eq!(spots.len(), 4);
        for (x, y) in [(5.0, 1.8), (5.0, 8.2), (1.8, 5.0), (8.2, 5.0)] {
            assert!(spots.iter().any(|spot| spot.centre.distance(Point::new(x, y)) < 0.5));
        }
    }
}

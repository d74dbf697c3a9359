//! The outlines of regions and zones.

use rti_model::{Point, Segment, internal::side};

/// A closed outline with at least three corners.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon(Vec<Point>);

impl Polygon {
    /// The outline through `corners`, unless it crosses itself or encloses nothing.
    pub fn new(corners: Vec<Point>) -> Result<Self, &'static str> {
        if corners.len() < 3 {
            return Err("needs at least three corners");
        }
        let polygon = Self(corners);
        let parts = |a: Segment, b: Segment| side(a, b.from) * side(a, b.to) < 0.0;
        if edges(&polygon).any(|a| edges(&polygon).any(|b| parts(a, b) && parts(b, a))) {
            return Err("crosses itself");
        }
        if polygon.area() < 1e-4 {
            return Err("encloses no area");
        }
        Ok(polygon)
    }

    /// The upright rectangle from `min` to `max`.
    pub fn rectangle(min: Point, max: Point) -> Self {
        Self(vec![min, Point::new(max.x, min.y), max, Point::new(min.x, max.y)])
    }

    /// Its corners, in order.
    pub fn corners(&self) -> &[Point] {
        &self.0
    }

    /// The lower left and upper right corners of the upright rectangle around it.
    pub fn bounds(&self) -> (Point, Point) {
        bounds(self.0.iter().copied())
    }

    /// Its area, in square metres.
    pub fn area(&self) -> f64 {
        edges(self).map(|Segment { from: a, to: b }| a.x * b.y - b.x * a.y).sum::<f64>().abs() / 2.0
    }

    /// Whether `point` is inside. A point on an edge that two outlines share is in one of them.
    pub fn contains(&self, point: Point) -> bool {
        let crossed = |Segment { from: a, to: b }: &Segment| {
            (a.y > point.y) != (b.y > point.y)
                && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
        };
        edges(self).filter(crossed).count() % 2 == 1
    }

    /// The distance from `point` to the outline: negative inside, positive outside.
    pub fn signed_distance(&self, point: Point) -> f64 {
        let to_edge = |Segment { from: a, to: b }| {
            let (dx, dy) = (b.x - a.x, b.y - a.y);
            let along =
                ((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy).max(1e-18);
            let along = along.clamp(0.0, 1.0);
            point.distance(Point::new(a.x + along * dx, a.y + along * dy))
        };
        let distance = edges(self).map(to_edge).fold(f64::INFINITY, f64::min);
        if self.contains(point) { -distance } else { distance }
    }
}

/// The edges of a polygon, in order.
pub fn edges(Polygon(corners): &Polygon) -> impl Iterator<Item = Segment> {
    corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| Segment { from, to })
}

/// The lower left and upper right corners of the upright rectangle around some points.
pub fn bounds(points: impl Iterator<Item = Point>) -> (Point, Point) {
    let far = f64::INFINITY;
    points.fold((Point::new(far, far), Point::new(-far, -far)), |(min, max), p| {
        (Point::new(min.x.min(p.x), min.y.min(p.y)), Point::new(max.x.max(p.x), max.y.max(p.y)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn polygon(corners: &[(f64, f64)]) -> Result<Polygon, &'static str> {
        Polygon::new(corners.iter().map(|&(x, y)| Point::new(x, y)).collect())
    }

    #[test]
    fn an_l_shape_has_a_notch() {
        let shape = polygon(&[(0., 0.), (4., 0.), (4., 2.), (2., 2.), (2., 4.), (0., 4.)]).unwrap();
        assert_eq!(shape.area(), 12.0);
        assert_eq!(shape.signed_distance(Point::new(3.0, 3.0)), 1.0);
        assert_eq!(shape.signed_distance(Point::new(0.5, 3.0)), -0.5);
    }

    #[test]
    fn bow_ties_and_lines_are_refused() {
        assert_eq!(polygon(&[(0., 0.), (3., 2.), (3., 0.), (0., 1.)]), Err("crosses itself"));
        assert_eq!(polygon(&[(0., 0.), (1., 1.), (2., 2.)]), Err("encloses no area"));
    }
}

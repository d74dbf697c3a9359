//! Points, links and their ellipses.

use core::f64::consts::FRAC_PI_4;

/// A place on a floor, in metres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Point {
    /// Metres to the right of the floor's origin.
    pub x: f64,
    /// Metres up the plan from the floor's origin.
    pub y: f64,
}

impl Point {
    /// The point at `x`, `y`.
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The distance to `other`.
    #[inline]
    pub fn distance(self, other: Self) -> f64 {
        let (dx, dy) = (self.x - other.x, self.y - other.y);
        libm::sqrt(dx * dx + dy * dy)
    }
}

/// The line of sight between two radios.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    /// One end.
    pub from: Point,
    /// The other end.
    pub to: Point,
}

impl Segment {
    /// The length of the line of sight (*d*).
    #[inline]
    pub fn length(&self) -> f64 {
        self.from.distance(self.to)
    }

    /// How much longer than the line of sight a path by way of `point` is (Δ).
    #[inline]
    pub fn excess_path(&self, point: Point) -> f64 {
        (point.distance(self.from) + point.distance(self.to) - self.length()).max(0.0)
    }
}

/// The area of the ellipse of all points within `excess_path` of a link of `length` (*A*).
pub fn ellipse_area(length: f64, excess_path: f64) -> f64 {
    FRAC_PI_4 * (length + excess_path) * libm::sqrt(excess_path * (2.0 * length + excess_path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ellipse_area_has_its_check_value() {
        assert!((ellipse_area(4.0, 0.15625) - 3.6851).abs() < 5e-5);
    }

    #[test]
    fn excess_path_is_the_detour() {
        let link = Segment { from: Point::new(0.0, 0.0), to: Point::new(6.0, 0.0) };
        assert_eq!(link.excess_path(Point::new(3.0, 4.0)), 4.0);
        assert_eq!(link.excess_path(Point::new(2.0, 0.0)), 0.0);
    }
}

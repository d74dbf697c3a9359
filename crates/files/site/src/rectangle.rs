//! Upright rectangles.

use rti_model::Point;

/// An upright rectangle on a floor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rectangle {
    /// Its lower left corner.
    pub min: Point,
    /// Its upper right corner.
    pub max: Point,
}

impl Rectangle {
    /// Its extent in x; negative for the intersection of rectangles that lie apart.
    pub fn width(&self) -> f64 {
        self.max.x - self.min.x
    }

    /// Its extent in y; negative for the intersection of rectangles that lie apart.
    pub fn height(&self) -> f64 {
        self.max.y - self.min.y
    }

    /// Whether `point` is inside or on the edge.
    pub fn contains(&self, point: Point) -> bool {
        (self.min.x..=self.max.x).contains(&point.x) && (self.min.y..=self.max.y).contains(&point.y)
    }

    /// The rectangle that reaches `margin` further on every side.
    pub fn grown(&self, margin: f64) -> Self {
        self.grown_by(margin, margin)
    }

    /// The smallest rectangle around both.
    pub fn union(&self, other: &Self) -> Self {
        Self {
            min: Point::new(self.min.x.min(other.min.x), self.min.y.min(other.min.y)),
            max: Point::new(self.max.x.max(other.max.x), self.max.y.max(other.max.y)),
        }
    }

    pub(crate) fn intersection(&self, other: &Self) -> Self {
        Self {
            min: Point::new(self.min.x.max(other.min.x), self.min.y.max(other.min.y)),
            max: Point::new(self.max.x.min(other.max.x), self.max.y.min(other.max.y)),
        }
    }

    /// The shorter side of what both cover; negative if they lie apart.
    pub(crate) fn overlap(&self, other: &Self) -> f64 {
        let shared = self.intersection(other);
        shared.width().min(shared.height())
    }

    /// The rectangle with the same centre whose sides are at least `side` long.
    pub(crate) fn at_least(&self, side: f64) -> Self {
        self.grown_by((side - self.width()).max(0.0) / 2.0, (side - self.height()).max(0.0) / 2.0)
    }

    /// About how many pixels cover it.
    pub(crate) fn pixels(&self, pixel_m: f64) -> f64 {
        (self.width() / pixel_m + 1.0) * (self.height() / pixel_m + 1.0)
    }

    fn grown_by(&self, x: f64, y: f64) -> Self {
        Self {
            min: Point::new(self.min.x - x, self.min.y - y),
            max: Point::new(self.max.x + x, self.max.y + y),
        }
    }
}

impl From<(Point, Point)> for Rectangle {
    fn from((min, max): (Point, Point)) -> Self {
        Self { min, max }
    }
}

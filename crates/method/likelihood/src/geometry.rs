//! Points and rectangles in single precision.

use rti_model::Point;

/// A point in single precision, which resolves a millimetre at the largest site coordinates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Spot {
    pub x: f32,
    pub y: f32,
}

impl Spot {
    #[inline(always)]
    pub fn squared_distance(self, other: Self) -> f32 {
        let (dx, dy) = (self.x - other.x, self.y - other.y);
        dx * dx + dy * dy
    }

    #[inline(always)]
    pub fn distance(self, other: Self) -> f32 {
        self.squared_distance(other).sqrt()
    }
}

impl From<Point> for Spot {
    fn from(point: Point) -> Self {
        Self { x: point.x as f32, y: point.y as f32 }
    }
}

impl From<Spot> for Point {
    fn from(spot: Spot) -> Self {
        Self::new(spot.x.into(), spot.y.into())
    }
}

/// An upright rectangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub min: Spot,
    pub max: Spot,
}

impl Bounds {
    pub fn padded(self, by: f32) -> Self {
        Self {
            min: Spot { x: self.min.x - by, y: self.min.y - by },
            max: Spot { x: self.max.x + by, y: self.max.y + by },
        }
    }

    pub fn including(self, spot: Spot) -> Self {
        Self {
            min: Spot { x: self.min.x.min(spot.x), y: self.min.y.min(spot.y) },
            max: Spot { x: self.max.x.max(spot.x), y: self.max.y.max(spot.y) },
        }
    }

    /// The nearest spot inside.
    pub fn nearest(self, spot: Spot) -> Spot {
        Spot {
            x: spot.x.max(self.min.x).min(self.max.x),
            y: spot.y.max(self.min.y).min(self.max.y),
        }
    }

    pub fn is_crossed_by(self, [from, to]: [Spot; 2]) -> bool {
        let apart = from.x.max(to.x) < self.min.x
            || from.x.min(to.x) > self.max.x
            || from.y.max(to.y) < self.min.y
            || from.y.min(to.y) > self.max.y;
        let side = |x: f32, y: f32| (to.x - from.x) * (y - from.y) > (to.y - from.y) * (x - from.x);
        let sides = [self.min.x, self.max.x].map(|x| [side(x, self.min.y), side(x, self.max.y)]);
        !apart && sides.as_flattened().contains(&!sides[0][0])
    }

    pub fn size(self) -> (f32, f32) {
        (self.max.x - self.min.x, self.max.y - self.min.y)
    }
}

//! The area that one pair of nodes covers.

use rti_model::{Point, Segment};

/// The offsets from `centre` for which `xx·x² + 2·xy·x·y + yy·y² ≤ 1`.
pub(crate) struct Ellipse {
    centre: Point,
    xx: f64,
    xy: f64,
    yy: f64,
}

impl Ellipse {
    /// The points within `excess_path` of a link, whose ends are apart.
    pub fn around(link: Segment, excess_path: f64) -> Self {
        let Segment { from, to } = link;
        let length = link.length();
        let (cos, sin) = ((to.x - from.x) / length, (to.y - from.y) / length);
        let along = 4.0 / (length + excess_path).powi(2);
        let across = 4.0 / (excess_path * (2.0 * length + excess_path));
        Self {
            centre: Point::new(from.x.midpoint(to.x), from.y.midpoint(to.y)),
            xx: along * cos * cos + across * sin * sin,
            xy: (along - across) * cos * sin,
            yy: along * sin * sin + across * cos * cos,
        }
    }

    /// Its lowest and highest y.
    pub fn rows(&self) -> (f64, f64) {
        let reach = (self.xx / self.determinant()).sqrt();
        (self.centre.y - reach, self.centre.y + reach)
    }

    /// Its lowest and highest x at a height within [`Self::rows`].
    pub fn span(&self, y: f64) -> (f64, f64) {
        let rise = y - self.centre.y;
        let middle = self.centre.x - self.xy * rise / self.xx;
        let reach = (self.xx - self.determinant() * rise * rise).max(0.0).sqrt() / self.xx;
        (middle - reach, middle + reach)
    }

    fn determinant(&self) -> f64 {
        self.xx * self.yy - self.xy * self.xy
    }
}

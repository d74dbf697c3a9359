//! Pixels, and the spans of them that an ellipse covers.

use rti_model::{Point, Segment};
use std::ops::Range;

/// A rectangle of square pixels.
///
/// Pixel centres lie on whole multiples of the pixel size, so grids that overlap share pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    first: Point,
    pixel_m: f64,
    width: u16,
    height: u16,
}

impl Grid {
    /// The smallest grid whose pixel centres enclose `min` and `max`, or `None` if a side
    /// would not have from 1 to 65,535 pixels.
    pub fn covering(min: Point, max: Point, pixel_m: f64) -> Option<Self> {
        let axis = |low: f64, high: f64| {
            let first = (low / pixel_m).floor();
            let count = (high / pixel_m).ceil() - first + 1.0;
            (1.0..=f64::from(u16::MAX)).contains(&count).then_some((first * pixel_m, count as u16))
        };
        let ((x, width), (y, height)) = (axis(min.x, max.x)?, axis(min.y, max.y)?);
        Some(Self { first: Point::new(x, y), pixel_m, width, height })
    }

    /// Pixels in a row.
    pub fn width(&self) -> usize {
        self.width.into()
    }

    /// Rows.
    pub fn height(&self) -> usize {
        self.height.into()
    }

    /// A pixel's side (δ), in metres.
    pub fn pixel_m(&self) -> f64 {
        self.pixel_m
    }

    /// The place of a column and a row. Whole numbers give a pixel's centre.
    pub fn point(&self, column: f64, row: f64) -> Point {
        Point::new(self.first.x + column * self.pixel_m, self.first.y + row * self.pixel_m)
    }

    /// From the lowest row up, each row's columns within `excess_path` of `link`. This is the
    /// link's column of the paper's indicator matrix. Rows without any are left out.
    pub fn spans(
        &self,
        link: Segment,
        excess_path: f64,
    ) -> impl Iterator<Item = (usize, Range<u16>)> + '_ {
        // In pixels from the first one's centre, the ellipse is `xx·x² + 2xy·x·y + … ≤ 1`.
        let length = link.length();
        let (cos, sin) = ((link.to.x - link.from.x) / length, (link.to.y - link.from.y) / length);
        let major = ((length + excess_path) / (2.0 * self.pixel_m)).powi(2);
        let minor = excess_path * (2.0 * length + excess_path) / (2.0 * self.pixel_m).powi(2);
        let xx = cos * cos / major + sin * sin / minor;
        let xy = cos * sin * (1.0 / major - 1.0 / minor);
        let centre_x = ((link.from.x + link.to.x) / 2.0 - self.first.x) / self.pixel_m;
        let centre_y = ((link.from.y + link.to.y) / 2.0 - self.first.y) / self.pixel_m;

        let within = |middle: f64, half: f64, count: u16| {
            ((middle - half).ceil() as u16)..(((middle + half).floor() + 1.0) as u16).min(count)
        };
        within(centre_y, (xx * major * minor).sqrt(), self.height).filter_map(move |row| {
            let y = f64::from(row) - centre_y;
            let half = (xx - y * y / (major * minor)).max(0.0).sqrt() / xx;
            let columns = within(centre_x - xy * y / xx, half, self.width);
            (!columns.is_empty()).then_some((usize::from(row), columns))
        })
    }
}

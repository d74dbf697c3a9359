//! The pixels of a full-RSS image.

use rti_model::Point;
use rti_site::Network;

const PIXEL_M: f64 = 0.25;
/// The work grows with the cube of the pixel count. So a network above 100 m² gets larger pixels, not more.
const MAX_PIXELS: f64 = 1600.0;
/// The share of the summit's height from which a pixel counts towards the position.
const SUMMIT_SHARE: f64 = 0.7;
/// Pixels further from the summit do not count, so that two people are not reported as one between them.
const SUMMIT_RADIUS_M: f64 = 1.5;

/// Pixels that fill the rectangle around a network's nodes.
pub(super) struct Grid {
    pub centres: Vec<Point>,
    /// A pixel's width and height.
    size: Point,
}

impl Grid {
    pub fn over(network: &Network) -> Self {
        let (min, max) = network.bounds();
        let (width, height) = ((max.x - min.x).max(PIXEL_M), (max.y - min.y).max(PIXEL_M));
        let side = PIXEL_M.max((width * height / MAX_PIXELS).sqrt());
        let [columns, rows] = [width, height].map(|m| (m / side).round().clamp(1.0, MAX_PIXELS));
        let size = Point::new(width / columns, height / rows);
        let centre = |index: u32| {
            let (column, row) = (f64::from(index) % columns, (f64::from(index) / columns).floor());
            Point::new(
                (min.x + max.x - width) / 2.0 + (column + 0.5) * size.x,
                (min.y + max.y - height) / 2.0 + (row + 0.5) * size.y,
            )
        };
        Self { centres: (0..(columns * rows) as u32).map(centre).collect(), size }
    }

    pub fn pixel_area(&self) -> f64 {
        self.size.x * self.size.y
    }

    /// Points spread over a pixel, which tell how much of it a thin ellipse covers.
    pub fn samples(&self, centre: Point) -> [Point; 4] {
        [(-1.0, -3.0), (3.0, -1.0), (1.0, 3.0), (-3.0, 1.0)].map(|(x, y)| {
            Point::new(centre.x + x * self.size.x / 8.0, centre.y + y * self.size.y / 8.0)
        })
    }

    /// The centroid of the high pixels around the highest, and its value.
    pub fn summit(&self, image: &[f64]) -> (Point, f64) {
        let pixels = self.centres.iter().copied().zip(image.iter().copied());
        let (top, height) = pixels.clone().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        if height <= 0.0 {
            return (top, height);
        }
        let high = pixels.filter(|&(centre, value)| {
            value >= SUMMIT_SHARE * height && centre.distance(top) <= SUMMIT_RADIUS_M
        });
        let (x, y, total) = high.fold((0.0, 0.0, 0.0), |(x, y, total), (centre, value)| {
            (x + value * centre.x, y + value * centre.y, total + value)
        });
        (Point::new(x / total, y / total), height)
    }
}

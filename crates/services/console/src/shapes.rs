//! Geometry as the browser takes it.

use base64::{Engine, prelude::BASE64_STANDARD};
use rti_model::Point;
use rti_site::{Area, AreaEntry};
use serde::Serialize;

/// The most cells along a side that every browser's canvas holds.
const MAX_SIDE: usize = 4096;

/// A rectangle of bytes on a floor.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Grid {
    x: f64,
    y: f64,
    cell_m: f64,
    width: usize,
    /// In Base64, row by row from the lower edge.
    cells: String,
}

impl Grid {
    /// The grid with its lower left corner at `origin`, if the cells make up a rectangle.
    pub fn new(origin: Point, cell_m: f64, width: usize, cells: &[u8]) -> Option<Self> {
        let Point { x, y } = origin;
        let height = cells.len().checked_div(width)?;
        let whole = width * height == cells.len() && height > 0 && width.max(height) <= MAX_SIDE;
        (whole && cell_m > 0.0 && [x, y, cell_m].iter().all(|value| value.is_finite()))
            .then(|| Self { x, y, cell_m, width, cells: BASE64_STANDARD.encode(cells) })
    }
}

/// A region in the form that the site file gives one.
pub(crate) fn outline(area: &Area) -> AreaEntry {
    AreaEntry {
        id: area.id.clone(),
        label: Some(area.label.clone()),
        floor: Some(area.floor.clone()),
        polygon: area.polygon.corners().iter().map(|corner| [corner.x, corner.y]).collect(),
    }
}

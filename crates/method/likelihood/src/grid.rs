//! The coarse cells in which people are looked for.

use crate::{
    geometry::{Bounds, Spot},
    math::larger,
    mesh::Mesh,
    rings::{BLOCK, Block, SIDE},
};
use rti_model::Point;
use std::ops::Range;

/// A cell's side: about the width of a body, so that no peak falls between cells.
const CELL_M: f32 = 0.25;
/// The search goes beyond the area while it stays within this many cells.
const MAX_CELLS_WITH_SURROUNDINGS: f32 = 4096.0;
/// Cells grow if the table of rings would have more entries than this.
const MAX_TABLE_ENTRIES: f32 = 64e6;

/// An occupancy field, for display.
#[derive(Clone, Debug, PartialEq)]
pub struct HeatMap {
    /// The lower left corner.
    pub origin: Point,
    /// A cell's side, in metres.
    pub cell_m: f64,
    /// Cells in a row.
    pub width: usize,
    /// From 0 to 255, row by row from the lower edge.
    pub cells: Vec<u8>,
}

/// Square cells, row by row, with the ring that each is in for every pair.
pub(crate) struct Grid {
    pub bounds: Bounds,
    pub cell_m: f32,
    origin: Spot,
    width: usize,
    height: usize,
    /// The rings of all cells. They are ordered by block, which is a square of cells, and within a block by pair.
    rings: Vec<Block>,
}

/// A rectangle of a grid's cells. It begins at the corner of a block.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Window {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Grid {
    /// Covers `area`, and as much of the surroundings as is cheap. A person out there disturbs
    /// links that cross the area, and would be taken for somebody inside it.
    #[inline(always)]
    pub fn new(area: Bounds, mesh: &Mesh) -> Self {
        let whole = mesh.bounds_with(area);
        let padded = |by: f32| {
            let Bounds { min, max } = area.padded(by);
            Bounds { min: whole.nearest(min), max: whole.nearest(max) }
        };
        let mut choices = [16.0, 8.0, 4.0, 2.0, 1.0].into_iter().map(padded);
        let bounds =
            choices.find(|&bounds| cells_in(bounds) <= MAX_CELLS_WITH_SURROUNDINGS).unwrap_or(area);

        let entries = cells_in(bounds) * mesh.pairs.len().max(BLOCK / 2) as f32;
        let cell_m = CELL_M * (entries / MAX_TABLE_ENTRIES).sqrt().max(1.0);
        let size = bounds.size();
        let [width, height] =
            [size.0, size.1].map(|side| ((side / cell_m).round() as usize).max(1));
        let origin = Spot {
            x: bounds.min.x + (size.0 - width as f32 * cell_m) / 2.0,
            y: bounds.min.y + (size.1 - height as f32 * cell_m) / 2.0,
        };
        let mut grid = Self { bounds, cell_m, origin, width, height, rings: Vec::new() };
        let (pairs, across) = (mesh.pairs.len(), width.div_ceil(SIDE));
        let (mut rings, mut distances) =
            (vec![[0; BLOCK / 2]; across * height.div_ceil(SIDE) * pairs], Vec::new());
        for (block, out) in rings.chunks_mut(pairs.max(1)).enumerate() {
            let (column, row) = (block % across * SIDE, block / across * SIDE);
            let spots =
                std::array::from_fn(|cell| grid.centre(column + cell % SIDE, row + cell / SIDE));
            mesh.rings_of_block(&spots, &mut distances, out);
        }
        grid.rings = rings;
        grid
    }

    pub fn cells(&self) -> usize {
        self.width * self.height
    }

    #[inline(always)]
    pub fn centre(&self, column: usize, row: usize) -> Spot {
        let along = |origin: f32, index: usize| origin + (index as i32 as f32 + 0.5) * self.cell_m;
        Spot { x: along(self.origin.x, column), y: along(self.origin.y, row) }
    }

    /// How many blocks it has.
    pub fn blocks(&self) -> usize {
        self.width.div_ceil(SIDE) * self.height.div_ceil(SIDE)
    }

    /// The block that holds a cell.
    #[inline(always)]
    pub fn block(&self, column: usize, row: usize) -> usize {
        row / SIDE * self.width.div_ceil(SIDE) + column / SIDE
    }

    /// The cell that is nearest to a spot, as the index of its block and its index within that block.
    pub fn cell_at(&self, spot: Spot) -> (usize, usize) {
        let index =
            |offset_m: f32, count: usize| ((offset_m / self.cell_m) as usize).min(count - 1);
        let column = index(spot.x - self.origin.x, self.width);
        let row = index(spot.y - self.origin.y, self.height);
        (self.block(column, row), row % SIDE * SIDE + column % SIDE)
    }

    /// Whether a spot is on the grid, or within `reach_m` of it.
    pub fn is_near(&self, spot: Spot, reach_m: f32) -> bool {
        self.bounds.nearest(spot).distance(spot) <= reach_m
    }

    /// The rings of a block, for each pair. `pairs` is the number of pairs.
    #[inline(always)]
    pub fn rings_of_block(&self, block: usize, pairs: usize) -> &[Block] {
        &self.rings[block * pairs..][..pairs]
    }

    /// The rings of the block that begins at this cell, for each pair.
    #[inline(always)]
    pub fn rings_at(&self, column: usize, row: usize, pairs: usize) -> &[Block] {
        self.rings_of_block(self.block(column, row), pairs)
    }

    pub fn whole(&self) -> Window {
        Window { columns: 0..self.width, rows: 0..self.height }
    }

    /// The blocks within `reach_m` of a spot along each axis; at least one.
    pub fn around(&self, spot: Spot, reach_m: f32) -> Window {
        let span = |offset_m: f32, count: usize| {
            let block = |metres: f32| ((metres / self.cell_m) as usize).min(count - 1) / SIDE;
            block(offset_m - reach_m) * SIDE..count.min((block(offset_m + reach_m) + 1) * SIDE)
        };
        Window {
            columns: span(spot.x - self.origin.x, self.width),
            rows: span(spot.y - self.origin.y, self.height),
        }
    }

    /// Sets each cell of `field` in the window to its entry in `values`, if that is larger.
    #[inline(always)]
    pub fn raise(&self, field: &mut [f32], window: &Window, values: &[f32]) {
        for (row, values) in window.rows.clone().zip(values.chunks(window.columns.len())) {
            for (shown, &value) in
                field[row * self.width + window.columns.start..].iter_mut().zip(values)
            {
                *shown = larger(*shown, value);
            }
        }
    }

    /// The part of a field of log-likelihood ratios that lies in `area`, scaled so that the highest is brightest.
    pub fn heat_map(&self, field: &[f32], area: Bounds) -> HeatMap {
        /// Weaker peaks stay dim, so that noise does not look like a person.
        const MIN_FULL_SCALE: f32 = 20.0;
        let span = |from: f32, to: f32, origin: f32, count: usize| {
            let first = (((from - origin) / self.cell_m).round() as usize).min(count - 1);
            first..(((to - origin) / self.cell_m).round() as usize).clamp(first + 1, count)
        };
        let columns = span(area.min.x, area.max.x, self.origin.x, self.width);
        let rows = span(area.min.y, area.max.y, self.origin.y, self.height);
        let full = field.iter().copied().fold(MIN_FULL_SCALE, f32::max);
        let shown = rows.clone().flat_map(|row| &field[row * self.width..][columns.clone()]);
        HeatMap {
            origin: Point::from(Spot {
                x: self.origin.x + columns.start as f32 * self.cell_m,
                y: self.origin.y + rows.start as f32 * self.cell_m,
            }),
            cell_m: self.cell_m.into(),
            width: columns.len(),
            cells: shown.map(|value| ((value / full).max(0.0).powi(2) * 255.0) as u8).collect(),
        }
    }
}

/// About how many cells cover `bounds`.
fn cells_in(bounds: Bounds) -> f32 {
    let (width, height) = bounds.size();
    (width / CELL_M).max(1.0) * (height / CELL_M).max(1.0)
}

//! Heat maps: when one is due, and how it is kept small.

use rti_wire::pb;
use std::time::Duration;

const WATCH_LASTS: Duration = Duration::from_secs(5);
const MIN_INTERVAL: Duration = Duration::from_millis(190);
const MAX_SIDE_CELLS: usize = 80;

/// When a region's heat maps go out, which is only while somebody watches.
#[derive(Default)]
pub(crate) struct Schedule {
    watched_until: Duration,
    next_map: Duration,
}

impl Schedule {
    pub fn watch(&mut self, now: Duration) {
        self.watched_until = now.saturating_add(WATCH_LASTS);
    }

    /// Whether to send a heat map now.
    pub fn take_if_due(&mut self, now: Duration) -> bool {
        let due = (self.next_map..self.watched_until).contains(&now);
        if due {
            self.next_map = now.saturating_add(MIN_INTERVAL);
        }
        due
    }
}

/// Joins cells until the map is small. Each keeps its highest value, so no peak is lost.
pub(crate) fn shrink(map: pb::HeatMap) -> pb::HeatMap {
    let width = (map.width as usize).max(1);
    let height = map.cells.len() / width;
    let factor = width.max(height).div_ceil(MAX_SIDE_CELLS);
    let small_width = width.div_ceil(factor);
    let mut cells = vec![0; small_width * height.div_ceil(factor)];
    for (row, values) in map.cells.chunks_exact(width).enumerate() {
        let small_row = &mut cells[row / factor * small_width..];
        for (cell, values) in small_row.iter_mut().zip(values.chunks(factor)) {
            *cell = values.iter().copied().fold(*cell, u8::max);
        }
    }
    pb::HeatMap { cell_m: map.cell_m * factor as f64, width: small_width as u32, cells, ..map }
}

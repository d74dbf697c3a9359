//! The occupancy field, held as the steps between neighbouring pixels of a row.
//!
//! Rows are grouped in strips, with the values of one column side by side, so the running sum
//! along a strip's rows is one vector addition per column. A strip is the paper's sub-region:
//! it is summed only if a link in it changed, and not at all while it is quiet.

use std::array;

/// Rows in a strip.
pub(crate) const ROWS: usize = 8;
/// Columns in a tile, which is the unit in which the mode is searched for.
const COLUMNS: usize = 16;
/// Lowers the mode's threshold slightly. Symmetric layouts have pixels exactly at it, and rounding must
/// not decide whether they count.
const TIE_SLACK: f32 = 1.0 - 1.0 / (1 << 20) as f32;

/// One ellipse's spans in one strip. A row that it misses has an empty span.
#[derive(Clone, Copy, Default)]
pub(crate) struct Spans {
    pub start: [u16; ROWS],
    pub end: [u16; ROWS],
}

/// The weighted sums from which the mode's centroid and spread follow, in pixels.
#[derive(Default)]
pub(crate) struct Moments {
    pub mass: f64,
    pub x: f64,
    pub y: f64,
    pub xx: f64,
    pub xy: f64,
    pub yy: f64,
}

#[derive(Clone, Copy, Default)]
struct Tile {
    /// The running sums at its left edge.
    carry: [i32; ROWS],
    highest: f32,
}

struct Strip {
    steps: Vec<[i32; ROWS]>,
    /// Per pixel, one over the weight of all links that cover it.
    scales: Vec<[f32; ROWS]>,
    tiles: Vec<Tile>,
    /// The weight of the links that are applied to it. Zero means that it is quiet.
    weight: i32,
    changed: bool,
    highest: f32,
}

pub(crate) struct Field {
    strips: Vec<Strip>,
}

impl Field {
    pub fn new(width: usize, height: usize) -> Self {
        // A span that reaches the right edge ends one column beyond it.
        let tiles = (width + 1).div_ceil(COLUMNS);
        let strip = |_| Strip {
            steps: vec![[0; ROWS]; tiles * COLUMNS],
            scales: vec![[0.0; ROWS]; tiles * COLUMNS],
            tiles: vec![Tile::default(); tiles],
            weight: 0,
            changed: false,
            highest: 0.0,
        };
        Self { strips: (0..height.div_ceil(ROWS)).map(strip).collect() }
    }

    /// Adds `weight`, which may be negative, over an ellipse that begins in `first_strip`.
    pub fn add(&mut self, first_strip: usize, spans: &[Spans], weight: i32) {
        for (strip, spans) in self.strips[first_strip..].iter_mut().zip(spans) {
            let steps = strip.steps.as_mut_slice();
            for row in 0..ROWS {
                steps[usize::from(spans.start[row])][row] += weight;
                steps[usize::from(spans.end[row])][row] -= weight;
            }
            strip.weight += weight;
            strip.changed = true;
        }
    }

    /// Takes what has been added as an occupancy of 1 in every pixel, and clears the field.
    pub fn normalise(&mut self) {
        for strip in &mut self.strips {
            let mut sums = [0; ROWS];
            for (steps, scales) in strip.steps.iter_mut().zip(&mut strip.scales) {
                advance(&mut sums, steps);
                *scales = sums.map(|sum| if sum > 0 { 1.0 / sum as f32 } else { 0.0 });
                *steps = [0; ROWS];
            }
            strip.weight = 0;
        }
    }

    /// The highest occupancy and the moments of the pixels that reach `share` of it, or `None`
    /// if the whole field is zero.
    pub fn mode(&mut self, share: f32) -> Option<(f32, Moments)> {
        #[cfg(target_arch = "x86_64")]
        if std::arch::is_x86_feature_detected!("avx2") {
            // SAFETY: the function needs only AVX2, which this processor was just seen to have.
            #[allow(unsafe_code)]
            return unsafe { self.mode_with_avx2(share) };
        }
        self.mode_portable(share)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn mode_with_avx2(&mut self, share: f32) -> Option<(f32, Moments)> {
        self.mode_portable(share)
    }

    // This and all that it calls is inlined, to be compiled once for each instruction set.
    #[inline(always)]
    fn mode_portable(&mut self, share: f32) -> Option<(f32, Moments)> {
        let mut highest = 0.0_f32;
        for strip in self.strips.iter_mut().filter(|strip| strip.weight != 0) {
            if strip.changed {
                strip.sum();
            }
            highest = highest.max(strip.highest);
        }
        if highest == 0.0 {
            return None;
        }
        let least = share * highest * TIE_SLACK;
        let mut moments = Moments::default();
        for (index, strip) in self.strips.iter().enumerate() {
            if strip.weight != 0 && strip.highest >= least {
                strip.gather(index * ROWS, least, &mut moments);
            }
        }
        Some((highest, moments))
    }

    /// Calls `pixel` with the column, row and occupancy of every pixel that is above zero.
    pub fn for_each_occupied(&self, mut pixel: impl FnMut(usize, usize, f32)) {
        for (index, strip) in self.strips.iter().enumerate().filter(|(_, strip)| strip.weight != 0)
        {
            let mut sums = [0; ROWS];
            for (column, (steps, scales)) in strip.steps.iter().zip(&strip.scales).enumerate() {
                advance(&mut sums, steps);
                for row in (0..ROWS).filter(|&row| sums[row] > 0) {
                    pixel(column, index * ROWS + row, sums[row] as f32 * scales[row]);
                }
            }
        }
    }
}

impl Strip {
    /// Finds each tile's highest occupancy, without storing the image.
    #[inline(always)]
    fn sum(&mut self) {
        let columns = self.steps.chunks_exact(COLUMNS).zip(self.scales.chunks_exact(COLUMNS));
        let mut sums = [0; ROWS];
        self.highest = 0.0;
        for (tile, (steps, scales)) in self.tiles.iter_mut().zip(columns) {
            tile.carry = sums;
            // Floats that are not negative order as their bits do, and integers compare faster.
            let mut highest = [0_i32; ROWS];
            for (steps, scales) in steps.iter().zip(scales) {
                advance(&mut sums, steps);
                for row in 0..ROWS {
                    let occupancy = sums[row] as f32 * scales[row];
                    highest[row] = highest[row].max(occupancy.to_bits().cast_signed());
                }
            }
            tile.highest = f32::from_bits(highest.into_iter().fold(0, i32::max).cast_unsigned());
            self.highest = self.highest.max(tile.highest);
        }
        self.changed = false;
    }

    /// Adds the pixels that reach `least` to `moments`.
    #[inline(always)]
    fn gather(&self, first_row: usize, least: f32, moments: &mut Moments) {
        let columns = self.steps.chunks_exact(COLUMNS).zip(self.scales.chunks_exact(COLUMNS));
        for (index, (tile, (steps, scales))) in self.tiles.iter().zip(columns).enumerate() {
            if tile.highest < least {
                continue;
            }
            // Columns count from the tile's edge, which keeps single precision enough.
            let mut sums = tile.carry;
            let [mut mass, mut first, mut second] = [[0.0_f32; ROWS]; 3];
            for (column, (steps, scales)) in steps.iter().zip(scales).enumerate() {
                advance(&mut sums, steps);
                let x = column as f32;
                for row in 0..ROWS {
                    let occupancy = sums[row] as f32 * scales[row];
                    let kept = if occupancy >= least { occupancy } else { 0.0 };
                    mass[row] += kept;
                    first[row] += kept * x;
                    second[row] += kept * (x * x);
                }
            }
            moments.add_tile(index * COLUMNS, first_row, &[mass, first, second]);
        }
    }
}

impl Moments {
    /// Adds a tile's sums per row: of occupancy, times the column, and times its square.
    // If this were inlined, the compiler would no longer keep the sums in vector registers.
    #[inline(never)]
    fn add_tile(&mut self, left: usize, first_row: usize, sums: &[[f32; ROWS]; 3]) {
        let left = left as f64;
        for row in (0..ROWS).filter(|&row| sums[0][row] > 0.0) {
            let [mass, first, second] = [0, 1, 2].map(|power| f64::from(sums[power][row]));
            let (x, y) = (first + mass * left, (first_row + row) as f64);
            self.mass += mass;
            self.x += x;
            self.y += mass * y;
            self.xx += second + (first + x) * left;
            self.xy += x * y;
            self.yy += mass * y * y;
        }
    }
}

#[inline(always)]
fn advance(sums: &mut [i32; ROWS], steps: &[i32; ROWS]) {
    // The weights are chosen so that no sum overflows; a check would prevent vectorising.
    *sums = array::from_fn(|row| sums[row].wrapping_add(steps[row]));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_finds_the_same_mode() {
        let block = |start, end| [Spans { start: [start; ROWS], end: [end; ROWS] }];
        let field = || {
            let mut field = Field::new(40, ROWS);
            field.add(0, &block(0, 40), 10);
            field.normalise();
            field.add(0, &block(3, 20), 4);
            field.add(0, &block(14, 31), 5);
            field
        };
        for (highest, moments) in
            [field().mode(0.75), field().mode_portable(0.75)].map(Option::unwrap)
        {
            assert!((highest - 0.9).abs() < 1e-6);
            assert!((moments.x / moments.mass - 16.5).abs() < 1e-5);
            assert!((moments.y / moments.mass - 3.5).abs() < 1e-5);
        }
    }
}

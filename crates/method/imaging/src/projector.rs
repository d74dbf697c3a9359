//! Links, their weights, and the position that their image gives.

use crate::{
    Grid,
    field::{Field, ROWS, Spans},
};
use rti_model::{Covariance, Peak, Segment, geometry::ellipse_area};
use std::{collections::HashMap, mem, ops::Range};

/// What the integer weights of all links add up to, short of rounding.
const TOTAL_WEIGHT: f64 = (1 << 30) as f64;

/// The two forms of the paper's scale (𝕊).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    /// A link weighs the inverse of its ellipse's area.
    Area,
    /// A link weighs the inverse of the number of pixels in its ellipse.
    PixelCount {
        /// The pixels that are counted. If a site is imaged in parts, this is the whole, so
        /// that a link weighs the same in each.
        monitored: Grid,
    },
}

/// How links become an image, and the image a position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameters {
    /// The excess path length that bounds a link's ellipse (Δ_t), in metres.
    pub excess_path_m: f64,
    /// The share of the image's maximum from which a pixel counts towards the position (*a*).
    pub mode_share: f64,
    /// How a link is weighed.
    pub scale: Scale,
}

/// The ellipse that both directions of a pair of nodes share.
struct Ellipse {
    first_strip: usize,
    spans: Range<usize>,
    weight: i32,
}

/// The occupancy field (Π̂) of one grid. Nothing allocates once it is built.
pub struct BackProjector {
    grid: Grid,
    mode_share: f32,
    /// Per link, its ellipse, unless that misses the grid.
    ellipse_of: Vec<Option<u32>>,
    ellipses: Vec<Ellipse>,
    spans: Vec<Spans>,
    /// Per ellipse, how many of its links detect in the coming frame.
    wanted: Vec<i32>,
    /// Per ellipse, how many of its links the field holds.
    applied: Vec<i32>,
    field: Field,
    /// Whether the field holds no link.
    quiet: bool,
}

impl BackProjector {
    /// Prepares the ellipses of `links`, each of which has a length above zero.
    pub fn new(grid: Grid, links: &[Segment], parameters: &Parameters) -> Self {
        let (mut ellipses, mut spans, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        let mut known = HashMap::new();
        let mut prepare = |link: Segment| {
            let start = spans.len();
            let first_strip = append_spans(&grid, link, parameters.excess_path_m, &mut spans)?;
            ellipses.push(Ellipse { first_strip, spans: start..spans.len(), weight: 0 });
            weights.push(weight(link, parameters));
            u32::try_from(ellipses.len() - 1).ok()
        };
        let ellipse_of: Vec<_> = links
            .iter()
            .map(|&link| *known.entry(ends(link)).or_insert_with(|| prepare(link)))
            .collect();
        spans.shrink_to_fit();

        let total: f64 = ellipse_of.iter().flatten().map(|&index| weights[index as usize]).sum();
        for (ellipse, weight) in ellipses.iter_mut().zip(weights) {
            ellipse.weight = ((weight / total * TOTAL_WEIGHT).round() as i32).max(1);
        }
        let mut field = Field::new(grid.width(), grid.height());
        for ellipse in ellipse_of.iter().flatten().map(|&index| &ellipses[index as usize]) {
            field.add(ellipse.first_strip, &spans[ellipse.spans.clone()], ellipse.weight);
        }
        field.normalise();
        Self {
            grid,
            mode_share: parameters.mode_share as f32,
            wanted: vec![0; ellipses.len()],
            applied: vec![0; ellipses.len()],
            ellipse_of,
            ellipses,
            spans,
            field,
            quiet: true,
        }
    }

    /// Its pixels.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Images one frame, given the indices of the links that detect, each at most once.
    ///
    /// Returns the centroid (p̂) and spread of the image's mode, with the image's maximum as
    /// the evidence; or `None` if no detecting link covers a pixel.
    pub fn locate(&mut self, detecting: impl IntoIterator<Item = usize>) -> Option<Peak> {
        let was_quiet = mem::replace(&mut self.quiet, true);
        for link in detecting {
            if let Some(&Some(ellipse)) = self.ellipse_of.get(link) {
                self.wanted[ellipse as usize] += 1;
                self.quiet = false;
            }
        }
        if self.quiet && was_quiet {
            return None;
        }
        let counts = self.wanted.iter_mut().zip(&mut self.applied);
        for (ellipse, (wanted, applied)) in self.ellipses.iter().zip(counts) {
            let change = mem::take(wanted) - *applied;
            if change != 0 {
                let spans = &self.spans[ellipse.spans.clone()];
                self.field.add(ellipse.first_strip, spans, change * ellipse.weight);
                *applied += change;
            }
        }

        let (highest, moments) = self.field.mode(self.mode_share)?;
        let (x, y) = (moments.x / moments.mass, moments.y / moments.mass);
        let area = self.grid.pixel_m().powi(2);
        // The twelfth is the variance within one pixel.
        let variance =
            |square: f64, mean: f64| (square / moments.mass - mean * mean + 1.0 / 12.0) * area;
        Some(Peak {
            position: self.grid.point(x, y),
            covariance: Covariance {
                xx: variance(moments.xx, x),
                xy: (moments.xy / moments.mass - x * y) * area,
                yy: variance(moments.yy, y),
            },
            evidence: highest.into(),
        })
    }

    /// Calls `pixel` with the column, row and occupancy of every pixel that is above zero in
    /// the last frame. An occupancy of 1 means that every link over the pixel detects.
    pub fn for_each_occupied(&self, pixel: impl FnMut(usize, usize, f32)) {
        self.field.for_each_occupied(pixel);
    }
}

/// A key that both directions of a link share.
fn ends(link: Segment) -> [[u64; 2]; 2] {
    let mut ends = [link.from, link.to].map(|end| [end.x.to_bits(), end.y.to_bits()]);
    ends.sort_unstable();
    ends
}

fn weight(link: Segment, parameters: &Parameters) -> f64 {
    1.0 / match parameters.scale {
        Scale::Area => ellipse_area(link.length(), parameters.excess_path_m),
        Scale::PixelCount { monitored } => {
            let spans = monitored.spans(link, parameters.excess_path_m);
            spans.map(|(_, columns)| columns.len()).sum::<usize>().max(1) as f64
        }
    }
}

/// Appends a link's spans strip by strip, and returns the first strip, if it covers any pixel.
fn append_spans(
    grid: &Grid,
    link: Segment,
    excess_path: f64,
    all: &mut Vec<Spans>,
) -> Option<usize> {
    let start = all.len();
    let mut first_strip = None;
    for (row, columns) in grid.spans(link, excess_path) {
        let index = start + row / ROWS - *first_strip.get_or_insert(row / ROWS);
        all.resize(index + 1, Spans::default());
        all[index].start[row % ROWS] = columns.start;
        all[index].end[row % ROWS] = columns.end;
    }
    first_strip
}

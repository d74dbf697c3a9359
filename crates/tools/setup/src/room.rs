//! Nodes along the walls of a rectangular room.

use crate::{Error, ErrorKind};
use rti_site::NodeEntry;
use std::{ops::RangeInclusive, str::FromStr};

const SIDE_M: RangeInclusive<f64> = 1.0..=100.0;
/// About the spacing of the paper's open room: 30 nodes around 70 m².
const SPACING_M: f64 = 1.2;
/// Fewer leave gaps in any room, and more make a sweep slow.
const USUAL_NODES: RangeInclusive<usize> = 8..=32;
const POSSIBLE_NODES: RangeInclusive<usize> = 4..=255;
const METRES_PER_FOOT: f64 = 0.3048;

/// A room's size. It parses from `6x4.5`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Room {
    /// Along x.
    pub width: f64,
    /// Along y.
    pub depth: f64,
}

impl FromStr for Room {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let number = |side: &str| side.trim().replace(',', ".").parse().ok();
        text.split_once(['x', 'X', '×'])
            .and_then(|(width, depth)| Some(Self { width: number(width)?, depth: number(depth)? }))
            .ok_or_else(|| Error::new(ErrorKind::Invalid, "expected WIDTHxDEPTH, such as 6x4.5"))
    }
}

impl Room {
    /// The same room in metres, if this one is in feet.
    pub fn feet_to_metres(self) -> Self {
        Self { width: self.width * METRES_PER_FOOT, depth: self.depth * METRES_PER_FOOT }
    }

    /// A node in each corner and the rest evenly between, counter-clockwise from the origin.
    /// Without a `count`, it suits the room's size.
    pub fn nodes(self, count: Option<usize>) -> Result<Vec<NodeEntry>, Error> {
        let Self { width, depth } = self;
        let beyond_limit = |message: String| Err(Error::new(ErrorKind::Limit, message));
        if !SIDE_M.contains(&width) || !SIDE_M.contains(&depth) {
            let (min, max) = SIDE_M.into_inner();
            return beyond_limit(format!("a room's sides are from {min} to {max} m long"));
        }
        let usual = 2 * ((width + depth) / SPACING_M).round() as usize;
        let count = count.unwrap_or(usual.clamp(*USUAL_NODES.start(), *USUAL_NODES.end()));
        if !POSSIBLE_NODES.contains(&count) {
            let (min, max) = POSSIBLE_NODES.into_inner();
            return beyond_limit(format!("a room has from {min} to {max} nodes, not {count}"));
        }

        let lengths = [width, depth, width, depth];
        let mut gaps = [1_u32; 4];
        for _ in gaps.len()..count {
            let gap = |wall: usize| lengths[wall] / f64::from(gaps[wall]);
            let widest =
                (1..4).fold(0, |best, wall| if gap(wall) > gap(best) { wall } else { best });
            gaps[widest] += 1;
        }
        let corners = [(0.0, 0.0), (width, 0.0), (width, depth), (0.0, depth)];
        let places = (0..4).flat_map(|wall| {
            let (from, to) = (corners[wall], corners[(wall + 1) % 4]);
            (0..gaps[wall]).map(move |step| {
                let share = f64::from(step) / f64::from(gaps[wall]);
                let centimetre = |a: f64, b: f64| ((a + (b - a) * share) * 100.0).round() / 100.0;
                (centimetre(from.0, to.0), centimetre(from.1, to.1))
            })
        });
        Ok((1..).zip(places).map(|(id, (x, y))| NodeEntry { id, x, y, floor: None }).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nodes(size: &str, count: Option<usize>) -> Result<Vec<(f64, f64)>, Error> {
        Ok(size.parse::<Room>()?.nodes(count)?.iter().map(|node| (node.x, node.y)).collect())
    }

    #[test]
    fn long_walls_get_the_spare_nodes() {
        let expected = [(0.0, 0.0), (3.0, 0.0), (6.0, 0.0), (6.0, 2.5), (3.0, 2.5), (0.0, 2.5)];
        assert_eq!(nodes("6 × 2,5", Some(6)).unwrap(), expected);
        let counts = ["1x1", "10x7", "100x100"].map(|size| nodes(size, None).unwrap().len());
        assert_eq!(counts, [8, 28, 32]);
    }

    #[test]
    fn impossible_rooms_are_refused() {
        for size in ["6", "6x", "6x4x3", "0x4", "-6x4", "NaNx4", "600x400"] {
            assert!(nodes(size, None).is_err(), "{size}");
        }
        assert!(nodes("6x4", Some(3)).is_err() && nodes("6x4", Some(usize::MAX)).is_err());
    }
}

//! What a layout of nodes can do in an area. The limits were measured on subsets of real networks.

use crate::map::{networks_near, one_link_per_pair, places_in};
use rti_model::{Segment, geometry::ellipse_area};
use rti_site::{Area, Network, Site};
use std::{collections::BTreeSet, fmt};

/// An area is judged at this many places along each side of the rectangle around it.
const PLACES_ALONG: u32 = 12;
/// A walker changes the pairs within this excess path, in metres.
const MOTION_M: f64 = 1.0;
/// The share of an area that must have such a pair.
const MIN_MOTION_SHARE: f64 = 0.5;
/// A body is in the way of a pair whose excess path times its length is below this, in square
/// metres. That is a strip of 0.7 m.
const BODY_M2: f64 = 0.24;
/// A still person is seen where this many pairs on one channel pass through them. Real layouts with
/// that many found every person who stood still. The next thinner layout found 60%.
const STILL_PAIRS: f64 = 8.0;
/// The share of an area that must have so many.
const MIN_STILL_SHARE: f64 = 0.8;
/// The weight of a pair is the square root of its number of channels, counted up to this many. No real
/// recording of a still person has more.
const MAX_CHANNELS: usize = 4;
/// The weight of a pair that is measured in one direction only. With √0.5, real layouts with few
/// receivers were said to see a still person, but did not.
const ONE_WAY_WEIGHT: f64 = 0.5;
/// With fewer pairs than six nodes have, a position says little more than the room.
const PLACING_PAIRS: usize = 15;
/// Each pair counts towards the density of pairs within this excess path, in metres.
const DENSITY_M: f64 = 0.5;
/// The mean error is this, divided by the square root of the pairs per square metre. Real layouts of 6
/// to 28 nodes are within a factor of two of that.
const ERROR_PER_SPACING: f64 = 0.6;

/// What the links can tell of a person in an area. It displays as a few words.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Ability {
    /// Whether somebody who moves is noticed.
    pub motion: bool,
    /// Whether somebody who keeps still is seen too.
    pub still: bool,
    /// The mean error to expect of a position, in metres, unless it says little more than the room.
    pub error_m: Option<f64>,
}

impl Ability {
    /// What a site can do in one of its regions or zones.
    pub fn of(site: &Site, area: &Area) -> Self {
        let near = networks_near(site, &area.floor, area.polygon.bounds(), MOTION_M);
        let pairs: Vec<_> = near.flat_map(weighed_pairs).collect();

        let inside = places_in(&area.polygon, PLACES_ALONG);
        // An area that is too thin to hold any place is judged at its corners.
        let places = if inside.is_empty() { area.polygon.corners() } else { &inside };
        let (mut with_motion, mut with_still, mut density) = (0.0, 0.0, 0.0);
        let mut is_used = vec![false; pairs.len()];
        for &place in places {
            let (mut has_motion, mut through) = (false, 0.0);
            for (&(pair, weight), is_used) in pairs.iter().zip(&mut is_used) {
                let excess_m = pair.excess_path(place);
                if excess_m > MOTION_M {
                    continue;
                }
                let length_m = pair.length();
                (has_motion, *is_used) = (true, true);
                through += weight * f64::from(excess_m * length_m < BODY_M2);
                if excess_m < DENSITY_M {
                    density += 1.0 / ellipse_area(length_m, DENSITY_M);
                }
            }
            with_motion += f64::from(has_motion);
            with_still += f64::from(through >= STILL_PAIRS);
        }
        let count = places.len() as f64;
        // A lone pair needs several channels to tell motion from a fade.
        let is_enough = pairs.len() > 1 || pairs.iter().any(|&(_, weight)| weight > 1.0);
        let motion = is_enough && with_motion >= MIN_MOTION_SHARE * count;
        let can_place = motion
            && density > 0.0
            && is_used.iter().filter(|&&used| used).count() >= PLACING_PAIRS;
        Self {
            motion,
            still: with_still >= MIN_STILL_SHARE * count,
            error_m: can_place.then(|| ERROR_PER_SPACING / (density / count).sqrt()),
        }
    }
}

/// Each pair of nodes, with its weight.
fn weighed_pairs(network: &Network) -> impl Iterator<Item = (Segment, f64)> {
    let channels = network.channels.len().min(MAX_CHANNELS) as f64;
    let links = BTreeSet::from_iter(network.links.iter().map(|it| (it.transmitter, it.receiver)));
    one_link_per_pair(network).map(move |link| {
        let is_mutual = links.contains(&(link.receiver, link.transmitter));
        (network.segment(link), channels.sqrt() * if is_mutual { 1.0 } else { ONE_WAY_WEIGHT })
    })
}

impl fmt::Display for Ability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match (self.motion, self.still, self.error_m) {
            (false, ..) => "too few links to notice anybody",
            (_, true, _) => "motion and a still person",
            (_, false, Some(_)) => "motion, but not always a still person",
            (_, false, None) => "motion only",
        })?;
        match self.error_m {
            Some(error_m) => write!(f, "; positions to about {:.1} m", error_m.max(0.1)),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::map::tests::site;
    use rti_model::Point;
    use rti_site::Polygon;

    /// What `count` nodes around a room of 6 × 6 m can do in the rectangle between two corners.
    fn ability(count: u32, min: f64, max: f64) -> String {
        let around = |node: u32| {
            let side = 4.0 * f64::from(node) / f64::from(count);
            let along = 6.0 * side.fract();
            [(along, 0.0), (6.0, along), (6.0 - along, 6.0), (0.0, 6.0 - along)][side as usize]
        };
        let site = site(&(0..count).map(around).collect::<Vec<_>>());
        let polygon = Polygon::rectangle(Point::new(min, min), Point::new(max, max));
        Ability::of(&site, &Area { polygon, ..site.regions().remove(0) }).to_string()
    }

    #[test]
    fn more_nodes_can_do_more() {
        assert_eq!(ability(4, 0.0, 6.0), "motion only");
        assert_eq!(
            ability(8, 0.0, 6.0),
            "motion, but not always a still person; positions to about 0.8 m"
        );
        assert_eq!(ability(20, 0.0, 6.0), "motion and a still person; positions to about 0.3 m");
    }

    #[test]
    fn four_receivers_of_24_nodes_are_promised_no_still_person() {
        let on_wall = |node: u32| {
            let along = f64::from(node % 6) * 0.8;
            let (x, y) = [(along, 0.0), (4.8, along), (4.8 - along, 4.8), (0.0, 4.8 - along)]
                [node as usize / 6];
            rti_site::NodeEntry { id: node, x, y, floor: None }
        };
        let id = rti_site::Name::lossy("a");
        let mut file = rti_site::SiteFile::single_network(
            id,
            (0..24).map(on_wall).collect(),
            vec![11, 16, 21, 26],
        );
        for (receivers, expected) in [(None, true), (Some(vec![0, 6, 12, 18]), false)] {
            file.gateways[0].receivers = receivers;
            let site = Site::from_file(&file).unwrap();
            assert_eq!(Ability::of(&site, &site.regions()[0]).still, expected);
        }
    }

    #[test]
    fn an_area_beyond_the_links_gets_nothing() {
        assert_eq!(ability(20, 8.0, 10.0), "too few links to notice anybody");
    }
}

//! Which gateways each region hears, and which pixels it images.

use crate::{Area, Network, Polygon, Rectangle, Site, TooLarge, regions};
use rti_model::{Segment, internal::between};

/// A link has to pass this far inside a region for its gateway to be heard there. Otherwise
/// every room would hear its neighbours, whose nodes hang on the other side of its walls.
const DEPTH_M: f64 = 0.35;
/// A link this near to a region still tells something about it.
const REACH_M: f64 = 0.5;
/// The most pixels in one image: a square of 62 m at the default pixel size.
const MAX_WINDOW_PIXELS: f64 = 1e6;
/// Bounds the tables of one image, which hold a span for each link and row.
const MAX_LINKS_TIMES_SIDE: f64 = 2e7;
/// The same for all of a site's images together.
const MAX_SITE_LINKS_TIMES_SIDE: f64 = 5e8;

/// A region, and what it takes to image it.
#[derive(Clone, Debug, PartialEq)]
pub struct RegionPlan {
    /// The region.
    pub area: Area,
    /// The gateways that it hears, as rising indices into [`Site::networks`]. There are none
    /// if no link comes near it.
    pub networks: Vec<usize>,
    /// What is imaged: the region and its margin, as far as there are nodes.
    pub window: Rectangle,
}

impl RegionPlan {
    /// Whether a link passes through the region or close by.
    pub fn is_near(&self, link: Segment) -> bool {
        comes_within(link, &self.area.polygon, REACH_M)
    }
}

impl Site {
    /// Every region, in the order of [`Site::regions`], with its gateways and its window.
    pub fn imaging_plan(&self) -> Result<Vec<RegionPlan>, TooLarge> {
        let areas = regions::cut(self)?;
        let bounds: Vec<Rectangle> = self.networks.iter().map(|n| n.bounds().into()).collect();
        let within = |area: &Area, distance: f64| -> Vec<usize> {
            let outline = Rectangle::from(area.polygon.bounds()).grown(distance);
            let reaches = |network: &Network| {
                let mut links = network.links.iter().map(|&link| network.segment(link));
                network.floor == area.floor
                    && links.any(|link| comes_within(link, &area.polygon, distance))
            };
            (0..bounds.len())
                .filter(|&index| bounds[index].overlap(&outline) >= 0.0)
                .filter(|&index| reaches(&self.networks[index]))
                .collect()
        };
        let crossing: Vec<_> = areas.iter().map(|area| within(area, -DEPTH_M)).collect();
        let mut placed = vec![false; bounds.len()];
        crossing.iter().flatten().for_each(|&index| placed[index] = true);
        let all_placed = placed.iter().all(|&placed| placed);

        let plan = |(area, mut networks): (Area, Vec<usize>)| {
            // If no link crosses this region, or some network crosses no region, links nearby count
            // too.
            if networks.is_empty() || !all_placed {
                let near = within(&area, REACH_M).into_iter();
                let wanted = |index: &usize| {
                    networks.is_empty() || networks.contains(index) || !placed[*index]
                };
                networks = near.filter(wanted).collect();
            }
            let outline = Rectangle::from(area.polygon.bounds());
            let furthest = networks.iter().fold(outline, |all, &index| all.union(&bounds[index]));
            let window = outline.grown(self.settings.imaging.margin_m).intersection(&furthest);
            RegionPlan { area, networks, window }
        };
        let plans: Vec<_> = areas.into_iter().zip(crossing).map(plan).collect();
        self.check_sizes(&plans)?;
        Ok(plans)
    }

    fn check_sizes(&self, plans: &[RegionPlan]) -> Result<(), TooLarge> {
        let pixel_m = self.settings.imaging.pixel_m;
        let mut total = 0.0;
        for RegionPlan { area, networks, window } in plans {
            if window.pixels(pixel_m) > MAX_WINDOW_PIXELS {
                let what = format!("region `{}` and its margin span", area.id);
                return Err(TooLarge::pixels(&what, window, pixel_m, MAX_WINDOW_PIXELS));
            }
            let links: usize = networks.iter().map(|&index| self.networks[index].links.len()).sum();
            let size = links as f64 * window.width().max(window.height()) / pixel_m;
            total += size;
            if size > MAX_LINKS_TIMES_SIDE || total > MAX_SITE_LINKS_TIMES_SIDE {
                return Err(TooLarge(format!(
                    "region `{}` hears {links} links, which is more than the site has room for \
                     with pixels of {pixel_m} m: set range_m on its gateways, or raise \
                     imaging.pixel_m",
                    area.id
                )));
            }
        }
        Ok(())
    }
}

/// Whether some point of `link` is within `distance` of `polygon`. A negative distance asks
/// for a point that deep inside.
fn comes_within(link: Segment, polygon: &Polygon, distance: f64) -> bool {
    const MIN_STEP_M: f64 = 0.1;
    let length = link.length();
    let mut along = 0.0;
    while along <= length {
        let gap = polygon.signed_distance(between(link.from, link.to, along / length)) - distance;
        if gap <= 0.0 {
            return true;
        }
        // A step shorter than the gap cannot reach the polygon, so those points are skipped.
        along += gap.max(MIN_STEP_M);
    }
    false
}

#[cfg(test)]
mod tests;

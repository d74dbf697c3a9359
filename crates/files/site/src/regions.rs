//! Regions for floors on which none are drawn.
//!
//! Networks that overlap are imaged together, and the rectangle around them is cut into equal
//! tiles that each fit the pixel budget.

use crate::{Area, Name, Network, Polygon, Rectangle, Site};
use rti_model::Point;
use std::collections::HashSet;

/// Why a site cannot be imaged. The text says what to change.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct TooLarge(pub String);

impl TooLarge {
    pub(crate) fn pixels(what: &str, bounds: &Rectangle, pixel_m: f64, limit: f64) -> Self {
        Self(format!(
            "{what} {:.0} × {:.0} m, which is {:.0} pixels of {pixel_m} m, above the limit of \
             {limit}: check that coordinates are in metres, split it, or raise imaging.pixel_m",
            bounds.width(),
            bounds.height(),
            bounds.pixels(pixel_m),
        ))
    }
}

const MAX_REGIONS: usize = 5_000;
/// The most pixels under one gateway: a square of 125 m at the default pixel size.
const MAX_NETWORK_PIXELS: f64 = 4e6;
/// Nodes on a line still see a strip of about this width.
const MIN_SIDE_M: f64 = 1.0;
/// Networks that overlap by less are neighbours, with nodes on either side of one wall.
const MIN_OVERLAP_M: f64 = 0.6;

/// Networks that overlap, and the first of them, which gives its name to their regions.
struct Cluster<'a> {
    first: &'a Network,
    members: Vec<Rectangle>,
    bounds: Rectangle,
}

impl Site {
    /// Every region: those drawn, and automatic ones on floors that have none.
    pub fn regions(&self) -> Vec<Area> {
        // A site that is too large to cut gets one region per cluster, so that it can still be shown.
        let whole =
            |cluster: &Cluster| area(cluster, cluster.first.gateway.clone(), &cluster.bounds);
        cut(self).unwrap_or_else(|_| {
            self.drawn_regions.iter().cloned().chain(clusters(self).iter().map(whole)).collect()
        })
    }
}

/// Every region, with the automatic ones cut to the pixel budget.
pub(crate) fn cut(site: &Site) -> Result<Vec<Area>, TooLarge> {
    let imaging = &site.settings.imaging;
    for network in &site.networks {
        let bounds = footprint(network);
        if bounds.pixels(imaging.pixel_m) > MAX_NETWORK_PIXELS {
            let what = format!("the nodes of gateway `{}` span", network.gateway);
            return Err(TooLarge::pixels(&what, &bounds, imaging.pixel_m, MAX_NETWORK_PIXELS));
        }
    }
    let mut regions = site.drawn_regions.clone();
    let mut taken: HashSet<Name> = regions.iter().map(|region| region.id.clone()).collect();
    for cluster in clusters(site) {
        let room = MAX_REGIONS.saturating_sub(regions.len());
        let (columns, rows) = tiling(&cluster.bounds, imaging.pixel_m, imaging.region_pixels, room)
            .ok_or_else(|| {
                TooLarge(format!(
                    "the site would be cut into more than {MAX_REGIONS} regions: raise \
                     imaging.region_pixels or imaging.pixel_m, or make a site of each building"
                ))
            })?;
        for (column, row) in (0..rows).flat_map(|row| (0..columns).map(move |column| (column, row)))
        {
            let corner = |column: usize, row: usize| {
                let Rectangle { min, max } = cluster.bounds;
                let between = |low: f64, high: f64, share: f64| low * (1.0 - share) + high * share;
                Point::new(
                    between(min.x, max.x, column as f64 / columns as f64),
                    between(min.y, max.y, row as f64 / rows as f64),
                )
            };
            let tile = Rectangle { min: corner(column, row), max: corner(column + 1, row + 1) };
            if cluster.members.iter().any(|member| member.overlap(&tile) > 0.0) {
                let wanted = match (columns, rows) {
                    (1, 1) => cluster.first.gateway.to_string(),
                    _ => format!("{}-{}-{}", cluster.first.gateway, column + 1, row + 1),
                };
                regions.push(area(&cluster, Name::unused(&wanted, '_', &mut taken), &tile));
            }
        }
    }
    Ok(regions)
}

fn footprint(network: &Network) -> Rectangle {
    Rectangle::from(network.bounds()).at_least(MIN_SIDE_M)
}

fn clusters(site: &Site) -> Vec<Cluster<'_>> {
    let drawn: HashSet<&Name> = site.drawn_regions.iter().map(|region| &region.floor).collect();
    let mut clusters: Vec<Cluster> = Vec::new();
    for network in site.networks.iter().filter(|network| !drawn.contains(&network.floor)) {
        let bounds = footprint(network);
        let mut cluster = Cluster { first: network, members: vec![bounds], bounds };
        let mut place = clusters.len();
        // Each merger grows the rectangle, which may then reach a further cluster.
        while let Some(index) = clusters.iter().position(|other| {
            other.bounds.overlap(&cluster.bounds) > MIN_OVERLAP_M
                && other.first.floor == network.floor
        }) {
            let other = clusters.remove(index);
            if index < place {
                (place, cluster.first) = (index, other.first);
            }
            cluster.bounds = cluster.bounds.union(&other.bounds);
            cluster.members.extend(other.members);
        }
        clusters.insert(place, cluster);
    }
    clusters
}

/// Columns and rows of tiles that are near to square and fit `budget`, unless over `most`.
fn tiling(bounds: &Rectangle, pixel_m: f64, budget: u32, most: usize) -> Option<(usize, usize)> {
    let (mut columns, mut rows) = (1, 1);
    while columns * rows <= most {
        let size = Point::new(bounds.width() / columns as f64, bounds.height() / rows as f64);
        if (Rectangle { min: Point::default(), max: size }).pixels(pixel_m) <= f64::from(budget) {
            return Some((columns, rows));
        }
        *(if size.x >= size.y { &mut columns } else { &mut rows }) += 1;
    }
    None
}

fn area(cluster: &Cluster, id: Name, bounds: &Rectangle) -> Area {
    let polygon = Polygon::rectangle(bounds.min, bounds.max);
    Area { label: id.to_string(), id, floor: cluster.first.floor.clone(), polygon }
}

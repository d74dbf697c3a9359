//! What a zone's availability rests on.

use crate::tunables::TUNABLES;
use rti_coverage::{Coverage, Level};
use rti_model::Point;
use rti_site::{Area, Name, Site};
use std::collections::BTreeMap;

/// How much of a zone can be seen, and through which regions.
#[derive(Clone, Debug, PartialEq)]
pub struct Footprint {
    /// The share of the zone that a link covers and a region images.
    pub seen: f64,
    /// Whether that share is too small for the zone ever to be available.
    pub blind: bool,
    /// The regions that must have data for the zone to be available.
    pub regions: Vec<Name>,
}

impl Footprint {
    /// The footprint of `zone`, given [`Site::regions`].
    pub fn new(site: &Site, regions: &[Area], zone: &Area) -> Self {
        let margin = site.settings.imaging.margin_m;
        let near: Vec<_> = regions.iter().filter(|region| is_near(region, zone, margin)).collect();
        let cells = Coverage::of_area(site, zone).cells_in(&zone.polygon);
        let mut seen_by: BTreeMap<&Name, Vec<Point>> = BTreeMap::new();
        for cell in cells.iter().filter(|cell| cell.level() != Level::Blind) {
            let nearest = near
                .iter()
                .map(|region| (region.polygon.signed_distance(cell.centre), &region.id))
                .min_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((_, region)) = nearest.filter(|(distance, _)| *distance <= margin) {
                seen_by.entry(region).or_default().push(cell.centre);
            }
        }
        let seen_cells = seen_by.values().map(Vec::len).sum::<usize>() as f64;
        let edge = site.settings.zones.hysteresis_m;
        seen_by.retain(|_, points| {
            points.len() as f64 >= TUNABLES.min_region_share * seen_cells
                || points.iter().any(|&point| zone.polygon.signed_distance(point) < -edge)
        });
        let seen = seen_cells / cells.len() as f64;
        Self {
            seen,
            blind: seen < site.settings.zones.min_coverage,
            regions: seen_by.into_keys().cloned().collect(),
        }
    }
}

fn is_near(region: &Area, zone: &Area, margin: f64) -> bool {
    let ((low, high), (min, max)) = (region.polygon.bounds(), zone.polygon.bounds());
    let gap = (low.x - max.x).max(min.x - high.x).max(low.y - max.y).max(min.y - high.y);
    region.floor == zone.floor && gap <= margin
}

//! What the editor shows about a site before it is saved.

use crate::shapes::{Grid, outline};
use rti_coverage::{Ability, Coverage, Level};
use rti_settings::Method;
use rti_site::{Area, AreaEntry, Name, Rectangle, Site};
use serde::Serialize;

/// One floor of a draft.
#[derive(Default, Serialize)]
pub(crate) struct Preview {
    /// Why the draft cannot be saved.
    flaw: Option<String>,
    /// What saving it would cost.
    costs: Vec<String>,
    coverage: Option<FloorCoverage>,
    regions: Vec<AreaEntry>,
    /// For the first [`MAX_ABILITIES`] regions and zones.
    abilities: Vec<AreaAbility>,
}

/// What the layout can sense in a region or zone.
#[derive(Serialize)]
struct AreaAbility {
    label: String,
    senses: String,
}

/// The coverage of a floor's regions and zones.
#[derive(Serialize)]
struct FloorCoverage {
    /// 0 outside, 1 where blind, 2 where weak and 3 where good.
    grid: Grid,
    /// The share that is not blind.
    covered: f64,
    /// The largest first.
    blind_spots: Vec<BlindSpot>,
}

#[derive(Serialize)]
struct BlindSpot {
    x: f64,
    y: f64,
    area_m2: f64,
}

/// Keeps the answer quick while a node is dragged.
const MAX_ABILITIES: usize = 24;

const OUTSIDE: u8 = 0;
const BLIND: u8 = 1;
const WEAK: u8 = 2;
const GOOD: u8 = 3;

impl Preview {
    pub fn new(saved: &Site, draft: Result<Site, String>, floor: &Name) -> Self {
        let site = match draft {
            Ok(site) => site,
            Err(flaw) => return Self { flaw: Some(flaw), ..Self::default() },
        };
        let regions: Vec<_> =
            site.regions().into_iter().filter(|area| area.floor == *floor).collect();
        let zones = site.zones.iter().filter(|zone| zone.floor == *floor);
        let areas: Vec<_> = regions.iter().chain(zones).collect();
        let coverage = Coverage::of_floor(&site, floor).and_then(|map| cover(map, &areas));
        let ability = |area: &&Area| AreaAbility {
            label: area.label.clone(),
            senses: Ability::of(&site, area).to_string(),
        };
        // The abilities are only known for the default method.
        let shown = if site.settings.method == Method::Likelihood { MAX_ABILITIES } else { 0 };
        let abilities = areas.iter().take(shown).map(ability).collect();
        Self {
            flaw: None,
            costs: super::costs::costs(saved, &site),
            coverage,
            regions: regions.iter().map(outline).collect(),
            abilities,
        }
    }
}

fn cover(mut map: Coverage, areas: &[&Area]) -> Option<FloorCoverage> {
    let bounds = Vec::from_iter(areas.iter().map(|area| Rectangle::from(area.polygon.bounds())));
    let grade = |cell: rti_coverage::Cell| {
        let mut near = areas.iter().zip(&bounds).filter(|(_, bounds)| bounds.contains(cell.centre));
        let inside = near.any(|(area, _)| area.polygon.contains(cell.centre));
        match cell.level() {
            _ if !inside => OUTSIDE,
            Level::Blind => BLIND,
            Level::Weak => WEAK,
            Level::Good => GOOD,
        }
    };
    let grades: Vec<u8> = map.cells().map(grade).collect();
    let count = |wanted| grades.iter().filter(|&&grade| grade == wanted).count();
    let inside = grades.len() - count(OUTSIDE);
    if inside == 0 {
        return None;
    }
    // With the outside counted as covered, one search finds a spot once, however areas overlap.
    for (pairs, grade) in map.pairs.iter_mut().zip(&grades) {
        *pairs = u16::from(*grade != BLIND);
    }
    let side = map.cell_m * map.width.max(map.height()) as f64;
    let far = rti_model::Point::new(map.origin.x + side, map.origin.y + side);
    let spots = map.blind_spots(&rti_site::Polygon::rectangle(map.origin, far)).into_iter();
    Some(FloorCoverage {
        grid: Grid::new(map.origin, map.cell_m, map.width, &grades)?,
        covered: 1.0 - count(BLIND) as f64 / inside as f64,
        blind_spots: spots
            .map(|spot| BlindSpot { x: spot.centre.x, y: spot.centre.y, area_m2: spot.area_m2 })
            .collect(),
    })
}

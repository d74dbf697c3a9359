//! What a valid site covers, and what an installer should look at.

use crate::{channels::Channels, pace};
use rti_coverage::{Ability, BlindSpot, Coverage, Summary};
use rti_model::{
    Point,
    internal::{commas, counted, walls_between},
};
use rti_settings::Method;
use rti_site::{
    Area, Name, Site, TooLarge,
    internal::{Floorplan, rooms},
};
use rti_zones::Footprint;
use std::{collections::BTreeSet, fmt, ops::RangeInclusive, path::Path};

/// A smaller blind spot is not worth another node, in square metres.
const NOTABLE_SPOT_M2: f64 = 1.0;
const MAX_SPOTS: usize = 3;
/// The most entrances of a floor from which the report looks for a way to each room.
const MAX_STARTS: usize = 16;
/// Brick walls take about 5 dB each, so more than this many leave little of a link's margin.
const MAX_WALLS: usize = 3;
const RADIO_CHANNELS: RangeInclusive<u8> = 11..=26;

/// A site's size and coverage, with warnings. It displays as a few tables.
pub struct Report<'a> {
    site: &'a Site,
    rows: Vec<Row>,
    channels: Channels<'a>,
    warnings: Vec<String>,
}

/// The coverage of a region or zone.
struct Row {
    kind: &'static str,
    id: Name,
    floor: Name,
    area_m2: f64,
    shares: Summary,
    ability: Ability,
    spots: Vec<BlindSpot>,
}

impl<'a> Report<'a> {
    /// Examines a site that was read from `path`. It fails if the site is too large to image.
    pub fn new(site: &'a Site, path: &Path) -> Result<Self, TooLarge> {
        let plans = site.imaging_plan()?;
        let channels = Channels::new(site);
        let mut report = Self { site, rows: Vec::new(), warnings: channels.warnings(), channels };
        report.examine_networks();
        report.examine_floors(path);
        site.floors.iter().for_each(|floor| report.examine_walls(&floor.id));
        for plan in plans.iter().filter(|plan| plan.networks.is_empty()) {
            let id = &plan.area.id;
            report
                .warnings
                .push(format!("region `{id}` is always unknown: no link comes near it."));
        }
        let regions: Vec<_> = plans.into_iter().map(|plan| plan.area).collect();
        for region in &regions {
            report.examine_area("region", region);
        }
        for zone in &site.zones {
            report.examine_area("zone", zone);
            let footprint = Footprint::new(site, &regions, zone);
            if footprint.blind {
                report.warnings.push(format!(
                    "zone `{}` is never available: links and regions cover {:.0}% of it, and it \
                     needs {:.0}%. Shrink it, or add nodes or a region.",
                    zone.id,
                    footprint.seen * 100.0,
                    site.settings.zones.min_coverage * 100.0
                ));
            }
        }
        Ok(report)
    }

    /// What is allowed, but probably not meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn examine_networks(&mut self) {
        let mut linked = BTreeSet::new();
        for network in &self.site.networks {
            let ends = network.links.iter().flat_map(|link| [link.receiver, link.transmitter]);
            linked.extend(ends.map(|end| network.nodes[usize::from(end)].id));
            if let Some(channel) = network.channels.iter().find(|c| !RADIO_CHANNELS.contains(c)) {
                self.warnings.push(format!(
                    "gateway `{}` has channel {channel}, but IEEE 802.15.4 has 11 to 26 at 2.4 GHz.",
                    network.gateway
                ));
            }
        }
        for node in self.site.nodes.iter().filter(|node| !linked.contains(&node.id)) {
            self.warnings.push(format!(
                "node {} is in no link. Check its gateway's nodes, range_m and pairs.",
                node.id
            ));
        }
    }

    fn examine_floors(&mut self, path: &Path) {
        for floor in &self.site.floors {
            if self.site.networks.iter().all(|network| network.floor != floor.id) {
                self.warnings.push(format!("floor `{}` has no gateway.", floor.id));
            }
            if let Some(plan) = &floor.plan
                && !path.parent().unwrap_or(path).join(&plan.image).is_file()
            {
                let (id, image) = (&floor.id, &plan.image);
                self.warnings
                    .push(format!("floor `{id}` has the plan {image:?}, which is missing."));
            }
        }
    }

    fn examine_walls(&mut self, floor: &Name) {
        let Some(plan) = Floorplan::new(self.site, floor) else { return };
        let rooms = rooms(self.site, floor);
        let entrances = self.site.entrances().into_iter().filter(|area| area.floor == *floor);
        let mut starts = Vec::from_iter(entrances.take(MAX_STARTS));
        if starts.is_empty() {
            let largest = rooms.iter().max_by(|a, b| a.polygon.area().total_cmp(&b.polygon.area()));
            starts.extend(largest.cloned());
        }
        let mut closed = if starts.is_empty() { Vec::new() } else { rooms };
        for start in &starts {
            let (min, max) = start.polygon.bounds();
            let middle = Point::new(min.x.midpoint(max.x), min.y.midpoint(max.y));
            closed = plan.cut_off(middle, &closed).into_iter().cloned().collect();
        }
        for room in closed {
            self.warnings.push(format!(
                "no door leads from `{}` to `{}`. Leave a gap of 0.6 m or more in a wall.",
                starts[0].id, room.id
            ));
        }
        for network in self.site.networks.iter().filter(|network| network.floor == *floor) {
            for node in &network.nodes {
                let mut others = network.nodes.iter().filter(|other| other.id != node.id);
                if others.all(|other| {
                    walls_between(&plan.walls, node.position, other.position) > MAX_WALLS
                }) {
                    self.warnings.push(format!("node {} is behind more than {MAX_WALLS} walls from every other, so it may not be heard.", node.id));
                }
            }
        }
    }

    fn examine_area(&mut self, kind: &'static str, area: &Area) {
        let coverage = Coverage::of_area(self.site, area);
        let mut spots = coverage.blind_spots(&area.polygon);
        spots.truncate(MAX_SPOTS);
        // A zone often has the outline of its region, and with it the same spots.
        let is_told = |spot: &BlindSpot| {
            self.rows.iter().any(|row| row.floor == area.floor && row.spots.contains(spot))
        };
        spots.retain(|spot| spot.area_m2 >= NOTABLE_SPOT_M2 && !is_told(spot));
        for spot in &spots {
            self.warnings.push(format!(
                "{kind} `{}` has a blind spot of {:.1} m² around ({:.1}, {:.1}). Add or move a \
                 node so that a link crosses it.",
                area.id, spot.area_m2, spot.centre.x, spot.centre.y
            ));
        }
        self.rows.push(Row {
            kind,
            id: area.id.clone(),
            floor: area.floor.clone(),
            area_m2: area.polygon.area(),
            shares: coverage.summary(&area.polygon),
            ability: Ability::of(self.site, area),
            spots,
        });
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Site { id, floors, nodes, networks, zones, .. } = self.site;
        let counts = [
            (floors.len(), "floor"),
            (networks.len(), "gateway"),
            (nodes.len(), "node"),
            (self.rows.len() - zones.len(), "region"),
            (zones.len(), "zone"),
        ];
        let walls =
            Some((self.site.settings.areas.walls.len(), "wall")).filter(|walls| walls.0 > 0);
        let counts = counts.into_iter().chain(walls).map(|(n, noun)| counted(n, noun));
        writeln!(f, "Site `{id}` is valid: {}.\n", commas(counts))?;

        let ids = self.rows.iter().map(|row| &row.id).chain(networks.iter().map(|n| &n.gateway));
        let (ids, floors) =
            (width("id", ids), width("floor", floors.iter().map(|floor| &floor.id)));
        writeln!(f, "{:9}{:ids$}  {:floors$}    nodes  links  channels", "", "id", "floor")?;
        for network in networks {
            let (nodes, links) = (network.nodes.len(), network.links.len());
            write!(f, "gateway  {:ids$}  {:floors$}", network.gateway, network.floor)?;
            writeln!(f, "  {nodes:7}  {links:5}  {:8}", network.channels.len())?;
        }
        writeln!(f, "\n{:9}{:ids$}  {:floors$}  area m²   good   weak  blind", "", "id", "floor")?;
        for Row { kind, id, floor, area_m2, shares, .. } in &self.rows {
            write!(f, "{kind:9}{id:ids$}  {floor:floors$}  {area_m2:7.1}")?;
            for share in [shares.good, shares.weak, shares.blind] {
                write!(f, "  {:4.0}%", share * 100.0)?;
            }
            writeln!(f)?;
        }
        writeln!(
            f,
            "\nGood: three or more pairs of nodes cover it. Weak: one or two. Blind: none."
        )?;
        if self.site.settings.method == Method::Likelihood {
            writeln!(f, "\nWhat this layout can sense:")?;
            for Row { kind, id, ability, .. } in &self.rows {
                writeln!(f, "{kind:9}{id:ids$}  {ability}")?;
            }
            for network in networks {
                writeln!(f, "gateway  {:ids$}  {}", network.gateway, pace::describe(network))?;
            }
        }
        write!(f, "{}", self.channels)?;
        self.warnings.iter().try_for_each(|warning| writeln!(f, "warning: {warning}"))
    }
}

fn width<'a>(heading: &str, names: impl Iterator<Item = &'a Name>) -> usize {
    names.map(|name| name.as_str().len()).fold(heading.len(), usize::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Room, Template};

    #[test]
    fn a_new_room_has_no_warnings() {
        let nodes = Room { width: 6.0, depth: 4.0 }.nodes(None).unwrap();
        let template =
            Template::new(Name::lossy("home"), nodes, crate::channels::DEFAULT_CHANNELS.into())
                .unwrap();
        let report = Report::new(template.site(), "site.toml".as_ref()).unwrap();
        assert_eq!(report.warnings(), [""; 0]);
        assert!(report.to_string().contains("zone     room  ground     24.0   100%     0%     0%"));
        assert!(report.to_string().contains("zone     room  motion and a still person; positions"));
    }

    #[test]
    fn each_oversight_gets_a_warning() {
        let text = "format = 1
            site = 'home'
            floor = [{ id = 'a', plan = { image = 'absent.png', width_m = 9 } }, { id = 'b' }]
            node = [
                { id = 1, x = 0, y = 0, floor = 'a' },
                { id = 2, x = 9, y = 9, floor = 'a' },
                { id = 3, x = 0, y = 9, floor = 'a' },
            ]
            gateway = [{ id = 'main', channels = [1], nodes = [1, 2] }]
            zone = [{ id = 'bed', floor = 'a', polygon = [[7, 0], [9, 0], [9, 2], [7, 2]] }]";
        let site = Site::parse(text, "site.toml".as_ref()).unwrap();
        let report = Report::new(&site, "site.toml".as_ref()).unwrap().to_string();
        for expected in [
            "has channel 1,",
            "node 3 is in no link",
            "\"absent.png\", which is missing",
            "floor `b` has no gateway",
            "zone `bed` has a blind spot of 4.0 m²",
            "zone `bed` is never available",
        ] {
            assert!(report.contains(expected), "no {expected:?} in\n{report}");
        }
    }
}

//! Where a floor's regions, entrances, walls and ignored areas lie.

use crate::tunables::TUNABLES;
use rti_model::{Point, Segment};
use rti_site::{Name, Polygon, Rectangle, RegionPlan};
use rti_tracking::internal::Door;

pub(crate) struct Region {
    pub id: Name,
    pub polygon: Polygon,
    /// The rectangle in which its peaks lie.
    pub window: Rectangle,
    /// The rectangle in which its people may be.
    pub reach: Rectangle,
    /// The first of the regions to which shared gateways join it, directly or not.
    pub group: usize,
    /// How many gateways it hears.
    pub gateways: usize,
    /// Whether all of its links are between the same two nodes.
    pub is_one_pair: bool,
}

#[derive(Default)]
pub(crate) struct Layout {
    pub regions: Vec<Region>,
    pub entrances: Vec<Polygon>,
    /// What sensors say of the door of each of them.
    pub doors: Vec<Door>,
    pub ignored: Vec<Polygon>,
    pub walls: Vec<Segment>,
    /// The rectangles around the floor's networks.
    pub networks: Vec<(Point, Point)>,
    /// The probability from which a person is reported, and the zones that have their own.
    pub min_probability: f64,
    pub zones: Vec<(Polygon, f64)>,
    /// Whether people are given their breathing rates.
    pub publishes_rate: bool,
}

impl Layout {
    /// `listeners` has, for each gateway, the regions that hear it.
    pub fn new<'a>(plans: &[&RegionPlan], listeners: impl Iterator<Item = &'a [usize]>) -> Self {
        let region = |(group, plan): (usize, &&RegionPlan)| Region {
            id: plan.area.id.clone(),
            polygon: plan.area.polygon.clone(),
            window: plan.window,
            reach: Rectangle::from(plan.area.polygon.bounds()).grown(TUNABLES.reach_m),
            group,
            gateways: plan.networks.len(),
            is_one_pair: false,
        };
        let mut regions: Vec<Region> = plans.iter().enumerate().map(region).collect();
        for listeners in listeners.filter(|listeners| listeners.len() > 1) {
            let mut joined: Vec<usize> =
                listeners.iter().map(|&index| regions[index].group).collect();
            joined.sort_unstable();
            for region in &mut regions {
                if joined.binary_search(&region.group).is_ok() {
                    region.group = joined[0];
                }
            }
        }
        Self { regions, ..Self::default() }
    }

    /// How many metres a point lies inside the edge of the networks.
    pub fn edge_m(&self, Point { x, y }: Point) -> f64 {
        let depth_m =
            |(min, max): &(Point, Point)| (x - min.x).min(max.x - x).min(y - min.y).min(max.y - y);
        self.networks.iter().map(depth_m).fold(0.0, f64::max)
    }

    /// The probability from which a person at `point` is reported.
    pub fn min_probability(&self, point: Point) -> f64 {
        let around = self.zones.iter().filter(|(outline, _)| outline.contains(point));
        around.map(|&(_, least)| least).reduce(f64::min).unwrap_or(self.min_probability)
    }

    /// The metres from a point to the nearest entrance with each kind of [`Door`], if there is any entrance.
    pub fn doors_m(&self, point: Point) -> Option<[f64; 3]> {
        let mut nearest = [f64::INFINITY; 3];
        for (entrance, &door) in self.entrances.iter().zip(&self.doors) {
            nearest[door as usize] = entrance.signed_distance(point).min(nearest[door as usize]);
        }
        (!self.entrances.is_empty()).then_some(nearest)
    }

    /// The region that `point` is in, or else the nearest one that is within reach.
    pub fn home(&self, point: Point) -> Option<usize> {
        let near =
            self.regions.iter().enumerate().filter(|(_, region)| region.reach.contains(point));
        let distances = near.map(|(index, region)| (index, region.polygon.signed_distance(point)));
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }
}

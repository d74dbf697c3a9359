//! Ready-made sites, each with something happening on it.
//!
//! The paper gives the areas, node counts, channels and packet rates of its experiments. The
//! shapes of the rooms and the paths are made up to fit its descriptions.

use crate::{
    Environment, Person, Route, Scenario, Stop, demo_building,
    sites::{ROOM, ROOM_NODES, perimeter, single_network},
};
use rti_model::Point;
use rti_site::{Name, SiteFile};

const ROBOT_HALL: Point = Point::new(7.0, 6.0);
const APARTMENT: Point = Point::new(8.0, 7.25);
/// Nodes on inner walls and furniture.
const APARTMENT_INNER_NODES: [(f64, f64); 5] =
    [(3.0, 2.5), (5.0, 2.75), (4.5, 4.5), (2.5, 4.75), (7.0, 3.75)];

/// A site and a scenario that belong together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setup {
    /// The paper's Experiment I: a robot roams among 16 nodes in 7 × 6 m.
    Robot,
    /// Experiment II: a person walks laps among 30 nodes in 70 m².
    Open,
    /// Experiment III: a person walks through a flat of 58 m² with 33 nodes.
    Apartment,
    /// Experiment IV: a person stands at eight spots of a room with 30 nodes outside its walls.
    ThroughWall,
    /// Four people cross each other's paths in the room of Experiment II.
    Crossing,
    /// Three people live in [`demo_building`].
    Demo,
}

impl Setup {
    /// Every set-up.
    pub const ALL: [Self; 6] =
        [Self::Robot, Self::Open, Self::Apartment, Self::ThroughWall, Self::Crossing, Self::Demo];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Robot => "robot",
            Self::Open => "open",
            Self::Apartment => "apartment",
            Self::ThroughWall => "through-wall",
            Self::Crossing => "crossing",
            Self::Demo => "demo",
        }
    }

    /// Its site.
    pub fn site_file(self) -> SiteFile {
        let (name, room) = (self.name(), perimeter(ROOM, ROOM_NODES));
        match self {
            Self::Robot => single_network(name, perimeter(ROBOT_HALL, 16), &[11, 18, 26]),
            Self::Open | Self::Crossing => single_network(name, room, &[11, 17, 22, 26]),
            Self::Apartment => {
                let inner = APARTMENT_INNER_NODES.map(|(x, y)| Point::new(x, y));
                single_network(name, perimeter(APARTMENT, 28).chain(inner), &[15, 20, 25, 26])
            }
            Self::ThroughWall => single_network(name, room, &[11, 15, 18, 21, 26]),
            Self::Demo => demo_building(),
        }
    }

    /// What happens on its site.
    pub fn scenario(self) -> Scenario {
        let floor = &Name::lossy("ground");
        // A sweep is one packet from each node on each channel.
        let (environment, period_s, people) = match self {
            Self::Robot => {
                let robot = Environment { reflection_coefficient: 0.5, ..Environment::OPEN };
                (robot, 16.0 * 3.0 * 0.005, vec![roaming_robot(floor)])
            }
            Self::Open => {
                let laps = round(floor, 0.5, &[(2.0, 1.5), (8.0, 1.5), (8.0, 5.5), (2.0, 5.5)]);
                (Environment::OPEN, 30.0 * 4.0 * 0.0029, vec![laps])
            }
            Self::Apartment => {
                let path = [(1.0, 1.2), (6.5, 1.2), (5.8, 3.7), (6.7, 6.0), (1.2, 6.0), (1.5, 3.6)];
                (Environment::CLUTTERED, 33.0 * 4.0 * 0.0029, vec![round(floor, 0.5, &path)])
            }
            Self::ThroughWall => {
                (Environment::THROUGH_WALL, 30.0 * 5.0 * 0.0029, vec![at_eight_spots(floor)])
            }
            Self::Crossing => (Environment::OPEN, 30.0 * 4.0 * 0.0029, crossing(floor)),
            Self::Demo => (Environment::OPEN, 0.25, residents(floor)),
        };
        Scenario { environment, period_s, people }
    }
}

fn round(floor: &Name, speed_m_per_s: f64, corners: &[(f64, f64)]) -> Person {
    let stops: Vec<Stop> = corners.iter().map(|&(x, y)| Stop::pass(x, y)).collect();
    Person::on_round(floor, speed_m_per_s, stops)
}

fn roaming_robot(floor: &Name) -> Person {
    let route = Route::Wander { among: perimeter(ROBOT_HALL, 16).collect(), longest_wait_s: 2.0 };
    Person { floor: floor.clone(), route, speed_m_per_s: 0.3, enters_s: 0.0 }
}

fn at_eight_spots(floor: &Name) -> Person {
    let row = |y, xs: [f64; 4]| xs.map(|x| Stop::stand(x, y, 10.0));
    let spots = [row(2.0, [2.0, 4.0, 6.0, 8.0]), row(5.0, [8.0, 6.0, 4.0, 2.0])];
    Person::on_round(floor, 0.7, spots.concat())
}

/// Two bow ties and two triangles, each of which crosses all the others.
fn crossing(floor: &Name) -> Vec<Person> {
    vec![
        round(floor, 0.8, &[(1.0, 1.0), (9.0, 6.0), (9.0, 1.0), (1.0, 6.0)]),
        round(floor, 0.6, &[(7.5, 1.0), (2.5, 6.0), (7.5, 6.0), (2.5, 1.0)]),
        round(floor, 0.7, &[(9.0, 4.0), (1.0, 4.5), (4.5, 1.0)]),
        round(floor, 0.5, &[(4.0, 6.0), (1.5, 2.5), (8.0, 2.0)]),
    ]
}

fn residents(floor: &Name) -> Vec<Person> {
    let cook = [
        Stop::pass(3.5, 2.3),
        Stop::stand(8.5, 3.8, 6.0),
        Stop::stand(6.6, 1.4, 4.0),
        Stop::pass(4.5, 3.0),
        Stop::stand(2.2, 3.7, 6.0),
    ];
    let sleeper = [
        Stop::stand(12.5, 3.6, 10.0),
        Stop::pass(11.2, 1.9),
        Stop::stand(8.6, 1.7, 4.0),
        Stop::pass(11.2, 1.9),
        Stop::stand(12.8, 1.2, 3.0),
    ];
    let visitor = [Stop::pass(0.8, 1.0), Stop::stand(5.2, 1.3, 8.0), Stop::leave(0.8, 1.0, 20.0)];
    vec![
        Person::on_round(floor, 0.7, cook),
        Person::on_round(floor, 0.6, sleeper),
        Person { enters_s: 12.0, ..Person::on_round(floor, 0.8, visitor) },
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Simulator;
    use rti_site::Site;
    use std::collections::BTreeSet;

    #[test]
    fn the_experiments_have_the_nodes_channels_and_areas_of_the_paper() {
        let expected = [(16, 3, 42.0), (30, 4, 70.0), (33, 4, 58.0), (30, 5, 70.0)];
        for (setup, expected) in Setup::ALL.into_iter().zip(expected) {
            let site = Site::from_file(&setup.site_file()).unwrap();
            let (network, (_, max)) = (&site.networks[0], site.networks[0].bounds());
            assert_eq!((network.nodes.len(), network.channels.len(), max.x * max.y), expected);
        }
    }

    #[test]
    fn the_demo_has_people_in_every_zone_and_across_seams() {
        let site = Site::from_file(&demo_building()).unwrap();
        let mut simulator = Simulator::new(&site, &Setup::Demo.scenario(), 1);
        let (mut zones, mut regions) = (BTreeSet::new(), BTreeSet::new());
        for _ in 0..240 {
            simulator.step();
            for truth in simulator.people() {
                let inside = |area: &&rti_site::Area| area.polygon.contains(truth.position);
                zones.extend(site.zones.iter().filter(inside).map(|zone| &zone.id));
                let region = site.drawn_regions.iter().find(inside).unwrap();
                regions.insert((truth.person, region.id.as_str()));
            }
        }
        assert_eq!(zones.len(), site.zones.len());
        let crossings = [(0, "lounge"), (0, "kitchen"), (1, "kitchen"), (1, "bedroom")];
        assert!(regions.is_superset(&crossings.into()));
    }
}

//! A simulated flat of 10 × 6.5 m, with five rooms, inner walls and twelve radios.

use crate::{Environment, Person, Scenario, Setup, Stop, sites};
use rti_model::Point;
use rti_settings::Wall;
use rti_site::{Name, SiteFile};

/// The id of the flat's floor, and of its gateway.
pub const FLAT: &str = "flat";
const ROOMS: [(&str, &str, [f64; 4]); 5] = [
    ("living-room", "Living room", [0.0, 0.0, 5.5, 3.8]),
    ("sleeping-room", "Sleeping room", [5.5, 0.0, 10.0, 3.8]),
    ("dining-kitchen", "Dining kitchen", [0.0, 3.8, 4.0, 6.5]),
    ("hall", "Hall", [4.0, 3.8, 7.5, 6.5]),
    ("bathroom", "Bathroom", [7.5, 3.8, 10.0, 6.5]),
];
/// The gaps between these walls are doors.
const WALLS: [[[f64; 2]; 2]; 8] = [
    [[0.0, 3.8], [4.2, 3.8]],
    [[5.2, 3.8], [6.0, 3.8]],
    [[7.0, 3.8], [10.0, 3.8]],
    [[5.5, 0.0], [5.5, 3.8]],
    [[4.0, 3.8], [4.0, 4.6]],
    [[4.0, 5.6], [4.0, 6.5]],
    [[7.5, 3.8], [7.5, 4.6]],
    [[7.5, 5.6], [7.5, 6.5]],
];
const NODES: [(f64, f64); 12] = [
    (0.2, 0.2),
    (5.2, 0.3),
    (0.3, 3.5),
    (5.8, 1.8),
    (9.8, 0.2),
    (9.0, 3.6),
    (0.2, 6.2),
    (2.4, 4.0),
    (4.4, 6.3),
    (7.0, 6.3),
    (9.8, 6.2),
    (8.0, 4.1),
];
const CHANNELS: [u8; 4] = [12, 17, 21, 24];
const FRONT_DOOR: [f64; 4] = [5.2, 5.7, 6.2, 6.5];
/// The walk of a lesson keeps this many metres from the walls, and between its lanes.
const LANE_M: f64 = 0.6;
/// The pace of everybody in the flat.
pub const WALKING_M_PER_S: f64 = 0.7;
/// The place inside the front door at which each round begins.
pub const AT_THE_DOOR: Point = Point::new(5.7, 6.0);

/// The flat as a site of its own.
pub fn flat() -> SiteFile {
    let mut file = sites::empty("five-rooms");
    add_flat(&mut file);
    file
}

/// The demo's site and what happens on it: the flat with one resident, and below it the floor of
/// [`Setup::Demo`].
pub fn demo() -> (SiteFile, Scenario) {
    let (mut file, mut scenario) = (Setup::Demo.site_file(), Setup::Demo.scenario());
    let ground = file.floors.first().map(|floor| floor.id.clone());
    file.nodes.iter_mut().for_each(|node| node.floor.clone_from(&ground));
    file.regions.iter_mut().chain(&mut file.zones).for_each(|area| area.floor.clone_from(&ground));
    add_flat(&mut file);
    scenario.people.push(resident(8.0));
    (file, scenario)
}

/// A scenario in the flat, with only this `person`.
pub fn alone(person: Person) -> Scenario {
    Scenario { environment: Environment::CLUTTERED, period_s: 0.25, people: vec![person] }
}

/// Somebody who comes in, and goes round the rooms with a pause of so many seconds in each.
pub fn resident(pause_s: f64) -> Person {
    let seats = [(1.5, 1.3), (4.1, 2.4), (1.4, 5.1), (8.9, 5.3), (8.3, 1.3), (6.6, 2.6)];
    let stops = [Stop::pass(AT_THE_DOOR.x, AT_THE_DOOR.y)]
        .into_iter()
        .chain(seats.map(|(x, y)| Stop::stand(x, y, pause_s)));
    Person::on_round(&Name::lossy(FLAT), WALKING_M_PER_S, Vec::from_iter(stops))
}

/// Somebody who walks up and down each room in turn. A round takes about three minutes.
pub fn teacher() -> Person {
    let mut stops = vec![Stop::pass(AT_THE_DOOR.x, AT_THE_DOOR.y)];
    for (.., [left, bottom, right, top]) in ROOMS {
        let lanes = ((top - bottom - 2.0 * LANE_M) / LANE_M).round();
        for lane in 0..=lanes as u32 {
            let y = bottom + LANE_M + (top - bottom - 2.0 * LANE_M) * f64::from(lane) / lanes;
            let ends = [left + LANE_M, right - LANE_M].map(|x| Stop::pass(x, y));
            stops.extend(if lane % 2 == 0 { ends } else { [ends[1], ends[0]] });
        }
    }
    Person::on_round(&Name::lossy(FLAT), WALKING_M_PER_S, stops)
}

/// Adds the flat to a site, as its first floor and its last gateway.
fn add_flat(file: &mut SiteFile) {
    let (floor, first) = (Some(Name::lossy(FLAT)), file.nodes.len() as u32 + 1);
    file.floors.insert(0, sites::floor(FLAT, "Flat with 12 radios (simulated)"));
    let node = |((x, y), id)| rti_site::NodeEntry { id, x, y, floor: floor.clone() };
    file.nodes.extend(NODES.into_iter().zip(first..).map(node));
    file.gateways.push(sites::gateway(FLAT, first..first + NODES.len() as u32, &CHANNELS));
    let area = |(id, label, edges)| sites::rectangle(id, label, floor.clone(), edges);
    file.regions.push(area((FLAT, "Flat", [0.0, 0.0, 10.0, 6.5])));
    file.zones.extend(ROOMS.map(area));
    file.set_entrances(vec![area(("front-door", "Front door", FRONT_DOOR))]);
    file.settings.areas.walls.extend(WALLS.map(|ends| {
        let mut wall = Wall::default();
        (wall.floor, wall.points) = (Some(FLAT.into()), ends.to_vec());
        wall
    }));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Simulator;
    use rti_model::internal::walls_between;
    use rti_site::Site;

    #[test]
    fn nobody_walks_through_a_wall_and_everybody_reaches_every_room() {
        let site = Site::from_file(&flat()).unwrap();
        let walls = site.walls(&Name::lossy(FLAT));
        for person in [teacher(), resident(1.0), Person::wandering(&site.networks[0])] {
            let mut simulator = Simulator::new(&site, &alone(person), 1);
            let mut step = || (simulator.step(), simulator.people()[0].position).1;
            let way = Vec::from_iter((0..4000).map(|_| step()));
            assert!(way.windows(2).all(|two| walls_between(&walls, two[0], two[1]) == 0));
            assert!(site.zones.iter().all(|room| way.iter().any(|&at| room.polygon.contains(at))));
        }
    }

    #[test]
    fn walls_weaken_the_signals() {
        let total_dbm = |file: &SiteFile| {
            let mut scenario = alone(teacher());
            scenario.environment.packet_loss = 0.0;
            let rss = Simulator::new(&Site::from_file(file).unwrap(), &scenario, 1).sweep(0);
            let heard = Vec::from_iter(rss.into_iter().filter(|&it| it < 0).map(f64::from));
            heard.iter().sum::<f64>() / heard.len() as f64
        };
        let mut open = flat();
        open.settings.areas.walls.clear();
        assert!((2.0..8.0).contains(&(total_dbm(&open) - total_dbm(&flat()))));
    }
}

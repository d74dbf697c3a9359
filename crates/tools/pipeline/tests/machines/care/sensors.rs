//! What other sensors add to a taught flat that has only six radios. All of it is simulated.

use super::{
    resident::*,
    world::{PERIOD_MS, World},
};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng, seq::IndexedRandom};
use rti_model::Point;
use rti_simulator::internal::flat;
use rti_site::internal::Scope;
use rti_wire::{Message, Packet};

/// One in each corner of the flat, and two along its middle.
const RADIOS: [u32; 6] = [1, 2, 5, 7, 10, 11];
const STAYS: usize = 16;
/// A motion sensor reports that nobody is there after so long without motion.
const MOTION_HOLD_MS: i64 = 90_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sensors {
    None,
    Door,
    Motion,
    DoorAndMotion,
    /// Each of them says the same all the time: that the door is shut, and that somebody is there.
    Stuck,
}

/// The shares of the time in which the resident is at home but not counted, in which too many are
/// counted, and in which they are counted in another room.
fn errors(sensors: Sensors, seed: u64) -> [f64; 3] {
    let mut file = flat();
    file.nodes.retain(|node| RADIOS.contains(&node.id));
    file.gateways[0].nodes = None;
    file.settings.zones.min_coverage = 0.1;
    let rooms =
        file.zones.iter().map(|zone| format!("[[sensor]]\ntopic = '{0}'\nzone = '{0}'\n", zone.id));
    let tables = rooms.collect::<String>() + "[[sensor]]\ntopic = 'door'\nentrance = 'front-door'";
    let (mut world, mut random) =
        (World::new(&file, &tables, 0, seed), ChaCha8Rng::seed_from_u64(seed));
    let rooms = world.site.zones.clone();
    let (mut said, mut moved_ms) =
        (vec![None; rooms.len() + 1], vec![i64::MIN / 2; rooms.len() + 1]);
    let (mut wrong, mut sweeps) = ([0.0; 3], 0.0);
    for stay in 0..STAYS {
        let place = *[BED, TOILET, ARMCHAIR, SOFA, TABLE, STOOL].choose(&mut random).unwrap();
        world.send((stay % 4 != 3).then_some(place));
        for _ in 0..random.random_range(2..6) * MINUTE_MS / PERIOD_MS {
            let before = world.resident();
            world.step();
            let (at, now_ms) = (world.resident(), world.now_ms());
            let room = rooms.iter().position(|room| at.is_some_and(|at| room.polygon.contains(at)));
            let is_at_door = at.is_some_and(|at: Point| at.distance(DOOR) < 0.5);
            room.into_iter()
                .chain(is_at_door.then_some(rooms.len()))
                .filter(|_| at != before)
                .for_each(|it| moved_ms[it] = now_ms);
            for (index, said) in said.iter_mut().enumerate() {
                let (topic, is_on) = match (rooms.get(index), sensors) {
                    (_, Sensors::None) | (Some(_), Sensors::Door) | (None, Sensors::Motion) => {
                        continue;
                    }
                    (room, Sensors::Stuck) => {
                        (room.map_or("door", |it| it.id.as_str()), room.is_some())
                    }
                    (Some(room), _) => {
                        (room.id.as_str(), now_ms - moved_ms[index] < MOTION_HOLD_MS)
                    }
                    (None, _) => ("door", now_ms - moved_ms[index] < 3000),
                };
                if said.replace(is_on) != Some(is_on) || now_ms % MINUTE_MS == 0 {
                    let payload = format!(r#"{{"contact":{},"occupancy":{is_on}}}"#, !is_on).into();
                    world.publish(Message::Foreign(Packet {
                        topic: topic.into(),
                        payload,
                        retain: false,
                        reliable: false,
                    }));
                }
            }
            let (count, truth) = (world.shown(&Scope::Site).count, u32::from(at.is_some()));
            let is_elsewhere = room.is_some_and(|it| {
                count > 0 && !world.shown(&Scope::Zone(rooms[it].id.clone())).occupied
            });
            wrong
                .iter_mut()
                .zip([count < truth, count > truth, is_elsewhere])
                .for_each(|(sum, is)| *sum += f64::from(is));
            sweeps += 1.0;
        }
    }
    wrong.map(|sum| sum / sweeps)
}

/// One ghost can make most of a run's errors, so it takes several seeds. `SENSOR_SEEDS=33..73` gives the manual's figures.
#[test]
fn sensors_lessen_the_errors_and_stuck_ones_change_nothing() {
    let asked = std::env::var("SENSOR_SEEDS").ok();
    let (first, end) = asked.as_deref().unwrap_or("1..9").split_once("..").unwrap();
    let seeds = first.parse::<u64>().unwrap()..end.parse().unwrap();
    let total = |sensors| {
        let runs = Vec::from_iter(seeds.clone().map(|seed| errors(sensors, seed)));
        let mean = [0, 1, 2]
            .map(|kind| 100.0 * runs.iter().map(|it| it[kind]).sum::<f64>() / runs.len() as f64);
        println!("{sensors:?}: lost, too many, wrong room: {mean:.1?}%");
        mean.iter().sum::<f64>()
    };
    let [none, door, all] = [Sensors::None, Sensors::Door, Sensors::DoorAndMotion].map(total);
    asked.is_some().then(|| total(Sensors::Motion));
    assert!(door < none && all < none);
    assert_eq!(errors(Sensors::Stuck, 1), errors(Sensors::None, 1));
}

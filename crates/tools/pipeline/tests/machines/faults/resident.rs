//! A room's person, who walks in and out by its door, and what the radios measure of them.

use crate::rooms;
use rand::{rngs::ChaCha8Rng, seq::IndexedRandom};
use rti_model::Point;
use rti_settings::Method;
use rti_simulator::{Person, Scenario, Simulator, Stop};
use rti_site::Site;

/// The steps of the world from the door to the person's place. That makes 0.9 m/s.
pub const WALK_STEPS: usize = 24;
/// How many sweeps are simulated for each point of the way, and for where people remain.
const SWEEPS_ON_THE_WAY: usize = 16;
const SWEEPS_AT_REST: usize = 500;
/// It fixes the radios' paths, which the stored calibrations must match.
const RADIO_SEED: u64 = 1;

/// How far a room's person has come: 0 is away, and [`WALK_STEPS`] at their place.
#[derive(Clone, Copy, Default)]
pub struct Progress(usize);

impl Progress {
    pub fn step(&mut self, wants_in: bool) {
        self.0 = if wants_in { WALK_STEPS.min(self.0 + 1) } else { self.0.saturating_sub(1) };
    }

    pub fn has_arrived(self) -> bool {
        self.0 == WALK_STEPS
    }

    /// Where they are, unless they are away.
    pub fn position(self, room: usize) -> Option<Point> {
        let (from, to) = (rooms::door(room), rooms::person(room));
        let along = |from: f64, to: f64| from + (to - from) * self.0 as f64 / WALK_STEPS as f64;
        (self.0 > 0).then(|| Point::new(along(from.x, to.x), along(from.y, to.y)))
    }
}

/// One room's sweeps for each [`Progress`]. They are simulated once, and drawn at random.
pub struct Sweeps(Vec<Vec<Vec<i8>>>);

impl Sweeps {
    /// The paper's method gets radios without noise, as it takes any noise for a person.
    pub fn new(site: &Site, room: usize) -> Self {
        let network = &site.networks[room];
        let sweeps = |steps| {
            let position = Progress(steps).position(room);
            if site.settings.method == Method::Paper {
                return vec![rooms::sweep(network, position)];
            }
            let stands =
                |at: Point| Person::on_round(&network.floor, 1.0, [Stop::pass(at.x, at.y)]);
            let people = position.map(stands).into_iter().collect();
            let scenario = Scenario { people, ..Scenario::wandering(site, 0) };
            let mut simulator = Simulator::new(site, &scenario, RADIO_SEED);
            simulator.step();
            let count = if steps % WALK_STEPS == 0 { SWEEPS_AT_REST } else { SWEEPS_ON_THE_WAY };
            // Skipping some keeps two points of the way from sharing their noise.
            let sweeps = std::iter::repeat_with(|| simulator.sweep(room));
            sweeps.skip(steps * SWEEPS_ON_THE_WAY).take(count).collect()
        };
        Self((0..=WALK_STEPS).map(sweeps).collect())
    }

    pub fn draw(&self, progress: Progress, random: &mut ChaCha8Rng) -> Vec<i8> {
        self.0[progress.0].choose(random).unwrap().clone()
    }
}

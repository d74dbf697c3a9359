//! Steps people and radios through time.

use crate::{
    Environment, Person, Truth,
    people::{self, Walker},
    radio::Radios,
    random::Random,
};
use rti_model::Timestamp;
use rti_site::{Name, Site, internal::Floorplan};
use std::{collections::BTreeMap, sync::Arc};

/// What happens on a site.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    /// How radio waves travel.
    pub environment: Environment,
    /// The time from one sweep to the next, in seconds.
    pub period_s: f64,
    /// The people.
    pub people: Vec<Person>,
}

impl Scenario {
    /// `people` who wander in the open, spread evenly over the site's networks.
    pub fn wandering(site: &Site, people: usize) -> Self {
        let home = |person| &site.networks[person * site.networks.len() / people];
        let people = (0..people).map(|person| Person::wandering(home(person))).collect();
        Self { environment: Environment::OPEN, period_s: 0.25, people }
    }
}

/// A scenario under way: take a step, then ask for the sweeps of that moment.
///
/// Each network and person has random numbers of their own. So clones that are stepped alike
/// agree, also if each is asked for the sweeps of one network only.
#[derive(Clone, Debug)]
pub struct Simulator {
    period_s: f64,
    steps: u64,
    networks: Vec<(Name, Radios)>,
    walkers: Vec<Walker>,
    walkers_at_start: Vec<Walker>,
    people: Vec<Truth>,
}

impl Simulator {
    /// A simulator at time zero, with nobody there yet.
    pub fn new(site: &Site, scenario: &Scenario, seed: u64) -> Self {
        let networks = site.networks.iter().zip((0..).step_by(2)).map(|(network, stream)| {
            let (walls, random) = (site.walls(&network.floor), Random::new(seed, stream));
            (network.floor.clone(), Radios::new(network, walls, scenario.environment, random))
        });
        let walkers = walkers(site, &scenario.people, seed);
        Self {
            period_s: scenario.period_s,
            steps: 0,
            networks: networks.collect(),
            walkers: walkers.clone(),
            walkers_at_start: walkers,
            people: Vec::new(),
        }
    }

    /// Lets one sweep period pass, and returns the new time.
    pub fn step(&mut self) -> Timestamp {
        let time = self.step_empty();
        for (index, walker) in self.walkers.iter_mut().enumerate() {
            walker.walk(self.period_s);
            self.people.extend(walker.truth(index));
        }
        people::keep_apart(&mut self.people);
        for truth in &mut self.people {
            truth.position = self.walkers[truth.person].step_aside(truth.position);
        }
        time
    }

    /// Lets one sweep period pass with nobody there, as for a calibration, and returns the new
    /// time. People get no further on their routes.
    pub fn step_empty(&mut self) -> Timestamp {
        self.steps += 1;
        self.people.clear();
        self.time()
    }

    /// Takes the clock and the people back to the start. They will go the same ways again.
    pub(crate) fn rewind(&mut self) {
        self.steps = 0;
        self.people.clear();
        self.walkers.clone_from(&self.walkers_at_start);
    }

    /// The time of the last step, in whole milliseconds as radios give it.
    pub fn time(&self) -> Timestamp {
        Timestamp::from_millis((self.steps as f64 * self.period_s * 1e3).round())
    }

    /// The people who are there now.
    pub fn people(&self) -> &[Truth] {
        &self.people
    }

    /// What the network with this index in the site measures now, in matrix order.
    ///
    /// # Panics
    /// If the site has no such network.
    pub fn sweep(&mut self, network: usize) -> Vec<i8> {
        let (floor, radios) = &mut self.networks[network];
        let here = self.people.iter().filter(|person| person.floor == *floor);
        radios.sweep(here.map(|person| person.position))
    }
}

fn walkers(site: &Site, people: &[Person], seed: u64) -> Vec<Walker> {
    let mut plans = BTreeMap::new();
    let walker = |(person, stream): (&Person, u64)| {
        let plan = plans
            .entry(person.floor.clone())
            .or_insert_with(|| Floorplan::new(site, &person.floor).map(Arc::new));
        Walker::new(person.clone(), plan.clone(), Random::new(seed, stream))
    };
    people.iter().zip((1..).step_by(2)).map(walker).collect()
}

/// Puts other `people` in the place of a simulator's own. The radios and the clock go on.
pub fn set_people(simulator: &mut Simulator, site: &Site, people: &[Person], seed: u64) {
    simulator.walkers = walkers(site, people, seed);
}

/// Gives this `share` of all echoes another place and phase, as moving furniture does.
pub fn move_furniture(simulator: &mut Simulator, share: f64) {
    simulator.networks.iter_mut().for_each(|(_, radios)| radios.move_echoes(share));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Setup, Stop, building};
    use rti_model::{NOT_HEARD, Point};

    /// The mean and standard deviation of each column over the next sweeps.
    fn moments(simulator: &mut Simulator) -> Vec<(f64, f64)> {
        let sweeps: Vec<_> = (0..50).map(|_| simulator.sweep(0)).collect();
        let column = |column: usize| {
            let heard = sweeps.iter().map(|rss| rss[column]).filter(|&rss| rss != NOT_HEARD);
            let centre = mean(heard.clone().map(f64::from));
            (centre, mean(heard.map(|rss| (f64::from(rss) - centre).powi(2))).sqrt())
        };
        (0..sweeps[0].len()).map(column).collect()
    }

    fn mean(values: impl Iterator<Item = f64>) -> f64 {
        let values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        values.iter().sum::<f64>() / values.len() as f64
    }

    #[test]
    fn a_seed_fixes_each_network_whichever_others_are_asked() {
        let site = Site::from_file(&Setup::Demo.site_file()).unwrap();
        let last_sweep = |seed, networks: &[usize]| {
            let mut simulator = Simulator::new(&site, &Setup::Demo.scenario(), seed);
            let mut sweep = Vec::new();
            for _ in 0..5 {
                simulator.step();
                networks.iter().for_each(|&network| sweep = simulator.sweep(network));
            }
            sweep
        };
        assert_eq!(last_sweep(7, &[0, 1]), last_sweep(7, &[1]));
        assert_ne!(last_sweep(7, &[1]), last_sweep(8, &[1]));
    }

    #[test]
    fn deep_fades_are_noisy_and_do_not_follow_the_shadow() {
        let site = Site::from_file(&building(1, &[11, 17, 22, 26])).unwrap();
        let (network, body) = (&site.networks[0], Point::new(4.0, 3.0));
        let people = vec![Person::on_round(&network.floor, 1.0, [Stop::pass(body.x, body.y)])];
        let scenario = Scenario { people, ..Scenario::wandering(&site, 0) };
        let mut simulator = Simulator::new(&site, &scenario, 1);
        let empty = moments(&mut simulator);
        simulator.step();
        let occupied = moments(&mut simulator);
        let noise_and_change = |fade_levels: std::ops::Range<f64>| {
            let (mut noise, mut change) = (Vec::new(), Vec::new());
            for (bit, column) in network.matrix_columns().enumerate() {
                let sight = network.segment(network.links[bit / 4]);
                let level = Environment::OPEN.path_loss.fade_level(sight.length(), empty[column].0);
                if fade_levels.contains(&level) && sight.excess_path(body) < 0.03 {
                    noise.push(empty[column].1);
                    change.push(occupied[column].0 - empty[column].0);
                }
            }
            (mean(noise.into_iter()), mean(change.into_iter()))
        };
        let (strong, faded) = (noise_and_change(0.0..50.0), noise_and_change(-50.0..-8.0));
        assert!(faded.0 > 1.5 * strong.0, "{faded:?} {strong:?}");
        assert!(strong.1 < -4.0 && faded.1 > strong.1 + 3.0, "{faded:?} {strong:?}");
    }

    #[test]
    fn packets_are_lost_at_the_given_rate() {
        let site = Site::from_file(&building(1, &[11, 17, 22, 26])).unwrap();
        let mut scenario = Scenario::wandering(&site, 0);
        scenario.environment.packet_loss = 0.3;
        let sweep = Simulator::new(&site, &scenario, 1).sweep(0);
        let lost = mean(sweep.iter().map(|&rss| f64::from(rss == NOT_HEARD)));
        assert!((lost - 0.3).abs() < 0.03, "{lost}");
    }

    #[test]
    fn a_person_leaves_other_rooms_and_floors_alone() {
        let site = Site::from_file(&building(11, &[11])).unwrap();
        let mut occupied = Simulator::new(&site, &Scenario::wandering(&site, 1), 1);
        let mut empty = occupied.clone();
        assert_eq!(occupied.step(), empty.step_empty());
        let differs = |&room: &usize| occupied.sweep(room) != empty.sweep(room);
        assert_eq!((0..11).filter(differs).collect::<Vec<_>>(), [0]);
    }
}

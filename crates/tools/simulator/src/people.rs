//! Who goes where, and when.

use crate::random::Random;
use rand::{RngExt, rngs::ChaCha8Rng};
use rti_model::{
    Point,
    internal::{between, stop_at_walls, walls_between},
};
use rti_site::{Name, Network, internal::Floorplan};
use std::{f64::consts::TAU, sync::Arc};

/// How close the centres of two bodies come.
const PERSONAL_SPACE_M: f64 = 0.6;
/// Bounds the work of one step on a route whose legs take no time.
const MAX_LEGS_PER_STEP: usize = 1000;

/// A simulated person.
#[derive(Clone, Debug, PartialEq)]
pub struct Person {
    /// The floor that they stay on.
    pub floor: Name,
    /// Where they go.
    pub route: Route,
    /// How fast they walk.
    pub speed_m_per_s: f64,
    /// When they appear at the start of their route, in seconds of the run.
    pub enters_s: f64,
}

/// Where a person goes.
#[derive(Clone, Debug, PartialEq)]
pub enum Route {
    /// From stop to stop, and from the last back to the first, for ever.
    Round(Vec<Stop>),
    /// From one random place to the next.
    Wander {
        /// The nodes that surround every such place.
        among: Vec<Point>,
        /// The longest wait at a place, in seconds.
        longest_wait_s: f64,
    },
}

/// A place on a route.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stop {
    /// Where.
    pub position: Point,
    /// For how many seconds; may be infinite.
    pub wait_s: f64,
    /// Whether the person spends that time outside the site.
    pub away: bool,
}

impl Stop {
    /// A place to walk through.
    pub const fn pass(x: f64, y: f64) -> Self {
        Self::stand(x, y, 0.0)
    }

    /// A place to stand.
    pub const fn stand(x: f64, y: f64, wait_s: f64) -> Self {
        Self { position: Point::new(x, y), wait_s, away: false }
    }

    /// A door to leave by, and to come back through.
    pub const fn leave(x: f64, y: f64, wait_s: f64) -> Self {
        Self { away: true, ..Self::stand(x, y, wait_s) }
    }
}

impl Person {
    /// Someone who goes round `stops` from the start of the run.
    pub fn on_round(floor: &Name, speed_m_per_s: f64, stops: impl Into<Vec<Stop>>) -> Self {
        let route = Route::Round(stops.into());
        Self { floor: floor.clone(), route, speed_m_per_s, enters_s: 0.0 }
    }

    /// Someone who strolls among a network's nodes from the start of the run.
    pub fn wandering(network: &Network) -> Self {
        let among = network.nodes.iter().map(|node| node.position).collect();
        let route = Route::Wander { among, longest_wait_s: 4.0 };
        Self { floor: network.floor.clone(), route, speed_m_per_s: 0.7, enters_s: 0.0 }
    }
}

/// Where a simulated person really is.
#[derive(Clone, Debug, PartialEq)]
pub struct Truth {
    /// Their index in the scenario.
    pub person: usize,
    /// Their floor.
    pub floor: Name,
    /// The centre of their body.
    pub position: Point,
}

/// A person under way.
#[derive(Clone, Debug)]
pub(crate) struct Walker {
    person: Person,
    position: Point,
    /// The stop that they are walking to or waiting at, with the wait that is left.
    goal: Stop,
    stops_taken: usize,
    /// The way round the walls to the next stop of their route. It is in reverse order, so that stop is first.
    detour: Vec<Stop>,
    plan: Option<Arc<Floorplan>>,
    random: Random,
}

impl Walker {
    pub fn new(person: Person, plan: Option<Arc<Floorplan>>, random: Random) -> Self {
        let goal = Stop::leave(0.0, 0.0, person.enters_s);
        let mut walker = Self {
            person,
            position: goal.position,
            goal,
            stops_taken: 0,
            detour: Vec::new(),
            plan,
            random,
        };
        walker.position = walker.stop(0).position;
        walker.goal.position = walker.position;
        walker
    }

    pub fn walk(&mut self, mut seconds: f64) {
        for _ in 0..MAX_LEGS_PER_STEP {
            let distance = self.position.distance(self.goal.position);
            let reach = seconds * self.person.speed_m_per_s;
            if distance > reach {
                self.position = between(self.position, self.goal.position, reach / distance);
                return;
            }
            self.position = self.goal.position;
            if distance > 0.0 {
                seconds -= distance / self.person.speed_m_per_s;
            }
            if self.goal.wait_s > seconds {
                self.goal.wait_s -= seconds;
                return;
            }
            seconds -= self.goal.wait_s;
            self.goal = self.detour.pop().unwrap_or_else(|| self.set_out());
        }
    }

    /// Takes the next stop of their route, and gives the first on the way there. They stay where they are
    /// if no door leads there.
    fn set_out(&mut self) -> Stop {
        let stop = self.stop(self.stops_taken);
        self.stops_taken += 1;
        let plan = self.plan.as_ref();
        let Some(plan) =
            plan.filter(|it| walls_between(&it.walls, self.position, stop.position) > 0)
        else {
            return stop;
        };
        let Some(corners) = plan.route(self.position, stop.position) else {
            return Stop { position: self.position, wait_s: stop.wait_s.max(1.0), ..stop };
        };
        self.detour.push(stop);
        self.detour.extend(corners.iter().rev().map(|corner| Stop::pass(corner.x, corner.y)));
        Stop::pass(self.position.x, self.position.y)
    }

    /// Where they end if they step aside towards a place.
    pub fn step_aside(&self, to: Point) -> Point {
        self.plan.as_ref().map_or(to, |plan| stop_at_walls(&plan.walls, self.position, to))
    }

    pub fn truth(&self, person: usize) -> Option<Truth> {
        let away = self.goal.away && self.position == self.goal.position;
        (!away).then(|| Truth { person, floor: self.person.floor.clone(), position: self.position })
    }

    fn stop(&mut self, index: usize) -> Stop {
        match &self.person.route {
            Route::Round(stops) if stops.is_empty() => Stop::leave(0.0, 0.0, f64::INFINITY),
            Route::Round(stops) => stops[index % stops.len()],
            Route::Wander { among, longest_wait_s } => {
                let Point { x, y } = place_among(among, &mut self.random.0);
                Stop::stand(x, y, longest_wait_s * self.random.0.random::<f64>())
            }
        }
    }
}

/// Makes people step aside who would otherwise walk through each other.
pub(crate) fn keep_apart(people: &mut [Truth]) {
    for first in 0..people.len() {
        for second in 0..first {
            let (a, b) = (people[first].position, people[second].position);
            let gap = (a.x - b.x).hypot(a.y - b.y);
            if gap > 0.0 && gap < PERSONAL_SPACE_M && people[first].floor == people[second].floor {
                let share = (gap - PERSONAL_SPACE_M) / (2.0 * gap);
                people[first].position = between(a, b, share);
                people[second].position = between(b, a, share);
            }
        }
    }
}

/// A random place with nodes on all sides and none within arm's length. Where the nodes
/// enclose no such place, it is one on the line between two of them.
fn place_among(nodes: &[Point], random: &mut ChaCha8Rng) -> Point {
    let mut place = Point::default();
    if nodes.is_empty() {
        return place;
    }
    for _ in 0..100 {
        let [a, b] = [(); 2].map(|()| nodes[random.random_range(0..nodes.len())]);
        place = between(a, b, random.random());
        let mut bearings: Vec<f64> =
            nodes.iter().map(|node| (node.y - place.y).atan2(node.x - place.x)).collect();
        bearings.sort_by(f64::total_cmp);
        bearings.push(bearings[0] + TAU);
        if bearings.windows(2).all(|pair| pair[1] - pair[0] < 0.4 * TAU)
            && nodes.iter().all(|node| node.distance(place) > 0.7)
        {
            break;
        }
    }
    place
}

#[cfg(test)]
mod tests {
    use super::*;

    fn walker(route: Route, enters_s: f64) -> Walker {
        let person = Person { floor: Name::lossy("ground"), route, speed_m_per_s: 1.0, enters_s };
        Walker::new(person, None, Random::new(1, 0))
    }

    #[test]
    fn a_person_enters_walks_stands_leaves_and_returns() {
        let stops = vec![Stop::pass(0.0, 0.0), Stop::stand(2.0, 0.0, 1.0), Stop::leave(3., 0., 2.)];
        let mut walker = walker(Route::Round(stops), 1.5);
        let mut step = || {
            walker.walk(1.0);
            walker.truth(0).map(|truth| truth.position.x)
        };
        let expected = [None, Some(0.5), Some(1.5), Some(2.0), Some(2.5), None, None, Some(2.5)];
        assert_eq!(expected.map(|_| step()), expected);
    }

    #[test]
    fn routes_that_take_no_time_do_not_hang() {
        let mut still = walker(Route::Round(vec![Stop::pass(1.0, 2.0)]), 0.0);
        still.walk(1.0);
        assert_eq!(still.truth(0).unwrap().position, Point::new(1.0, 2.0));
        let mut nowhere = walker(Route::Round(Vec::new()), 0.0);
        nowhere.walk(1.0);
        assert_eq!(nowhere.truth(0), None);
    }

    #[test]
    fn a_wanderer_stays_among_the_nodes_and_gets_around() {
        let among = [(0.0, 0.0), (4.0, 0.0), (8.0, 0.0), (4.0, 4.0), (0.0, 8.0), (0.0, 4.0)];
        let among = among.map(|(x, y)| Point::new(x, y)).to_vec();
        let mut walker = walker(Route::Wander { among, longest_wait_s: 1.0 }, 0.0);
        let mut furthest: f64 = 0.0;
        for _ in 0..500 {
            walker.walk(1.0);
            let Point { x, y } = walker.truth(0).unwrap().position;
            assert!(x > 0.0 && y > 0.0 && x + y < 8.0);
            furthest = furthest.max(x);
        }
        assert!(furthest > 4.0);
    }

    #[test]
    fn people_step_aside() {
        let at = |x| Truth { person: 0, floor: Name::lossy("ground"), position: Point::new(x, 0.) };
        let mut people = [at(1.0), at(1.2)];
        keep_apart(&mut people);
        assert!((people[0].position.x - 0.8).abs() + (people[1].position.x - 1.4).abs() < 1e-9);
    }
}

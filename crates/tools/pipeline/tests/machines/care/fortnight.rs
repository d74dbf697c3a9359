//! Days of a simulated resident in the taught flat, with planted events, restarts and outages.
//!
//! It plays the first morning. `FORTNIGHT=SEED` plays all fourteen days, over a change to summer time.
//! Most seeds then fail by one or two alerts, which `docs/design/accuracy.md` lists as known misses.

use super::{
    resident::*,
    world::{SERVICES, Service, World},
};
use chrono::{Days, NaiveDate, NaiveTime, TimeDelta};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng, seq::IndexedRandom};
use rti_historian::{
    History,
    internal::{Measure, days, episodes},
};
use rti_model::Point;
use rti_settings::internal::Calendar;
use rti_simulator::internal::flat;
use rti_zones::internal::Rule;

/// The console's ready alerts.
const TABLES: &str = r#"
[[zone]]
id = "bed"
kind = "bed"
polygon = [[7.4, 0.4], [9.6, 0.4], [9.6, 2.2], [7.4, 2.2]]
[[alert]]
id = "not-up"
zone = "bed"
when = "occupied"
for_s = 120
between = ["09:00", "12:00"]
[[alert]]
id = "long-in-bathroom"
zone = "bathroom"
when = "occupied"
for_s = 2700
[[alert]]
id = "out-at-night"
when = "empty"
for_s = 600
between = ["22:00", "06:00"]
[[alert]]
id = "no-movement"
when = "still"
for_s = 10800
between = ["08:00", "22:00"]
[[notify]]
url = "http://127.0.0.1/not-used"
[settings]
time_zone = "Europe/Berlin"
"#;
const FIRST_DAY: NaiveDate = NaiveDate::from_ymd_opt(2027, 3, 20).unwrap();
/// The days on which each event is planted, from 0. The clocks go forward in the night before day 8.
const NOT_UP: [u64; 5] = [0, 3, 6, 8, 12];
const IN_BATHROOM: [u64; 5] = [0, 2, 5, 9, 13];
const OUT_AT_NIGHT: [u64; 4] = [1, 4, 7, 11];
const NO_MOVEMENT: [u64; 4] = [2, 6, 10, 12];
const DEAD_GATEWAY: [u64; 2] = [3, 9];
const POWER_CUT: u64 = 5;

struct Story {
    world: World,
    random: ChaCha8Rng,
    calendar: Calendar,
    date: NaiveDate,
    end_ms: i64,
    /// The next crash, and the service that is down with the time of its return.
    crash_ms: i64,
    down: Option<(Service, i64)>,
    crashes: usize,
    /// Each planted event's alert, and when it is due.
    due: Vec<(&'static str, i64)>,
    got_up: Vec<i64>,
}

impl Story {
    /// A time of the day, within `spread` minutes.
    fn at(&mut self, hours: f64, spread: i64) -> i64 {
        let minutes = (60.0 * hours) as i64 + self.random.random_range(-spread..=spread);
        self.calendar
            .moment(self.date.and_time(NaiveTime::MIN) + TimeDelta::minutes(minutes))
            .unwrap()
    }

    /// Lets time pass, in which some service crashes about every two hours.
    fn wait(&mut self, until_ms: i64) {
        while self.world.now_ms() < until_ms.min(self.end_ms) {
            let now_ms = self.world.now_ms();
            if let Some((service, _)) = self.down.take_if(|(_, back_ms)| now_ms >= *back_ms) {
                self.world.start(service);
            } else if now_ms >= self.crash_ms && self.down.is_none() {
                let service = *SERVICES.choose(&mut self.random).unwrap();
                self.world.kill(service);
                self.down = Some((service, now_ms + self.random.random_range(2000..30_000)));
                (self.crash_ms, self.crashes) =
                    (now_ms + self.random.random_range(30..210) * MINUTE_MS, self.crashes + 1);
            }
            self.world.step();
        }
    }

    /// The resident walks to a place, or out. Gives the time at which they are there.
    fn go(&mut self, to: Option<Point>) -> i64 {
        self.world.send(to);
        while self.world.resident() != to && self.world.now_ms() < self.end_ms {
            self.wait(self.world.now_ms() + 1);
        }
        self.world.now_ms()
    }

    /// They stay at a place, and shift about there every `minutes` or so.
    fn stay(&mut self, place: Point, until_ms: i64, minutes: i64) {
        self.go(Some(place));
        while self.world.now_ms() < until_ms.min(self.end_ms) {
            let pause_ms = self.random.random_range(minutes / 2..=3 * minutes / 2) * MINUTE_MS;
            self.wait(until_ms.min(self.world.now_ms() + pause_ms));
            let [dx, dy] = [(); 2].map(|()| self.random.random_range(-0.3..0.3));
            self.go(Some(Point::new(place.x + dx, place.y + dy)));
        }
    }

    fn stay_for(&mut self, place: Point, minutes: i64) {
        self.stay(place, self.world.now_ms() + minutes * MINUTE_MS, 12);
    }

    fn stay_until(&mut self, place: Point, hours: f64) {
        let until_ms = self.at(hours, 15);
        self.stay(place, until_ms, if place == BED { 50 } else { 15 });
    }

    fn plant(&mut self, alert: &'static str, due_ms: i64) {
        self.due.extend((due_ms < self.end_ms).then_some((alert, due_ms)));
    }

    /// From the small hours, with the resident in bed, to bedtime. By day they get up every two or three hours:
    /// rti cannot tell somebody who only shifts in a chair from somebody who lies on the floor.
    fn day(&mut self, day: u64) {
        self.date = FIRST_DAY + Days::new(day);
        if day > 0 {
            self.stay_until(BED, 4.0);
            self.stay_for(TOILET, 4);
        }
        if NOT_UP.contains(&day) {
            let due_ms = self.at(9.0, 0) + 2 * MINUTE_MS;
            self.plant("not-up", due_ms);
        }
        self.stay_until(BED, if NOT_UP.contains(&day) { 9.5 } else { 7.25 });
        self.got_up.push(self.world.now_ms());
        let entered_ms = self.go(Some(TOILET));
        if IN_BATHROOM.contains(&day) {
            self.plant("long-in-bathroom", entered_ms + 45 * MINUTE_MS);
            self.wait(entered_ms + 55 * MINUTE_MS);
        } else {
            self.stay_for(TOILET, 15);
        }
        self.stay_for(TABLE, 30);
        self.stay_until(ARMCHAIR, 10.0);
        self.stay_for(TABLE, 5);
        self.stay_until(ARMCHAIR, 11.5);
        self.stay_for(TOILET, 4);
        self.stay_until(TABLE, 13.0);
        self.afternoon(day);
        self.stay_for(TOILET, 4);
        self.stay_until(TABLE, 19.0);
        self.stay_until(SOFA, 21.5);
        self.stay_for(TOILET, 10);
        self.stay_until(BED, 23.0);
        if OUT_AT_NIGHT.contains(&day) {
            // On two of the nights the alert comes due just after midnight.
            let leaves_ms = self.at(if day % 2 == 1 && day < 8 { 23.9 } else { 25.0 }, 2);
            self.stay(BED, leaves_ms, 50);
            let left_ms = self.go(None);
            self.plant("out-at-night", left_ms + 10 * MINUTE_MS);
            self.wait(left_ms + 35 * MINUTE_MS);
        }
    }

    fn afternoon(&mut self, day: u64) {
        if NO_MOVEMENT.contains(&day) {
            let place = *[Point::new(2.8, 2.0), Point::new(2.6, 5.4), Point::new(6.5, 2.6)]
                .choose(&mut self.random)
                .unwrap();
            let fell_ms = self.go(Some(place));
            self.plant("no-movement", fell_ms + 180 * MINUTE_MS);
            return self.wait(fell_ms + 200 * MINUTE_MS);
        }
        self.stay_until(SOFA, 14.0);
        if DEAD_GATEWAY.contains(&day) || day == POWER_CUT {
            self.down.take().into_iter().for_each(|(service, _)| self.world.start(service));
            self.crash_ms = self.world.now_ms() + 60 * MINUTE_MS;
        }
        if DEAD_GATEWAY.contains(&day) {
            self.world.kill(Service::Gateway);
            self.plant("sensing-down", self.world.now_ms() + 15 * MINUTE_MS);
            self.stay_for(ARMCHAIR, 50);
            self.world.start(Service::Gateway);
        } else if day == POWER_CUT {
            self.world.cut_power();
            self.stay_for(SOFA, 8);
            SERVICES.into_iter().for_each(|service| self.world.start(service));
        } else {
            let left_ms = self.go(None);
            let minutes = self.random.random_range(40..150_i64);
            self.wait(left_ms + minutes * MINUTE_MS);
        }
        self.stay_until(ARMCHAIR, 16.0);
        self.stay_for(TABLE, 5);
        self.stay_until(ARMCHAIR, 17.5);
    }
}

#[test]
fn planted_events_raise_their_alerts_on_time_and_getting_up_is_timed() {
    let seed = std::env::var("FORTNIGHT").ok().map(|seed| seed.parse().unwrap());
    let calendar = Calendar::named("Europe/Berlin").unwrap();
    let time = |day, hours: i64| {
        calendar.midnight(FIRST_DAY + Days::new(day)).unwrap() + hours * 60 * MINUTE_MS
    };
    let (start_ms, end_ms) = (time(0, 7), if seed.is_some() { time(14, 0) } else { time(0, 11) });
    let mut story = Story {
        world: World::new(&flat(), TABLES, start_ms, seed.unwrap_or(1)),
        random: ChaCha8Rng::seed_from_u64(seed.unwrap_or(1)),
        calendar,
        date: FIRST_DAY,
        end_ms,
        crash_ms: start_ms + 100 * MINUTE_MS,
        down: None,
        crashes: 0,
        due: Vec::new(),
        got_up: Vec::new(),
    };
    (0..if seed.is_some() { 14 } else { 1 }).for_each(|day| story.day(day));

    let Story { world, due, got_up, crashes, .. } = story;
    let letters = world.inbox.letters.borrow();
    let raised =
        letters.iter().filter(|it| it.kind == "alert" && it.state.as_deref() == Some("on"));
    let mut raised = Vec::from_iter(raised.map(|it| (it.id.as_str(), it.time_ms)));
    raised.dedup();
    let mut delays_s = Vec::new();
    for &(alert, due_ms) in &due {
        let is_it = |&(id, at_ms): &(&str, i64)| id == alert && (at_ms - due_ms).abs() <= MINUTE_MS;
        let found = raised.iter().position(is_it).map(|index| raised.remove(index));
        delays_s.push(found.map(|(_, at_ms)| (at_ms - due_ms) / 1000));
        println!("{alert} at {}: {:?} s late", calendar.local(due_ms), delays_s.last().unwrap());
    }
    raised.iter().for_each(|&(id, at_ms)| println!("false: {id} at {}", calendar.local(at_ms)));

    let history = History::open(&rti_historian::path(world.state.path(), &world.site.id)).unwrap();
    let days = days(&history, &world.site, start_ms..end_ms, end_ms).unwrap();
    let clock_s = |time_ms| (calendar.local(time_ms).time() - NaiveTime::MIN).num_seconds();
    let error_s = |(day, &time_ms): (&rti_historian::internal::Day, _)| {
        Some(day.values[Measure::GotUp as usize]? - clock_s(time_ms))
    };
    let errors_s = Vec::from_iter(days.iter().zip(&got_up).map(error_s));
    let tried = Rule::all(&world.site)
        .into_iter()
        .map(|rule| episodes(&history, &rule, start_ms..end_ms).unwrap().len());
    let tried: usize = tried.sum();
    println!(
        "{crashes} crashes; the history finds {tried} alerts; getting up is off by {errors_s:?} s"
    );

    assert_eq!(due.len(), if seed.is_some() { 20 } else { 2 });
    assert!(delays_s.iter().all(Option::is_some) && raised.len() <= usize::from(seed.is_some()));
    assert!(
        errors_s.len() == got_up.len()
            && errors_s.iter().all(|it| it.is_some_and(|s| s.abs() <= 300))
    );
    assert!(crashes > 0 && tried.abs_diff(due.len() + raised.len()) <= usize::from(seed.is_some()));
}

//! The search for breaths, on simulated signal strengths: four nodes on two channels, of whose pairs two
//! carry whatever the test plays.
#![cfg(test)]

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rti_gateway::Gateway;
use rti_model::{NOT_HEARD, Timestamp};
use rti_site::Site;
use rti_wire::{Body, Machine, Message, Outbox, Output, internal::decode_rhythms, pb};
use std::{collections::BTreeMap, f64::consts::TAU, ops::Range, time::Duration};

const SITE: &str = "format = 1
site = 'simulated'
node = [{ id = 1, x = 0, y = 0 }, { id = 2, x = 3, y = 0 }, { id = 3, x = 3, y = 3 }, { id = 4, x = 0, y = 3 }]
gateway = [{ id = 'main', channels = [11, 26] }]
";

struct Air {
    site: Site,
    gateway: Gateway,
    random: ChaCha8Rng,
    time_s: f64,
    period_s: Range<f64>,
    loss: f64,
}

/// A packet's time in seconds, its channel, and its sender and receiver.
#[derive(Clone, Copy)]
struct Packet {
    time_s: f64,
    channel: usize,
    ends: [u16; 2],
}

fn wave(per_min: f64, time_s: f64) -> f64 {
    (TAU * per_min / 60.0 * time_s).sin()
}

/// A movement with this `shape` in decibels. Each channel shows it differently.
fn moving(shape: impl Fn(f64) -> f64) -> impl Fn(Packet) -> f64 {
    move |Packet { time_s, channel, ends }| {
        let carries = ends.contains(&0) && !ends.contains(&3);
        f64::from(carries) * [1.0, -0.6][channel] * shape(time_s)
    }
}

/// Breathing whose rate wanders by 4% within minutes.
fn breath(per_min: f64) -> impl Fn(f64) -> f64 {
    move |time_s| wave(per_min, time_s + 0.04 * 240.0 / TAU * wave(0.25, time_s))
}

impl Air {
    fn new(settings: &str) -> Self {
        let site = Site::parse(&format!("{SITE}{settings}"), "site.toml".as_ref()).unwrap();
        let network = &site.networks[0];
        let mut gateway = Gateway::new(&site, &network.gateway, 1, &BTreeMap::new()).unwrap();
        let each = |value: i8| vec![value.cast_unsigned(); network.bit_count()];
        let calibration = pb::Calibration {
            version: 1,
            layout: network.layout(),
            low: each(-64),
            high: each(-56),
            change: each(3),
            blacklist: each(0),
            ..Default::default()
        };
        let message =
            Message::Rti { name: network.gateway.clone(), body: Body::Calibration(calibration) };
        gateway.handle(Duration::ZERO, &message, &mut Outbox::default()).unwrap();
        let random = ChaCha8Rng::seed_from_u64(1);
        Self { site, gateway, random, time_s: 0.0, period_s: 0.2..0.201, loss: 0.0 }
    }

    fn with_rates() -> Self {
        Self::new("settings.breathing.publish_rate = true")
    }

    /// The searches of so many seconds, in which `added_db` is added to each packet. NaN loses one.
    fn play(&mut self, seconds: f64, added_db: impl Fn(Packet) -> f64) -> Vec<pb::Rhythms> {
        let (network, end_s, mut out) =
            (&self.site.networks[0], self.time_s + seconds, Outbox::default());
        while self.time_s < end_s {
            self.time_s += self.random.random_range(self.period_s.clone());
            let mut rss = vec![NOT_HEARD; network.matrix_len()];
            for (&link, channel) in network.links.iter().flat_map(|link| [(link, 0), (link, 1)]) {
                let ends = [link.transmitter, link.receiver];
                let dbm = -60.0
                    + added_db(Packet { time_s: self.time_s, channel, ends })
                    + self.random.random_range(-0.7..0.7);
                if !self.random.random_bool(self.loss) && !dbm.is_nan() {
                    rss[network.matrix_column(link, channel)] = dbm.round() as i8;
                }
            }
            let time = Timestamp::from_millis(1000.0 * self.time_s);
            self.gateway.sweep(Duration::ZERO, time, &rss, &mut out).unwrap();
        }
        let search = |output| match output {
            Output::Publish(Message::Foreign(packet)) => Some(decode_rhythms(&packet).unwrap()),
            _ => None,
        };
        out.drain().filter_map(search).collect()
    }
}

/// The rate of each rhythm that passes for a breath.
fn rates(searches: &[pb::Rhythms]) -> Vec<f64> {
    let breaths = searches.iter().flat_map(|it| &it.rhythms).filter(|it| !it.mechanical);
    breaths.map(|it| it.breaths_per_min.unwrap().into()).collect()
}

fn assert_rated(searches: &[pb::Rhythms], per_min: f64) {
    let rates = rates(searches);
    assert_eq!(rates.len(), searches.len(), "{per_min}: {rates:?}");
    assert!(
        rates.iter().all(|rate| (rate - per_min).abs() < 0.05 * per_min + 0.3),
        "{per_min}: {rates:?}"
    );
}

#[test]
fn rates_over_the_whole_range_are_found_through_losses_and_uneven_sweeps() {
    for per_min in [6.5, 9.0, 14.3, 22.0, 31.0, 38.0] {
        let mut air = Air { period_s: 0.1..0.6, loss: 0.3, ..Air::with_rates() };
        air.play(100.0, moving(breath(per_min)));
        let searches = air.play(120.0, moving(breath(per_min)));
        assert_rated(&searches, per_min);
        let links = &searches[0].rhythms[0].links;
        assert!(links.iter().all(|it| it.first == 1 && it.second < 4), "{links:?}");
    }
}

#[test]
fn somebody_who_turns_over_is_rated_again_within_a_window() {
    let mut air = Air::with_rates();
    air.play(90.0, moving(breath(14.0)));
    let turning = air.play(6.0, moving(|time_s| 8.0 * wave(77.0, time_s) - 5.0));
    let turned = || moving(|time_s| -7.0 - breath(14.0)(time_s));
    let after = air.play(50.0, turned());
    assert!(turning.iter().chain(&after).any(|it| it.stirred.starts_with(&[1, 2])));
    assert!(rates(&after).iter().all(|rate| (rate - 14.0).abs() < 1.0));
    assert_rated(&air.play(60.0, turned()), 14.0);
}

#[test]
fn a_rate_ends_within_twenty_seconds_of_the_last_breath() {
    let mut air = Air::with_rates();
    assert!(!rates(&air.play(90.0, moving(breath(14.0)))).is_empty());
    air.play(20.0, |_| 0.0);
    assert_eq!(rates(&air.play(1800.0, |_| 0.0)), [0.0; 0]);
}

#[test]
fn no_rate_and_no_wave_leaves_the_gateway_unless_the_setting_is_on() {
    let searches = Air::new("").play(90.0, moving(breath(14.0)));
    let rhythms = || searches.iter().flat_map(|it| &it.rhythms);
    assert!(rhythms().any(|it| it.confirmed));
    assert!(searches.iter().all(|it| it.wave.is_none()));
    assert!(rhythms().all(|it| it.wave.is_none() && it.breaths_per_min.is_none()));
    assert!(rhythms().flat_map(|it| &it.links).all(|it| it.breaths_per_min.is_none()));
}

#[test]
fn sweeps_that_are_too_slow_give_no_rate_and_claim_no_search() {
    let mut air = Air { period_s: 1.4..1.5, ..Air::with_rates() };
    let searches = air.play(300.0, moving(breath(30.0)));
    assert!(searches.iter().all(|it| it.rhythms.is_empty() && it.nodes.is_empty()));
    assert!(searches[0].sweep_period_s > 1.4 && !air.gateway.wants_rss_for_breathing());
}

#[test]
fn signal_strengths_are_asked_for_after_a_walk_and_now_and_then_but_not_during_one() {
    let mut air = Air::new("");
    let mut wants_after = |seconds, swing_db: f64| {
        air.play(seconds, |it| swing_db * wave(131.0, it.time_s));
        air.gateway.wants_rss_for_breathing()
    };
    let empty = [(10.0, 0.0), (30.0, 0.0), (100.0, 0.0), (200.0, 0.0)];
    assert_eq!(empty.map(|(s, db)| wants_after(s, db)), [false, true, false, true]);
    let walk = [(10.0, 8.0), (20.0, 0.0), (500.0, 0.0), (200.0, 0.0)];
    assert_eq!(walk.map(|(s, db)| wants_after(s, db)), [false, true, true, false]);
}

#[test]
fn a_thermostat_and_a_slow_fan_are_no_breath() {
    for cycle_s in [20.0, 45.0, 600.0] {
        let switched = |time_s: f64| 1.5 * wave(60.0 / cycle_s, time_s).signum();
        assert_eq!(rates(&Air::with_rates().play(1200.0, moving(switched))), [0.0; 0], "{cycle_s}");
    }
    let fan = |time_s| 2.0 * (2.0 * wave(4.0, time_s)).sin();
    assert_eq!(rates(&Air::with_rates().play(600.0, moving(fan))), [0.0; 0]);
}

#[test]
fn the_beat_of_two_schedules_is_no_breath() {
    // The other network's frames pass over each sender's slot in turn, and raise or spoil its packets.
    let is_hit = |it: Packet| (it.time_s / 4.0 + f64::from(it.ends[0]) / 4.0).fract() < 0.3;
    let raised = Air::with_rates().play(600.0, |it| 3.0 * f64::from(is_hit(it)));
    assert_eq!(rates(&raised), [0.0; 0]);
    assert!(raised[20].beats_per_min.iter().any(|beat| (beat - 15.0).abs() < 1.0));
    let spoiled = Air::with_rates()
        .play(600.0, |it| if is_hit(it) { f64::NAN } else { f64::from(it.ends[0]) });
    assert_eq!(rates(&spoiled), [0.0; 0]);
}

#[test]
fn a_pendulum_and_a_quick_fan_pass_for_a_breath_for_twenty_minutes_and_not_again() {
    let pendulum: fn(f64) -> f64 = |time_s| wave(30.0, time_s);
    let fan: fn(f64) -> f64 = |time_s| 2.0 * (1.5 * wave(8.0, time_s)).sin();
    for machine in [pendulum, fan] {
        let mut air = Air::with_rates();
        assert!(rates(&air.play(1300.0, moving(machine))).len() > 200);
        air.play(600.0, |_| 0.0);
        let again = air.play(300.0, moving(machine));
        assert_eq!(rates(&again), [0.0; 0]);
        assert!(again.last().unwrap().rhythms[0].mechanical);
    }
}

#[test]
fn an_hour_of_breathing_is_no_machine() {
    let mut air = Air::with_rates();
    air.play(100.0, moving(breath(12.0)));
    assert_rated(&air.play(3600.0, moving(breath(12.0))), 12.0);
}

//! The default method's self-calibration, on simulated radios.

use crate::rig::{Rig, joins, main_gateway, person, ring, touches};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rti_model::{NOT_HEARD, Point};
use rti_simulator::{Person, Setup, Stop};
use rti_site::{Link, Site};
use rti_wire::{
    Kind, Message,
    pb::{self, Blacklisting},
};

/// Three pairs of a ring of 16 that cross at its centre, and one that does not.
const STEPPED: &[(u16, u16)] = &[(0, 8), (3, 11), (5, 13), (1, 6)];

const CENTRE: pb::Place = pb::Place { x: 0.0, y: 0.0, probability: None };

fn rig(period_s: f64) -> Rig {
    let mut site = ring(16, &[11, 26]);
    site.settings.calibration.window_s = 25.0 * period_s;
    Rig::calibrated(site, period_s)
}

/// Somebody who walks in and stays at `place`.
fn stays(rig: &Rig, place: Point) -> Person {
    let stops = [Stop::pass(-2.0, -1.0), Stop::stand(place.x, place.y, f64::INFINITY)];
    Person::on_round(&rig.site.networks[0].floor, 1.0, stops)
}

/// Up to 6 dB for each node, either way, reached after a `share` of the time.
fn drift(share: f64, link: Link, rss: i8) -> i8 {
    let gain = |node: u16| f64::from(node * 5 % 13) - 6.0;
    (f64::from(rss) + share * (gain(link.transmitter) + gain(link.receiver))).round() as i8
}

#[test]
fn a_steady_room_gets_at_most_one_refinement() {
    let mut rig = rig(0.5);
    rig.run(1200.0);
    assert!(rig.count(Kind::Summary) >= 80);
    assert!(rig.calibration().version <= 2 && rig.trusts(|_| true));
}

#[test]
fn drift_of_every_node_is_followed_at_any_sweep_period() {
    for (period_s, seconds) in [(0.1, 60.0), (0.4, 120.0), (5.0, 1500.0)] {
        let mut rig = rig(period_s);
        let before = rig.count(Kind::Detections);
        rig.run_altered(seconds, |elapsed, link, rss| drift(elapsed / seconds, link, rss));
        let sweeps = (seconds / period_s).round() as usize;
        assert_eq!(rig.count(Kind::Detections), before + sweeps);
        assert!(rig.detecting(sweeps, |_| true) < 0.03, "{}", rig.detecting(sweeps, |_| true));
        assert!(rig.advises("have drifted"));
    }
}

#[test]
fn a_window_with_a_walker_gives_the_baselines_of_the_empty_room() {
    let mut rig = Rig::new(ring(16, &[11, 26]), 0.1);
    rig.site.settings.calibration.window_s = 60.0;
    rig.restart_gateway();
    rig.admit(vec![Person::wandering(&rig.site.networks[0])]);
    rig.run(60.5);
    rig.admit(Vec::new());
    rig.run(2.0);
    assert!(rig.detecting(20, |_| true) < 0.02);
}

#[test]
fn a_window_of_one_sweep_is_improved_on() {
    let mut site = ring(16, &[11, 26]);
    site.settings.calibration.window_s = 0.1;
    let mut rig = Rig::new(site, 0.5);
    rig.simulator.step();
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let off = |rss: i8| if rss == NOT_HEARD { rss } else { rss + random.random_range(-6..=6) };
    let stale: Vec<_> = rig.simulator.sweep(0).into_iter().map(off).collect();
    rig.sweep(&stale);
    rig.sweep(&vec![NOT_HEARD; stale.len()]);
    rig.sweep(&stale);
    rig.run(10.0);
    assert!(rig.detecting(10, |_| true) > 0.05 && rig.advises("too few to measure noise"));
    rig.run(240.0);
    assert!(rig.detecting(10, |_| true) < 0.03, "{}", rig.detecting(10, |_| true));
}

#[test]
fn a_change_in_the_room_is_learned_and_undone_at_once() {
    let mut rig = rig(0.5);
    let stepped = |link| joins(link, STEPPED);
    rig.reported.changes = vec![CENTRE];
    let step = |_, link, rss| if stepped(link) { rss - 12 } else { rss };
    rig.run_altered(10.0, step);
    assert!(rig.detecting(10, stepped) > 0.95);
    rig.run_altered(25.0, step);
    assert!(rig.detecting(5, stepped) < 0.1);
    rig.run(20.0);
    assert!(rig.detecting(5, stepped) < 0.1 && rig.trusts(stepped));
    assert!(rig.advises("taken as normal"));
}

#[test]
fn the_same_step_is_kept_wherever_the_tracker_cannot_rule_a_person_out() {
    type Change = fn(&mut Rig);
    let verdicts: [(&str, Change); 7] = [
        ("nobody", |_| {}),
        ("moving", |rig| rig.reported.people = vec![person(Point::default(), "moving")]),
        ("still", |rig| rig.reported.people = vec![person(Point::default(), "still")]),
        ("unsure", |rig| rig.reported.people = vec![person(Point::default(), "unsure")]),
        ("hidden", |rig| rig.reported.resting_places = vec![CENTRE]),
        ("no data", |rig| {
            rig.reported.unknown_regions = vec![rig.site.regions()[0].id.to_string()]
        }),
        ("no tracker", |rig| rig.has_tracker = false),
    ];
    for (name, verdict) in verdicts {
        let mut rig = Rig::calibrated(ring(8, &[11, 26]), 0.5);
        let blocked = |link| joins(link, &[(0, 4), (1, 5), (2, 6), (3, 7)]);
        verdict(&mut rig);
        rig.run_altered(300.0, |_, link, rss| if blocked(link) { rss - 15 } else { rss });
        let background = rig.calibration().background;
        assert!(
            rig.trusts(blocked) && rig.bits(blocked).iter().all(|&bit| background[bit] < 25),
            "{name}"
        );
        assert_eq!(rig.detecting(10, blocked) > 0.9, name != "nobody", "{name}");
        assert_eq!(rig.advises("cannot tell"), name == "unsure", "{name}");
    }
}

#[test]
fn a_probable_person_does_not_become_the_background() {
    let mut rig = Rig::calibrated(ring(8, &[11, 26]), 0.5);
    let blocked = |link| joins(link, &[(0, 4), (1, 5), (2, 6), (3, 7)]);
    rig.reported.people = vec![person(Point::default(), "still")];
    rig.reported.people[0].probability = Some(0.98);
    rig.run_altered(300.0, |_, link, rss| if blocked(link) { rss - 15 } else { rss });
    let background = rig.calibration().background;
    assert!(rig.bits(blocked).iter().all(|&bit| background[bit] < 25));
}

#[test]
fn a_node_whose_gain_flips_is_named() {
    for (period_s, is_named) in [(1000.0, false), (30.0, true)] {
        let mut rig = rig(0.5);
        rig.run_altered(200.0, |time_s, link, rss| {
            let is_low = ((time_s / period_s) as u32).is_multiple_of(2);
            if is_low && (link.transmitter == 2 || link.receiver == 2) { rss - 6 } else { rss }
        });
        let advice = format!("The gain of node {} keeps", rig.site.networks[0].nodes[2].id);
        assert_eq!(rig.advises(&advice), is_named);
    }
}

#[test]
fn a_step_can_be_undone_after_a_restart() {
    let mut rig = rig(0.5);
    let stepped = |link| joins(link, STEPPED);
    let before = rig.calibration();
    rig.run_altered(60.0, |_, link, rss| if stepped(link) { rss - 12 } else { rss });
    rig.restart_calibrator(0);
    // With somebody there nothing new is learned, so only the stored level can come back.
    rig.reported.people = vec![person(Point::default(), "unsure")];
    rig.run(20.0);
    let after = rig.calibration();
    assert!(
        rig.bits(stepped)
            .iter()
            .all(|&bit| after.baseline[bit].abs_diff(before.baseline[bit]) <= 2)
    );
}

#[test]
fn a_still_person_is_never_learned_even_during_drift_or_without_a_tracker() {
    for (nodes, has_tracker) in [(16, true), (20, false), (9, true)] {
        let mut site = ring(nodes, &[11, 26]);
        site.settings.calibration.window_s = 100.0;
        let mut rig = Rig::calibrated(site, 4.0);
        let (place, network) = (Point::new(0.6, 0.4), rig.site.networks[0].clone());
        let through = |link| network.segment(link).excess_path(place) < 0.05;
        rig.has_tracker = has_tracker;
        rig.admit(vec![stays(&rig, place)]);
        rig.run(24.0);
        let at_first = rig.detecting(4, through);
        rig.run_altered(3600.0, |elapsed, link, rss| drift(elapsed / 3600.0, link, rss));
        let at_last = rig.detecting(20, through);
        assert!(at_first > 0.3 && at_last > at_first - 0.1, "{nodes}: {at_first} to {at_last}");
        assert!(rig.trusts(through) && rig.advises("cannot tell") == has_tracker);

        rig.admit(Vec::new());
        rig.run_altered(60.0, |_, link, rss| drift(1.0, link, rss));
        assert!(rig.detecting(5, |_| true) < 0.03 && !rig.advises("cannot tell"), "{nodes}");
    }
}

#[test]
fn somebody_who_stood_still_in_the_window_leaves_no_lasting_trace() {
    let mut rig = Rig::new(ring(16, &[11, 26]), 0.5);
    let place = Point::new(-2.0, -1.0);
    rig.admit(vec![stays(&rig, place)]);
    rig.run(12.0);
    rig.admit(Vec::new());
    rig.reported.changes = vec![place.into()];
    rig.run(5.0);
    let at_first = rig.detecting(5, |_| true);
    rig.run(120.0);
    assert!(at_first > 0.02 && rig.detecting(5, |_| true) < 0.005, "{at_first}");
}

#[test]
fn a_node_that_dies_is_blacklisted_and_is_back_within_seconds() {
    let mut rig = rig(0.25);
    let dead = |link| touches(link, 2);
    rig.run_altered(50.0, |_, link, rss| if dead(link) { NOT_HEARD } else { rss });
    assert!(rig.blacklists(Blacklisting::Dead, dead) && rig.advises("node 3 carry no packets"));
    assert_eq!(rig.report().quality, "fair");
    rig.run(3.0);
    assert!(rig.trusts(dead));
    assert_eq!(rig.report().quality, "good");
}

#[test]
fn a_node_that_missed_the_window_is_taken_in_later() {
    let mut rig = Rig::new(ring(16, &[11, 26]), 0.25);
    let late = |link| touches(link, 2);
    rig.run_altered(15.0, |_, link, rss| if late(link) { NOT_HEARD } else { rss });
    assert!(rig.blacklists(Blacklisting::Dead, late));
    rig.run(60.0);
    assert!(rig.trusts(late) && rig.detecting(20, late) < 0.05);
    rig.run_altered(0.25, |_, _, rss| rss - 15);
    assert!(rig.detecting(1, late) > 0.9);
}

#[test]
fn a_silent_network_blacklists_nothing() {
    let mut rig = rig(1.0);
    rig.run_altered(20.0, |_, _, _| NOT_HEARD);
    let before = rig.calibration();
    rig.run_altered(120.0, |_, _, _| NOT_HEARD);
    assert!(rig.calibration() == before && rig.trusts(|_| true));
}

#[test]
fn a_chattering_link_is_blacklisted_until_it_calms_down() {
    let mut rig = rig(0.25);
    let noisy = |link| joins(link, &[(0, 8)]);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    rig.reported.changes = vec![CENTRE];
    rig.run_altered(70.0, |_, link, rss| {
        rss + i8::from(noisy(link)) * random.random_range(-14..=14)
    });
    assert!(rig.blacklists(Blacklisting::Chattering, noisy) && rig.advises("nodes 1–9 changes"));
    rig.run(120.0);
    assert!(rig.trusts(noisy));
}

#[test]
fn traffic_stays_under_a_third_of_a_byte_per_value() {
    let mut rig = Rig::calibrated(Site::from_file(&Setup::Open.site_file()).unwrap(), 0.1);
    rig.admit(vec![Person::wandering(&rig.site.networks[0])]);
    rig.log.clear();
    // The target is for a network that loses no packet.
    let mut held = vec![-60; rig.site.networks[0].matrix_len()];
    for _ in 0..600 {
        rig.simulator.step();
        let heard = held.iter_mut().zip(rig.simulator.sweep(0)).filter(|(_, r)| *r != NOT_HEARD);
        heard.for_each(|(held, rss)| *held = rss);
        rig.sweep(&held);
    }
    let bytes: usize = (rig.log.iter().filter(|body| body.kind() != Kind::Positions))
        .map(|body| Message::Rti { name: main_gateway(), body: body.clone() }.encode(&rig.site.id))
        .map(|packet| 7 + packet.topic.len() + packet.payload.len())
        .sum();
    let per_value = bytes as f64 / (600 * held.len()) as f64;
    eprintln!("{per_value:.3} bytes per value, {} summaries", rig.count(Kind::Summary));
    assert!(per_value <= 1.0 / 3.0);
}

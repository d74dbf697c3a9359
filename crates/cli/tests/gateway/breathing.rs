//! Breathing rates, from radios to positions on the broker.

use crate::support::{Network, Rig, Scene, address};
use rti_gateway_core::air::Schedule;
use rti_model::Timestamp;
use rti_recording::RssSweep;
use std::f64::consts::TAU;

const WITH_RATES: &str = "--set breathing.publish_rate=true";

fn rates(rig: &Rig) -> Vec<f32> {
    let people = rig.positions.iter().flat_map(|positions| &positions.people);
    people.filter_map(|person| person.breaths_per_min).collect()
}

/// The person breathed 15 times a minute from second 40 on.
#[test]
#[ignore = "needs ../shared"]
fn shared_sleeper_between_two_radios_gets_their_rate_through_the_broker() {
    let recording = "recordings/breathing/on-the-side.txt";
    let scene =
        Scene::real("recordings/breathing/nodes.csv", &[11, 16, 21, 26], recording, recording);
    let part = |from_s: i64, to_s: i64| {
        let within = |it: &&RssSweep| (from_s..to_s).contains(&(it.time.0 / 1_000_000));
        Vec::from_iter(scene.walk.iter().filter(within).cloned())
    };
    scene.write("empty.txt", &part(60, 90));
    scene.write("walk.txt", &part(90, 200));

    let mut rig = Rig::start(&scene, WITH_RATES);
    let _audience = ["reconstructor", "tracker"].map(|role| rig.service(role));
    let _replay = rig.gateway("--replay walk.txt --speed 15");
    rig.listen_until("half a minute with a rate", |rig| rates(rig).len() > 280);
    assert!(rates(&rig).iter().all(|rate| (rate - 15.0).abs() <= 1.0), "{:?}", rates(&rig));
}

/// The air is simulated: a breath of 17 a minute moves the links of two pairs by 1 dB, and sets no bit.
#[test]
#[ignore = "needs the firmware's toolchain and unicorn"]
fn emulator_nodes_that_send_bits_are_asked_for_raw_values_and_show_a_breath() {
    let scene = Scene::simulated(6, &[11], "");
    (1..=6).for_each(|id| scene.adopt(id, &address(id)));
    let sweep_s = f64::from(Schedule::new(scene.mesh()).unwrap().sweep_us()) / 1e6;
    let sweep = |number: i32| {
        let mut rss = vec![-60; scene.mesh().matrix_len()];
        let breath_db = (TAU * 17.0 / 60.0 * f64::from(number) * sweep_s).sin().round() as i8;
        for (to, from) in [(0, 3), (3, 0), (1, 4), (4, 1)] {
            rss[scene.mesh().matrix_column(to, from, 0).unwrap()] += breath_db;
        }
        RssSweep { time: Timestamp(0), rss }
    };
    scene.write("air.txt", &Vec::from_iter((0..(150.0 / sweep_s) as i32).map(sweep)));

    let mut rig = Rig::without_calibrator(&scene, WITH_RATES);
    let mut network = Network::start(&scene, &[], "--ppm 40 --loss 0.05");
    let _up = rig.service("up --serial port --http 127.0.0.1:0 --set calibration.window_s=4");
    rig.listen_until("the first half minute", |rig| rig.positions.len() > 300);
    rig.listen_until("a rate", |rig| rates(rig).len() > 10);
    assert!(rates(&rig).iter().all(|rate| (rate - 17.0).abs() <= 1.0), "{:?}", rates(&rig));

    let summary = network.stop();
    println!("{summary}");
    assert!(summary["bit_reports"].as_u64().unwrap() > 300 && summary["overlaps"] == 0);
    for node in summary["nodes"].as_array().unwrap() {
        let [earliest_us, latest_us] =
            [0, 1].map(|end| node["after_beacon_us"][end].as_f64().unwrap());
        assert!(latest_us - earliest_us < 100.0, "its slot has moved: {node}");
    }
}

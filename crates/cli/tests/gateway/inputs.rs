//! Every kind of input gives the bitmaps of its signal strengths.

use crate::support::{Listener, Rig, Scene, shared};
use rti_gateway_core::multispin::Version;
use rti_model::{NOT_HEARD, Timestamp};
use rti_recording::RssSweep;
use std::fs;

/// The paper's method keeps one calibration, so both runs must give the very same bitmaps.
fn serial_equals_replay(scene: &Scene) {
    let mut rig = Rig::start(scene, "--method paper");
    let _audience = ["reconstructor", "tracker"].map(|role| rig.service(role));
    let mut replay = rig.gateway("--replay walk.txt --speed max");
    let replayed: Vec<_> = scene.walk.iter().map(|sweep| rig.expect(&sweep.rss)).collect();
    assert!(replay.finish(), "it ends with the recording");
    assert!(replayed.iter().zip(&scene.walk).all(|(sweep, file)| sweep.time_us == file.time.0));
    assert!(rig.detections > 0);

    for (version, flag) in
        [(Version::V2, ""), (Version::V3, ""), (Version::V3, "--protocol multi-spin-3")]
    {
        let mut listener = Listener::plug_in(scene, version, 0);
        let mut gateway = rig.service(&format!("gateway --serial port {flag}"));
        gateway.await_log("connected to", 1);
        for (live, file) in rig.play(&mut listener, 0..scene.walk.len()).iter().zip(&replayed) {
            assert_eq!((&live.detecting, &live.heard), (&file.detecting, &file.heard));
        }
        assert!(gateway.terminate());
    }
}

#[test]
fn multispin_frames_give_the_bitmaps_of_the_file() {
    serial_equals_replay(&Scene::small());
}

#[test]
#[ignore = "needs ../shared"]
fn shared_rooftop_as_multispin_frames_gives_the_bitmaps_of_the_file() {
    serial_equals_replay(&Scene::recorded("rooftop-a", &[26], "walk-1.txt"));
}

#[test]
#[ignore = "needs ../shared"]
fn shared_basement_as_multispin_frames_gives_the_bitmaps_of_the_file() {
    serial_equals_replay(&Scene::recorded(
        "basement",
        &[11, 13, 15, 17, 20, 22, 24, 26],
        "walk.txt",
    ));
}

#[test]
#[ignore = "needs ../shared"]
fn shared_xandem_log_on_standard_input_gives_the_bitmaps_of_its_matrix() {
    let matrix = "formats/xandem-gateway.as-matrix.txt";
    let scene = Scene::real("formats/xandem-nodes.txt", &[1, 2, 3, 4], matrix, matrix);
    let mut rig = Rig::start(&scene, "");
    let mut gateway = rig.gateway("--stdin");
    gateway.write(&fs::read(shared("formats/xandem-gateway.log")).unwrap());
    assert!(gateway.finish());
    scene.walk.iter().for_each(|sweep| drop(rig.expect(&sweep.rss)));
}

#[test]
fn a_replay_without_a_calibration_file_calibrates_on_its_start() {
    let scene = Scene::small();
    let mut all = [&scene.empty[..], &scene.walk[..]].concat();
    (0..).zip(&mut all).for_each(|(second, sweep)| sweep.time = Timestamp(second * 1_000_000));
    scene.write("all.txt", &all);
    let mut rig = Rig::start(&scene, "--set calibration.window_s=20");
    let _audience = ["reconstructor", "tracker"].map(|role| rig.service(role));
    let mut gateway = rig.service("gateway --replay all.txt --speed 1000");
    let first = rig.next_sweep().time_us / 1_000_000;
    assert!((20..=22).contains(&first), "the first bitmap is of second {first}");
    all[first as usize + 1..].iter().for_each(|sweep| drop(rig.expect(&sweep.rss)));
    assert!(gateway.finish());
}

#[test]
fn a_gateway_that_waits_for_standard_input_stops_on_sigterm() {
    let scene = Scene::small();
    assert!(Rig::start(&scene, "").gateway("--stdin").terminate());
}

#[test]
fn wrong_inputs_are_refused_with_their_cause() {
    let scene = Scene::small();
    let silence = RssSweep { time: Timestamp(0), rss: vec![NOT_HEARD; scene.mesh().matrix_len()] };
    scene.write("silence.txt", &[silence]);
    fs::write(scene.folder().join("narrow.txt"), "-50 -51 -52 0\n".repeat(9)).unwrap();
    let rig = Rig::start(&scene, "");
    for (flags, cause) in [
        ("", "give --serial PORT, --readings, --stdin or --replay FILE"),
        ("--stdin --gateway attic", "no gateway `attic`, only main"),
        ("--stdin --calibration -", "cannot be both"),
        ("--replay missing.txt", "missing.txt"),
        ("--replay narrow.txt", "narrow.txt:1"),
        ("--replay walk.txt --speed=-2", "at least 0.001"),
        ("--replay walk.txt --calibration silence.txt", "silence.txt: no packet was heard"),
        ("--serial walk.txt", "walk.txt: cannot be used as a serial port"),
    ] {
        let mut gateway = rig.service(&format!("gateway {flags}"));
        assert!(!gateway.finish() && gateway.log().contains(cause), "{flags}");
    }
}

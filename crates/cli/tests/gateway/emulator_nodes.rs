//! The real images of rti's own nodes, in an emulator, against the real program.

use crate::support::{Network, Process, Rig, Scene, address, wait_for};
use rti_gateway_core::air::Schedule;
use rti_model::{NOT_HEARD, Timestamp};
use rti_recording::RssSweep;
use rti_wire::TextTopic;
use serde_json::Value;

const CHANNELS: [u8; 4] = [11, 16, 21, 26];
/// What a gateway logs once the emulator's run is over.
const STALLED: &str = "nothing arrives";
/// Nodes take up to three rounds to find the relay and their slots, so a first window lacks them.
const JOINING_SWEEPS: usize = 3;

fn adopt_all(scene: &Scene) {
    (1..=scene.mesh().nodes()).for_each(|id| scene.adopt(id, &address(id)));
}

fn sweep_us(scene: &Scene) -> i64 {
    Schedule::new(scene.mesh()).unwrap().sweep_us().into()
}

/// The number of the sweep at `time_us`, if the one at `last_us` is the last of so many.
fn number(scene: &Scene, time_us: i64, last_us: i64, sweeps: usize) -> usize {
    sweeps - 1 - ((last_us - time_us) as f64 / sweep_us(scene) as f64).round() as usize
}

/// Made-up air, in which a value of another link, channel or sweep is almost never the same.
fn write_patterned_air(scene: &Scene, sweeps: usize) -> Vec<RssSweep> {
    let rss = |sweep| {
        (0..scene.mesh().matrix_len())
            .map(move |column| -30 - ((7 * column + 13 * sweep) % 59) as i8)
    };
    let air: Vec<_> = (0..sweeps)
        .map(|sweep| RssSweep { time: Timestamp(0), rss: rss(sweep).collect() })
        .collect();
    scene.write("air.txt", &air);
    air
}

/// Records so many sweeps of patterned air. No value may be wrong, and no two frames may overlap.
/// Gives the emulator's summary, and the sweeps from the second on.
fn record(scene: &Scene, sweeps: usize, esp32c6: &[usize], flags: &str) -> (Value, Vec<RssSweep>) {
    adopt_all(scene);
    let air = write_patterned_air(scene, sweeps);
    let mut network = Network::start(scene, esp32c6, flags);
    let mut recorder = Process::rti(scene.folder(), "record --serial port out.txt");
    let summary = network.summary();
    let lines = || std::fs::read_to_string(scene.folder().join("out.txt")).unwrap().lines().count();
    wait_for("the last sweep, below the header", || (lines() > sweeps).then_some(()));
    assert!(recorder.terminate());

    let recorded = scene.read("out.txt");
    let last_us = recorded.last().unwrap().time.0;
    for sweep in &recorded {
        let sent = &air[number(scene, sweep.time.0, last_us, sweeps)].rss;
        assert!(
            sweep.rss.iter().zip(sent).all(|(&got, &sent)| got == sent || got == NOT_HEARD),
            "{sweep:?}"
        );
    }
    assert_eq!((recorded.len(), &summary["overlaps"]), (sweeps, &0.into()), "{summary}");
    (summary, recorded[1..].into())
}

fn heard_share(sweeps: &[RssSweep]) -> f64 {
    let values = || sweeps.iter().flat_map(|sweep| &sweep.rss);
    values().filter(|&&rss| rss != NOT_HEARD).count() as f64 / values().count() as f64
}

#[test]
#[ignore = "needs the firmware's toolchain, unicorn and ../shared"]
fn sixteen_nodes_in_real_air_give_the_positions_of_the_recording() {
    let kept: Vec<_> = (0..24).filter(|slot| slot % 3 != 1).collect();
    expect_positions_of_locate(
        &Scene::recorded("rooftop-a", &[11], "walk-1.txt").with_nodes(&kept),
    );
}

#[test]
#[ignore = "needs the firmware's toolchain, unicorn and ../shared"]
fn eight_nodes_do_the_same_on_four_channels() {
    expect_positions_of_locate(&Scene::recorded("cwi", &CHANNELS, "walking.txt"));
}

/// The air is the empty room and then the walk, a line for each of the nodes' sweeps.
fn expect_positions_of_locate(scene: &Scene) {
    adopt_all(scene);
    let paced = |(number, sweep): (i64, &RssSweep)| RssSweep {
        time: Timestamp(number * sweep_us(scene)),
        ..sweep.clone()
    };
    let air: Vec<_> = (0..)
        .zip(scene.empty[..100].iter().chain(scene.walk.iter().take(200)))
        .map(paced)
        .collect();
    let (window, rest) = air.split_at(air.partition_point(|sweep| sweep.time.0 <= 8_000_000));
    scene.write("air.txt", &air);
    scene.write("window.txt", &window[JOINING_SWEEPS..]);
    scene.write("rest.txt", rest);

    let mut rig = Rig::without_calibrator(scene, "");
    let mut network = Network::start(scene, &[], "");
    let mut up = rig.service("up --serial port --http 127.0.0.1:0 --set calibration.window_s=8");
    let summary = network.summary();
    up.await_log(STALLED, up.log().matches(STALLED).count() + 1);
    rig.listen_until("the end", |rig| rig.shows(STALLED) && !rig.positions.is_empty());
    let sweeps = rig.recent_sweeps();
    let without_changes = sweeps.iter().filter(|sweep| sweep.changed.is_empty()).count();
    assert!(without_changes < sweeps.len() / 20 && summary["overlaps"] == 0);
    assert!(summary["bit_reports"].as_u64().unwrap() > 500, "{summary}");

    let mut locate =
        Process::rti(scene.folder(), "locate --site site.toml --calibration window.txt rest.txt");
    assert!(locate.finish());
    let csv = String::from_utf8(locate.stdout()).unwrap();
    let last_us = sweeps.last().unwrap().time_us;
    let (mut distances_m, mut missed) = (Vec::new(), 0);
    for row in csv.lines().skip(1) {
        let cells: Vec<_> = row.split(',').map(|cell| cell.parse::<f64>().ok()).collect();
        let (Some(time_ms), Some(x), Some(y)) = (cells[0], cells[2], cells[3]) else { continue };
        let wanted = (time_ms * 1000.0 / sweep_us(scene) as f64).round() as usize;
        let live = rig
            .positions
            .iter()
            .filter(|it| it.time_us > 0 && number(scene, it.time_us, last_us, air.len()) == wanted);
        let away_m = live.flat_map(|it| &it.people).map(|it| (it.x - x).hypot(it.y - y));
        away_m.reduce(f64::min).map_or_else(|| missed += 1, |metres| distances_m.push(metres));
    }
    let mean_m = distances_m.iter().sum::<f64>() / distances_m.len() as f64;
    println!(
        "{} positions are {mean_m:.3} m off on average, and {missed} are missing",
        distances_m.len()
    );
    assert!(mean_m <= 0.05 && distances_m.len() > 100 && missed <= 3);
}

#[test]
#[ignore = "needs the firmware's toolchain and unicorn"]
fn drift_loss_a_timer_wrap_a_power_cut_and_a_hang_spoil_no_value() {
    let scene = Scene::simulated(16, &CHANNELS, "");
    let (summary, sweeps) =
        record(&scene, 100, &[], "--ppm 40 --loss 0.2 --wrap 8 --cut 7 6 11 --hang 12 13");
    // A value needs two frames to arrive: the one that is measured, and the report.
    assert!((0.55..0.7).contains(&heard_share(&sweeps)), "{}", heard_share(&sweeps));
    let seconds = summary["seconds"].as_f64().unwrap() - summary["first_frame_s"].as_f64().unwrap();
    assert!(100.0 / seconds >= 5.0, "{summary}");
    for (index, node) in summary["nodes"].as_array().unwrap().iter().enumerate() {
        let [from_s, to_s] = [0, 1].map(|end| node["longest_silence_s"][end].as_f64().unwrap());
        let is_as_expected = match index + 1 {
            7 => node["starts"] == 2 && from_s < 6.0 && (11.0..16.0).contains(&to_s),
            12 => node["starts"] == 2 && from_s < 13.0 && (14.0..20.0).contains(&to_s),
            _ => node["starts"] == 1 && to_s - from_s < 0.06,
        };
        assert!(is_as_expected && node["has_wrapped"] == true, "{node}");
    }
}

#[test]
#[ignore = "needs the firmware's toolchain and unicorn"]
fn an_esp32c6_keeps_its_slot_on_each_channel_as_relay_and_as_member() {
    for esp32c6 in [1, 3] {
        let scene = Scene::simulated(4, &CHANNELS, "");
        let (summary, sweeps) = record(&scene, 12, &[esp32c6], "--ppm 40");
        assert_eq!(heard_share(&sweeps), 1.0);
        let nodes = &summary["nodes"];
        let [earliest_us, latest_us] =
            [0, 1].map(|end| nodes[esp32c6 - 1]["after_beacon_us"][end].as_f64().unwrap());
        assert!(
            latest_us - earliest_us < 100.0
                && nodes[esp32c6 - 1]["slots"] == Value::from([esp32c6 - 1]),
            "{nodes}"
        );
        let counts = CHANNELS
            .map(|channel| nodes[esp32c6 - 1]["frames_by_channel"][channel.to_string()].as_u64());
        assert!(counts.iter().all(|&count| count >= Some(11)), "{nodes}");
    }
}

#[test]
#[ignore = "needs the firmware's toolchain and unicorn"]
fn new_nodes_show_themselves_blink_and_are_adopted() {
    let scene = Scene::simulated(4, &CHANNELS, "");
    write_patterned_air(&scene, 6000);
    let mut rig = Rig::start(&scene, "--set calibration.window_s=3");
    let mut network = Network::start(&scene, &[], "");
    let gateway = rig.service("gateway --serial port");
    let all = [1, 2, 3, 4].map(address);
    rig.listen_until("the new nodes", |rig| rig.status.new_nodes == all);
    assert!(rig.shows("no radio is adopted as nodes 1, 2, 3, 4"), "{:?}", rig.status);

    rig.say(TextTopic::Identify, address(3));
    // The order of the radios does not matter.
    [3, 1, 4, 2].into_iter().zip(all).for_each(|(id, address)| scene.adopt(id, &address));
    rig.listen_until("a calibrated network", |rig| {
        rig.status.new_nodes.is_empty() && rig.status.problems.is_empty()
    });
    assert!(rig.next_sweep().heard.is_empty());
    let nodes = network.stop()["nodes"].take();
    let blinks = [0, 1, 2, 3].map(|index| nodes[index]["flashes"].as_u64().unwrap() > 4);
    assert_eq!(
        (blinks, &nodes[0]["slots"]),
        ([false, false, true, false], &Value::from([2])),
        "{nodes}"
    );

    let key = std::fs::read_to_string(scene.folder().join("rti-state/test/keys/main.key")).unwrap();
    assert!(!gateway.log().contains(key.lines().last().unwrap()));
}

/// `PHASES=49` gives the figures of the manual.
#[test]
#[ignore = "needs the firmware's toolchain and unicorn"]
fn two_networks_on_the_same_channels_lose_no_link_for_long() {
    let phases = std::env::var("PHASES").unwrap_or("2".into());
    let runs = crate::support::neighbours(&Scene::simulated(16, &CHANNELS, ""), &phases);
    let worst =
        |key: &str| runs.iter().map(|run| run[key].as_f64().unwrap()).reduce(f64::max).unwrap();
    println!(
        "the longest gap is {} s, and at most {} is lost afterwards",
        worst("longest_gap_s"),
        worst("settled_loss")
    );
    assert!(worst("longest_gap_s") < 5.0 && worst("settled_loss") < 0.05, "{runs:?}");
}

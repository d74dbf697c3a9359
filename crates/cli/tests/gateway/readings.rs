//! Radios that publish their readings as JSON.

use crate::support::{Rig, Scene, wait_for};
use rti_model::NOT_HEARD;
use rti_wire::TextTopic::Readings;
use serde_json::{Map, json};
use std::{fs, thread, time::Duration};

const ADDRESS: &str = "a4:cf:12:0b:3e:7d";

/// Six nodes that lose no packet. Node 2 goes by its address.
fn scene() -> Scene {
    let mut scene = Scene::small();
    scene.adopt(2, ADDRESS);
    for rss in
        scene.walk.iter_mut().flat_map(|sweep| &mut sweep.rss).filter(|rss| **rss == NOT_HEARD)
    {
        *rss = -90;
    }
    scene
}

/// Publishes a sweep as a message for each receiver and channel.
fn publish(rig: &Rig, scene: &Scene, rss: &[i8]) {
    let name =
        |slot: usize| if slot == 1 { ADDRESS.to_uppercase() } else { (slot + 1).to_string() };
    let mesh = scene.mesh();
    for (index, channel) in mesh.channels().iter().enumerate() {
        for receiver in 0..mesh.nodes() {
            let value =
                |from| Some((name(from), rss[mesh.matrix_column(receiver, from, index)?].into()));
            let values: Map<_, _> = (0..mesh.nodes()).filter_map(value).collect();
            rig.say(
                Readings,
                json!({ "rx": name(receiver), "rssi": values, "channel": channel }).to_string(),
            );
        }
    }
    // Readings that come sooner than 20 ms replace each other.
    thread::sleep(Duration::from_millis(30));
}

#[test]
fn readings_become_sweeps_and_their_faults_are_named() {
    let scene = scene();
    let mut rig = Rig::start(&scene, "");
    let _gateway = rig.gateway("--readings");
    // Each sweep is sent until it comes out, as a busy machine may join two.
    for sweep in &scene.walk[..5] {
        wait_for("a sweep's bitmaps", || {
            publish(&rig, &scene, &sweep.rss);
            rig.recent_sweeps()
                .iter()
                .any(|published| rig.is_of(published, &sweep.rss))
                .then_some(())
        });
    }

    rig.say(Readings, r#"{"rx":3,"rssi":{"1":-61.4,"hall":-70,"a4cf120b3e7e":null}}"#);
    rig.say(Readings, r#"{"rx":"hall","rssi":{}}"#);
    let bad = [
        ("{\"rx\":".to_owned(), "it is not JSON"),
        ("[1]".into(), "it is not a JSON object"),
        (r#"{"rssi":{}}"#.into(), "`rx` must be"),
        (r#"{"rx":"3","rssi":-61}"#.into(), "`rssi` must be"),
        (r#"{"rx":"3","rssi":{},"channel":6}"#.into(), "is not among the gateway's: 11, 26"),
        (" ".repeat(20_000), "above the limit of 16384"),
    ];
    for (count, (message, cause)) in (1..).zip(bad) {
        rig.say(Readings, message);
        rig.listen_until(cause, |rig| {
            rig.shows(&format!("bad readings: {count}; ")) && rig.shows(cause)
        });
    }
    assert!(rig.shows(r#"unknown nodes: "hall" (2×), a4:cf:12:0b:3e:7e (1×)"#), "{:?}", rig.status);
    assert_eq!(
        (rig.status.bad_messages, &rig.status.new_nodes[..]),
        (6, &["a4:cf:12:0b:3e:7e".to_owned()][..])
    );
}

#[test]
fn a_value_that_is_no_signal_strength_costs_only_itself() {
    let scene = scene();
    let site = rti_site::Site::load(&scene.folder().join("site.toml")).unwrap();
    let mut readings = rti_gateway_host::Readings::new(&site, &site.networks[0]);
    let message = br#"{"rx":1,"rssi":{"2":-61,"3":0,"4":-152,"5":"?","6":-62}}"#;
    let sweep = wait_for("a sweep", || readings.take(message).unwrap());
    assert_eq!(Vec::from_iter(sweep.rss.into_iter().filter(|&rss| rss != NOT_HEARD)), [-61, -62]);
    assert!(readings.problems()[0].ends_with(r#"the last: "?" of node "5""#));
}

#[test]
fn readings_are_recorded() {
    let scene = scene();
    let rig = Rig::without_calibrator(&scene, "");
    let mut recorder = rig.service("record --readings out.txt");
    wait_for("five sweeps in the file", || {
        publish(&rig, &scene, &scene.walk[0].rss);
        fs::read_to_string(scene.folder().join("out.txt"))
            .ok()
            .filter(|text| text.lines().count() > 5)
    });
    assert!(recorder.terminate());
    assert_eq!(scene.read("out.txt")[3].rss, scene.walk[0].rss);
}

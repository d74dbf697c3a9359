//! Services as processes: starting, stopping, dying, and following the site file.

use crate::{flat::Flat, watch::Watch};
use rti_bus::{Broker, EmbeddedBroker};
use rti_integration_tests::{Heard, free_port, get, metric, wait_for};
use rti_wire::{Body, Packet};
use std::{fs, net::SocketAddr, time::Instant};

#[test]
fn services_start_before_their_broker_and_each_other() {
    let flat = Flat::new(120.0);
    let address = SocketAddr::from(([127, 0, 0, 1], free_port().unwrap()));
    let broker = Broker::from(address);
    let tracker = flat.start(&broker, "tracker --http 127.0.0.1:0");
    let gateway = flat.start(&broker, &flat.gateway(0, true));
    let http = tracker.address("http://").unwrap();
    gateway.wait_for_log("no connection").unwrap();
    assert_eq!(get(http, "/healthz").unwrap().0, 503);

    let started = Instant::now();
    EmbeddedBroker::start(address.port()).unwrap();
    let watch = Watch::start(&broker, &flat.site);
    wait_for("health", || (get(http, "/healthz").ok()?.0 == 200).then_some(())).unwrap();
    watch.status(&format!("gateway-{}", flat.rooms[0]), started, |status| status.online);
    let _reconstructor = flat.start(&broker, "reconstructor --instance a");
    watch.status("reconstructor-a", started, |status| status.online);
    let _calibrator = flat.start(&broker, "calibrator");
    watch.located(&flat.rooms[..1], started);
}

#[cfg(unix)]
#[test]
fn a_signal_stops_each_service_cleanly_and_a_kill_leaves_a_will() {
    let (flat, started) = (Flat::new(120.0), Instant::now());
    let (broker, watch) = flat.embedded();
    let roles = ["calibrator", "reconstructor", "tracker", "homeassistant"];
    let named = roles.map(|role| (format!("{role}-a"), format!("{role} --instance a")));
    let gateway = (format!("gateway-{}", flat.rooms[0]), flat.gateway(0, true));
    let services: Vec<_> = named.into_iter().chain([gateway]).collect();
    let mut since = started;
    for signal in ["TERM", "KILL", "INT"] {
        let running: Vec<_> =
            services.iter().map(|(_, arguments)| flat.start(&broker, arguments)).collect();
        for ((name, _), mut process) in services.iter().zip(running) {
            watch.status(name, since, |status| status.online);
            process.signal(signal).unwrap();
            assert_eq!(process.wait().unwrap().success(), signal != "KILL", "{name}");
            let last = watch.status(name, since, |status| !status.online);
            assert_eq!(last.problems.is_empty(), signal != "KILL", "{last:?}");
        }
        since = Instant::now();
    }
}

#[test]
fn undecodable_messages_are_counted_and_logged_sparingly() {
    let (flat, started) = (Flat::new(120.0), Instant::now());
    let (broker, watch) = flat.embedded();
    let reconstructor = flat.start(&broker, "reconstructor --instance a --http 127.0.0.1:0");
    let http = reconstructor.address("http://").unwrap();
    wait_for("health", || (get(http, "/healthz").ok()?.0 == 200).then_some(())).unwrap();
    let topic = format!("rti/v1/{}/detections/{}", flat.site.id, flat.rooms[0]);
    let garbage = Packet { topic, payload: vec![0xff; 9], retain: false, reliable: true };
    (0..200).for_each(|_| watch.0.publisher.send_packet(garbage.clone()));
    let count = |name| metric(http, name).unwrap();
    wait_for("the count", || (count("rti_bad_messages_total") == 200.0).then_some(())).unwrap();
    assert!((1..10).contains(&reconstructor.log().matches(&garbage.topic).count()));

    let _others =
        ["calibrator", "tracker", &flat.gateway(0, true)].map(|it| flat.start(&broker, it));
    watch.located(&flat.rooms[..1], started);
    assert!(count("rti_lag_seconds_count") > 0.0);
    wait_for("an age", || metric(http, "rti_calibration_age_seconds").ok()).unwrap();
}

#[test]
fn running_services_take_a_valid_site_and_ignore_an_invalid_one() {
    let (flat, started) = (Flat::new(120.0), Instant::now());
    let (broker, watch) = flat.embedded();
    let services = ["tracker", "calibrator", "reconstructor", &flat.gateway(0, true)]
        .map(|it| flat.start(&broker, it));
    watch.located(&flat.rooms[..1], started);
    let path = flat.folder().join("site.toml");
    let good = fs::read_to_string(&path).unwrap();

    fs::write(&path, format!("{good}[[zone]]\nshape = 'round'\n")).unwrap();
    services[0]
        .wait_for_log(&format!("site.toml:{}: unknown field", good.lines().count() + 2))
        .unwrap();
    watch.located(&flat.rooms[..1], Instant::now());

    let zone = "[[zone]]\nid = 'middle'\npolygon = [[0.5, 0.5], [4, 0.5], [4, 4], [0.5, 4]]\n";
    let is_own = |heard: &Heard| heard.name == flat.rooms[0];
    let stays = |heard: &Heard| match &heard.body {
        Body::Zone(zone) if is_own(heard) => Some((zone.available, zone.stays.clone())),
        _ => None,
    };
    let before = watch.0.first("a stay", started, |it| stays(it).filter(|it| !it.1.is_empty()));
    let (before, edited) = (before.unwrap(), Instant::now());
    fs::write(&path, format!("{good}{zone}")).unwrap();
    let occupied = watch.0.first("somebody in the new zone", started, |heard| {
        matches!(&heard.body, Body::Zone(zone) if heard.name.as_str() == "middle" && zone.occupied).then_some(())
    });
    occupied.unwrap();
    let after = watch.0.all(|heard| stays(heard).filter(|_| heard.at >= edited));
    assert!(after.iter().all(|state| *state == before), "{before:?} became {after:?}");
}

#[test]
fn hot_standbys_add_no_positions_and_take_over() {
    let (flat, started) = (Flat::new(120.0), Instant::now());
    let (broker, watch) = flat.embedded();
    let first = ["reconstructor", "tracker"].map(|it| flat.start(&broker, it));
    let _sources = ["calibrator", &flat.gateway(0, true)].map(|it| flat.start(&broker, it));
    watch.located(&flat.rooms[..1], started);

    // Replicas on one host find names of their own.
    let _second = ["reconstructor", "tracker"].map(|it| flat.start(&broker, it));
    let standby = |role: &str| {
        let found = watch.0.first("a standby", started, |heard| match &heard.body {
            Body::Status(it) if it.role == role && it.instance.ends_with("-2") => {
                Some(it.instance.clone())
            }
            _ => None,
        });
        found.unwrap()
    };
    let [_, second_tracker] = ["reconstructor", "tracker"].map(standby);
    let together = Instant::now();
    wait_for("twenty frames", || (watch.positions_since(together).len() >= 20).then_some(()))
        .unwrap();
    watch.assert_no_duplicates(together);

    drop(first);
    let killed = Instant::now();
    let taken_over = watch.positions("the standby's positions", killed, |positions| {
        positions.tracker == second_tracker && !positions.people.is_empty()
    });
    println!("a standby took over after {:.1?}", taken_over - killed);
}

//! Four services on a broker give what `rti locate` gives.

use crate::watch::Watch;
use rti_bus::{Broker, EmbeddedBroker};
use rti_integration_tests::{Running, rti, stdout_of, wait_for};
use rti_model::Timestamp;
use rti_site::Site;
use std::{path::Path, time::Instant};

const METHODS: [&str; 2] = ["likelihood", "paper"];

/// `folder` holds `site.toml`, `nodes.csv`, `empty.txt` and `run.txt`.
fn assert_same_positions(folder: &Path, broker: &Broker, method: &str) {
    let command = |arguments: &str| rti(folder, &format!("{arguments} --method {method}")).unwrap();
    let csv = stdout_of(&mut command("locate --nodes nodes.csv --calibration empty.txt run.txt"));
    let csv = csv.unwrap();
    let offline = first_columns(&csv);
    assert!(offline.iter().filter(|row| !row.ends_with(',')).count() > offline.len() / 2, "{csv}");

    let started = Instant::now();
    let watch = Watch::start(broker, &Site::load(&folder.join("site.toml")).unwrap());
    // The replay runs flat out, and no sweep may be dropped however slow this machine is.
    let flags =
        format!("--broker {broker} --state {method} --instance a --set broker.stale_after_s=600");
    let start = |arguments: &str| Running::start(command(&format!("{arguments} {flags}"))).unwrap();
    let roles = ["calibrator", "reconstructor", "tracker"];
    let _services = roles.map(start);
    for role in roles {
        watch.status(&format!("{role}-a"), started, |status| status.online);
    }
    let mut gateway = start("gateway --replay run.txt --calibration empty.txt --speed max");
    assert!(gateway.wait().unwrap().success());

    let last_time = offline.last().unwrap().split(',').next().unwrap();
    let online = wait_for("the last frame", || {
        let rows = rows(&watch, started);
        rows.last()?.starts_with(&format!("{last_time},")).then_some(rows)
    });
    assert_eq!(online.unwrap(), offline, "with the method {method}");
}

/// The first four columns of each row that `rti locate` wrote.
pub fn first_columns(csv: &str) -> Vec<String> {
    csv.lines().skip(1).map(|row| row.split(',').take(4).collect::<Vec<_>>().join(",")).collect()
}

/// The same of what it would write for the positions that were published.
pub fn rows(watch: &Watch, since: Instant) -> Vec<String> {
    let mut rows = Vec::new();
    for positions in watch.positions_since(since).iter().filter(|it| !it.sweeps.is_empty()) {
        let time = Timestamp(positions.time_us);
        rows.extend(positions.people.is_empty().then(|| format!("{time},,,")));
        let people = positions.people.iter();
        rows.extend(people.map(|it| format!("{time},{},{:.4},{:.4}", it.track, it.x, it.y)));
    }
    rows
}

#[test]
fn a_simulated_walk_on_the_embedded_broker() {
    let folder = tempfile::tempdir().unwrap();
    stdout_of(&mut rti(folder.path(), "simulate --setup open --seconds 40 .").unwrap()).unwrap();
    for method in METHODS {
        assert_same_positions(folder.path(), &EmbeddedBroker::start(0).unwrap().broker(), method);
    }
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs Docker, mosquitto and ../shared"]
fn docker_a_real_rooftop_walk_on_mosquitto() {
    use rti_integration_tests::{Mosquitto, unique_name};

    let folder = rti_integration_tests::rooftop(&[]).unwrap();
    for method in METHODS {
        let mosquitto = Mosquitto::open(&unique_name("network"), folder.path()).unwrap();
        assert_same_positions(folder.path(), &mosquitto.address.into(), method);
    }
}

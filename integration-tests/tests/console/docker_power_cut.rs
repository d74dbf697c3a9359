//! A broker that outlives its clients' states. The radios are simulated.

use crate::http::send;
use rti_integration_tests::{Mosquitto, Running, rti, stdout_of, unique_name, wait_for};
use serde_json::{Value, json};
use std::{fs, thread, time::Duration};

#[test]
#[ignore = "needs Docker and mosquitto"]
fn nothing_that_the_broker_restores_counts_as_live() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, site) = (folder.path(), folder.path().join("site.toml"));
    stdout_of(&mut rti(folder, "simulate --setup open --seconds 300 .").unwrap()).unwrap();
    let zone = "[[zone]]\nid = 'all'\npolygon = [[0, 0], [7, 0], [7, 6], [0, 6]]\n";
    fs::write(&site, fs::read_to_string(&site).unwrap() + zone).unwrap();
    let lasting = "allow_anonymous true\npersistence true\nautosave_interval 1";
    let mosquitto = Mosquitto::start(&unique_name("network"), folder, lasting).unwrap();
    let command = |arguments: &str| {
        rti(folder, &format!("{arguments} --broker mqtt://{}", mosquitto.address)).unwrap()
    };
    let start = |arguments| Running::start(command(arguments)).unwrap();
    let is_served = || command("status --check").output().unwrap().status.success();
    let last_line = |watch: &Running, text: &str| {
        let holds = || watch.stdout().lines().rfind(|it| it.contains("all"))?.find(text);
        wait_for(text, holds).unwrap_or_else(|_| panic!("{text}: {}", watch.stdout()));
    };

    let up = start("up --http 127.0.0.1:0 --replay run.txt --calibration empty.txt");
    let watch = start("watch --only zones");
    last_line(&watch, "occupied");
    assert!(is_served());
    thread::sleep(Duration::from_secs(3));
    mosquitto.host.kill().unwrap();
    drop(up);
    mosquitto.host.restart().unwrap();

    wait_for("the check to fail", || (!is_served()).then_some(())).unwrap();
    let silent = || stdout_of(&mut command("status")).ok()?.find("no sign of life");
    wait_for("the stored statuses to expire", silent).unwrap();
    last_line(&watch, "unavailable");
    thread::sleep(Duration::from_secs(8));
    let (late, console) = (start("watch --only zones"), start("console --http 127.0.0.1:0"));
    last_line(&late, "no-tracker");
    assert!(!late.stdout().contains("occupied") && !is_served(), "{}", late.stdout());

    let get = |path| send(console.address("http://").unwrap(), &format!("GET {path}"), &[], b"");
    let tracker = || {
        let health: Value = serde_json::from_str(&get("/api/health").text()).unwrap();
        health["services"].as_array()?.iter().find(|it| it["role"] == "tracker").cloned()
    };
    assert_eq!(wait_for("the stored status", tracker).unwrap()["online"], false);
    assert_eq!(get("/api/events?floor=ground").event("frame", |_| true)["zones"], json!({}));
}

//! `rti up` and `rti demo`.

use crate::{flat::Flat, watch::Watch};
use rti_integration_tests::{Running, get, metric, rti, stdout_of, wait_for};
use std::{fs, time::Instant};

#[cfg(unix)]
#[test]
fn up_serves_a_replay_a_second_gateway_and_the_console() {
    let (flat, started) = (Flat::new(120.0), Instant::now());
    let input =
        flat.gateway(0, true).replacen("gateway", "up --broker-port 0 --http 127.0.0.1:0", 1);
    let mut up = Running::start(rti(flat.folder(), &input).unwrap()).unwrap();
    let (broker, console) = (up.address("mqtt://").unwrap().into(), up.address("http://").unwrap());
    let watch = Watch::start(&broker, &flat.site);
    let _second = flat.start(&broker, &flat.gateway(1, true));
    watch.located(&flat.rooms, started);
    assert!(get(console, "/").unwrap().1.contains("<html"));
    wait_for("five services", || (metric(console, "rti_up").ok()? == 5.0).then_some(())).unwrap();

    let path = flat.folder().join("site.toml");
    let enabled =
        format!("settings.homeassistant.enabled = true\n{}", fs::read_to_string(&path).unwrap());
    fs::write(&path, enabled).unwrap();
    let bridge = r#"rti_up{role="homeassistant""#;
    wait_for("the bridge", || get(console, "/metrics").ok()?.1.find(bridge)).unwrap();

    up.signal("TERM").unwrap();
    assert!(up.wait().unwrap().success());
    assert!(flat.folder().join("rti-state/simulated-flat/calibrator").is_dir());
}

#[test]
fn the_demo_locates_simulated_people_and_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    let mut demo = rti(folder.path(), "demo --seconds 4 --http 127.0.0.1:0").unwrap();
    let text = stdout_of(demo.env("TMPDIR", folder.path()).env("HOME", folder.path())).unwrap();
    assert!(
        text.contains("simulated truth") && text.contains("Console: http://127.0.0.1:"),
        "{text}"
    );
    let (_, summary) = text.split_once("mean error ").expect(&text);
    assert!(summary.split(' ').next().unwrap().parse::<f64>().unwrap() < 1.0, "{text}");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn up_asks_for_a_password_where_it_listens_as_told_and_clears_a_zone() {
    let flat = Flat::new(120.0);
    let (zone, login) = (&flat.rooms[0], "--username rti --password-file password");
    fs::write(flat.folder().join("password"), "a-password-for-this-test").unwrap();
    let command = |arguments: &str| rti(flat.folder(), arguments).unwrap();
    let failure = |arguments: &str| stdout_of(&mut command(arguments)).unwrap_err().to_string();
    let up = "up --broker-listen 127.0.0.1:0 --http 127.0.0.1:0";
    assert!(failure(up).contains("--password-file"));

    let input = flat.gateway(0, true).replacen("gateway", &format!("{up} {login}"), 1);
    let up = Running::start(command(&input)).unwrap();
    let broker = format!("--broker mqtt://{}", up.address("mqtt://").unwrap());
    assert!(failure(&format!("status {broker}")).contains("not authorized"));
    let watch = Running::start(command(&format!("watch --only zones {broker} {login}"))).unwrap();
    wait_for("somebody", || watch.stdout().find("occupied")).unwrap();

    assert!(failure(&format!("clear attic {broker} {login}")).contains("no zone `attic`"));
    let before = watch.stdout().len();
    let said = stdout_of(&mut command(&format!("clear {zone} {broker} {login}"))).unwrap();
    assert_eq!(said, format!("Zone {zone} is cleared.\n"));
    let found_again = || watch.stdout()[before..].split_once("empty")?.1.find("occupied");
    wait_for("the walker to be found again", found_again).unwrap();
}

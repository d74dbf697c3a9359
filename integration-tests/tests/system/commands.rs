//! `rti status`, `rti calibrate`, and the errors of the service commands.

use crate::flat::Flat;
use rti_integration_tests::{Running, rti, wait_for};
use serde_json::{Value, json};
use std::{fs, net::TcpListener, time::Instant};

/// The output of a command that must fail.
fn failure(flat: &Flat, arguments: &str) -> String {
    let mut process = Running::start(rti(flat.folder(), arguments).unwrap()).unwrap();
    assert!(!process.wait().unwrap().success(), "{arguments}");
    process.stdout() + &process.log()
}

#[test]
fn status_names_what_nobody_serves() {
    let (flat, started) = (Flat::new(120.0), Instant::now());
    let (broker, watch) = flat.embedded();
    let [served, unserved] = &flat.rooms;
    let shard = flat.start(&broker, "reconstructor --shard 0/2 --instance a");
    let _others =
        ["calibrator", "tracker", &flat.gateway(0, true)].map(|it| flat.start(&broker, it));
    watch.located(&flat.rooms[..1], started);

    let text = failure(&flat, &format!("status --check --broker {broker}"));
    assert!(text.contains(&format!("Regions that nobody serves: {unserved}\n")), "{text}");
    assert!(text.contains(&format!("Gateways that are offline: {unserved}\n")), "{text}");
    assert!(
        text.lines().any(|line| line.starts_with(served.as_str()) && line.contains("12 of 12")),
        "{text}"
    );

    drop(shard);
    watch.status("reconstructor-a", started, |status| !status.online);
    flat.run(&broker, "status --forget");
    let summary: Value = serde_json::from_str(&flat.run(&broker, "status --json")).unwrap();
    assert_eq!(summary["unserved_regions"], json!([served, unserved]));
    let roles: Vec<_> =
        summary["services"].as_array().unwrap().iter().map(|it| &it["role"]).collect();
    assert_eq!(roles, ["calibrator", "tracker"]);
}

#[test]
fn the_check_fails_while_a_gateway_has_another_site() {
    let (flat, started) = (Flat::new(120.0), Instant::now());
    let (broker, watch) = flat.embedded();
    let _services = ["calibrator", "reconstructor", "tracker", &flat.gateway(0, true)]
        .map(|it| flat.start(&broker, it));
    let second = flat.start(&broker, &flat.gateway(1, true));
    watch.located(&flat.rooms, started);
    let check = || {
        rti(flat.folder(), &format!("status --check --broker {broker}")).unwrap().output().unwrap()
    };
    wait_for("the check to pass", || check().status.success().then_some(())).unwrap();

    drop(second);
    let site = fs::read_to_string(flat.folder().join("site.toml")).unwrap();
    fs::write(flat.folder().join("other.toml"), site.replace("[11, 26]", "[12, 26]")).unwrap();
    let since = Instant::now();
    let other = format!("{} --site other.toml --state other", flat.gateway(1, true));
    let _other = flat.start(&broker, &other);
    let expected = format!("Zones that are unknown: {} (no-data)", flat.rooms[1]);
    wait_for("the check to fail", || {
        watch.status(&format!("gateway-{}", flat.rooms[1]), since, |it| it.online);
        let output = check();
        let text = String::from_utf8(output.stdout).unwrap();
        (!output.status.success() && text.contains(&expected) && !text.contains("offline"))
            .then_some(())
    })
    .unwrap();
}

#[test]
fn calibrate_collects_a_new_window_and_names_a_gateway_that_is_offline() {
    let (flat, started) = (Flat::new(120.0), Instant::now());
    let (broker, watch) = flat.embedded();
    let [online, offline] = &flat.rooms;
    let _services = ["calibrator", "reconstructor", "tracker", &flat.gateway(0, true)]
        .map(|it| flat.start(&broker, it));
    watch.located(&flat.rooms[..1], started);
    let (before, asked) = (watch.calibration(online, started), Instant::now());

    let text = failure(&flat, &format!("calibrate --seconds 1 --broker {broker}"));
    assert!(text.contains(&format!("{online}: calibration version ")), "{text}");
    assert!(text.contains(&format!("{offline}: not calibrated, because it is offline")), "{text}");
    assert!(text.contains("collecting: 100%"), "{text}");
    let renewed = || {
        let windows = watch.0.all(|heard| match &heard.body {
            rti_wire::Body::Calibration(new) if heard.at > asked => Some(new.window_version),
            _ => None,
        });
        windows.into_iter().find(|&version| version > before.version)
    };
    wait_for("a calibration from the new window", renewed).unwrap();
}

#[test]
fn wrong_flags_and_files_get_one_clear_error() {
    let flat = Flat::new(0.0);
    let (broker, _watch) = flat.embedded();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap();
    fs::write(flat.folder().join("typo.toml"), "format = 1\nsite = 'a'\nnodes = 3\n").unwrap();
    for (arguments, expected) in [
        ("tracker --site missing.toml", "missing.toml: "),
        ("calibrator --site typo.toml", "typo.toml:3: unknown field `nodes`"),
        ("reconstructor --shard 2/2", "expected I/N"),
        (&format!("tracker --http {taken}"), &format!("cannot listen on {taken}")),
        ("tracker --username ann --password-file missing.txt", "missing.txt: "),
        ("calibrator --state site.toml", "site.toml/simulated-flat/calibrator: "),
        ("calibrate --gateway attic", "site.toml has no gateway `attic`"),
        ("calibrate --seconds 9999", "--seconds must be from"),
        ("up --http 127.0.0.1:0 --gateway attic --replay run.txt", "no gateway `attic`"),
    ] {
        let text = failure(&flat, &format!("{arguments} --broker {broker}"));
        assert!(
            text.contains(expected) && text.matches("error:").count() == 1,
            "{arguments}: {text}"
        );
    }
}

#[test]
fn a_password_in_the_url_reaches_no_output() {
    let flat = Flat::new(0.0);
    let (broker, _watch) = flat.embedded();
    let url = broker.to_string().replace("://", "://ann:s3cret@");
    let command = |arguments: &str, url: &str| {
        let mut command = rti(flat.folder(), &format!("{arguments} --log trace")).unwrap();
        command.env("RTI_BROKER", url);
        Running::start(command).unwrap()
    };
    let tracker = command("tracker", &url);
    tracker.wait_for_log(&format!("connected to {broker}")).unwrap();
    let mut ended = [command("tracker --help", &url), command("tracker", &format!("{url}x"))];
    ended.iter_mut().for_each(|process| _ = process.wait().unwrap());
    for process in ended.iter().chain([&tracker]) {
        let text = process.stdout() + &process.log();
        assert!(!text.is_empty() && !text.contains("s3cret"), "{text}");
    }
}

//! `rti capture`, and its replay by `rti locate`.

use crate::{
    flat::Flat,
    parity::{first_columns, rows},
    watch::Watch,
};
use rti_bus::EmbeddedBroker;
use rti_integration_tests::{Running, rooftop, rti, stdout_of, wait_for};
use rti_site::Site;
use std::{fs, os::unix::fs::PermissionsExt, path::Path, time::Instant};

const PASSWORD: &str = "a-password-for-this-test";

/// Captures `rti up` once it has learned from so many frames, and replays that to the live positions.
fn assert_replay_is_live(folder: &Path, flags: &str, frames_before: usize) {
    let (started, path) = (Instant::now(), folder.join("site.toml"));
    fs::write(
        &path,
        format!("# The broker's is {PASSWORD}\n{}", fs::read_to_string(&path).unwrap()),
    )
    .unwrap();
    let broker = EmbeddedBroker::start(0).unwrap().broker();
    let watch = Watch::start(&broker, &Site::load(&path).unwrap());
    let login = broker.to_string().replace("//", &format!("//rti:{PASSWORD}@"));
    let input = "--replay run.txt --calibration empty.txt --set broker.stale_after_s=600";
    let up = format!("up --http 127.0.0.1:0 --broker {login} {input} {flags}");
    let _up = Running::start(rti(folder, &up).unwrap()).unwrap();
    wait_for("a while", || (rows(&watch, started).len() > frames_before).then_some(())).unwrap();

    let run = |arguments: &str| stdout_of(&mut rti(folder, arguments).unwrap());
    let capture = format!("capture --minutes 0.1 --broker {login} walk.rti");
    assert!(run(&capture).unwrap().contains("shows people's movements"));
    assert!(run(&capture).unwrap_err().to_string().contains("exists"));
    let file = folder.join("walk.rti");
    let text = String::from_utf8_lossy(&fs::read(&file).unwrap()).into_owned();
    assert!(
        text.starts_with("rti capture 2\nThis file shows people's movements")
            && !text.contains(PASSWORD)
    );
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);

    let replayed = first_columns(&run("locate walk.rti").unwrap());
    assert!(replayed.iter().filter(|row| !row.ends_with(',')).count() >= 20, "{replayed:?}");
    let first = rows(&watch, started).iter().position(|row| *row == replayed[0]).unwrap();
    let live = wait_for("the last frame", || {
        Some(rows(&watch, started).get(first..first + replayed.len())?.to_vec())
    });
    assert!(first > frames_before);
    assert_eq!(live.unwrap(), replayed);
}

#[test]
fn a_simulated_walk_replays_with_the_settings_that_the_services_had() {
    for flags in ["--set tracking.speed_m_per_s=2 --set likelihood.sharpness=0.5", "--method paper"]
    {
        let folder = tempfile::tempdir().unwrap();
        stdout_of(&mut rti(folder.path(), "simulate --setup open --seconds 200 .").unwrap())
            .unwrap();
        assert_replay_is_live(folder.path(), &format!("--speed 3 {flags}"), 30);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_a_real_walk_replays_to_the_live_positions() {
    assert_replay_is_live(rooftop(&[]).unwrap().path(), "--speed 3", 80);
}

#[test]
fn two_gateways_on_two_shards_replay_and_a_silent_site_is_refused() {
    let (flat, started) = (Flat::new(120.0), Instant::now());
    let (broker, watch) = flat.embedded();
    let refused =
        stdout_of(&mut rti(flat.folder(), &format!("capture --broker {broker} flat.rti")).unwrap());
    assert!(refused.unwrap_err().to_string().contains("no gateway sends sweeps"));

    let roles = ["calibrator", "tracker", "reconstructor --shard 0/2", "reconstructor --shard 1/2"];
    let _services = roles.map(|role| flat.start(&broker, role));
    let _gateways = [0, 1].map(|room| flat.start(&broker, &flat.gateway(room, true)));
    watch.located(&flat.rooms, started);
    flat.run(&broker, "capture --minutes 0.1 flat.rti");
    let output = rti(flat.folder(), "locate flat.rti").unwrap().output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    let (counts, _) = log.split_once(" frames are as they were published").expect(&log);
    let counts = Vec::from_iter(counts.rsplit(' ').take(3));
    assert!(counts[0] == counts[2] && counts[0].parse::<u32>().unwrap() > 50, "{log}");
}

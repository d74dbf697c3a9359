//! The historian as a process, and `rti history`.

use crate::{flat::Flat, watch::Watch};
use rti_bus::EmbeddedBroker;
use rti_integration_tests::{
    Host, Mosquitto, Observer, Running, rooftop, rti, rti_path, stdout_of, unique_name, wait_for,
};
use rti_site::Site;
use rti_wire::{Body, Kind};
use serde_json::Value;
use std::{
    fs,
    path::Path,
    process::Command,
    time::{Duration, Instant},
};

/// The rows of `rti history`, or none while there is no history.
fn history(folder: &Path, flags: &str) -> Vec<Value> {
    let json = stdout_of(&mut rti(folder, &format!("history --json {flags}")).unwrap());
    json.map_or(Vec::new(), |json| serde_json::from_str(&json).unwrap())
}

#[test]
#[ignore = "needs ../shared"]
fn shared_a_kill_during_a_real_walk_leaves_the_stays_intact() {
    let (folder, started) =
        (rooftop(&[("west", [0, 2]), ("east", [2, 4])]).unwrap(), Instant::now());
    let (folder, broker) = (folder.path(), EmbeddedBroker::start(0).unwrap().broker());
    let site = Site::load(&folder.join("site.toml")).unwrap();
    let watch = Watch(Observer::start(&broker, &site, &[Kind::Status, Kind::ZoneEvent]).unwrap());
    let start = |arguments: &str| {
        Running::start(rti(folder, &format!("{arguments} --broker {broker}")).unwrap()).unwrap()
    };
    let published = || {
        watch.0.all(|heard| match &heard.body {
            Body::ZoneEvent(event) => Some((heard.at, event.clone())),
            _ => None,
        })
    };
    let await_events =
        |count: usize| wait_for("events", || (published().len() >= count).then_some(())).unwrap();

    let mut first = start("historian --instance a");
    watch.status("historian-a", started, |status| status.online);
    let _up = start("up --http 127.0.0.1:0 --replay run.txt --calibration empty.txt --speed 2");
    await_events(4);
    first.signal("KILL").unwrap();
    let killed = Instant::now();
    first.wait().unwrap();
    let kept = history(folder, "--events");
    await_events(published().len() + 2);
    let _second = start("historian --instance b");
    watch.status("historian-b", killed, |status| status.online && status.problems.is_empty());
    let back = Instant::now();
    await_events(published().len() + 2);

    let id = |row: &Value| {
        format!(
            "{}:{}:{}",
            row["zone"].as_str().unwrap(),
            row["stay"],
            row["event"].as_str().unwrap()
        )
    };
    let events = published();
    let rows = wait_for("the last event", || {
        Some(history(folder, "--events"))
            .filter(|rows| rows.iter().any(|row| id(row) == events.last().unwrap().1.id))
    });
    let rows = rows.unwrap();
    let before: Vec<_> =
        events.iter().filter(|(at, _)| *at + Duration::from_secs(1) < killed).collect();
    assert!(before.len() >= 2 && rows[..kept.len()] == kept, "{kept:?}");
    for (at, event) in before.into_iter().chain(events.iter().filter(|(at, _)| *at > back)) {
        let row = if *at < killed { &kept } else { &rows }.iter().find(|row| id(row) == event.id);
        let dwell_s = row.expect(&event.id)["dwell_s"].as_f64().unwrap_or(0.0);
        assert!((dwell_s - event.dwell_s).abs() < 0.1, "{event:?}");
    }
    for zone in ["west", "east"] {
        // One walker: every stay has its enter and then its leave, also across the gap.
        let own: Vec<_> = rows.iter().filter(|row| row["zone"] == zone).collect();
        for stay in own.iter().map(|row| &row["stay"]) {
            let kinds = Vec::from_iter(
                own.iter().filter(|row| row["stay"] == *stay).map(|row| &row["event"]),
            );
            assert!(
                kinds == ["enter", "leave"]
                    || kinds == ["enter"] && own.last().unwrap()["stay"] == *stay,
                "{own:?}"
            );
        }
        let states = history(folder, &format!("--zone {zone}"));
        let gap = states.iter().position(|row| row["reason"] == "not-recorded").unwrap();
        assert!(
            states[gap]["count"].is_null()
                && states[gap - 1]["count"].is_u64()
                && states.len() > gap + 1
        );
    }
}

#[test]
fn up_keeps_a_history_only_when_told_and_one_command_erases_it() {
    let flat = Flat::new(120.0);
    let (folder, zone, started) = (flat.folder(), &flat.rooms[0], Instant::now());
    let input =
        flat.gateway(0, true).replacen("gateway", "up --broker-port 0 --http 127.0.0.1:0", 1);
    let mut up = Running::start(rti(folder, &input).unwrap()).unwrap();
    Watch::start(&up.address("mqtt://").unwrap().into(), &flat.site)
        .located(&flat.rooms[..1], started);
    let run = |flags: &str| {
        stdout_of(rti(folder, &format!("history {flags}")).unwrap().env("TZ", "IST-5:30"))
    };
    assert!(run("").unwrap_err().to_string().contains("there is no history: set history.enabled"));

    let path = folder.join("site.toml");
    fs::write(
        &path,
        format!("settings.history.enabled = true\n{}", fs::read_to_string(&path).unwrap()),
    )
    .unwrap();
    wait_for("somebody", || run("").ok()?.find(&format!("+05:30,{zone},{zone},1,"))).unwrap();
    up.signal("TERM").unwrap();
    assert!(up.wait().unwrap().success());

    let hours = run(&format!("--zone {zone} --by hour --from 3h")).unwrap();
    assert!(
        hours
            .lines()
            .nth(2)
            .unwrap()
            .ends_with(&format!(":00:00.000+05:30,{zone},{zone},3600.0,,,,ground,,")),
        "{hours}"
    );
    assert!(run("--zone attic").unwrap_err().to_string().contains("no zone `attic`"));
    assert!(run("--erase").is_err() && !history(folder, "--events").is_empty());
    assert!(run("--erase --to now").unwrap().starts_with("Erased "));
    assert!(history(folder, "--from 1h").iter().all(|row| row["count"].is_null()));
    assert!(history(folder, "--from 1h --events").is_empty());

    // Summer time ends on this day, which has 25 hours.
    let mut days =
        rti(folder, &format!("history --zone {zone} --by day --from 2025-10-25 --to 2025-10-27"))
            .unwrap();
    let days = stdout_of(days.env("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")).unwrap();
    assert!(
        days.ends_with(&format!(
            "2025-10-26T00:00:00.000+02:00,{zone},{zone},90000.0,,,,ground,,\n"
        )),
        "{days}"
    );
}

#[test]
#[ignore = "needs Docker and mosquitto"]
fn docker_a_full_disk_shows_in_the_status_and_positions_go_on() {
    let (flat, network, started) = (Flat::new(600.0), unique_name("network"), Instant::now());
    let mosquitto = Mosquitto::open(&network, flat.folder()).unwrap();
    let broker = mosquitto.address.into();
    let watch = Watch::start(&broker, &flat.site);
    let _up =
        flat.start(&broker, &flat.gateway(0, true).replacen("gateway", "up --http 127.0.0.1:0", 1));
    let arguments =
        format!("historian --instance a --state /dev/shm --broker {}", mosquitto.inner_url());
    let _historian =
        Host::rti_with_shared_memory(&network, flat.folder(), &arguments, 100 << 10).unwrap();
    let is_full = |problem: &String| problem.ends_with("history.sqlite: the disk is full");
    watch.status("historian-a", started, |status| {
        status.online && status.problems.iter().any(is_full)
    });
    watch.located(&flat.rooms[..1], Instant::now());
}

/// Runs a script in a folder `disk` that holds 4 MiB, where `fill` takes all room that is left.
fn on_small_disk(folder: &Path, script: &str) -> String {
    let start = r#"mkdir -p disk && mount -t tmpfs -o size=4m none disk && export RTI_STATE=disk &&
        rti() { "$0" "$@"; } && fill() { ! cat /dev/zero >>disk/filler 2>/dev/null; } &&
        history=disk/simulated-flat/historian/history.sqlite && set -e"#;
    let mut command = Command::new("unshare");
    command.args(["--map-root-user", "--mount", "sh", "-c", &format!("{start}\n{script}")]);
    stdout_of(command.arg(rti_path().unwrap()).current_dir(folder)).unwrap()
}

#[test]
#[ignore = "needs mount namespaces"]
fn docker_erasing_works_on_a_full_disk_and_gives_room_back() {
    let flat = Flat::new(0.0);
    let released = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../crates/services/historian/tests/release-bf03e17.sqlite");
    let path = flat.folder().join("large.sqlite");
    fs::copy(released, &path).unwrap();
    // Made-up rows, one for each of 140,000 tenths of a second.
    let grow = "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 140000)
        INSERT OR IGNORE INTO states SELECT 1, 1800000200000 + 100 * i, i % 2, 0, NULL FROM n";
    rusqlite::Connection::open(&path).unwrap().execute_batch(grow).unwrap();
    let erase = r#"fill; wc -c <$history; rti history --erase --to "2027-01-15T11:50:00Z" >/dev/null
        wc -c <$history; rti history --from 2027-01-01 --to 2027-02-01 | wc -l"#;
    let place = "mkdir -p ${history%/*}; cp large.sqlite $history";
    // This one has the file open, and has taken its reserve. Its clock is behind the history.
    let broker = EmbeddedBroker::start(0).unwrap().broker();
    let running = format!(
        r#"rti history --erase --from "2027-01-15T12:00:00Z" >/dev/null
        "$0" historian --broker {broker} 2>/dev/null & trap "kill $!" EXIT
        for try in $(seq 200); do [ -s ${{history%/*}}/reserve ] || sleep 0.1; done"#
    );
    for before in ["", &running] {
        let text = on_small_disk(flat.folder(), &format!("{place}\n{before}\n{erase}"));
        let [full, erased, rows] =
            Vec::from_iter(text.lines().map(|it| it.parse::<u64>().unwrap()))[..]
        else {
            panic!("{text}")
        };
        assert!(full > 2_000_000 && erased < full / 5 && (3000..5000).contains(&rows), "{text}");
    }
}

//! Services that take the site file from the broker.

use crate::office::{address, office};
use rti_bus::{EmbeddedBroker, internal::Revision};
use rti_integration_tests::{Observer, Running, rti, stdout_of, wait_for};
use rti_site::{Name, Site};
use rti_wire::{Body, Kind, Packet, TextTopic, pb};
use serde_json::Value;
use std::{fs, path::Path};

/// Waits until the latest status of a service passes a test.
#[track_caller]
fn await_status(bus: &Observer, name: &str, test: impl Fn(&pb::Status) -> bool) {
    let latest = || {
        let statuses = bus.all(|heard| match &heard.body {
            Body::Status(status) if heard.name.as_str() == name => Some(status.clone()),
            _ => None,
        });
        statuses.last().cloned()
    };
    assert!(wait_for(name, || latest().filter(&test)).is_ok(), "{:?}", latest());
}

fn site_of(text: &str) -> Site {
    Site::parse(text, "site.toml".as_ref()).unwrap()
}

#[test]
fn a_gateway_follows_good_revisions_refuses_others_and_starts_alone() {
    let [keeper, board] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let (broker, text) = (EmbeddedBroker::start(0).unwrap(), office(1, 2, 4));
    let (site, path) = (site_of(&text), keeper.path().join("site.toml"));
    let bus = Observer::start(&broker.broker(), &site, &[Kind::Status]).unwrap();
    let command = |folder: &Path, broker: &EmbeddedBroker, flags: &str| {
        rti(folder, &format!("{flags} --broker {}", broker.broker())).unwrap()
    };
    let start_gateway = |broker| {
        Running::start(command(
            board.path(),
            broker,
            "gateway --site-id simulated-office --gateway wing-2 --readings",
        ))
        .unwrap()
    };
    let gateway = start_gateway(&broker);
    gateway.wait_for_log("waiting for the site").unwrap();
    fs::write(&path, office(1, 1, 4)).unwrap();
    assert!(
        stdout_of(&mut command(keeper.path(), &broker, "site --publish"))
            .unwrap()
            .contains("revision 1")
    );
    gateway.wait_for_log("that has the gateway `wing-2`").unwrap();

    fs::write(&path, &text).unwrap();
    let console =
        Running::start(command(keeper.path(), &broker, "console --http 127.0.0.1:0")).unwrap();
    await_status(&bus, "gateway-wing-2", |it| (it.site_revision, it.nodes.len()) == (2, 4));
    let edited = text.replace("[5, 6, 7, 8]", "[5, 6, 7]");
    fs::write(&path, &edited).unwrap();
    await_status(&bus, "gateway-wing-2", |it| (it.site_revision, it.nodes.len()) == (3, 3));
    assert_eq!(
        stdout_of(&mut command(board.path(), &broker, "site --site-id simulated-office")).unwrap(),
        edited
    );
    drop(console);
    fs::write(&path, &text).unwrap();
    let status = stdout_of(&mut command(keeper.path(), &broker, "status")).unwrap();
    assert!(
        status
            .lines()
            .any(|line| line.starts_with("wing-2") && line.ends_with("revision 3, not this one")),
        "{status}"
    );

    let packet =
        |number, text: &str| Revision::new(number, 0, text.into()).packet(&site.id).unwrap();
    for (packet, cause) in [
        (packet(2, &text), "it already has revision 3"),
        (packet(3, &text), "refused revision 3"),
        (packet(4, &text.replace("[5, 6", "[5, 99")), "node 99, which the site does not have"),
        (packet(5, &text.replace("simulated-office", "other")), "the site `other`"),
        (
            Packet { payload: text.clone().into(), ..packet(6, "") },
            "on the broker: it is no site file",
        ),
    ] {
        bus.publisher.send_packet(packet);
        await_status(&bus, "gateway-wing-2", |it| {
            it.problems.concat().contains(cause) && (it.site_revision, it.nodes.len()) == (3, 3)
        });
    }

    // A broker that has lost everything. The console learns the next number from the gateway.
    drop(gateway);
    let empty = EmbeddedBroker::start(0).unwrap();
    let (bus, _gateway) =
        (Observer::start(&empty.broker(), &site, &[Kind::Status]).unwrap(), start_gateway(&empty));
    await_status(&bus, "gateway-wing-2", |it| (it.site_revision, it.nodes.len()) == (3, 3));
    let _console =
        Running::start(command(keeper.path(), &empty, "console --http 127.0.0.1:0")).unwrap();
    await_status(&bus, "gateway-wing-2", |it| {
        (it.site_revision, it.nodes.len()) == (4, 4) && !it.problems.concat().contains("refused")
    });
}

#[test]
fn one_process_serves_ports_and_readings_and_lists_their_radios() {
    let (folder, text) = (tempfile::tempdir().unwrap(), office(1, 3, 4));
    fs::write(folder.path().join("site.toml"), &text).unwrap();
    for (flags, cause) in [
        ("--serial a --serial b", "--serial GATEWAY=a"),
        ("--serial attic=a --readings", "no gateway `attic`"),
        ("--serial wing-1=a --serial wing-1=b", "two serial ports"),
    ] {
        let output = rti(folder.path(), &format!("up --http 127.0.0.1:0 --broker-port 0 {flags}"))
            .unwrap()
            .output()
            .unwrap();
        assert!(
            !output.status.success() && String::from_utf8_lossy(&output.stderr).contains(cause),
            "{flags}: {output:?}"
        );
    }
    let flags = "up --http 127.0.0.1:0 --broker-port 0 --serial wing-1=port-a --serial wing-2=port-b --readings";
    let up = Running::start(rti(folder.path(), flags).unwrap()).unwrap();
    let (broker, site) = (up.address("mqtt://").unwrap(), site_of(&text));
    let bus = Observer::start(&broker.into(), &site, &[Kind::Status]).unwrap();
    let has_problem = |gateway: &str, text: &str| {
        await_status(&bus, gateway, |it| it.online && it.problems.concat().contains(text))
    };
    has_problem("gateway-wing-1", "port-a: no such serial port");
    has_problem("gateway-wing-2", "port-b: no such serial port");
    has_problem("gateway-wing-3", "not calibrated");
    let reading = format!(
        r#"{{ "rx": "{}", "rssi": {{}}, "board": "esp32\t", "firmware": "2026.6" }}"#,
        address(9)
    );
    bus.publisher.send(&TextTopic::Readings.message(&site.id, &Name::lossy("wing-3"), &reading));
    await_status(&bus, "gateway-wing-3", |it| !it.radios.is_empty());
    let status = |flags| {
        stdout_of(
            &mut rti(folder.path(), &format!("status --nodes --broker mqtt://{broker} {flags}"))
                .unwrap(),
        )
        .unwrap()
    };
    let (table, json) = (status(""), serde_json::from_str::<Value>(&status("--json")).unwrap());
    let cells = Vec::from_iter(
        table
            .lines()
            .nth(9)
            .unwrap()
            .split("  ")
            .map(str::trim)
            .filter(|it| !it.is_empty())
            .take(7),
    );
    assert_eq!(
        cells,
        ["9", "-", &address(9), "floor-1: Wing 3", "wing-3", "esp32", "2026.6"],
        "{table}"
    );
    assert_eq!(json["radios"].as_array().unwrap().len(), 12);

    fs::write(folder.path().join("site.toml"), office(1, 4, 4)).unwrap();
    has_problem("gateway-wing-4", "not calibrated");
    fs::write(folder.path().join("site.toml"), text).unwrap();
    await_status(&bus, "gateway-wing-4", |it| !it.online);
}

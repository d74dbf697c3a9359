//! The whole stack, behind its generated access rules.

use crate::stack::{CERTIFICATE_PORT, PASSWORD_PORT, Stack, login};
use rti_integration_tests::{Observer, Running, docker, get, wait_for};
use rti_wire::{Body, Kind};
use std::{collections::BTreeSet, process::Command, time::Instant};

const HASS_PASSWORD: &str = "test-password-of-hass";

#[test]
#[ignore = "needs Docker, Compose, Mosquitto and OpenSSL"]
fn the_stack_gives_positions_zones_and_home_assistant_entities() {
    let started = Instant::now();
    let stack = Stack::prepare(180);
    let user = docker(&["inspect", "--format", "{{.Config.User}}", stack.build_image()]).unwrap();
    assert_eq!(user.trim(), "65532:65532");
    stack.add_password("hass", HASS_PASSWORD);
    stack.compose("up --detach");

    let broker = stack.address("broker", CERTIFICATE_PORT);
    let viewer = stack.observer(broker, "viewer", &[Kind::Status, Kind::Positions, Kind::Zone]);
    await_services(&stack, &viewer);
    let gateways = stack.site.networks.iter().map(|network| {
        let id = &network.gateway;
        let input = format!("--calibration site/{id}/empty.txt --replay site/{id}/run.txt");
        let login = login(broker, &format!("gateway-{id}"));
        stack.start(&format!("gateway --gateway {id} {input} {login}"))
    });
    let gateways: Vec<_> = gateways.collect();

    let whole_floor = viewer.first("people, and data from every region", started, |heard| {
        let Body::Positions(positions) = &heard.body else { return None };
        (!positions.people.is_empty() && positions.unknown_regions.is_empty()).then_some(())
    });
    whole_floor.unwrap();
    assert_eq!(get(stack.address("console", 8080), "/healthz").unwrap().0, 200);

    let hass = home_assistant(&stack);
    let expect = |topic: &str, payload: &str| {
        let shown = |line: &str| line.contains(topic) && line.contains(payload);
        wait_for(&format!("{payload} on {topic}"), || {
            hass.stdout().lines().any(shown).then_some(())
        })
        .unwrap();
    };
    for zone in &stack.site.zones {
        expect(&format!("/zone-{}/config ", zone.id), "occupancy");
    }
    expect("/state ", r#""occupied":true"#);
    expect("/bridge ", "online");

    let history = || stack.compose("exec -T historian rti history --events");
    wait_for("an event in the history", || history().find(",enter,")).unwrap();

    let logs = gateways.iter().map(Running::log).collect::<String>() + &stack.compose("logs");
    assert!(!logs.contains("cannot save") && !logs.contains(HASS_PASSWORD), "{logs}");
    stack.assert_no_secret_in(&logs);
    stack.compose("kill homeassistant");
    expect("/bridge ", "offline");
}

/// Waits until every service is online, and the two shards share the regions between them.
fn await_services(stack: &Stack, viewer: &Observer) {
    let serves = |service: &str| {
        let mut statuses = viewer.all(|heard| match &heard.body {
            Body::Status(status) if status.online && heard.name.as_str() == service => {
                Some(status.serves.clone())
            }
            _ => None,
        });
        statuses.pop()
    };
    for service in ["calibrator-0", "tracker-0", "console-0", "historian-0", "homeassistant-0"] {
        wait_for(service, || serves(service)).unwrap();
    }
    let regions: BTreeSet<_> = stack.site.regions().iter().map(|r| r.id.to_string()).collect();
    // A status lists a thread's regions only once that thread has connected.
    let shards = wait_for("every region to be served", || {
        let shards = [serves("reconstructor-0")?, serves("reconstructor-1")?].concat();
        (BTreeSet::from_iter(shards.clone()) == regions).then_some(shards)
    });
    assert_eq!(shards.unwrap().len(), regions.len());
}

/// Listens to all that Home Assistant's user may read.
fn home_assistant(stack: &Stack) -> Running {
    let port = stack.address("broker", PASSWORD_PORT).port().to_string();
    let mut command = Command::new("mosquitto_sub");
    command.args(["-h", "127.0.0.1", "-p", &port, "-u", "hass", "-P", HASS_PASSWORD]);
    command.args(["-v", "-t", "#", "--cafile"]).arg(stack.path("certs/ca.pem"));
    Running::start(command).unwrap()
}

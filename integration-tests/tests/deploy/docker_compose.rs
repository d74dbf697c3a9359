//! The whole stack, behind its generated access rules.

use crate::stack::{CERTIFICATE_PORT, HASS_PASSWORD, Stack, login};
use rti_historian::Historian;
use rti_integration_tests::{Observer, Running, docker, get, stdout_of, wait_for};
use rti_site::{Name, Site};
use rti_wire::{Body, Kind, Machine, Message, Outbox, pb};
use std::{
    collections::BTreeSet,
    fs,
    path::Path,
    process::Command,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

#[test]
#[ignore = "needs Docker, Compose, Mosquitto and OpenSSL"]
fn the_stack_gives_positions_zones_and_home_assistant_entities() {
    let started = Instant::now();
    let stack = Stack::prepare(180);
    let user = docker(&["inspect", "--format", "{{.Config.User}}", stack.build_image()]).unwrap();
    assert_eq!(user.trim(), "65532:65532");
    stack.add_password("hass", HASS_PASSWORD);
    give_history(&stack);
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

    let hass = stack.home_assistant("broker");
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
    let changes = stack.compose("exec -T historian rti history");
    assert!(changes.lines().count() > 12 * 1440, "{changes}");

    let logs = gateways.iter().map(Running::log).collect::<String>() + &stack.compose("logs");
    assert!(
        !logs.contains("cannot save")
            && !logs.contains("cannot write")
            && !logs.contains(HASS_PASSWORD),
        "{logs}"
    );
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
    for role in ["calibrator", "tracker", "console", "historian", "homeassistant", "alerts"] {
        wait_for(role, || serves(&format!("{role}-0"))).unwrap();
    }
    let regions: BTreeSet<_> = stack.site.regions().iter().map(|r| r.id.to_string()).collect();
    // A status lists a thread's regions only once that thread has connected.
    let shards = wait_for("every region to be served", || {
        let shards = [serves("reconstructor-0")?, serves("reconstructor-1")?].concat();
        (BTreeSet::from_iter(shards.clone()) == regions).then_some(shards)
    });
    assert_eq!(shards.unwrap().len(), regions.len());
}

/// A history of twelve other zones, each of which changed every ten minutes for ten days, until now.
fn write_history(path: &Path) {
    let mut site = Site::from_file(&rti_simulator::building(12, &[11])).unwrap();
    site.zones = site.regions();
    let (folder, steps) = (tempfile::tempdir().unwrap(), 10 * 86_400 / 4);
    let wall_ms = Arc::new(AtomicI64::new(rti_historian::unix_ms() - 4000 * steps));
    let clock = wall_ms.clone();
    let mut historian = Historian::with_clock(&site, folder.path(), move || clock.load(Relaxed));
    let out = &mut Outbox::default();
    historian.connected(Duration::ZERO, out);
    let serves = site.floors.iter().map(|floor| floor.id.to_string()).collect();
    let status = Body::Status(pb::Status { online: true, serves, ..Default::default() });
    historian
        .handle(Duration::ZERO, &Message::Rti { name: Name::lossy("tracker-a"), body: status }, out)
        .unwrap();
    for step in 0..steps {
        let now = Duration::from_secs(4 * step as u64);
        for zone in site.zones.iter().filter(|_| step % 150 == 0) {
            let state = pb::ZoneState {
                available: true,
                count: step as u32 / 150 % 2,
                ..Default::default()
            };
            historian
                .handle(now, &Message::Rti { name: zone.id.clone(), body: Body::Zone(state) }, out)
                .unwrap();
        }
        historian.tick(now, out);
        wall_ms.fetch_add(4000, Relaxed);
    }
    assert_eq!(historian.health(Duration::ZERO).problems, [""; 0]);
    drop(historian);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::copy(rti_historian::path(folder.path(), &site.id), path).unwrap();
}

/// Puts such a history in the stack's volume, as the services' user.
fn give_history(stack: &Stack) {
    let old = stack.path("old");
    write_history(&rti_historian::path(&old, &stack.site.id));
    stack.compose("up --no-start");
    let container = stack.compose("ps --all --quiet historian");
    let mut copy = Command::new("sh");
    copy.args([
        "-c",
        r#"tar -C "$0" --owner=65532 --group=65532 -c . | docker cp - "$1":/var/lib/rti"#,
    ]);
    stdout_of(copy.arg(old).arg(container.trim())).unwrap();
}

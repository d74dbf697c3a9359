//! The stack on the NATS cluster of `deploy/cluster`, with a real walk.

use crate::stack::{HASS_PASSWORD, Stack, login};
use rti_integration_tests::{
    Heard, Observer, Running, free_port, internal::forth_and_back, rooftop, stdout_of, wait_for,
};
use rti_wire::{Body, Kind, TextTopic};
use std::{
    fs,
    process::Command,
    thread,
    time::{Duration, Instant},
};

/// A client leaves a member that stalls, and tries all the others, within this time.
const BACK_WITHIN: Duration = Duration::from_secs(5);

/// The rooftop with one zone around all of it, and its walk forth and back for ten minutes.
fn prepare(ports: [u16; 3]) -> Stack {
    let (real, folder) = (rooftop(&[("roof", [0, 4])]).unwrap(), tempfile::tempdir().unwrap());
    let site = folder.path().join("site");
    fs::create_dir(&site).unwrap();
    fs::copy(real.path().join("empty.txt"), site.join("empty.txt")).unwrap();
    let text = fs::read_to_string(real.path().join("site.toml")).unwrap();
    fs::write(site.join("site.toml"), text + "\n[settings.broker]\nkeep_alive_s = 1\n").unwrap();
    let walk = forth_and_back(&real.path().join("run.txt")).unwrap();
    fs::write(site.join("altered.txt"), walk).unwrap();
    Stack::with_cluster(folder, ports)
}

fn mosquitto_client(program: &str, stack: &Stack, port: u16, user: &str) -> Command {
    let mut command = Command::new(program);
    command.args(["-h", "127.0.0.1", "-p", &port.to_string()]);
    for (flag, file) in [("--cafile", "ca"), ("--cert", "cert"), ("--key", "key")] {
        command.arg(flag).arg(stack.path(&format!("certs/{user}/{file}.pem")));
    }
    command
}

/// When each of these members first takes another program's login and acknowledges its retained message. It
/// tries often, and does not wait for one try to fail.
fn accepting(stack: &Stack, ports: &[u16]) -> Instant {
    let publish = |port: &u16| {
        let mut command = mosquitto_client("mosquitto_pub", stack, *port, "console");
        let topic = TextTopic::Identify.topic(&stack.site.id, "nobody");
        command.args(["-q", "1", "-r", "-m", "probe", "-t", &topic]);
        (*port, Running::start(command).unwrap())
    };
    let (mut tries, mut waiting) = (Vec::new(), ports.to_vec());
    let accepted = wait_for("the cluster to accept clients", || {
        tries.extend(waiting.iter().map(publish));
        thread::sleep(Duration::from_millis(250));
        tries.retain_mut(|(port, process): &mut (u16, Running)| {
            let ended = process.try_wait().unwrap();
            waiting.retain(|other| other != port || !ended.is_some_and(|status| status.success()));
            ended.is_none()
        });
        waiting.is_empty().then(Instant::now)
    });
    accepted.unwrap()
}

fn located(viewer: &Observer, since: Instant) -> Instant {
    let somebody = |heard: &Heard| {
        matches!(&heard.body, Body::Positions(it) if !it.people.is_empty()).then_some(heard.at)
    };
    viewer.first("a position", since, somebody).unwrap()
}

#[test]
#[ignore = "needs Docker, Compose, nats-server, mosquitto_pub, OpenSSL and ../shared"]
fn each_member_is_killed_in_turn_and_the_access_rules_hold() {
    let (started, ports) = (Instant::now(), [(); 3].map(|()| free_port().unwrap()));
    let stack = prepare(ports);
    stack.build_image();
    stack.add_password("hass", HASS_PASSWORD);
    stack.compose("up --detach");
    accepting(&stack, &ports);
    let members = ports.map(|port| format!("127.0.0.1:{port}")).join(",");
    let viewer = stack.observer(&members, "viewer", &[Kind::Status, Kind::Positions, Kind::Zone]);
    let input = "--calibration site/empty.txt --replay site/altered.txt";
    let _gateway = stack.start(&format!("gateway {input} {}", login(&members, "gateway-main")));
    let is_occupied =
        |heard: &Heard| matches!(&heard.body, Body::Zone(it) if it.occupied).then_some(heard.at);
    let occupied = viewer.first("an occupied zone", started, is_occupied).unwrap();
    let calibration = |member: u16| {
        let reader =
            stack.observer(format!("127.0.0.1:{member}"), "reconstructor", &[Kind::Calibration]);
        let window = |heard: &Heard| match &heard.body {
            Body::Calibration(it) => Some((it.window_id, it.window_version)),
            _ => None,
        };
        reader.first("the retained calibration", started, window).unwrap()
    };
    let first_calibration = calibration(ports[0]);

    for (index, port) in ports.into_iter().enumerate() {
        let (member, others) = (
            format!("nats-{}", index + 1),
            Vec::from_iter(ports.into_iter().filter(|it| *it != port)),
        );
        stack.compose(&format!("kill {member}"));
        let killed = Instant::now();
        let accepts = accepting(&stack, &others);
        let back = located(&viewer, accepts);
        println!(
            "{member}: clients are accepted after {:.1?}, positions are back after {:.1?}",
            accepts - killed,
            back - killed
        );
        assert!(back < accepts + BACK_WITHIN);
        assert_eq!(calibration(others[0]), first_calibration);
        let elsewhere = |heard: &Heard| match &heard.body {
            Body::Status(it) if it.online && it.role == "tracker" => Some(it.broker.clone()),
            _ => None,
        };
        let in_use = viewer.first("the tracker's status", Instant::now(), elsewhere).unwrap();
        assert!(in_use.starts_with("mqtts://nats-") && !in_use.contains(&member), "{in_use}");
        stack.compose(&format!("start {member}"));
        accepting(&stack, &[port]);
    }
    let is_empty =
        |heard: &Heard| matches!(&heard.body, Body::Zone(it) if it.available && !it.occupied);
    assert_eq!(
        viewer.all(|heard| (heard.at > occupied && is_empty(heard)).then_some(heard.at - started)),
        []
    );
    assert_rules_hold(&stack, ports[0], &members, &viewer);
    assert_home_assistant_is_served(&stack);
}

/// With MQTT 5, through the bridge, which has lost its member by now.
fn assert_home_assistant_is_served(stack: &Stack) {
    let hass = stack.home_assistant("mqtt-bridge");
    let publish = |topic: &str, payload| {
        let mut command = stack.as_home_assistant("mosquitto_pub", "mqtt-bridge");
        stdout_of(command.args(["-t", topic, "-m", payload])).unwrap();
        thread::sleep(Duration::from_millis(500));
    };
    let wanted = [
        ("/zone-roof/config ", "occupancy"),
        ("/state ", r#""occupied":true"#),
        ("/bridge ", "online"),
    ];
    wait_for("the answers to a birth message", || {
        publish("homeassistant/status", "online");
        let heard = hass.stdout();
        let has = |(topic, text): &(&str, &str)| {
            heard.lines().any(|it| it.contains(topic) && it.contains(text))
        };
        wanted.iter().all(has).then_some(())
    })
    .unwrap();
    assert!(!hass.stdout().contains("rti/v1/"));
    wait_for("a button to reach the tracker", || {
        publish(&format!("rti-ha/{}/zone-roof/press", stack.site.id), "PRESS");
        stack.compose("logs tracker").find("told that nobody is there")
    })
    .unwrap();
}

/// A gateway can neither read positions nor write a zone, not even as a retained message.
fn assert_rules_hold(stack: &Stack, port: u16, members: &str, viewer: &Observer) {
    let since = Instant::now();
    // Each names a zone after itself. A field that rti does not know makes a valid state.
    for user in ["gateway-main", "tracker"] {
        let mut publish = mosquitto_client("mosquitto_pub", stack, port, user);
        publish.args(["-r", "-m", "x1", "-t", &Kind::Zone.topic(&stack.site.id, user)]);
        stdout_of(&mut publish).unwrap();
    }
    let watch = stack.start(&format!("watch {}", login(members, "gateway-main")));
    watch.wait_for_log("refused the subscription").unwrap();
    let named = |name: &'static str| {
        move |heard: &Heard| {
            (heard.body.kind() == Kind::Zone && heard.name.as_str() == name).then_some(())
        }
    };
    viewer.first("the tracker's zone", since, named("tracker")).unwrap();
    let late = stack.observer(members, "viewer", &[Kind::Zone, Kind::Positions]);
    located(&late, since);
    for observer in [viewer, &late] {
        assert_eq!(observer.all(named("gateway-main")).len(), 0);
    }
}

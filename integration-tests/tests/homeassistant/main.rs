//! The services, Mosquitto with the rules of `rti acl`, and a real Home Assistant, on the real rooftop.
#![cfg(test)]
#![cfg(target_os = "linux")]

mod server;

use rti_integration_tests::{
    Running, internal::forth_and_back, program_on_path, rti, rti_path, stdout_of, wait_for,
};
use server::HomeAssistant;
use std::{
    env, fs,
    process::Command,
    thread,
    time::{Duration, Instant},
};
use tempfile::TempDir;

const PASSWORD: &str = "a-password-for-this-test";
const ROOF: &str = "[[zone]]
id = 'roof'
label = 'Roof'
polygon = [[-0.2, -0.2], [4.2, -0.2], [4.2, 4.2], [-0.2, 4.2]]
";
const CORNER: &str =
    "[[zone]]\nid = 'corner'\nlabel = 'Corner'\npolygon = [[1, 1], [2, 1], [2, 2], [1, 2]]\n";
const ALERT: &str = "[[alert]]\nid = 'up-there'\nlabel = 'On the roof'\nwhen = 'occupied'\n";
const ON_THE_ROOF: &str = "binary_sensor.on_the_roof";
const OCCUPANCY: &str = "binary_sensor.roof_occupancy";
const MOTION: &str = "binary_sensor.roof_motion";
const PEOPLE: &str = "sensor.roof_people";
const PROBLEM: &str = "binary_sensor.gateway_main_problem";

struct Roof(TempDir);

impl Roof {
    fn new() -> Self {
        let roof = Self(tempfile::tempdir().unwrap());
        let folder = roof.0.path();
        let real = rti_integration_tests::recordings().join("rooftop-a");
        let real = real.canonicalize().expect("the recordings are in ../shared");
        std::os::unix::fs::symlink(real, folder.join("real")).unwrap();
        // The real recording lasts a minute, which a slow machine can need for its checks.
        let nobody = forth_and_back(&folder.join("real/nobody-1.txt")).unwrap();
        fs::write(folder.join("altered-nobody.txt"), nobody).unwrap();
        let run = |arguments| stdout_of(&mut rti(folder, arguments).unwrap()).unwrap();
        run("init --nodes real/nodes.csv --channels 11");
        roof.edit(|site| format!("{site}\n{ROOF}{CORNER}"));

        let users = run("acl --users").replace('\n', &format!(":{PASSWORD}\n"));
        let broker = "user root\nlistener 1883 127.0.0.1\nacl_file acl\npassword_file users\n\
            persistence true\nautosave_interval 1\n";
        for (file, text) in
            [("acl", &*run("acl")), ("users", &users), ("password", PASSWORD), ("broker", broker)]
        {
            fs::write(folder.join(file), text).unwrap();
        }
        stdout_of(Command::new("mosquitto_passwd").args(["-U", "users"]).current_dir(folder))
            .unwrap();
        roof
    }

    fn edit(&self, change: impl FnOnce(String) -> String) {
        let path = self.0.path().join("site.toml");
        fs::write(&path, change(fs::read_to_string(&path).unwrap())).unwrap();
    }

    fn broker(&self) -> Running {
        let mut command = Command::new(program_on_path("mosquitto").unwrap());
        command.args(["-c", "broker"]).current_dir(self.0.path());
        let broker = Running::start(command).unwrap();
        broker.wait_for_log(" running").unwrap();
        broker
    }

    fn start(&self, arguments: &str, user: &str) -> Running {
        let arguments = format!("{arguments} --username {user} --password-file password");
        Running::start(rti(self.0.path(), &arguments).unwrap()).unwrap()
    }

    fn services(&self) -> [Running; 5] {
        ["calibrator", "reconstructor", "tracker", "homeassistant", "alerts"]
            .map(|it| self.start(it, it))
    }

    fn replay(&self, run: &str) -> Running {
        let arguments = format!("gateway --calibration real/empty.txt --replay {run}.txt");
        self.start(&arguments, "gateway-main")
    }
}

/// Runs the calling test again where the only network is a loopback of its own, unless it is there.
fn ran_in_isolation() -> bool {
    const MARK: &str = "TEST_IS_ISOLATED";
    if env::var_os(MARK).is_some() {
        return false;
    }
    let mut command = Command::new("unshare");
    command.args([
        "--map-root-user",
        "--net",
        "sh",
        "-c",
        r#"ip link set lo up && exec "$0" "$@""#,
    ]);
    command.arg(env::current_exe().unwrap()).args(["--ignored", "--nocapture", "--exact"]);
    command.arg(thread::current().name().unwrap());
    let output = stdout_of(command.env(MARK, "1").env("TEST_RTI", rti_path().unwrap())).unwrap();
    assert!(output.contains("1 passed"), "{output}");
    println!("{output}");
    true
}

#[test]
#[ignore = "needs Home Assistant, mosquitto, network namespaces and ../shared"]
fn homeassistant_at_its_oldest() {
    follows_a_real_walk_a_power_cut_and_an_edit("oldest");
}

#[test]
#[ignore = "needs Home Assistant, mosquitto, network namespaces and ../shared"]
fn homeassistant_at_its_newest() {
    follows_a_real_walk_a_power_cut_and_an_edit("newest");
}

fn follows_a_real_walk_a_power_cut_and_an_edit(version: &str) {
    if ran_in_isolation() {
        return;
    }
    let roof = Roof::new();
    roof.edit(|site| site + "\n[settings.breathing]\npublish_rate = true\n" + ALERT);
    let broker = roof.broker();
    let home = HomeAssistant::start(version, &roof.0.path().join("home"), PASSWORD);
    let services = roof.services();
    home.expect(OCCUPANCY, "unavailable");
    home.expect(PROBLEM, "on");
    home.expect(ON_THE_ROOF, "unknown");

    let gateway = roof.replay("altered-nobody");
    let empty = home.expect(OCCUPANCY, "off");
    assert_eq!(empty["attributes"]["device_class"], "occupancy");
    assert_eq!(home.expect(MOTION, "off")["attributes"]["device_class"], "motion");
    home.expect(PEOPLE, "0");
    home.expect("sensor.site_home_people", "0");
    home.expect(ON_THE_ROOF, "off");
    home.expect("binary_sensor.roof_unsure", "off");
    assert_eq!(
        home.expect("sensor.roof_probability", "0")["attributes"]["unit_of_measurement"],
        "%"
    );
    let rate = home.expect("sensor.roof_breathing_rate", "unknown");
    assert_eq!(rate["attributes"]["unit_of_measurement"], "breaths/min");
    home.expect("binary_sensor.corner_occupancy", "off");

    let device = home.render("{{ device_id('binary_sensor.corner_occupancy') }}");
    let device_name = || home.render(&format!("{{{{ device_attr('{device}', 'name') }}}}"));
    assert_eq!(device_name(), "Corner");
    roof.edit(|site| site.replace(CORNER, ""));
    wait_for("the device to go", || (device_name() == "None").then_some(())).unwrap();
    assert!(!home.render("{{ states | map(attribute='entity_id') | list }}").contains("corner"));

    // Beyond the entities' expiry. The recorder gets a row only when `last_updated` changes.
    thread::sleep(Duration::from_secs(32));
    assert_eq!(home.entity(OCCUPANCY)["last_updated"], empty["last_updated"]);

    drop(gateway);
    home.expect(OCCUPANCY, "unavailable");
    let gateway = roof.replay("real/walk-2");
    home.expect(MOTION, "on");
    home.expect(PEOPLE, "1");
    home.expect(OCCUPANCY, "on");
    home.expect("binary_sensor.floor_ground_occupancy", "on");
    home.expect(ON_THE_ROOF, "on");
    home.press("button.on_the_roof_acknowledge");
    wait_for("the acknowledgement", || {
        (home.entity(ON_THE_ROOF)["attributes"]["acknowledged"] == true).then_some(())
    })
    .unwrap();
    wait_for("a walk", || {
        (home.entity("sensor.roof_last_moved")["state"] != "unknown").then_some(())
    })
    .unwrap();
    let moved_s = home
        .render("{{ (now() - as_datetime(states('sensor.roof_last_moved'))).total_seconds() }}");
    assert!((0.0..90.0).contains(&moved_s.parse::<f64>().unwrap()), "{moved_s}");
    home.press("button.roof_nobody_is_here");
    services[2].wait_for_log("told that nobody is there").unwrap();
    home.expect(OCCUPANCY, "on");

    // The power fails once the broker has stored that. It is stopped first, so that it sends no wills.
    thread::sleep(Duration::from_secs(3));
    broker.signal("STOP").unwrap();
    drop((gateway, services, broker));
    let (cut, broker) = (Instant::now(), roof.broker());
    broker.wait_for_log("u'hass'").unwrap();
    let entities = [OCCUPANCY, MOTION, PEOPLE, PROBLEM, ON_THE_ROOF];
    entities.iter().for_each(|id| drop(home.expect(id, "unavailable")));
    // The stored `online` is back, as the buttons show.
    home.expect("button.gateway_main_recalibrate", "unknown");
    while cut.elapsed() < Duration::from_secs(35) {
        thread::sleep(Duration::from_secs(1));
    }
    assert!(entities.iter().all(|id| home.entity(id)["state"] == "unavailable"));

    let (_services, gateway) = (roof.services(), roof.replay("real/walk-2"));
    home.expect(OCCUPANCY, "on");
    home.press("button.gateway_main_recalibrate");
    gateway.wait_for_log("asked to calibrate").unwrap();

    // It warns of the empty discovery message, which removes a device, and of the power cut.
    let log = home.process.log().replace("components.mqtt.discovery] No device components", "");
    let log = log.replace(
        "components.mqtt.client] Error returned from MQTT server: The connection was lost",
        "",
    );
    assert!(!log.contains("components.mqtt") && !log.contains("template"), "{log}");
}

//! A console whose services are played by the test.

use crate::http::{Answer, send};
use rti_bus::EmbeddedBroker;
use rti_integration_tests::{Observer, Running, free_port, rti};
use rti_site::Site;
use rti_wire::{Body, Kind, pb};
use serde_json::{Value, json};
use std::{fs, net::SocketAddr, path::PathBuf};
use tempfile::TempDir;

/// Two rooms side by side, with a network each.
pub const SITE: &str = r#"# The east wing.
format = 1
site = "wing"
node = [
  { id = 1, x = 0, y = 0 }, # by the door
  { id = 2, x = 4, y = 0 },
  { id = 3, x = 4, y = 4 },
  { id = 4, x = 0, y = 4 },
  { id = 5, x = 8, y = 0 },
  { id = 6, x = 8, y = 4 },
]

[[gateway]]
id = "west"
channels = [11, 26] # clear of Wi-Fi
nodes = [1, 2, 3, 4]

[[gateway]]
id = "east"
channels = [15]
nodes = [2, 3, 5, 6]

[[region]]
id = "lounge"
polygon = [[0, 0], [4, 0], [4, 4], [0, 4]]

[[region]]
id = "kitchen"
polygon = [[4, 0], [8, 0], [8, 4], [4, 4]]

[[zone]]
id = "sofa"
label = "<b>Sofa</b> & co"
polygon = [[1, 1], [3, 1], [3, 3], [1, 3]]
"#;

/// A picture of two by one pixels.
pub const GIF: &[u8] =
    b"GIF89a\x02\0\x01\0\x80\0\0\0\0\0\xff\xff\xff,\0\0\0\0\x02\0\x01\0\0\x02\x02\x44\x0a\0;";

pub struct Fixture {
    pub console: Running,
    pub address: SocketAddr,
    pub broker: EmbeddedBroker,
    /// Hears what the console asks for, and speaks for the services.
    pub bus: Observer,
    pub site: Site,
    pub folder: TempDir,
}

impl Fixture {
    pub fn start() -> Self {
        Self::start_with("", |broker| broker)
    }

    /// The folder's `token.txt` holds [`Self::TOKEN`]. `route` says how to reach the broker.
    pub fn start_with(flags: &str, route: impl FnOnce(SocketAddr) -> SocketAddr) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("site.toml"), SITE).unwrap();
        fs::write(folder.path().join("token.txt"), format!("{}\n", Self::TOKEN)).unwrap();
        let site = Site::load(&folder.path().join("site.toml")).unwrap();
        let broker = EmbeddedBroker::start(0).unwrap();
        let kinds = [Kind::Watch, Kind::Calibrate, Kind::Status, Kind::Zone];
        let bus = Observer::start(&broker.broker(), &site, &kinds).unwrap();
        let port = free_port().unwrap();
        let flags =
            format!("--http 127.0.0.1:{port} --broker mqtt://{} {flags}", route(broker.address()));
        // The tests send each message once, so a slow machine must not drop any as stale.
        let flags = format!("console --set broker.stale_after_s=90 {flags}");
        let command = rti(folder.path(), &flags).unwrap();
        let console = Running::start(command).unwrap();
        let address = console.address("http://").unwrap();
        console.wait_for_log("connected to").unwrap();
        Self { console, address, broker, bus, site, folder }
    }

    /// Starts the console anew, at the same address.
    pub fn restart(&mut self, flags: &str) {
        self.console.signal("TERM").unwrap();
        self.console.wait().unwrap();
        let flags =
            format!("console {flags} --http {} --broker {}", self.address, self.broker.broker());
        self.console = Running::start(rti(self.folder.path(), &flags).unwrap()).unwrap();
        self.console.address("http://").unwrap();
    }

    pub const TOKEN: &str = "a-token-for-these-tests";

    pub fn get(&self, path: &str) -> Answer {
        send(self.address, &format!("GET {path}"), &[], b"")
    }

    pub fn post(&self, path: &str, body: &Value) -> Answer {
        send(self.address, &format!("POST {path}"), &[], body.to_string().as_bytes())
    }

    /// Changes to the site as the console has it now.
    pub fn draft(&self, changes: Value) -> Value {
        json!({ "revision": self.get("/api/site").json()["revision"], "changes": changes })
    }

    pub fn site_path(&self) -> PathBuf {
        self.folder.path().join("site.toml")
    }

    pub fn site_text(&self) -> String {
        fs::read_to_string(self.site_path()).unwrap()
    }

    pub fn publish(&self, name: &str, body: Body) {
        self.bus.publisher.publish(&name.parse().unwrap(), body);
    }

    pub fn announce(&self, status: pb::Status) {
        self.publish(&format!("{}-{}", status.role, status.instance), Body::Status(status));
    }

    /// A tracker sees somebody on the sofa, and has no data from the kitchen.
    pub fn seat_somebody(&self) {
        self.seat(pb::Person::default());
    }

    /// The same, with the other fields of this `person`.
    pub fn seat(&self, person: pb::Person) {
        self.announce(online("tracker", "a", &["ground"]));
        let state = pb::ZoneState {
            available: true,
            occupied: true,
            count: 1,
            probability: person.probability,
            breaths_per_min: person.breaths_per_min,
            ..Default::default()
        };
        self.publish("sofa", Body::Zone(state));
        let (track, region) = (u64::MAX, "lounge".to_owned());
        let person = pb::Person {
            track,
            x: 2.0,
            y: 1.5,
            uncertainty_m: 0.3,
            region,
            state: "still".into(),
            ..person
        };
        let (people, unknown_regions) = (vec![person], vec!["kitchen".into()]);
        self.publish(
            "ground",
            Body::Positions(pb::Positions { people, unknown_regions, ..Default::default() }),
        );
    }

    /// The west gateway has a silent node, and the link from node 2 to node 1 is blacklisted.
    pub fn report_faults(&self) {
        let silent = pb::NodeHealth {
            node: 3,
            last_heard_s: 600.0,
            loss: 1.0,
            silent: true,
            neighbours: Some(0),
        };
        self.announce(pb::Status { nodes: vec![silent], ..online("gateway", "west", &["west"]) });
        self.announce(online("reconstructor", "a", &["lounge"]));
        let west = &self.site.networks[0];
        let mut blacklist = vec![0; west.bit_count()];
        blacklist[..2]
            .copy_from_slice(&[pb::Blacklisting::DeepFade as u8, pb::Blacklisting::Dead as u8]);
        let calibration =
            pb::Calibration { version: 1, layout: west.layout(), blacklist, ..Default::default() };
        self.publish("west", Body::Calibration(calibration));
        self.publish("west", Body::Quality(report()));
    }
}

pub fn online(role: &str, instance: &str, serves: &[&str]) -> pb::Status {
    let (role, instance) = (role.into(), instance.into());
    let serves = serves.iter().map(|&id| id.into()).collect();
    pb::Status { role, instance, online: true, serves, ..Default::default() }
}

pub fn report() -> pb::CalibrationReport {
    let advice = vec!["Move node 2 off the radiator.".into()];
    pb::CalibrationReport { version: 1, quality: "fair".into(), advice, ..Default::default() }
}

/// Moves node 1 to `x`.
pub fn move_node(x: f64) -> Value {
    json!({ "node": [{ "was": 1, "now": { "id": 1, "x": x, "y": 0 } }] })
}

//! A simulated building of three floors, six gateways and 102 radios, as the deployment guide runs it.

use crate::{
    office::office,
    prometheus::Prometheus,
    readings::readings,
    stack::{CERTIFICATE_PORT, Stack, login},
};
use rti_bus::internal::Revision;
use rti_integration_tests::{Observer, Running, request, rti, stdout_of, wait_for};
use rti_simulator::{Person, Scenario, Simulator, Stop, internal::set_people};
use rti_site::Site;
use rti_wire::{Body, Kind};
use serde_json::{Value, json};
use std::{
    collections::BTreeMap,
    fs,
    net::SocketAddr,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

const SETTINGS: &str = "[settings]\nmetrics.occupancy = true\nhistory.enabled = true\ncalibration.window_s = 8\ngateway.silent_after_s = 3\n";
const SPARE: &str = "02:00:00:00:ff:01";
const PERIOD: Duration = Duration::from_millis(400);

/// The radios as they really are, and the air between them.
type World = Arc<Mutex<(Site, Simulator)>>;

/// One start of the stack, with gateways that have nothing but their logins. The radios stop with it.
struct Building<'a> {
    stack: &'a Stack,
    console: SocketAddr,
    viewer: Observer,
    _radios: Arc<Vec<Observer>>,
    gateways: Vec<Running>,
}

impl<'a> Building<'a> {
    fn start(stack: &'a Stack, world: &World, state: &str) -> Self {
        stack.compose("up --detach");
        let (broker, ids) = (stack.address("broker", CERTIFICATE_PORT), || {
            stack.site.networks.iter().map(|it| &it.gateway)
        });
        let gateway = |id| {
            let flags = format!(
                "gateway --site-id simulated-office --gateway {id} --readings --state {state}/{id} {}",
                login(broker, &format!("gateway-{id}"))
            );
            Running::start(rti(&stack.path(""), &flags).unwrap()).unwrap()
        };
        let radios = Arc::new(Vec::from_iter(
            ids().map(|id| stack.observer(broker, &format!("radios-{id}"), &[])),
        ));
        let (clients, world) = (Arc::downgrade(&radios), world.clone());
        thread::spawn(move || {
            while let Some(clients) = clients.upgrade() {
                thread::sleep(PERIOD);
                let (site, simulator) = &mut *world.lock().unwrap();
                let time = simulator.step();
                for (index, client) in clients.iter().enumerate() {
                    readings(site, index, simulator, time)
                        .iter()
                        .for_each(|it| client.publisher.send(it));
                }
            }
        });
        let viewer = stack.observer(broker, "calibrator", &[Kind::Calibration]);
        Self {
            stack,
            console: stack.address("console", 8080),
            viewer,
            _radios: radios,
            gateways: ids().map(gateway).collect(),
        }
    }

    fn ask(&self, what: &str, body: &Value) -> Option<Value> {
        let token = fs::read_to_string(self.stack.path("console-token")).unwrap();
        let headers =
            format!("Authorization: Bearer {}\r\nContent-Type: application/json\r\n", token.trim());
        serde_json::from_str(&request(self.console, what, &headers, &body.to_string()).ok()?.1).ok()
    }

    fn await_radios(&self, what: &str, test: impl Fn(&[Value]) -> bool) {
        wait_for(what, || {
            self.ask("GET /api/v1/radios", &Value::Null)
                .filter(|it| test(it["radios"].as_array().unwrap()))
        })
        .unwrap();
    }

    /// The window that each gateway's calibration came from, once all have one.
    fn windows(&self) -> BTreeMap<String, u64> {
        let all = || {
            self.viewer.all(|heard| {
                if let Body::Calibration(it) = &heard.body {
                    Some((heard.name.to_string(), it.window_id.into()))
                } else {
                    None
                }
            })
        };
        wait_for("six calibrations", || Some(BTreeMap::from_iter(all())).filter(|it| it.len() == 6))
            .unwrap()
    }

    fn await_counts(&self, counts: [f64; 3]) -> Prometheus {
        let prometheus = Prometheus::scraping(self.console);
        let expected = Vec::from_iter(
            (1..).zip(counts).map(|(floor, count)| (format!("floor-{floor}"), count)),
        );
        let found = || prometheus.query("rti_floor_people", "floor");
        assert!(
            wait_for("the counts", || (found() == expected).then_some(())).is_ok(),
            "{:?}",
            found()
        );
        prometheus
    }
}

#[test]
#[ignore = "needs Docker, Compose, Mosquitto, OpenSSL and Prometheus"]
fn a_radio_is_replaced_a_backup_restored_and_each_floor_counted_in_prometheus() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("site")).unwrap();
    fs::write(folder.path().join("site/site.toml"), office(3, 2, 17) + SETTINGS).unwrap();
    let stack = Stack::with_mosquitto(folder);
    let site = &stack.site;
    stack.build_image();
    let scenario = Scenario { period_s: PERIOD.as_secs_f64(), ..Scenario::wandering(site, 0) };
    let world = Arc::new(Mutex::new((site.clone(), Simulator::new(site, &scenario, 1))));
    let building = Building::start(&stack, &world, "first");
    let windows = building.windows();
    building.await_radios("every radio", |radios| {
        radios.iter().filter(|it| it["heard"] == true && it["board"] == "simulated").count() == 102
    });

    // Neither a gateway nor an operator can publish a site file.
    let broker = stack.address("broker", CERTIFICATE_PORT);
    let forged = Revision::new(9, 0, office(3, 2, 4)).packet(&site.id).unwrap();
    let others =
        ["gateway-wing-1", "operator", "tracker"].map(|user| stack.observer(broker, user, &[]));
    others.iter().for_each(|client| client.publisher.send_packet(forged.clone()));

    world.lock().unwrap().0.settings.addresses.insert(40, SPARE.parse().unwrap());
    building
        .await_radios("node 40 to be silent", |radios| radios[39]["problems"] == json!(["silent"]));
    let saved = building.ask("GET /api/site", &Value::Null).unwrap();
    let mut node = saved["tables"]["node"][39].clone();
    node["address"] = SPARE.into();
    building.ask("POST /api/site", &json!({ "revision": saved["revision"], "changes": { "node": [{ "was": 40, "now": node }] } })).unwrap();
    building.await_radios("the new radio", |radios| {
        radios[39]["heard"] == true && radios[39]["address"] == SPARE
    });
    let status = stdout_of(
        &mut rti(
            &stack.path(""),
            &format!("status --site site/site.toml {}", login(broker, "operator")),
        )
        .unwrap(),
    )
    .unwrap();
    assert_eq!(
        status
            .lines()
            .filter(|line| line.contains("17 of 17") && line.ends_with("revision 2"))
            .count(),
        6,
        "{status}"
    );

    let walker = |floor: usize, left: f64| {
        Person::on_round(
            &site.floors[floor].id,
            0.7,
            [Stop::pass(left + 1.5, 1.2), Stop::pass(left + 4.5, 1.2), Stop::pass(left + 3.0, 2.8)],
        )
    };
    set_people(
        &mut world.lock().unwrap().1,
        site,
        &[walker(0, 0.0), walker(0, 7.0), walker(1, 0.0)],
        1,
    );
    drop(building.await_counts([2.0, 1.0, 0.0]));
    let events = stack.compose("exec -T historian rti history --events");
    assert!(
        stack
            .compose("run --rm -T tools backup --keys /backups/site.tar.gz")
            .contains("6 calibrations")
    );

    drop((building, others));
    stack.compose("down --volumes --timeout 2");
    fs::remove_file(stack.path("site/site.toml")).unwrap();
    stack.compose("run --rm -T tools restore /backups/site.tar.gz");
    let mut building = Building::start(&stack, &world, "second");
    let prometheus = building.await_counts([2.0, 1.0, 0.0]);
    assert_eq!(building.windows(), windows);
    assert!(
        events.contains(",enter,")
            && stack.compose("exec -T historian rti history --events").starts_with(&events)
    );
    assert!(
        building.ask("GET /api/access", &Value::Null).unwrap()["changes"][0]["what"]
            .as_str()
            .unwrap()
            .contains(SPARE)
    );

    prometheus.await_data_for_every_query(site.id.as_str());
    wait_for("no alert", || prometheus.alerts().is_empty().then_some(())).unwrap();
    building.gateways.pop();
    let expected = ["RtiGatewayOffline", "RtiProblems", "RtiRadiosSilent", "RtiZonesUnknown"];
    assert!(
        wait_for("alerts", || (prometheus.alerts() == expected).then_some(())).is_ok(),
        "{:?}",
        prometheus.alerts()
    );
    wait_for("the top floor to be left out", || {
        (prometheus.query("rti_floor_people", "floor").len() == 2).then_some(())
    })
    .unwrap();
    let logs = stack.compose("logs");
    assert!(!logs.contains("cannot save") && !logs.contains("cannot write"), "{logs}");
}

//! From an empty folder to a delivered alert, on a phone. The radios and the person are simulated.

use super::driver::{Browser, PHONE};
use crate::readings::readings;
use rti_bus::Broker;
use rti_integration_tests::{Observer, Running, internal::Inbox, rti, wait_for};
use rti_model::Point;
use rti_simulator::{Person, Scenario, Simulator, Stop, internal::set_people};
use rti_site::{Rectangle, Site};
use rti_wire::TextTopic;
use serde_json::json;
use std::{
    fs,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

const MAP: &str = "#editor canvas";
const RADIOS: [[f64; 2]; 8] = [
    [0.2, 0.2],
    [3.0, 0.2],
    [5.8, 0.2],
    [5.8, 2.0],
    [5.8, 3.8],
    [3.0, 3.8],
    [0.2, 3.8],
    [0.2, 1.4],
];
const DOOR: [f64; 2] = [0.4, 2.6];

fn address(radio: usize) -> String {
    format!("02:00:00:00:00:{:02}", radio + 1)
}

/// Taps a place on the map, which is fitted to what is `shown`.
fn tap(browser: &Browser, shown: Rectangle, [x, y]: [f64; 2]) {
    let size = browser.run(&format!("const it = document.querySelector({MAP:?}); it.scrollIntoView({{ block: 'center' }}); return [it.clientWidth, it.clientHeight]"));
    let [width, height] = [0, 1].map(|side| size[side].as_f64().unwrap());
    let scale = ((width - 56.0) / shown.width()).min((height - 120.0) / shown.height());
    let from_centre =
        [x - (shown.min.x + shown.max.x) / 2.0, (shown.min.y + shown.max.y) / 2.0 - y];
    browser.click_at(MAP, from_centre.map(|metres| (metres * scale).round() as i32));
}

/// What the editor shows of a site.
fn extent(site: &Site) -> Rectangle {
    let areas = site.zones.iter().cloned().chain(site.entrances());
    areas.map(|area| Rectangle::from(area.polygon.bounds())).reduce(|a, b| a.union(&b)).unwrap()
}

/// Publishes readings for as long as the result lives. Until the radios have places, they only show that they are there.
fn start_radios(broker: &Broker) -> Arc<Mutex<Option<(Site, Simulator)>>> {
    let any = Site::parse(
        "format = 1\nsite = 'home'\nnode = [{ id = 1, x = 0, y = 0 }, { id = 2, x = 1, y = 1 }]\ngateway = [{ id = 'main', channels = [11] }]",
        "".as_ref(),
    );
    let (any, shared) = (any.unwrap(), Arc::new(Mutex::new(None::<(Site, Simulator)>)));
    let (bus, placed) = (Observer::start(broker, &any, &[]).unwrap(), Arc::downgrade(&shared));
    thread::spawn(move || {
        // The whole observer moves, so that it stays connected.
        let bus = &bus;
        while let Some(placed) = placed.upgrade() {
            thread::sleep(Duration::from_millis(250));
            let Some((site, simulator)) = &mut *placed.lock().unwrap() else {
                for radio in 0..RADIOS.len() {
                    let reading = json!({ "rx": address(radio), "rssi": {} }).to_string();
                    bus.publisher.send(&TextTopic::Readings.message(
                        &any.id,
                        &any.networks[0].gateway,
                        &reading,
                    ));
                }
                continue;
            };
            let time = simulator.step();
            readings(site, 0, simulator, time).iter().for_each(|it| bus.publisher.send(it));
        }
    });
    shared
}

#[test]
#[ignore = "needs chromium, chromedriver and axe-core"]
fn a_phone_goes_from_an_empty_folder_to_a_delivered_alert() {
    let (folder, ntfy) = (tempfile::tempdir().unwrap(), Inbox::http().unwrap());
    let flags = "up --readings --http 127.0.0.1:0 --broker-port 0 --set calibration.window_s=6";
    let up = Running::start(rti(folder.path(), flags).unwrap()).unwrap();
    let radios = start_radios(&up.address("mqtt://").unwrap().into());
    let browser = Browser::open(up.address("http://").unwrap());
    let saved = || Site::load(&folder.path().join("site.toml")).unwrap();
    browser.resize(PHONE[0], PHONE[1]);
    browser.expect("#setup", "Welcome");
    browser.inspect("welcome");
    assert_eq!(
        fs::read_dir(&folder)
            .unwrap()
            .flatten()
            .find(|it| it.file_name() != "rti-state")
            .map(|it| it.path()),
        None
    );

    browser.click("Draw the rooms");
    let blank = Rectangle { min: Point::new(0.0, 0.0), max: Point::new(10.0, 7.0) };
    for (room, corners) in
        [("Living room", [[0.0, 0.0], [3.5, 4.0]]), ("Bathroom", [[3.6, 0.1], [6.0, 3.9]])]
    {
        browser.click(room);
        corners.into_iter().for_each(|corner| tap(&browser, blank, corner));
    }
    browser.inspect("rooms");
    browser.click("Save and go on");
    browser.expect("#step-rooms", "2 rooms");
    assert_eq!(
        saved().zones[1].polygon.bounds(),
        (Point::new(3.5, 0.0), Point::new(6.0, 4.0)),
        "it snaps to its neighbour"
    );

    browser.click("Mark the front door");
    browser.expect("#editor", "Tap the door");
    tap(&browser, extent(&saved()), DOOR);
    browser.inspect("door");
    browser.click("Save and go on");
    browser.expect("#step-door", "Marked");

    browser.click("Place the radios");
    browser.expect("#new-nodes", &address(RADIOS.len() - 1));
    browser.inspect("radios");
    let shown = extent(&saved());
    for (radio, place) in RADIOS.into_iter().enumerate() {
        browser.click(&address(radio));
        tap(&browser, shown, place);
    }
    browser.click("Save and go on");
    browser.expect("#step-rooms", "2 rooms");
    let site = wait_for("the radios' places", || {
        Some(saved()).filter(|it| it.settings.addresses.len() == RADIOS.len())
    })
    .unwrap();
    *radios.lock().unwrap() =
        Some((site.clone(), Simulator::new(&site, &Scenario::wandering(&site, 0), 1)));
    browser.expect("#step-radios", "8 radios heard");
    browser.click("Calibrate");
    browser.expect("#step-calibrate", "Recalibrated.");
    browser.expect("#step-teach", "Teach the home");

    browser.tick("Keep a history");
    browser.tick("Long in the bathroom");
    browser.click("Change");
    browser
        .run("document.querySelector('[data-alert=long-in-bathroom] [name=minutes]').value = ''");
    browser.type_into("minutes", "0.05");
    browser.click("Save the alert");
    browser.expect("[data-alert=long-in-bathroom]", "for 3 s");
    browser.click("Send to a phone with ntfy");
    browser.type_into("ntfy-url", &format!("http://{}/a-secret-topic", ntfy.address));
    browser.click("Add the topic");
    browser.click("Send a test");
    ntfy.first_with("This is a test").unwrap();
    browser.expect("[data-target]", "Last delivered");
    browser.inspect("messages");
    assert!(
        !fs::read_to_string(folder.path().join("site.toml")).unwrap().contains("a-secret-topic")
    );

    browser.click("Go to the home page");
    browser.expect("#situation", "Nobody is at home.");
    let stops = [Stop::pass(DOOR[0], DOOR[1]), Stop::stand(4.7, 2.0, f64::INFINITY)];
    set_people(
        &mut radios.lock().unwrap().as_mut().unwrap().1,
        &site,
        &[Person::on_round(&site.floors[0].id, 0.7, stops)],
        1,
    );
    let message = ntfy.first_with("Long in the bathroom").unwrap();
    assert!(
        message.contains(r#""topic":"a-secret-topic""#)
            && message.contains("Somebody has been in the bathroom"),
        "{message}"
    );
    browser.expect("#situation", "n the bathroom");
    browser.click("Acknowledge");
    browser.expect("#open-alerts", "Acknowledged");
    browser.click("Live");
    browser.expect("#people", "Bathroom");
    browser.assert_no_errors();
}

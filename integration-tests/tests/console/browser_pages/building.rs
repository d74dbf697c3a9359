//! The overview, the list of radios and the tokens, on a simulated office. The test speaks for its gateways.

use super::driver::{Browser, ENTER};
use crate::{
    fixture::{Fixture, online},
    office::{address, office},
};
use rti_bus::EmbeddedBroker;
use rti_integration_tests::{Observer, Running, rti, wait_for};
use rti_site::{Name, Site};
use rti_wire::{Body, Message, Output, TextTopic, internal::publish_state, pb};
use serde_json::json;
use std::{fs, sync::Arc, thread, time::Duration};

const SPARE: &str = "02:00:00:00:ff:01";

/// Node 20 is silent, and its gateway hears a spare radio. The top floor has no tracker.
fn messages(site: &Site) -> Vec<Message> {
    let (mut out, floors) = (rti_wire::Outbox::default(), ["floor-1", "floor-2"]);
    out.publish(&Name::lossy("tracker-a"), Body::Status(online("tracker", "a", &floors)));
    for network in &site.networks {
        let ids = || network.nodes.iter().map(|node| node.id.0);
        let status = pb::Status {
            nodes: ids()
                .map(|node| pb::NodeHealth {
                    node,
                    silent: node == 20,
                    last_heard_s: 0.2,
                    loss: if node == 102 { 0.2 } else { 0.02 },
                    neighbours: Some(16),
                })
                .collect(),
            radios: ids()
                .map(|node| pb::Radio { node, board: "simulated".into(), firmware: "2".into() })
                .collect(),
            new_nodes: ids().filter(|&node| node == 20).map(|_| SPARE.into()).collect(),
            ..online("gateway", network.gateway.as_str(), &[])
        };
        out.publish(&Name::lossy(&format!("gateway-{}", network.gateway)), Body::Status(status));
    }
    let state =
        |count| pb::ZoneState { available: true, occupied: count > 0, count, ..Default::default() };
    site.zones
        .iter()
        .zip([2, 0, 0, 1])
        .for_each(|(zone, count)| out.publish(&zone.id, Body::Zone(state(count))));
    for (floor, count) in floors.into_iter().zip([2, 1]) {
        publish_state(
            TextTopic::Totals,
            &site.id,
            &Name::lossy(&format!("floor-{floor}")),
            Some(&state(count)),
            &mut out,
        );
        let people = vec![pb::Person { x: 9.0, y: 2.0, ..Default::default() }; count as usize];
        out.publish(
            &Name::lossy(floor),
            Body::Positions(pb::Positions { people, ..Default::default() }),
        );
    }
    out.drain()
        .filter_map(
            |output| if let Output::Publish(message) = output { Some(message) } else { None },
        )
        .collect()
}

#[test]
#[ignore = "needs chromium, chromedriver and axe-core"]
fn an_administrator_finds_and_replaces_a_radio_and_lets_somebody_see_counts() {
    let (folder, broker) = (tempfile::tempdir().unwrap(), EmbeddedBroker::start(0).unwrap());
    let (path, text) = (folder.path().join("site.toml"), office(3, 2, 17));
    fs::write(&path, text.replace("id = 20\n", "id = 20\nlabel = '<i>By the lift</i>'\n")).unwrap();
    fs::write(folder.path().join("token.txt"), Fixture::TOKEN).unwrap();
    let start = |flags: &str| {
        Running::start(
            rti(folder.path(), &format!("{flags} --broker {}", broker.broker())).unwrap(),
        )
        .unwrap()
    };
    let (_historian, console) = (
        start("historian --site-id simulated-office"),
        start("console --simulated --http 127.0.0.1:0 --token-file token.txt"),
    );
    let site = Site::load(&path).unwrap();
    let bus = Arc::new(
        Observer::with_filters(&broker.broker(), &site, &[TextTopic::Identify.filter(&site.id)])
            .unwrap(),
    );
    let speaker = Arc::downgrade(&bus);
    thread::spawn(move || {
        while let Some(bus) = speaker.upgrade() {
            messages(&site).iter().for_each(|message| bus.publisher.send(message));
            thread::sleep(Duration::from_millis(500));
        }
    });
    let browser = Browser::open(console.address("http://").unwrap());
    browser.type_into("token", &format!("{}{ENTER}", Fixture::TOKEN));

    browser.click("Building");
    for (floor, text) in [
        ("floor-1", "2 people"),
        ("floor-1", "1 silent or weak"),
        ("floor-2", "1 of 2 zones in use"),
        ("floor-3", "Unknown"),
    ] {
        browser.expect(&format!("[data-floor={floor}]"), text);
    }
    browser.inspect("building");
    browser.resize(1280, 800);
    browser.click("Floor 2");
    browser.reload();
    browser.expect("#live aside", "FLOOR 2");

    browser.click("Radios");
    browser.expect("#radio-count", "102 radios, 101 heard");
    browser.click("Loss");
    browser.click("Loss");
    browser.reload();
    browser.expect("#radios tbody tr", &address(102));
    browser.type_into("search", "lift");
    browser.expect("#radios tbody", "<i>By the lift</i>\tfloor-1: Wing 2\twing-2\tsimulated\t2");
    browser.click("Identify");
    wait_for("the request to blink", || bus.texts().contains(&address(20)).then_some(())).unwrap();
    browser.press_on("//button[text()='Replace']", ENTER);
    browser.click(SPARE);
    browser.inspect("replace");
    browser.click("Save the new radio");
    browser.expect("#radios tbody", SPARE);
    assert!(fs::read_to_string(&path).unwrap().contains("label = '<i>By the lift</i>'"));
    browser.click("Site editor");
    browser.expect("#rollout", "Revision 2. 2 services run on it.");
    browser.click("Radios");
    browser.expect("#radio-count", "102 radios");
    browser.inspect("list");

    browser.click("Access");
    browser
        .expect("#changes", &format!("administrator changed the site: edited node 20 ({SPARE})"));
    browser.type_into("name", &format!("Reception{ENTER}"));
    browser.expect("#access", "Give this to Reception now");
    browser.inspect("access");
    let link = browser.run("return document.querySelector('[name=link]').value");
    browser.click("Sign out");
    browser.expect("body", "Access token");
    browser.run(&format!("location.href = {link}"));
    browser.expect("[data-floor=floor-1]", "2 people");
    assert_eq!(
        (browser.text("nav"), browser.run("return location.hash")),
        ("Building\nLive\nHistory".into(), json!(""))
    );
    browser.click("Live");
    browser.expect("#headcount", "2 people");
    browser.inspect("counts");
    browser.click("History");
    browser.devtools(
        "Browser.setDownloadBehavior",
        json!({ "behavior": "allow", "downloadPath": folder.path() }),
    );
    browser.click("Download CSV");
    let table = wait_for("the download", || {
        fs::read_to_string(folder.path().join("occupancy-simulated.csv"))
            .ok()
            .filter(|it| it.contains("wing-2"))
    })
    .unwrap();
    assert!(table.contains(",wing-1,Wing 1,") && !table.contains("wing-3"), "{table}");
    browser.inspect("download");
    browser.assert_no_errors();
}

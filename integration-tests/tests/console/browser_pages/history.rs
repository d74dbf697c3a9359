//! The timeline, playback and the time spent, from a real historian.

use super::{driver::Browser, expect_person_drawn};
use crate::fixture::{Fixture, online};
use rti_historian::{Historian, unix_ms};
use rti_integration_tests::{Running, rti, wait_for};
use rti_site::Name;
use rti_wire::{Body, Machine, Message, Outbox, pb};
use std::{
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
    time::Duration,
};

/// Records from 50 to 20 minutes ago. Somebody is on the sofa from 40 to 30 minutes ago.
fn record(fixture: &Fixture) {
    let wall_ms = Arc::new(AtomicI64::new(unix_ms() - 3_000_000));
    let (clock, state) = (wall_ms.clone(), fixture.folder.path().join("rti-state"));
    let mut historian = Historian::with_clock(&fixture.site, &state, move || clock.load(Relaxed));
    let out = &mut Outbox::default();
    historian.connected(Duration::ZERO, out);
    for second in 0..1800 {
        let count = usize::from((600..1200).contains(&second));
        let stays = vec![pb::Stay::default(); count];
        let people = vec![pb::Person { x: 2.0, y: 1.5, ..Default::default() }; count];
        let state =
            pb::ZoneState { available: true, count: count as u32, stays, ..Default::default() };
        for (name, body) in [
            ("tracker-a", Body::Status(online("tracker", "a", &["ground"]))),
            ("sofa", Body::Zone(state)),
            ("ground", Body::Positions(pb::Positions { people, ..Default::default() })),
        ] {
            let message = Message::Rti { name: Name::lossy(name), body };
            historian.handle(Duration::from_secs(second), &message, out).unwrap();
        }
        wall_ms.fetch_add(1000, Relaxed);
        historian.tick(Duration::from_secs(second + 1), out);
    }
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn a_visit_shows_in_the_timeline_in_playback_and_as_time_spent() {
    let fixture = Fixture::start();
    let browser = Browser::open(fixture.address);
    browser.click("History");
    browser.expect("#history", "No historian runs");

    record(&fixture);
    let historian = format!("historian --broker {}", fixture.broker.broker());
    let _historian = Running::start(rti(fixture.folder.path(), &historian).unwrap()).unwrap();
    browser.expect("#timeline", "<b>Sofa</b> & co");
    browser.expect("#timeline", "Occupied 10 min, 1 visit, at most 1; unknown 30 min");

    // The bar shows the last hour.
    let bar = "[data-zone=sofa] .strip";
    let width = browser
        .run(&format!("return document.querySelector({bar:?}).clientWidth"))
        .as_f64()
        .unwrap();
    let seek =
        |minutes_ago: f64| browser.click_at(bar, [(width * (30.0 - minutes_ago) / 60.0) as i32, 0]);
    for (minutes_ago, caption) in
        [(35.0, "1 person"), (10.0, "Nothing is known"), (45.0, "0 people")]
    {
        seek(minutes_ago);
        browser.expect("#history .hint", caption);
        expect_person_drawn(&browser, caption == "1 person");
    }
    browser.choose("Speed", "60×");
    browser.click("Play");
    browser.expect("#history .hint", "1 person");
    browser.click("Pause");

    browser.click("Time spent");
    browser.expect(
        "#history .hint",
        "Darkest place: 10 min. The whole floor was known for 30 min of 60 min.",
    );
    let has_red = "const canvas = document.querySelector('#history canvas');
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        return data.some((red, at) => at % 4 === 0 && red > 220 && data[at + 1] < 130);";
    wait_for("the heat map", || (browser.run(has_red) == true).then_some(())).unwrap();
    browser.click("Earlier");
    browser.expect("[data-zone=sofa]", "Unknown");
    fixture
        .post("/api/history", &serde_json::json!({ "what": "all" }))
        .assert_refused(422, "unknown variant");
    browser.assert_no_errors();
}

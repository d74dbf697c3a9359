//! The carer's page and the week, on a made-up history. The test speaks for the tracker.

use super::driver::{Browser, ENTER, PHONE};
use crate::household;
use rti_bus::EmbeddedBroker;
use rti_historian::unix_ms;
use rti_integration_tests::{Observer, Running, rti, wait_for};
use rti_site::Site;
use rti_wire::pb;
use serde_json::json;
use std::fs;

#[test]
#[ignore = "needs chromium, chromedriver and axe-core"]
fn a_phone_answers_in_words_and_shows_the_week() {
    let (folder, broker) = (tempfile::tempdir().unwrap(), EmbeddedBroker::start(0).unwrap());
    let alert = "alert = [{ id = 'stove', label = 'Long in the kitchen', zone = 'kitchen', when = 'occupied', for_s = 1 }, ";
    let text = household::site_text().replace("alert = [", alert);
    fs::write(folder.path().join("site.toml"), text).unwrap();
    let site = Site::load(&folder.path().join("site.toml")).unwrap();
    household::write_history(&site, &folder.path().join("rti-state"));
    let start = |flags: &str| {
        Running::start(
            rti(folder.path(), &format!("{flags} --broker {}", broker.broker())).unwrap(),
        )
        .unwrap()
    };
    let (_historian, alerts) = (start("historian"), start("alerts --simulated"));
    let console = start("console --simulated --http 127.0.0.1:0");
    let (bus, browser) = (
        Observer::start(&broker.broker(), &site, &[]).unwrap(),
        Browser::open(console.address("http://").unwrap()),
    );
    let state = pb::ZoneState {
        dwell_s: 750.0,
        last_moved_us: Some(1000 * (unix_ms() - 125_000)),
        ..Default::default()
    };
    let expect = |place: &str, selector: &str, text: &str| {
        let shows = || {
            household::messages(&site, place, &state)
                .iter()
                .for_each(|message| bus.publisher.send(message));
            browser.text(selector).contains(text).then_some(())
        };
        assert!(wait_for(text, shows).is_ok(), "{}", browser.text("body"));
    };
    browser.resize(PHONE[0], PHONE[1]);
    browser.reload();
    expect("kitchen", "#situation", "In the kitchen for 12 minutes.\n\nLast moved 2 minutes ago.");
    expect("kitchen", "#open-alerts", "Long in the kitchen");
    expect("kitchen", "#today", "Out 90 min");
    browser.inspect("home");
    assert_eq!(
        browser.devtools("Page.getInstallabilityErrors", json!({}))["installabilityErrors"],
        json!([])
    );
    browser.press_on("//button[text()='Acknowledge']", ENTER);
    expect("kitchen", "#open-alerts", "Acknowledged");
    expect("out", "#home", "No alert is on.");
    drop(alerts);
    expect("outage", "#situation", "Cannot tell: a part of rti is not running.");
    browser.expect("#home", "Not known now: Long in the kitchen, Not up by nine");

    browser.click("Week");
    for text in ["09:40 later", "usually 07:00 to 07:21", "2 h unknown"] {
        browser.expect("#week", text);
    }
    browser.inspect("week");
    browser.click("Set-up");
    browser.click("Try on last week");
    browser.expect("[data-alert=not-up]", "would have come on 1 time: yesterday, 09:02.");
    browser.inspect("alerts");
    browser.click("Home");
    drop(console);
    browser.expect("#situation", "Cannot tell: the home is out of reach.");
    browser.assert_no_errors();
}

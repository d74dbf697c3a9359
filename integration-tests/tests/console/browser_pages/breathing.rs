//! A breath's rate and wave, and a night of rates, at a phone's size. All of it is made up.

use super::driver::Browser;
use crate::fixture::{Fixture, online};
use rti_historian::{Historian, unix_ms};
use rti_integration_tests::{Running, rti, wait_for};
use rti_site::Name;
use rti_wire::{Body, Machine, Message, Outbox, internal::encode_rhythms, pb};
use std::{
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
    time::Duration,
};

const SPACE: &str = " ";

/// Records eight hours on the sofa up to an hour ago, with a rate in five of each six half hours.
fn record_night(fixture: &Fixture) {
    let mut site = fixture.site.clone();
    site.settings.breathing.publish_rate = true;
    let wall_ms = Arc::new(AtomicI64::new(unix_ms() - 9 * 3_600_000));
    let (clock, state) = (wall_ms.clone(), fixture.folder.path().join("rti-state"));
    let mut historian = Historian::with_clock(&site, &state, move || clock.load(Relaxed));
    let out = &mut Outbox::default();
    historian.connected(Duration::ZERO, out);
    for second in (0..8 * 3600).step_by(4) {
        let breaths_per_min =
            (second / 1800 % 6 < 5).then(|| 14.0 + 2.0 * (second as f32 / 900.0).sin());
        let state =
            pb::ZoneState { available: true, count: 1, breaths_per_min, ..Default::default() };
        let tracker = Body::Status(online("tracker", "a", &["ground"]));
        for (name, body) in [("tracker-a", tracker), ("sofa", Body::Zone(state))] {
            let message = Message::Rti { name: Name::lossy(name), body };
            historian.handle(Duration::from_secs(second), &message, out).unwrap();
        }
        wall_ms.fetch_add(4000, Relaxed);
        historian.tick(Duration::from_secs(second + 4), out);
    }
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn a_phone_shows_the_wave_the_rate_and_the_night() {
    let fixture = Fixture::start();
    let browser = Browser::open(fixture.address);
    browser.resize(390, 800);
    browser.expect("#live aside", "Breathing waves");
    browser.press_on("//label[contains(., 'Breathing waves')]/input", SPACE);
    let expect = |rhythms: pb::Rhythms, text: &str| {
        let site = &fixture.site.id;
        let message = encode_rhythms(
            site,
            &Name::lossy("west"),
            &pb::Rhythms { nodes: vec![1, 3], ..rhythms },
        );
        let shows = || {
            fixture.seat(pb::Person { breaths_per_min: Some(15.2), ..Default::default() });
            fixture.bus.publisher.send_packet(message.encode(site));
            browser.text("#live aside").contains(text).then_some(())
        };
        wait_for(text, shows).unwrap();
    };
    expect(pb::Rhythms::default(), "turn on the setting breathing.publish_rate");
    expect(pb::Rhythms { sweep_period_s: 1.4, ..Default::default() }, "too slow");

    let samples =
        (0..80_u8).map(|at| ((32.0 * (0.59 * f32::from(at)).sin()) as i8).cast_unsigned());
    let rhythm = pb::Rhythm {
        breaths_per_min: Some(15.2),
        links: vec![pb::RhythmLink::default()],
        wave: Some(pb::Wave { first: 1, second: 3, step_s: 0.375, samples: samples.collect() }),
        ..Default::default()
    };
    expect(pb::Rhythms { rhythms: vec![rhythm], ..Default::default() }, "Link 1–3: 1.9 dB in 30 s");
    browser.expect("#people", "15 breaths a minute");
    browser.expect("#zones", "15 breaths a minute");
    let height = "return document.querySelector('#breathing path').getBoundingClientRect().height";
    assert!(browser.run(height).as_f64().unwrap() > 40.0);

    record_night(&fixture);
    let historian = format!("historian --broker {}", fixture.broker.broker());
    let _historian = Running::start(rti(fixture.folder.path(), &historian).unwrap()).unwrap();
    browser.click("History");
    browser.expect("[data-breaths=sofa]", "<b>Sofa</b> & co: breathing");
    browser.expect("[data-breaths=sofa]", "Median 14 a minute, from 12 to 16");
    assert_eq!(browser.run("return document.documentElement.scrollWidth <= innerWidth"), true);
    browser.assert_no_errors();
}

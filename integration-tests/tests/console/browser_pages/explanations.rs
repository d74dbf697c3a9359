//! Clicks on a person, a link and a node.

use super::driver::{Browser, ENTER, TAB};
use crate::fixture::Fixture;
use rti_integration_tests::wait_for;
use rti_model::bits;
use rti_wire::{
    Body,
    pb::{self, ClueKind},
};

/// Somebody has been still for ten minutes at (2, 1.5). The link from node 3 to node 1 passes them,
/// and detects on channel 26. So does the link from node 4 to node 3, which is far from them.
fn publish(fixture: &Fixture) {
    let (west, reason) = (&fixture.site.networks[0], pb::Reason::Walked.into());
    let bit = |ends: [u16; 2]| {
        2 * west.links.iter().position(|it| [it.transmitter, it.receiver] == ends).unwrap() + 1
    };
    let (layout, all) = (west.layout(), |dbm: i8| vec![dbm as u8; west.bit_count()]);
    let (mut detecting, mut level) = (vec![0; bits::byte_len(west.bit_count())], all(-60));
    for bit in [[2, 0], [3, 2]].map(bit) {
        bits::set(&mut detecting, bit);
        level[bit] = -71i8 as u8;
    }
    let (low, high, baseline, blacklist) = (all(-63), all(-56), all(-60), all(0));
    let calibration = pb::Calibration {
        version: 1,
        layout,
        low,
        high,
        baseline,
        blacklist,
        ..Default::default()
    };
    fixture.publish("west", Body::Calibration(calibration));
    fixture.publish("west", Body::Summary(pb::Summary { layout, level, ..Default::default() }));
    fixture
        .publish("west", Body::Detections(pb::Sweep { layout, detecting, ..Default::default() }));
    let clues = [(ClueKind::Shadow, 4.0), (ClueKind::Leaving, -1.0), (ClueKind::Shape, 0.3)];
    let clues = clues.map(|(kind, weight)| pb::Clue { kind: kind.into(), weight }).into();
    fixture.seat(pb::Person {
        reason,
        state_s: 600.0,
        probability: Some(0.8),
        clues,
        ..Default::default()
    });
}

/// Clicks a place on the floor, which is 8 by 4 m, until the explanation has `text`.
fn click_until(fixture: &Fixture, browser: &Browser, [x, y]: [f64; 2], text: &str) {
    let width = browser.run("return document.querySelector('#live canvas').clientWidth");
    let scale = (width.as_f64().unwrap() - 56.0) / 8.0;
    let has = |text: &str| {
        publish(fixture);
        browser.text("#explanation").contains(text).then_some(())
    };
    let clicked = wait_for(text, || {
        browser.click_at("#live canvas", [x - 4.0, 2.0 - y].map(|metres| (metres * scale) as i32));
        has(text)
    });
    clicked.unwrap();
}

fn expect(fixture: &Fixture, browser: &Browser, texts: &[&str]) {
    let shown = wait_for("an explanation", || {
        publish(fixture);
        texts.iter().all(|text| browser.text("#explanation").contains(text)).then_some(())
    });
    assert!(shown.is_ok(), "{}", browser.text("#explanation"));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn a_person_has_a_state_a_reason_and_links() {
    let fixture = Fixture::start();
    let browser = Browser::open(fixture.address);
    browser.expect("#headcount", "Unknown");
    click_until(&fixture, &browser, [2.0, 1.5], "Person");
    expect(
        &fixture,
        &browser,
        &["Still since", "for 10 min", "was seen to come here", "1 of 2 links", "1–3: 25%"],
    );
    browser.click("1–3: 25%");
    expect(&fixture, &browser, &["Link 1–3", "3 → 1, channel 26\n100% detect"]);
    browser.click("Close");
    assert_eq!(browser.text("#explanation"), "");
    browser.assert_no_errors();
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn a_phone_and_a_keyboard_reach_the_evidence_for_and_against_a_person() {
    let fixture = Fixture::start();
    let browser = Browser::open(fixture.address);
    browser.resize(360, 640);
    let is_listed = |list| browser.text(list).contains("80% probable");
    let listed = wait_for("the probabilities", || {
        publish(&fixture);
        (is_listed("#people") && is_listed("#zones")).then_some(())
    });
    listed.unwrap();
    browser.press_on("//button[text()='Why?']", ENTER);
    expect(
        &fixture,
        &browser,
        &[
            "Probability of a person: 80%",
            "For\nThe links through this place are weakened, as they are by a body.\nAgainst",
            "Against\nThey may have left without being seen.",
        ],
    );
    let is_in_view = "
        const { top, left, right } = document.querySelector('#explanation').getBoundingClientRect();
        return top >= 0 && top < innerHeight && left >= 0 && right <= 360;";
    assert_eq!(browser.run(is_in_view), true);
    browser.press_keys(&[TAB, ENTER]);
    wait_for("it to close", || browser.text("#explanation").is_empty().then_some(())).unwrap();
    browser.assert_no_errors();
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn links_and_nodes_have_bands_levels_and_detections_per_channel() {
    let fixture = Fixture::start();
    let browser = Browser::open(fixture.address);
    browser.expect("#headcount", "Unknown");
    click_until(&fixture, &browser, [1.0, 4.0], "Link 3–4");
    let band = "Band: -63 to -56 dBm, baseline -60. Level:";
    let rows = [("11\n0%", -60), ("26\n100%", -71)];
    let rows =
        rows.map(|(start, level)| format!("4 → 3, channel {start} detect\n\n{band} {level} dBm."));
    expect(&fixture, &browser, &[&rows[0], &rows[1]]);
    let shaded = "return [...document.querySelectorAll('.channel')].filter(it => it.querySelector('.set')).length";
    assert_eq!(browser.run(shaded), 1);

    click_until(&fixture, &browser, [0.0, 0.0], "Node 1");
    expect(
        &fixture,
        &browser,
        &["Channel 11\n0% detect", "Channel 26\n17% detect", "Level: -61.8 dBm", "1–3: 25%"],
    );
    browser.assert_no_errors();
}

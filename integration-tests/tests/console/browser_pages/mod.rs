//! The pages, used as a person would use them.

mod breathing;
mod building;
mod carer;
mod driver;
mod explanations;
mod first_start;
mod history;
mod planning;
mod teaching;

use crate::fixture::{Fixture, GIF, SITE, online};
use driver::{Browser, ENTER};
use rti_integration_tests::{Observer, Running, rti, wait_for};
use rti_model::Point;
use rti_site::Site;
use rti_wire::{Filter, TextTopic, pb};
use std::fs;

const ARROW_RIGHT: &str = "\u{e014}";

/// Whether the map that is shown has a pixel in the colour of a person.
const SHOWS_A_PERSON: &str = "
    const canvas = document.querySelector('section:not([hidden]) canvas');
    const colour = getComputedStyle(canvas).getPropertyValue('--map-person').trim();
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const wanted = parseInt(colour.slice(1) + 'ff', 16), view = new DataView(data.buffer);
    for (let at = 0; at < data.length; at += 4) if (view.getUint32(at) === wanted) return true;
    return false;";

fn expect_person_drawn(browser: &Browser, drawn: bool) {
    wait_for("the map", || (browser.run(SHOWS_A_PERSON) == drawn).then_some(())).unwrap();
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn the_demo_shows_people_and_recalibrates() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = rti(folder.path(), "demo --http 127.0.0.1:0").unwrap();
    command.env("RTI_CALIBRATION__WINDOW_S", "4");
    let demo = Running::start(command).unwrap();
    let browser = Browser::open(demo.address("http://").unwrap());
    browser.expect("header", "Simulated data");
    browser.expect("#people", "±");
    expect_person_drawn(&browser, true);

    browser.click("Why?");
    browser.expect("#explanation", "near them detected");
    browser.click("History");
    browser.expect("#timeline", "visit");

    browser.click("Health");
    browser.expect("#services", "reconstructor");
    browser.click("Recalibrate");
    browser.expect("[data-gateway]", "Calibrating, ");
    browser.expect("[data-gateway]", "Recalibrated.");
    browser.assert_no_errors();
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn faults_are_shown_plainly_after_signing_in() {
    let fixture = Fixture::start_with("--token-file token.txt", |broker| broker);
    let browser = Browser::open(fixture.address);
    browser.type_into("token", &format!("{}{ENTER}", Fixture::TOKEN));
    browser.expect("#headcount", "Unknown");
    fixture.report_faults();
    wait_for("a person", || {
        fixture.seat_somebody();
        (browser.text("#headcount") == "At least 1" && browser.run(SHOWS_A_PERSON) == true)
            .then_some(())
    })
    .unwrap();
    browser.expect("#zones", "<b>Sofa</b> & co");
    browser.expect("#people", "Still");
    let topic = Filter::Foreign(TextTopic::Clear.topic(&fixture.site.id, "sofa"));
    let tracker =
        Observer::with_filters(&fixture.broker.broker(), &fixture.site, &[topic]).unwrap();
    fixture.seat_somebody();
    browser.click("Mark as empty…");
    assert!(browser.answer_dialog(false).starts_with("Mark <b>Sofa</b> & co as empty?"));
    fixture.seat_somebody();
    browser.click("Mark as empty…");
    browser.answer_dialog(true);
    wait_for("the request to clear", || tracker.texts().pop()).unwrap();
    browser.click("Undo");
    let requests =
        wait_for("the undo", || Some(tracker.texts()).filter(|it| it.len() > 1)).unwrap();
    assert_eq!(requests, ["", "undo"]);

    // A status lasts only 15 s.
    fixture.report_faults();
    browser.click("Health");
    browser.expect("#problems", "Regions that no reconstructor serves: kitchen");
    browser.expect("[data-gateway=west]", "Node 3 has been silent for 10 min");
    browser.expect("[data-gateway=west]", "Move node 2 off the radiator.");
    browser.click("1 link blacklisted on one channel or more");
    browser.expect("[data-gateway=west]", "Lies in a deep fade (channel 11)");

    browser.click("Live");
    fixture.console.signal("KILL").unwrap();
    browser.expect("#banners", "server cannot be reached");
    browser.expect("#headcount", "Unknown");
    expect_person_drawn(&browser, false);
    browser.assert_no_errors();
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn an_edit_is_saved_beside_somebody_elses() {
    let fixture = Fixture::start();
    let browser = Browser::open(fixture.address);
    let click_map = |at| browser.drag(at, at);
    browser.click("Site editor");
    browser.expect("#coverage", "covered");
    browser.expect("#abilities", "<b>Sofa</b> & co: motion");

    browser.click("Node");
    click_map([-100, 60]);
    browser.drag([-100, 60], [-100, -60]);
    click_map([100, 60]);
    browser.click("Undo");
    browser.click("Zone");
    [[50, 50], [250, 50], [150, -100], [50, 50]].into_iter().for_each(click_map);
    browser.type_into("Name", &format!("Stove \"A\"{ENTER}"));
    browser.type_into("Hold (s)", &format!("240{ENTER}"));
    browser.type_into("Report from probability", &format!("0.1{ENTER}"));
    for (tool, y) in [("Entrance", 120), ("Ignore", -170)] {
        browser.click(tool);
        [[-300, y], [-220, y], [-220, y + 50], [-300, y]].into_iter().for_each(click_map);
    }
    // By keyboard alone: a node to the right of the centre.
    browser.click("Node");
    browser.press(&format!("{ARROW_RIGHT}{ENTER}"));

    browser.click("Select");
    let picture = fixture.folder.path().join("scan.gif");
    fs::write(&picture, GIF).unwrap();
    browser.type_into("plan-file", picture.to_str().unwrap());
    browser.expect("#editor .hint", "known distance");
    [[-200, 0], [200, 0]].into_iter().for_each(click_map);
    let hint = browser.run("return document.getElementById('distance').placeholder");
    let measured: f64 = hint.as_str().unwrap()["Now ".len()..][..4].parse().unwrap();
    browser.type_into("distance", &format!("{}{ENTER}", measured * 1.5));
    browser.click("Add floor");

    fs::write(fixture.site_path(), SITE.replace("channels = [15]", "channels = [20] # theirs"))
        .unwrap();
    browser.click("Apply my changes to theirs");
    browser.click("Save");
    browser.expect("#save", "Saved");

    let (site, text) = (Site::load(&fixture.site_path()).unwrap(), fixture.site_text());
    assert!(
        ["# by the door", "# clear of Wi-Fi", "[20] # theirs"].iter().all(|c| text.contains(c)),
        "{text}"
    );
    let [dragged, typed] = &site.networks[0].nodes[4..] else { panic!("{text}") };
    assert!(dragged.position.x < 4.0 && dragged.position.y > 2.0, "{text}");
    assert!(typed.position.x > 4.0 && typed.position.y == 2.0, "{text}");
    assert_eq!(site.zones[1].label, "Stove \"A\"");
    assert!(site.zones[1].polygon.contains(Point::new(5.5, 2.0)), "{text}");
    let own = site.zone_settings(&site.zones[1].id);
    assert_eq!((own.hold_s, own.min_probability), (240.0, 0.1));
    let heights = [site.entrances(), site.ignored()].map(|it| it[0].polygon.bounds().0.y);
    assert!(heights[0] < 2.0 && heights[1] > 2.0, "{text}");
    let plan = site.floors[0].plan.as_ref().unwrap();
    assert!((plan.width_m - 12.0).abs() < 0.1 && site.floors.len() == 2, "{text}");
    assert_eq!(fs::read(fixture.folder.path().join(&plan.image)).unwrap(), GIF);
    browser.assert_no_errors();
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn new_nodes_are_identified_adopted_and_replaced() {
    let fixture = Fixture::start();
    let topic = Filter::Foreign(TextTopic::Identify.topic(&fixture.site.id, "west"));
    let gateway =
        Observer::with_filters(&fixture.broker.broker(), &fixture.site, &[topic]).unwrap();
    let [first, second, spare] = ["a4:cf:12:00:00:01", "a4:cf:12:00:00:02", "a4:cf:12:00:00:03"];
    let hear = |addresses: &[&str]| {
        let new_nodes = addresses.iter().map(|&address| address.into()).collect();
        fixture.announce(pb::Status { new_nodes, ..online("gateway", "west", &["west"]) });
    };
    let saved = |address: &str| {
        let site = Site::load(&fixture.site_path()).unwrap();
        let (&id, _) = site.settings.addresses.iter().find(|(_, it)| it.to_string() == address)?;
        site.nodes.iter().find(|node| node.id.0 == id).map(|node| (id, node.position))
    };
    let browser = Browser::open(fixture.address);
    browser.click("Site editor");
    hear(&[first, second]);
    browser.expect("nav", "2 new");
    browser.expect("#new-nodes", first);
    browser.click("Identify");
    wait_for("the request to blink", || (gateway.texts() == [first]).then_some(())).unwrap();

    hear(&[first, second]);
    // The map's centre is at (4, 2). Each takes the nearest of the west's nodes that has no radio.
    browser.drag_from("#new-nodes .address", [0, 0], [-300, 100]);
    browser.click(second);
    browser.drag([-300, -100], [-300, -100]);
    browser.click("Save");
    browser.expect("#save", "Saved");
    let ((one, place), (four, _)) = (saved(first).unwrap(), saved(second).unwrap());
    assert!((one, four) == (1, 4) && place.x > 0.0 && place.y > 0.0, "{}", fixture.site_text());

    hear(&[spare]);
    browser.expect("#new-nodes", spare);
    browser.drag_from("#new-nodes .address", [0, 0], [-300, 100]);
    assert_eq!(wait_for("the replacement", || saved(spare)).unwrap(), (1, place));
    assert!(saved(first).is_none() && fixture.site_text().contains("# by the door"));
    browser.assert_no_errors();
}

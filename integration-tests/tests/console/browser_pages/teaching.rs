//! Teaching the simulated flat at a phone's size, through the live services.

use super::driver::{Browser, ENTER};
use crate::http::send;
use rti_integration_tests::{Observer, Running, rti, wait_for};
use rti_model::Point;
use rti_recording::MatrixWriter;
use rti_simulator::{
    Dataset, Person, Simulator, Stop,
    internal::{AT_THE_DOOR, WALKING_M_PER_S, alone, flat, resident, set_people, teacher},
};
use rti_site::Site;
use rti_wire::{Body, Kind};
use std::{
    fs, io,
    time::{Duration, Instant},
};

const MAP: &str = "#teach canvas";
/// The user taps after so many sweeps, which is about a metre.
const SWEEPS_PER_TAP: usize = 6;
/// The error that is counted for somebody who is not reported, or is further off.
const LOST_M: f64 = 3.0;
const TAP_PAUSE: Duration = Duration::from_millis(250);
/// Imitates a slow network: every GET waits until the page calls `releaseReads`.
const HOLD_READS: &str = "const send = fetch.bind(window);
    const released = new Promise((release) => (window.releaseReads = release));
    window.fetch = (url, options) => (options?.method ?? 'GET') === 'GET'
        ? released.then(() => send(url, options)) : send(url, options)";

/// The flat's radios, which feed `rti up` as fast as it answers.
struct Radios {
    site: Site,
    simulator: Simulator,
    input: MatrixWriter<io::PipeWriter>,
    bus: Observer,
}

impl Radios {
    /// Sends some sweeps, and gives where the person then is, and the error of their position.
    fn sweep(&mut self, count: usize) -> (Point, f64) {
        let since = Instant::now();
        for _ in 0..count {
            self.input.write(self.simulator.step(), &self.simulator.sweep(0)).unwrap();
        }
        let (time_us, at) = (self.simulator.time().0, self.simulator.people()[0].position);
        let error_m = self.bus.first("positions", since, |heard| match &heard.body {
            Body::Positions(it) if it.time_us == time_us => Some(
                it.people
                    .iter()
                    .map(|it| at.distance(Point::new(it.x, it.y)))
                    .fold(LOST_M, f64::min),
            ),
            _ => None,
        });
        (at, error_m.unwrap())
    }

    fn follow(&mut self, person: Person) {
        set_people(&mut self.simulator, &self.site, &[person], 1);
    }

    /// The user walks on to a place. Gives the largest error on the way.
    fn walk_to(&mut self, goal: Point) -> f64 {
        let stops = [self.simulator.people()[0].position, goal].map(|it| Stop::pass(it.x, it.y));
        self.follow(Person::on_round(&self.site.floors[0].id, WALKING_M_PER_S, stops));
        let mut largest_m = 0.0;
        loop {
            let (at, error_m) = self.sweep(1);
            largest_m = error_m.max(largest_m);
            if at.distance(goal) < 0.3 {
                return largest_m;
            }
        }
    }

    /// The user walks to a rectangle, and then around it. One who jumped there would be kept at the old place too.
    fn walk_around(&mut self, [left, bottom, right, top]: [f64; 4]) {
        self.walk_to(Point::new(left, bottom));
        let corners = [(left, bottom), (right, bottom), (right, top), (left, top)];
        let stops = corners.map(|(x, y)| Stop::pass(x, y));
        self.follow(Person::on_round(&self.site.floors[0].id, WALKING_M_PER_S, stops));
    }

    /// The mean error over a round of the rooms, from the front door.
    fn error_m(&mut self) -> f64 {
        self.follow(resident(2.0));
        (0..50).map(|_| self.sweep(SWEEPS_PER_TAP).1).sum::<f64>() / 50.0
    }

    /// The user walks on, and taps where `said` makes of their place.
    fn tap(&mut self, browser: &Browser, taps: usize, said: fn(Point) -> Point) {
        let size = browser.run(&format!(
            "const it = document.querySelector({MAP:?}); return [it.clientWidth, it.clientHeight]"
        ));
        let [width, height] = [0, 1].map(|side| size[side].as_f64().unwrap());
        let scale = ((width - 56.0) / 10.0).min((height - 120.0) / 6.5);
        for _ in 0..taps {
            let at = said(self.sweep(SWEEPS_PER_TAP).0);
            browser.click_at(
                MAP,
                [at.x - 5.0, 3.25 - at.y].map(|metres| (metres * scale).round() as i32),
            );
            // A tap's time is known only to within a request's delay, and the next sweeps must come after it.
            std::thread::sleep(TAP_PAUSE);
        }
    }
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn a_walk_with_a_phone_teaches_the_flat_and_the_error_falls() {
    let (folder, file, scenario) = (tempfile::tempdir().unwrap(), flat(), alone(teacher()));
    let site = Site::from_file(&file).unwrap();
    let dataset = Dataset {
        site: &site,
        site_file: Some(&file),
        scenario: &scenario,
        seed: 1,
        empty_s: 30.0,
        run_s: 0.0,
    };
    dataset.write(folder.path(), false).unwrap();
    let flags = "--stdin --calibration empty.txt --broker-port 0 --http 127.0.0.1:0 --set broker.stale_after_s=90";
    let (mut command, (output, input)) =
        (rti(folder.path(), &format!("up {flags}")).unwrap(), io::pipe().unwrap());
    command.stdin(output);
    let up = Running::start(command).unwrap();
    let (console, broker) = (up.address("http://").unwrap(), up.address("mqtt://").unwrap());
    let broker = format!("mqtt://{broker}").parse().unwrap();
    let bus = Observer::start(&broker, &site, &[Kind::Positions, Kind::Calibration]).unwrap();
    let mut radios = Radios {
        simulator: Simulator::new(&site, &scenario, 1),
        site,
        input: MatrixWriter::new(input),
        bus,
    };
    wait_for("the first positions", || {
        radios.input.write(radios.simulator.step_empty(), &radios.simulator.sweep(0)).unwrap();
        radios
            .bus
            .all(|it| {
                matches!(&it.body, Body::Positions(it) if !it.sweeps.is_empty()).then_some(())
            })
            .pop()
    })
    .unwrap();
    let untaught_m = radios.error_m();

    let browser = Browser::open(console);
    browser.resize(390, 844);
    browser.click("Teach");
    browser.expect("#lessons", "not taught");
    browser.run(HOLD_READS);
    browser.click("Start the walk");
    browser.click("Cancel…");
    browser.answer_dialog(true);
    let is_recorded = || send(console, "GET /api/teach/flat", &[], b"").json()["walk"].is_object();
    wait_for("the walk to end", || (!is_recorded()).then_some(())).unwrap();
    browser.expect("#teach aside", "Start the walk");
    browser.click("Start the walk");
    browser.expect("#room", "Living room");
    browser.press_on("//*[@id='teach']//canvas", ENTER);
    browser.expect("#taps", "1 tap");
    assert!(!browser.text("#teach aside").contains("no longer records"));
    browser.run("releaseReads()");
    browser.click("Undo tap");
    browser.expect("#taps", "0 taps");
    radios.follow(teacher());
    radios.tap(&browser, 35, |at| at);
    browser.expect("#teach aside", "This room is covered");
    browser.click("Next room");
    browser.reload();
    browser.expect("#room", "Sleeping room");
    browser.set_offline(true);
    radios.tap(&browser, 25, |at| at);
    browser.expect("#teach aside", "your taps are kept here");
    browser.set_offline(false);
    wait_for("the connection", || {
        (!browser.text("body").contains("cannot be reached")).then_some(())
    })
    .unwrap();
    radios.tap(&browser, 70, |at| at);
    browser.click("Finish");
    browser.expect("#scores", "Bathroom");
    browser.expect("#radio", "One more radio would help most");
    assert!(!browser.text("#scores").contains("Not walked"));
    assert_eq!(browser.run("return document.documentElement.scrollWidth <= innerWidth"), true);
    browser.click("Done");
    assert!(radios.walk_to(AT_THE_DOOR) < LOST_M, "the user was lost on the way");
    let taught_m = radios.error_m();
    println!("simulated: {untaught_m:.2} m untaught, {taught_m:.2} m taught");
    assert!(taught_m < 0.7 * untaught_m);

    // Taps in the bathroom while the user is elsewhere change nothing.
    let lesson = || send(console, "GET /api/lesson/flat", &[], b"").bytes();
    let (before, again) = (lesson(), "//button[@aria-label='Teach Bathroom again']");
    browser.press_on(again, ENTER);
    browser.expect("#room", "Bathroom");
    radios.walk_around([1.0, 1.0, 2.4, 2.6]);
    radios.tap(&browser, 12, |at| Point::new(at.x + 7.0, at.y + 3.4));
    browser.click("Finish");
    browser.expect("#teach aside", "the links do not respond where the person is said to be");
    assert_eq!(lesson(), before);
    (0..12).for_each(|_| browser.click("Undo tap"));
    radios.walk_around([8.0, 4.4, 9.4, 6.0]);
    radios.tap(&browser, 15, |at| at);
    browser.click("Finish");
    browser.expect("#scores", "Bathroom");
    assert!(!browser.text("#scores").contains("Not walked") && lesson() != before);
    browser.click("Done");

    radios.walk_around([1.0, 1.0, 3.6, 2.6]);
    (0..40).for_each(|_| _ = radios.sweep(2));
    browser.click("Draw a zone by walking");
    browser.type_into("zone-name", "Sofa");
    for _ in 0..30 {
        radios.sweep(2);
        // The page is sent ten frames a second.
        std::thread::sleep(Duration::from_millis(100));
    }
    browser.click("Save zone");
    let path = folder.path().join("site.toml");
    let find = || Site::load(&path).ok()?.zones.into_iter().find(|zone| zone.id.as_str() == "sofa");
    let sofa = wait_for("the zone", find).unwrap().polygon;
    assert!(
        sofa.contains(Point::new(2.3, 1.8)) && sofa.area() < 9.0,
        "{}",
        fs::read_to_string(path).unwrap()
    );

    // Somebody far away, who stirs first, does not keep the outline from following the user.
    let outline = browser.run(
        "return import('./assets/js/teach/outline.js').then(({ Outline }) => {
            const [outline, other] = [new Outline(), { x: 9, y: 5, state: 'moving' }];
            outline.follow([other]);
            for (const [x, y] of [[1, 1], [2, 1], [2, 2], [1, 2]]) outline.follow([other, { x, y, state: 'moving' }]);
            return outline.polygon.sort();
        })",
    );
    assert_eq!(outline, serde_json::json!([[1, 1], [1, 2], [2, 1], [2, 2]]));
    browser.assert_no_errors();
}

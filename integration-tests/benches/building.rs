//! A simulated office of 3,000 radios and 100 gateways, each a process without a site file: how long an edit takes
//! to reach them all, and how long the list of radios and the overview hold a browser up.
//!
//! It needs Chromium and chromedriver. The radios send nothing.
#![allow(dead_code, reason = "it uses a part of the tests' helpers")]
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    reason = "a benchmark stops at any failure"
)]

#[path = "../tests/console/browser_pages/driver.rs"]
mod driver;
#[path = "../tests/console/http.rs"]
mod http;
#[path = "../tests/common/office.rs"]
mod office;

use rti_bus::EmbeddedBroker;
use rti_integration_tests::{Observer, Running, rti, wait_for};
use rti_site::Site;
use rti_wire::{Body, Kind};
use serde_json::json;
use std::{collections::HashMap, fs, net::SocketAddr, time::Instant};

const GATEWAYS: usize = 100;
const EDITS: u64 = 5;

/// Gives the longest time between two of the browser's frames while it does something every 200 ms for 10 s.
const LONGEST_FRAME: &str = "let [last, longest, step] = [performance.now(), 0, 0];
    const [end, timer] = [last + 10000, setInterval(() => act(step++), 200)];
    return new Promise((done) => {
        const frame = () => {
            const now = performance.now();
            [longest, last] = [Math.max(longest, now - last), now];
            if (now < end) return requestAnimationFrame(frame);
            clearInterval(timer);
            done(Math.round(longest));
        };
        requestAnimationFrame(frame);
    });";
const SEARCH_AND_SORT: &str = "const act = (step) => {
    if (step % 2) return document.querySelectorAll('#radios th button')[(step >> 1) % 10].click();
    Object.assign(document.querySelector('[name=search]'), { value: ['w', 'wing', 'wing-4', ''][(step >> 1) % 4] }).dispatchEvent(new Event('input'));
};";

fn main() {
    let (folder, broker) = (tempfile::tempdir().unwrap(), EmbeddedBroker::start(0).unwrap());
    fs::write(folder.path().join("site.toml"), office::office(10, GATEWAYS / 10, 30)).unwrap();
    let bus = Observer::start(
        &broker.broker(),
        &Site::load(&folder.path().join("site.toml")).unwrap(),
        &[Kind::Status],
    )
    .unwrap();
    let start = |flags: String| {
        Running::start(
            rti(folder.path(), &format!("{flags} --broker {}", broker.broker())).unwrap(),
        )
        .unwrap()
    };
    let console = start("console --simulated --http 127.0.0.1:0".into());
    let gateway = |id| {
        start(format!(
            "gateway --site-id simulated-office --gateway wing-{id} --readings --state state-{id}"
        ))
    };
    let (_gateways, address) =
        (Vec::from_iter((1..=GATEWAYS).map(gateway)), console.address("http://").unwrap());
    reached_all(&bus, 1);
    let seconds = (1..=EDITS).map(|edit| {
        let started = replace_a_radio(address, edit);
        format!("{:.1}", (reached_all(&bus, edit + 1) - started).as_secs_f64())
    });
    println!(
        "seconds from saving an edit to the last of {GATEWAYS} gateways' statuses: {}",
        Vec::from_iter(seconds).join(", ")
    );

    let browser = driver::Browser::open(address);
    for (tab, selector, text, act) in [
        ("Radios", "#radio-count", "3,000 radios", SEARCH_AND_SORT),
        (
            "Building",
            "#building",
            "300 radios",
            "const act = (step) => document.querySelector('#building').scrollTo(0, 10 * step);",
        ),
    ] {
        let started = Instant::now();
        browser.click(tab);
        browser.expect(selector, text);
        let opened_s = started.elapsed().as_secs_f64();
        println!(
            "{tab}: it opens in {opened_s:.2} s, and its longest frame takes {} ms",
            browser.run(&format!("{act}{LONGEST_FRAME}"))
        );
    }
}

/// Gives the moment of the request.
fn replace_a_radio(console: SocketAddr, edit: u64) -> Instant {
    let mut site = http::send(console, "GET /api/site", &[], b"").json();
    let mut node = site["tables"]["node"][0].take();
    node["address"] = format!("02:00:00:00:ff:{edit:02x}").into();
    let (draft, started) = (
        json!({ "revision": site["revision"], "changes": { "node": [{ "was": 1, "now": node }] } }),
        Instant::now(),
    );
    assert_eq!(
        http::send(console, "POST /api/site", &[], draft.to_string().as_bytes()).status,
        200
    );
    started
}

/// When the last gateway first reported a revision.
fn reached_all(bus: &Observer, revision: u64) -> Instant {
    let found = wait_for("every gateway", || {
        let times = bus.all(|heard| {
            matches!(&heard.body, Body::Status(it) if it.site_revision == revision)
                .then(|| (heard.name.clone(), heard.at))
        });
        let firsts = HashMap::<_, _>::from_iter(times.into_iter().rev());
        firsts.values().copied().max().filter(|_| firsts.len() == GATEWAYS)
    });
    found.unwrap()
}

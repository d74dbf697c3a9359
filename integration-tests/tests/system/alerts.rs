//! `rti alerts` with servers of the test's own. The test speaks for the tracker.

use prost::Message as _;
use rti_bus::EmbeddedBroker;
use rti_integration_tests::{Observer, Running, internal::Inbox, rti, wait_for};
use rti_site::{Name, Site};
use rti_wire::{Body, Filter, pb};
use serde_json::Value;
use std::fs;

const SECRETS: [(&str, &str); 3] =
    [("token", "tk_secret"), ("password.txt", "\u{feff}hunter2\r\n"), ("topic", "/secret-topic")];

fn body(request: &str) -> Value {
    serde_json::from_str(request.split_once("\r\n\r\n").unwrap().1).unwrap()
}

#[test]
fn every_kind_of_target_gets_the_alert_also_after_a_crash_and_no_secret_is_logged() {
    let [hook, ntfy, heart, mail] =
        [Inbox::http(), Inbox::http(), Inbox::http(), Inbox::smtp()].map(Result::unwrap);
    let folder = tempfile::tempdir().unwrap();
    let text = format!(
        "format = 1
        site = 'home'
        node = [{{ id = 1, x = 0, y = 0 }}, {{ id = 2, x = 4, y = 4 }}]
        gateway = [{{ id = 'main', channels = [11] }}]
        zone = [{{ id = 'bath', label = 'Bathroom', polygon = [[0, 0], [4, 0], [4, 4]] }}]
        alert = [{{ id = 'long', label = 'Länger \"als\" üblich', zone = 'bath', when = 'occupied', for_s = 1 }}]
        notify = [
            {{ id = 'hook', url = 'http://{}/hook' }},
            {{ kind = 'ntfy', url_file = 'topic', token_file = 'token' }},
            {{ kind = 'heartbeat', url = 'http://{}/beat' }},
            {{ url = 'smtp://{}', username = 'rti', password_file = 'password.txt', from = 'rti@a.test', to = ['carer@b.test'] }},
        ]
        settings.alerts.console_url = 'https://home.test/'",
        hook.address, heart.address, mail.address
    );
    fs::write(folder.path().join("site.toml"), &text).unwrap();
    fs::create_dir(folder.path().join("secrets")).unwrap();
    for (name, secret) in SECRETS {
        let start =
            if name == "topic" { format!("http://{}", ntfy.address) } else { String::new() };
        fs::write(folder.path().join("secrets").join(name), start + secret).unwrap();
    }
    let (site, broker) =
        (Site::parse(&text, "".as_ref()).unwrap(), EmbeddedBroker::start(0).unwrap());
    let bus = Observer::with_filters(
        &broker.broker(),
        &site,
        &[Filter::Foreign("rti/v1/home/alerts/long".into())],
    )
    .unwrap();
    let expect = |state: &str| {
        let status =
            pb::Status { online: true, serves: vec!["ground".into()], ..Default::default() };
        let zone =
            pb::ZoneState { available: true, occupied: true, count: 1, ..Default::default() };
        wait_for(state, || {
            bus.publisher.publish(&Name::lossy("tracker-a"), Body::Status(status.clone()));
            bus.publisher.publish(&Name::lossy("bath"), Body::Zone(zone.clone()));
            pb::Alert::decode(&*bus.payloads().pop()?).ok().filter(|it| it.state == state)
        })
        .unwrap();
    };
    let flags = format!("alerts --simulated --log trace --broker {}", broker.broker());
    let start = || Running::start(rti(folder.path(), &flags).unwrap()).unwrap();

    hook.answer_with("503 Service Unavailable", "");
    let first = start();
    expect("on");
    let push = ntfy.first_with("POST / ").unwrap();
    assert!(push.contains("Bearer tk_secret"), "{push}");
    let [topic, title, click] = ["topic", "title", "click"].map(|key| body(&push)[key].take());
    assert_eq!(
        [topic, title, click],
        ["secret-topic", "[Simulated data] Länger \"als\" üblich (home)", "https://home.test/"]
    );
    let email = mail.first_with("RCPT TO:<carer@b.test>").unwrap();
    assert!(
        email.contains("AUTH PLAIN AHJ0aQBodW50ZXIy") && email.contains("in the bathroom"),
        "{email}"
    );
    heart.first_with("GET /beat ").unwrap();
    first.wait_for_log("cannot deliver to `hook`: the server answers 503").unwrap();

    let log = first.log();
    drop(first);
    hook.answer_with("200 OK", "");
    let states = bus.payloads().len();
    let (refused, mut second) = (hook.with("POST /hook ").len(), start());
    let requests =
        wait_for("a repeat", || Some(hook.with("POST /hook ")).filter(|it| it.len() > refused))
            .unwrap();
    let message = body(&requests[0]);
    assert_eq!([&message["id"], &message["state"]], ["long", "on"]);
    assert_eq!(message["message_id"], body(&requests[refused])["message_id"]);
    assert!(
        email
            .contains(&format!("Message-ID: <{}@a.test>", message["message_id"].as_str().unwrap()))
    );

    // It delivers stored messages even before it is connected, and the last state may be the first one's.
    second.wait_for_log("connected to").unwrap();
    wait_for("the second one's state", || (bus.payloads().len() > states).then_some(())).unwrap();
    expect("on");
    second.signal("TERM").unwrap();
    assert!(second.wait().unwrap().success());
    expect("unknown");
    let written = log
        + &second.log()
        + &String::from_utf8_lossy(
            &fs::read(folder.path().join("rti-state/home/alerts/alerts.bin")).unwrap(),
        );
    assert_eq!(
        ["tk_secret", "hunter2", "secret-topic"].map(|secret| written.contains(secret)),
        [false; 3]
    );
}

//! What each role may do, and the tokens that give them.

use crate::{
    fixture::{Fixture, move_node, online},
    http::{Answer, send},
};
use rti_integration_tests::{Observer, rti, wait_for};
use rti_site::Name;
use rti_wire::{TextTopic, pb};
use serde_json::{Value, json};
use std::{collections::BTreeSet, fs};

/// Each role may use its own routes, and those of the roles before it. A new route has to be added here.
const RULES: [(&str, &str); 4] = [
    (
        "anybody",
        "GET /, GET /assets/{*path}, GET /healthz, GET /metrics, GET /api/v1/openapi.json, POST /api/login",
    ),
    (
        "counts",
        "POST /api/logout, GET /api/site, GET /api/events, POST /api/history, GET /api/plan, GET /api/v1/occupancy, GET /api/v1/history",
    ),
    (
        "viewer",
        "GET /api/v1/positions/{floor}, GET /api/v1/radios, GET /api/health, GET /api/home, GET /api/blacklist/{gateway}, \
        GET /api/person/{floor}/{track}, GET /api/node/{node}, GET /api/link/{node}/{other}, POST /api/acknowledge/{alert}",
    ),
    (
        "administrator",
        "POST /api/site, POST /api/preview/{floor}, POST /api/propose/{floor}/{count}, POST /api/import, POST /api/plan, \
        POST /api/calibrate, POST /api/clear, POST /api/identify, GET /api/teach/{floor}, POST /api/teach/{floor}/start, \
        POST /api/teach/{floor}/finish, POST /api/teach/{floor}/cancel, GET /api/lesson/{gateway}, POST /api/lesson/{gateway}, \
        POST /api/lesson/{gateway}/forget, POST /api/notify-test/{target}, POST /api/secret/{name}, GET /api/access, \
        POST /api/access/add, POST /api/access/withdraw",
    ),
];

fn start() -> Fixture {
    Fixture::start_with("--token-file token.txt", |broker| broker)
}

fn ask(fixture: &Fixture, token: &str, request: &str, body: &Value) -> Answer {
    send(
        fixture.address,
        request,
        &[("Authorization", &format!("Bearer {token}"))],
        body.to_string().as_bytes(),
    )
}

fn token_for(fixture: &Fixture, name: &str, role: &str) -> String {
    let made = ask(
        fixture,
        Fixture::TOKEN,
        "POST /api/access/add",
        &json!({ "name": name, "role": role }),
    );
    made.json()["token"].as_str().unwrap().into()
}

#[test]
fn every_route_has_a_rule_and_takes_only_the_roles_that_it_names() {
    let ruled = || {
        RULES
            .iter()
            .enumerate()
            .flat_map(|(rank, (_, routes))| routes.split(", ").map(move |route| (rank, route)))
    };
    let served = rti_console::internal::routes()
        .into_iter()
        .map(|(method, path)| format!("{method} {path}"));
    assert_eq!(
        BTreeSet::from_iter(served),
        BTreeSet::from_iter(ruled().map(|(_, route)| route.to_owned()))
    );

    let fixture = start();
    let named = RULES[1..].iter().map(|(role, _)| token_for(&fixture, &format!("a {role}"), role));
    let tokens = ["no token".into()].into_iter().chain(named).chain([Fixture::TOKEN.into()]);
    for (rank, token) in tokens.enumerate() {
        for (least, route) in ruled().filter(|(_, route)| *route != "GET /") {
            let request = Vec::from_iter(
                route.split('/').map(|part| if part.starts_with('{') { "1" } else { part }),
            )
            .join("/");
            let status = ask(&fixture, &token, &request, &json!({ "what": "timeline" })).status;
            let expected = (rank < least).then_some(if rank == 0 { 401 } else { 403 });
            assert_eq!(
                [401, 403, 405].contains(&status).then_some(status),
                expected,
                "{request} as {rank}"
            );
        }
        assert_eq!(
            ask(&fixture, &token, "GET /", &Value::Null).status,
            if rank == 0 { 401 } else { 200 }
        );
    }
}

#[test]
fn who_sees_counts_gets_no_position_and_no_breathing() {
    let fixture = start();
    let (viewer, counts) = (token_for(&fixture, "a", "viewer"), token_for(&fixture, "b", "counts"));
    fixture.seat(pb::Person { breaths_per_min: Some(14.0), ..Default::default() });
    let frame = |token| {
        let mut stream = ask(
            &fixture,
            token,
            "GET /api/events?floor=ground&heat=true&links=true&breathing=true",
            &Value::Null,
        );
        stream.event("frame", |frame| frame["zones"]["sofa"]["count"] == 1).to_string()
    };
    let secrets = ["\"x\"", "breath"];
    assert!(
        secrets.iter().all(|it| frame(&viewer).contains(it))
            && secrets.iter().all(|it| !frame(&counts).contains(it)),
        "{}",
        frame(&counts)
    );

    fixture.announce(online("historian", "a", &[]));
    let (site, filters) = (&fixture.site, [TextTopic::HistoryQuery.filter(&fixture.site.id)]);
    let historian = Observer::with_filters(&fixture.broker.broker(), site, &filters).unwrap();
    for what in ["playback", "heat", "day", "week", "trial"] {
        ask(&fixture, &counts, "POST /api/history", &json!({ "what": what }))
            .assert_refused(403, "role");
    }
    let timeline = |token: &str| {
        std::thread::scope(|scope| {
            let asked = historian.topics().len();
            let answer = scope.spawn(|| {
                wait_for("an answer", || {
                    Some(ask(&fixture, token, "POST /api/history", &json!({ "what": "timeline" })))
                        .filter(|it| it.status == 200)
                })
            });
            let topic = wait_for("the query", || historian.topics().get(asked).cloned()).unwrap();
            let (name, rows) = (
                Name::lossy(topic.rsplit('/').next().unwrap()),
                json!({ "zones": { "sofa": { "visits": 1, "breaths_per_min": [14] } } }),
            );
            historian.publisher.send(&TextTopic::HistoryAnswer.message(
                &site.id,
                &name,
                &rows.to_string(),
            ));
            answer.join().unwrap().unwrap().json()["zones"]["sofa"].take()
        })
    };
    assert_eq!(
        [timeline(&viewer), timeline(&counts)],
        [json!({ "visits": 1, "breaths_per_min": [14] }), json!({ "visits": 1 })]
    );
}

#[test]
fn a_token_can_be_withdrawn_a_session_ended_and_each_change_names_who_made_it() {
    let mut fixture = start();
    let (name, nobody) = ("<b>Night shift</b>", Value::Null);
    let token = token_for(&fixture, name, "administrator");
    ask(&fixture, &token, "POST /api/access/add", &json!({ "name": name, "role": "viewer" }))
        .assert_refused(422, "that name");
    let address = fixture.address;
    let log_in = |token: &str| {
        let answer =
            send(address, "POST /api/login", &[], json!({ "token": token }).to_string().as_bytes());
        answer.header("set-cookie").unwrap().split(';').next().unwrap().to_owned()
    };
    let with = |cookie: &str, request: &str| send(address, request, &[("Cookie", cookie)], b"");
    let [phone, laptop] = [log_in(&token), log_in(&token)];
    assert_eq!(with(&phone, "POST /api/logout").status, 204);
    let revision = with(&laptop, "GET /api/site").json()["revision"].take();
    assert_eq!(
        ask(
            &fixture,
            &token,
            "POST /api/site",
            &json!({ "revision": revision, "changes": move_node(0.5) })
        )
        .status,
        200
    );

    fixture.restart("--token-file token.txt");
    assert_eq!([&phone, &laptop].map(|cookie| with(cookie, "GET /api/site").status), [401, 200]);

    let mut stream = with(&laptop, "GET /api/events");
    stream.event("status", |_| true);
    assert_eq!(
        ask(&fixture, Fixture::TOKEN, "POST /api/access/withdraw", &json!({ "name": name })).status,
        204
    );
    assert!(stream.ends());
    assert_eq!(
        [
            with(&laptop, "GET /api/site").status,
            ask(&fixture, &token, "GET /api/site", &nobody).status
        ],
        [401, 401]
    );

    let access = ask(&fixture, Fixture::TOKEN, "GET /api/access", &nobody).json();
    let changes = access["changes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| format!("{} {}", it["who"].as_str().unwrap(), it["what"].as_str().unwrap()));
    let expected = [
        format!("administrator withdrew the token of {name}"),
        format!("{name} changed the site: edited node 1"),
        format!("administrator made a token for {name} (administrator)"),
    ];
    assert_eq!(Vec::from_iter(changes), expected);
    let files = ["tokens.json", "changes.jsonl"].map(|file| {
        fs::read_to_string(fixture.folder.path().join("secrets/console").join(file)).unwrap()
    });
    assert!(!(files.concat() + &fixture.console.log()).contains(&token));
}

#[test]
fn a_file_of_tokens_that_cannot_be_read_is_named_and_left_alone() {
    let Fixture { folder, broker, .. } = start();
    let path = folder.path().join("secrets/console/tokens.json");
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    for (text, cause) in [
        ("{ \"format\": 2 }", "tokens.json: it has format 2"),
        ("{ \"format\": 1, \"tok", "tokens.json: it is damaged"),
    ] {
        fs::write(&path, text).unwrap();
        let flags = format!(
            "console --token-file token.txt --http 127.0.0.1:0 --broker {}",
            broker.broker()
        );
        let error = String::from_utf8(rti(folder.path(), &flags).unwrap().output().unwrap().stderr)
            .unwrap();
        assert!(error.contains(cause) && fs::read_to_string(&path).unwrap() == text, "{error}");
    }
}

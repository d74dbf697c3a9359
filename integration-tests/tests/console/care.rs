//! The week, trials of alerts, and what the set-up page saves.

use crate::{fixture::Fixture, household, http::send};
use rti_integration_tests::{rti, stdout_of, wait_for};
use rti_site::Site;
use serde_json::json;
use std::{fs, os::unix::fs::PermissionsExt};

#[test]
fn the_history_sums_days_up_and_tries_rules() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("site.toml"), household::site_text()).unwrap();
    household::write_history(
        &Site::load(&folder.path().join("site.toml")).unwrap(),
        &folder.path().join("rti-state"),
    );
    let history = |flags: &str| {
        stdout_of(&mut rti(folder.path(), &format!("history {flags}")).unwrap()).unwrap()
    };
    let columns = |text: &str, names: &[&str]| {
        let header = Vec::from_iter(text.lines().next().unwrap().split(','));
        let cell = |row: &str, name| {
            row.split(',').nth(header.iter().position(|it| it == name).unwrap()).unwrap().to_owned()
        };
        Vec::from_iter(
            text.lines()
                .skip(1)
                .map(|row| Vec::from_iter(names.iter().map(|name| cell(row, name))).join(" ")),
        )
    };
    let summary = history("--summary");
    let days = columns(
        &summary,
        &["got_up", "went_to_bed", "in_bed_s", "night_visits", "out_s", "unknown_s"],
    );
    let expected = [
        "07:00 22:15   5400 0",
        "07:07 22:22 31560 1 5400 0",
        "07:14 22:29 31560 1 5400 0",
        "07:21 22:36 31560 1 5400 7200",
        "09:40 22:43 39480 1 5400 0",
    ];
    assert_eq!(days[..5], expected, "{summary}");
    assert_eq!(
        columns(&summary, &["got_up_usual_from", "got_up_usual_to", "moving_s"])[2..5],
        ["  4930", "07:00 07:14 4210", "07:00 07:21 4265"]
    );

    let times = |flags| {
        Vec::from_iter(
            columns(&history(flags), &["time", "alert", "until"])
                .iter()
                .map(|row| format!("{} {}", &row[11..16], row.split(' ').nth(1).unwrap())),
        )
    };
    assert_eq!(times("--alerts --to 5m"), ["14:15 sensing-down", "09:02 not-up"]);
    assert_eq!(
        times("--when still --for-s 10800 --between 06:00,12:00 --zone bed"),
        ["09:00 still"]
    );
    assert_eq!(
        columns(
            &history("--zone flat --by day --from yesterday --to today"),
            &["zone", "occupied_s", "visits"]
        ),
        ["total:site 81000.0 1"]
    );
    assert!(!history("").contains("total:"));
    history("--erase --from yesterday --to today");
    assert_eq!(columns(&history("--summary"), &["got_up", "moving_s", "unknown_s"])[4], "  86400");
}

#[test]
fn switches_alerts_and_secrets_are_saved_and_the_rest_of_the_file_stays() {
    let fixture = Fixture::start();
    let before = fixture.site_text();
    let save = |changes| fixture.post("/api/site", &fixture.draft(changes));
    let alert = json!({ "id": "a", "zone": "sofa", "when": "still", "for_s": 60, "between": ["22:00", "06:00"] });
    let site = save(json!({
        "alert": [{ "now": alert }],
        "notify": [{ "now": { "url": "https://hooks.test/private-path" } }],
        "settings": { "history": true, "time_zone": "Europe/Lisbon" },
    }))
    .json();
    assert!(fixture.site_text().starts_with(&before) && !site.to_string().contains("private-path"));
    save(json!({ "notify": [{ "was": site["care"]["notify"][0]["id"] }], "settings": { "history": false } })).json();
    let settings = Site::load(&fixture.site_path()).unwrap().settings;
    assert_eq!(
        (
            settings.history.enabled,
            &*settings.time_zone,
            settings.alerts.rules.len(),
            settings.alerts.targets.len()
        ),
        (false, "Europe/Lisbon", 1, 0)
    );
    save(json!({ "settings": { "time_zone": "Mars" } }))
        .assert_refused(422, "the name of a time zone");
    save(json!({ "zone": [{ "was": "sofa" }] })).assert_refused(422, "alert `a` names the zone");

    assert_eq!(
        fixture
            .post("/api/secret/topic", &json!({ "text": "https://a.test/b", "address_of": "ntfy" }))
            .status,
        204
    );
    let path = fixture.folder.path().join("secrets/topic");
    assert_eq!(
        (fs::read_to_string(&path).unwrap(), path.metadata().unwrap().permissions().mode() & 0o777),
        ("https://a.test/b\n".into(), 0o600)
    );
    fixture
        .post("/api/secret/..%2Fsite.toml", &json!({ "text": "x" }))
        .assert_refused(422, "plain file name");
    fixture
        .post("/api/secret/topic", &json!({ "text": "a.test", "address_of": "json" }))
        .assert_refused(422, "begins with http");
    let acknowledge = || Some(fixture.post("/api/acknowledge/a", &json!({})));
    wait_for("the edited site", || acknowledge().filter(|it| it.status != 404))
        .unwrap()
        .assert_refused(503, "alerts service is not running");
    assert_eq!(fixture.get("/api/home").json()["alerts"][0]["state"], "unknown");
}

#[test]
fn a_visitor_stays_signed_in_over_a_restart_until_the_token_changes() {
    let mut fixture = Fixture::start_with("--token-file token.txt", |broker| broker);
    let login = fixture.post("/api/login", &json!({ "token": Fixture::TOKEN }));
    let (cookie, attributes) = login.header("set-cookie").unwrap().split_once(';').unwrap();
    assert!(attributes.contains("Max-Age=34560000"), "{attributes}");
    for (token, status) in [(Fixture::TOKEN, 200), ("another-token-than-before", 401)] {
        fs::write(fixture.folder.path().join("token.txt"), token).unwrap();
        fixture.restart("--token-file token.txt");
        assert_eq!(
            send(fixture.address, "GET /api/site", &[("Cookie", cookie)], b"").status,
            status
        );
    }
}

//! What other programs get: the API, its tables, and the metrics.

use crate::{fixture::Fixture, household, http::send};
use rti_bus::EmbeddedBroker;
use rti_integration_tests::{Running, get, rti, stdout_of, wait_for};
use rti_site::Site;
use serde_json::{Value, json};
use std::{collections::BTreeSet, fs};

/// Checks a value against as much of JSON Schema as the description uses. It may have no other keys.
#[track_caller]
fn assert_fits(value: &Value, schema: &Value, description: &Value) {
    let schema =
        schema["$ref"].as_str().map_or(schema, |link| description.pointer(&link[1..]).unwrap());
    let kinds: &[&str] = match value {
        Value::Null => &["null"],
        Value::Bool(_) => &["boolean"],
        Value::Number(number) if number.is_f64() => &["number"],
        Value::Number(_) => &["number", "integer"],
        Value::String(_) => &["string"],
        Value::Array(items) => {
            items.iter().for_each(|item| assert_fits(item, &schema["items"], description));
            &["array"]
        }
        Value::Object(fields) => {
            fields.iter().for_each(|(key, field)| {
                assert_fits(field, &schema["properties"][key], description)
            });
            assert!(
                schema["required"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .all(|key| fields.contains_key(key.as_str().unwrap())),
                "{value}"
            );
            &["object"]
        }
    };
    assert!(
        kinds.iter().any(|kind| schema["type"].to_string().contains(kind)),
        "{value} is no {schema}"
    );
}

fn assert_described(description: &Value, path: &str, answer: &Value) {
    assert_fits(
        answer,
        &description["paths"][path]["get"]["responses"]["200"]["content"]["application/json"]["schema"],
        description,
    );
}

#[test]
fn the_api_is_as_its_description_says() {
    let fixture = Fixture::start();
    let description = fixture.get("/api/v1/openapi.json").json();
    let served = rti_console::internal::routes()
        .into_iter()
        .filter(|(_, path)| path.starts_with("/api/v1/"));
    assert_eq!(
        BTreeSet::from_iter(served),
        description["paths"]
            .as_object()
            .unwrap()
            .keys()
            .map(|path| ("GET", path.as_str()))
            .collect()
    );
    fixture.report_faults();
    fixture.seat_somebody();
    let ask = |path: &str| fixture.get(&path.replace("{floor}", "ground")).json();
    let [areas, people, radios] = wait_for("somebody", || {
        let paths = ["/api/v1/occupancy", "/api/v1/positions/{floor}", "/api/v1/radios"];
        let is_there = ask(paths[1])["people"][0]["x"] == 2.0;
        is_there.then(|| {
            paths.map(|path| {
                Some(ask(path))
                    .inspect(|answer| assert_described(&description, path, answer))
                    .unwrap()
            })
        })
    })
    .unwrap();
    assert_eq!(
        [&areas["areas"][0]["count"], &areas["areas"][1]["count"], &people["unknown_regions"]],
        [&json!(1), &Value::Null, &json!(["kitchen"])]
    );
    let problems = radios["radios"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["id"] == 3)
        .map(|it| json!([it["gateway"], it["heard"], it["problems"]]));
    assert_eq!(
        Value::from_iter(problems),
        json!([["west", false, ["silent"]], ["east", null, ["its gateway is offline"]]])
    );
    fixture.get("/api/v1/positions/attic").assert_refused(404, "attic");
}

#[test]
fn metrics_count_people_only_if_a_setting_allows_it_and_leave_out_what_is_unknown() {
    for is_allowed in [false, true] {
        let fixture =
            Fixture::start_with(&format!("--set metrics.occupancy={is_allowed}"), |broker| broker);
        fixture.seat_somebody();
        let text = wait_for("the zone", || {
            Some(fixture.get("/metrics").text())
                .filter(|it| it.contains("rti_site_unknown_zones{site=\"wing\"} 0"))
        })
        .unwrap();
        let counts = Vec::from_iter(text.lines().filter(|line| line.contains("_people{")));
        assert_eq!(
            counts,
            Vec::from_iter(
                is_allowed
                    .then_some("rti_zone_people{site=\"wing\",zone=\"sofa\",floor=\"ground\"} 1")
            )
        );
        assert!(
            !send(fixture.address, "GET /metrics", &[("Host", "other.test")], b"")
                .text()
                .contains("_people")
        );
    }
}

#[test]
fn the_console_gives_the_same_table_as_the_command_in_however_many_pieces() {
    let (folder, broker) = (tempfile::tempdir().unwrap(), EmbeddedBroker::start(0).unwrap());
    fs::write(folder.path().join("site.toml"), household::site_text()).unwrap();
    household::write_history(
        &Site::load(&folder.path().join("site.toml")).unwrap(),
        &folder.path().join("rti-state"),
    );
    let start = |flags: &str| {
        Running::start(
            rti(folder.path(), &format!("{flags} --broker {}", broker.broker())).unwrap(),
        )
        .unwrap()
    };
    let (_historian, console) = (start("historian"), start("console --http 127.0.0.1:0"));
    let history = |flags: &str| {
        stdout_of(&mut rti(folder.path(), &format!("history {flags}")).unwrap()).unwrap()
    };
    let utc = |days: i64| {
        rti_historian::internal::time_in(
            rti_settings::internal::Calendar::named("UTC").unwrap(),
            rti_historian::unix_ms() - days * 86_400_000,
        )
        .replace("+00:00", "Z")
    };
    let (from, to, address) = (utc(16), utc(1), console.address("http://").unwrap());
    let table = |query: &str| {
        get(address, &format!("/api/v1/history?from={from}&to={to}&{query}")).unwrap()
    };
    wait_for("the historian", || (table("by=week").0 == 200).then_some(())).unwrap();
    for (query, flags) in [
        ("by=15m&format=csv&floor=ground", "--by 15m --floor ground"),
        ("by=15m", "--by 15m --json"),
        ("by=week&zone=ground", "--by week --json --zone ground"),
    ] {
        assert!(
            table(query) == (200, history(&format!("--from {from} --to {to} {flags}"))),
            "{query}"
        );
    }
    let rows = serde_json::from_str(&table("by=day").1).unwrap();
    assert_described(
        &serde_json::from_str(&get(address, "/api/v1/openapi.json").unwrap().1).unwrap(),
        "/api/v1/history",
        &rows,
    );
    for (query, cause) in [("by=year", "15m, hour, day, week"), ("floor=attic", "no floor `attic`")]
    {
        assert!(matches!(table(query), (422, text) if text.contains(cause)), "{query}");
    }

    // Each day they were out for 90 minutes.
    let day = history("--by day --zone ground --from yesterday --to today");
    assert!(day.ends_with(",0.0,81000.0,1,1,ground,0.938,0.938\n"), "{day}");
    let weeks = history(&format!("--by week --zone bed --from {from}"));
    assert!(
        (3..=4).contains(&weeks.lines().skip(1).count())
            && weeks.lines().skip(2).all(|row| row[10..].starts_with("T00:00:00.000")),
        "{weeks}"
    );
}

//! Saving the site, and following it.

use crate::{
    fixture::{Fixture, GIF, SITE, move_node},
    http::send,
};
use rti_integration_tests::{Running, rti};
use rti_wire::Body;
use serde_json::json;
use std::{fs, time::Instant};

#[test]
fn a_save_takes_effect_in_running_services() {
    let (fixture, started) = (Fixture::start(), Instant::now());
    let _services = ["reconstructor", "tracker"].map(|role| {
        let flags = format!("{role} --broker mqtt://{}", fixture.broker.address());
        Running::start(rti(fixture.folder.path(), &flags).unwrap()).unwrap()
    });
    let served = |id: &str| {
        fixture.bus.first(id, started, |heard| match &heard.body {
            Body::Status(status) => status.serves.iter().any(|other| other == id).then_some(()),
            _ => None,
        })
    };
    served("kitchen").and(served("ground")).unwrap();

    let polygon = json!([[4, 0], [8, 0], [8, 4], [4, 4]]);
    let changes = json!({
        "region": [{ "was": "kitchen", "now": { "id": "galley", "polygon": polygon } }],
        "zone": [{ "now": { "id": "stove", "label": "Stove", "polygon": polygon } }],
    });
    fixture.post("/api/site", &fixture.draft(changes)).json();
    served("galley").unwrap();
    let label = fixture.bus.first("the new zone", started, |heard| match &heard.body {
        Body::Zone(state) if heard.name.as_str() == "stove" => Some(state.label.clone()),
        _ => None,
    });
    assert_eq!(label.unwrap(), "Stove");
    assert!(fixture.site_text().starts_with(&SITE.replace("kitchen", "galley")));
}

#[test]
fn an_invalid_site_is_not_saved() {
    let fixture = Fixture::start();
    let bow_tie = json!({ "id": "z", "polygon": [[0, 0], [3, 2], [3, 0], [0, 1]] });
    for (changes, cause) in [
        (move_node(4.0), "node 2 is at the same spot as node 1"),
        (json!({ "node": [{ "was": 1 }] }), "gateway `west` lists node 1"),
        (json!({ "node": [{ "was": 77 }] }), "no node 77"),
        (json!({ "zone": [{ "now": bow_tie }] }), "zone `z` crosses itself"),
    ] {
        let draft = fixture.draft(changes);
        let flaw = fixture.post("/api/preview/ground", &draft).json()["flaw"].to_string();
        assert!(flaw.contains(cause), "{flaw}");
        fixture.post("/api/site", &draft).assert_refused(422, cause);
    }
    fixture
        .post("/api/site", &fixture.draft(json!({ "settings": { "broker": {} } })))
        .assert_refused(422, "broker");
    assert_eq!(fixture.site_text(), SITE);
}

#[test]
fn the_changes_of_others_are_followed_and_never_overwritten() {
    let fixture = Fixture::start();
    let (mut events, stale) = (fixture.get("/api/events"), fixture.draft(move_node(0.5)));
    for theirs in [format!("{SITE}oops"), SITE.replace("x = 8", "x = 9")] {
        fs::write(fixture.site_path(), &theirs).unwrap();
        // Both before and after the console has noticed.
        fixture.post("/api/site", &stale).assert_refused(409, "somebody else");
        events.event("status", |status| match status["site_error"].as_str() {
            Some(error) => theirs.ends_with("oops") && error.contains("site.toml:35:"),
            None => status["revision"] != stale["revision"],
        });
        fixture.post("/api/site", &stale).assert_refused(409, "somebody else");
        assert_eq!(fixture.site_text(), theirs);
        let x = fixture.get("/api/site").json()["tables"]["node"][5]["x"].clone();
        assert_eq!(x, if theirs.ends_with("oops") { 8.0 } else { 9.0 });
    }
}

#[cfg(unix)]
#[test]
fn a_save_keeps_the_encoding_the_permissions_and_a_link() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
    let fixture = Fixture::start();
    let real = fixture.folder.path().join("real.toml");
    let utf16 = |text: &str| -> Vec<u8> {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    fs::write(&real, utf16(SITE)).unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    let link = fixture.folder.path().join("link");
    symlink(&real, &link).and_then(|()| fs::rename(&link, fixture.site_path())).unwrap();
    let before = fs::metadata(&real).unwrap();

    fixture.post("/api/site", &fixture.draft(move_node(0.5))).json();
    assert_eq!(fs::read(&real).unwrap(), utf16(&SITE.replace("1, x = 0,", "1, x = 0.5,")));
    let after = fs::metadata(&real).unwrap();
    assert!(after.mode() == before.mode() && fixture.site_path().is_symlink());
    assert_ne!(after.ino(), before.ino(), "the file was written in place");

    fs::set_permissions(&real, fs::Permissions::from_mode(0o440)).unwrap();
    fixture.post("/api/site", &fixture.draft(move_node(1.0))).assert_refused(500, "read-only");
}

#[test]
fn a_plan_reaches_the_disk_with_the_site_that_uses_it() {
    let fixture = Fixture::start();
    let uploaded = send(fixture.address, "POST /api/plan", &[], GIF).json();
    let image = uploaded["image"].as_str().unwrap();
    let served = fixture.get(&format!("/api/plan?image={image}"));
    assert_eq!(served.header("content-type"), Some("image/gif"));
    assert_eq!(served.bytes(), GIF);
    let path = fixture.folder.path().join(image);
    assert!(!path.exists());

    let floor = json!({ "id": "ground", "plan": { "image": image, "width_m": 8 } });
    fixture.post("/api/site", &fixture.draft(json!({ "floor": [{ "now": floor }] }))).json();
    assert_eq!(fs::read(path).unwrap(), GIF);
    assert!(fixture.site_text().contains(image));
}

#[test]
fn coverage_follows_the_draft() {
    let fixture = Fixture::start();
    let coverage = |changes| {
        let preview = fixture.post("/api/preview/ground", &fixture.draft(changes)).json();
        let coverage = &preview["coverage"];
        (coverage["covered"].as_f64().unwrap(), coverage["blind_spots"].as_array().unwrap().len())
    };
    let (whole, _) = coverage(json!({}));
    let (half, spots) = coverage(json!({ "gateway": [{ "was": "east" }] }));
    assert!(whole > 0.8 && half < 0.6 && spots > 0, "{whole} {half} {spots}");

    let senses_nothing = |changes| {
        let preview = fixture.post("/api/preview/ground", &fixture.draft(changes)).json();
        preview["abilities"].to_string().contains("too few links")
    };
    assert!(
        !senses_nothing(json!({})) && senses_nothing(json!({ "gateway": [{ "was": "east" }] }))
    );
}

#[test]
fn a_draft_says_what_saving_it_would_cost() {
    let fixture = Fixture::start();
    let costs = |changes| {
        fixture.post("/api/preview/ground", &fixture.draft(changes)).json()["costs"].to_string()
    };
    assert_eq!(costs(move_node(0.2)), "[]");
    assert!(
        costs(move_node(0.5))
            .contains("These nodes move, so their links lose what they were taught: 1.")
    );
    let west = json!({ "id": "west", "channels": [11, 26], "nodes": [2, 3, 4] });
    let text = costs(
        json!({ "node": [{ "was": 1 }], "gateway": [{ "was": "west", "now": west }], "zone": [{ "was": "sofa" }] }),
    );
    assert!(
        text.contains("unknown for 30 s, and have to be empty then: west.")
            && text.contains("Home Assistant: sofa."),
        "{text}"
    );
}

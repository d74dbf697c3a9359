//! Who is let in, and what is refused.

use crate::{
    fixture::{Fixture, GIF, SITE, move_node},
    http::send,
};
use rti_integration_tests::{metric, rti};
use serde_json::json;
use std::fs;

const PRIVATE: [&str; 9] = [
    "GET /api/site",
    "GET /api/events?floor=ground",
    "GET /api/health",
    "GET /api/blacklist/west",
    "GET /api/plan?image=plan.gif",
    "POST /api/site",
    "POST /api/preview/ground",
    "POST /api/plan",
    "POST /api/calibrate",
];

#[test]
fn other_sites_and_other_hosts_can_neither_read_nor_change() {
    let fixture = Fixture::start();
    let draft = fixture.draft(move_node(0.5)).to_string();
    let ask = |request, headers: &[_]| send(fixture.address, request, headers, draft.as_bytes());
    for (header, cause) in [
        (("Host", "other.test"), "host name"),
        (("Host", "localhost.other.test"), "host name"),
        (("Host", "192.0.2.1"), "host name"),
        (("Origin", "http://other.test"), "other sites"),
        (("Origin", "http://127.0.0.1:1"), "other sites"),
        (("Origin", "null"), "other sites"),
        (("Sec-Fetch-Site", "cross-site"), "other sites"),
        (("Sec-Fetch-Site", "same-site"), "other sites"),
    ] {
        for request in PRIVATE.into_iter().chain(["GET /", "POST /api/login"]) {
            ask(request, &[header]).assert_refused(403, cause);
        }
        for request in ["GET /metrics", "GET /healthz"] {
            assert_eq!(ask(request, &[header]).status == 403, header.0 != "Host", "{header:?}");
        }
    }
    assert_eq!(ask("POST /api/site", &[("Content-Type", "text/plain")]).status, 415);
    assert_eq!(fixture.site_text(), SITE);

    let link = [("Sec-Fetch-Site", "cross-site"), ("Sec-Fetch-Dest", "document")];
    assert_eq!((ask("GET /", &link).status, ask("GET /api/site", &link).status), (200, 403));
    let own = [
        ("Host", "localhost:9"),
        ("Origin", "http://localhost:9"),
        ("Sec-Fetch-Site", "same-origin"),
    ];
    assert_eq!(ask("POST /api/site", &own).status, 200);
    assert_ne!(fixture.site_text(), SITE);
}

#[test]
fn pages_are_confined_and_monitoring_is_served() {
    let mut fixture = Fixture::start_with("--simulated", |broker| broker);
    let page = fixture.get("/");
    let policy = page.header("content-security-policy").unwrap();
    assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe"), "{policy}");
    assert_eq!(fixture.get("/assets/js/main.js").header("x-content-type-options"), Some("nosniff"));
    assert_eq!(fixture.get("/assets/../site.toml").status, 404);
    assert_eq!(fixture.get("/api/site").json()["source"], "simulated");
    rti_integration_tests::wait_for("health", || {
        (fixture.get("/healthz").status == 200).then_some(())
    })
    .unwrap();
    assert_eq!(metric(fixture.address, "rti_up").unwrap(), 1.0);

    let mut stream = fixture.get("/api/events");
    stream.event("status", |_| true);
    fixture.console.signal("TERM").unwrap();
    assert!(fixture.console.wait().unwrap().success());
}

#[test]
fn a_token_guards_all_data_and_is_never_shown() {
    let flags = "--token-file token.txt --allow-host rti.test --log trace";
    let fixture = Fixture::start_with(flags, |broker| broker);
    let ask = |request, headers: &[(&str, &str)]| send(fixture.address, request, headers, b"");
    for request in PRIVATE {
        for header in
            [("Accept", "*/*"), ("Authorization", "Bearer a-token"), ("Cookie", "rti-1=0")]
        {
            ask(request, &[header]).assert_refused(401, "token");
        }
    }
    fixture.get("/").assert_refused(401, "Access token");
    assert_eq!(fixture.get("/metrics").status, 200);
    fixture.post("/api/login", &json!({ "token": "" })).assert_refused(401, "not this console's");

    let login = fixture.post("/api/login", &json!({ "token": Fixture::TOKEN }));
    let set_cookie = login.header("set-cookie").unwrap();
    assert!(set_cookie.contains("HttpOnly") && !set_cookie.contains(Fixture::TOKEN));
    let bearer = format!("Bearer {}", Fixture::TOKEN);
    for key in [("Cookie", set_cookie.split(';').next().unwrap()), ("Authorization", &bearer)] {
        assert_eq!(ask("GET /api/site", &[key, ("Host", "rti.test")]).json()["id"], "wing");
        assert_eq!(ask("GET /api/site", &[key, ("Host", "other.test")]).status, 403);
    }
    assert!(!(fixture.console.log() + &fixture.console.stdout()).contains(Fixture::TOKEN));
}

#[test]
fn it_does_not_start_off_loopback_without_a_good_token() {
    let Fixture { folder, broker, .. } = Fixture::start();
    for (token, cause) in
        [(None, "needs a token"), (Some("hunter2"), "RTI_CONSOLE_TOKEN: a token is")]
    {
        let flags = format!("console --http 0.0.0.0:0 --broker mqtt://{}", broker.address());
        let mut command = rti(folder.path(), &flags).unwrap();
        let output =
            command.envs(token.map(|token| ("RTI_CONSOLE_TOKEN", token))).output().unwrap();
        let error = String::from_utf8(output.stderr).unwrap();
        assert!(
            !output.status.success() && error.contains(cause) && !error.contains("hunter2"),
            "{error}"
        );
    }
}

#[test]
fn uploads_are_limited_and_judged_by_their_content() {
    let fixture = Fixture::start();
    let upload =
        |headers: &[_], body: &[u8]| send(fixture.address, "POST /api/plan", headers, body);
    let svg = b"<svg xmlns='http://www.w3.org/2000/svg'><script>alert(1)</script></svg>";
    for body in [&svg[..], b"", &GIF[..8]] {
        upload(&[("Content-Type", "image/png")], body).assert_refused(422, "not a PNG");
    }
    upload(&[], &[b"GIF89a\xff\xff\xff\xff", &GIF[10..]].concat())
        .assert_refused(422, "megapixels");
    upload(&[("Content-Length", "10485761")], b"").assert_refused(413, "larger than");
}

#[test]
fn a_plan_cannot_lead_out_of_the_folder_or_to_other_files() {
    let fixture = Fixture::start();
    let elsewhere = tempfile::tempdir().unwrap();
    let outside = elsewhere.path().join("outside.gif");
    fs::write(&outside, GIF).unwrap();
    fs::write(fixture.folder.path().join("unnamed.gif"), GIF).unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink(&outside, fixture.folder.path().join("link.gif")).unwrap();
    assert_eq!(fixture.get("/api/plan?image=unnamed.gif").status, 404);

    let upwards = format!("../{}/outside.gif", elsewhere.path().file_name().unwrap().display());
    let images = [outside.to_str().unwrap(), &upwards, "link.gif", "token.txt"];
    for image in images {
        let floor = json!({ "id": "ground", "plan": { "image": image, "width_m": 8 } });
        let draft = fixture.draft(json!({ "floor": [{ "now": floor }] }));
        fixture.post("/api/site", &draft).assert_refused(422, "plan");
    }
    assert_eq!(fixture.site_text(), SITE);

    // Nor is one served that was written into the file by hand.
    let floor = |(id, image)| {
        format!("[[floor]]\nid = 'f{id}'\nplan = {{ image = '{image}', width_m = 8 }}\n")
    };
    let floors: String = images.into_iter().enumerate().map(floor).collect();
    let site = "format = 1\nsite = 'wing'\ngateway = [{ id = 'a', channels = [11] }]\n\
        node = [{ id = 1, x = 0, y = 0, floor = 'f0' }, { id = 2, x = 3, y = 3, floor = 'f0' }]\n";
    let before = fixture.get("/api/site").json()["revision"].clone();
    fs::write(fixture.site_path(), format!("{site}{floors}")).unwrap();
    fixture.get("/api/events").event("status", |status| status["revision"] != before);
    for image in images {
        fixture.get(&format!("/api/plan?image={image}")).assert_refused(422, "plan");
    }
}

//! The add-on's image, with a stand-in for Home Assistant's Supervisor. No real one has run it.

use crate::stack::deploy;
use rti_bus::{Credentials, EmbeddedBroker};
use rti_integration_tests::{
    Observer, Running, docker, free_port,
    internal::{Inbox, build_image},
    request, rti_path, stdout_of, unique_name, wait_for,
};
use rti_site::Site;
use rti_wire::Filter;
use serde_json::{Value, json};
use std::{fs, net::SocketAddr, process::Command};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpSocket,
};

const PASSWORD: &str = "p@ss:w/rd%20";
/// What Home Assistant and the Supervisor add to a browser's request.
const INGRESS: &str = "X-Ingress-Path: /api/hassio_ingress/abc\r\nX-Forwarded-Host: ha.test:8123\r\n\
    Sec-Fetch-Site: same-origin\r\nContent-Type: application/json\r\n";

/// Removes the container and the image of this name.
struct Cleanup(String);

impl Drop for Cleanup {
    fn drop(&mut self) {
        ["container", "image"]
            .iter()
            .for_each(|kind| drop(docker(&[kind, "rm", "--force", &self.0])));
    }
}

/// The whole answer to a request for the page, from an address on loopback.
fn page_from(source: &str, console: SocketAddr) -> String {
    let ask = async {
        let socket = TcpSocket::new_v4()?;
        socket.bind(format!("{source}:0").parse().unwrap())?;
        let (mut stream, mut answer) = (socket.connect(console).await?, String::new());
        stream
            .write_all(format!("GET / HTTP/1.0\r\nHost: ha.test:8123\r\n{INGRESS}\r\n").as_bytes())
            .await?;
        stream.read_to_string(&mut answer).await.map(|_| answer)
    };
    tokio::runtime::Runtime::new().unwrap().block_on(ask).unwrap()
}

#[test]
#[ignore = "needs Docker"]
fn the_add_on_takes_its_broker_from_the_supervisor_and_serves_only_the_ingress() {
    let (folder, name) = (tempfile::tempdir().unwrap(), Cleanup(unique_name("add-on")));
    let path = |file: &str| folder.path().join(file).to_str().unwrap().to_owned();
    stdout_of(Command::new(deploy("add-on/build.sh")).arg(rti_path().unwrap()).arg(path("rti")))
        .unwrap();
    build_image(&name.0, path("rti").as_ref()).unwrap();
    let described = fs::read_to_string(path("rti/config.yaml")).unwrap();
    assert!(described.contains(&format!("version: {}\n", env!("CARGO_PKG_VERSION"))));

    ["data", "config"].iter().for_each(|it| fs::create_dir(path(it)).unwrap());
    fs::write(path("data/options.json"), "{}").unwrap();
    fs::write(path("password"), PASSWORD).unwrap();
    let login = Credentials {
        username: Some("addons".into()),
        password_file: Some(path("password").into()),
        ..Default::default()
    };
    let (server, broker) =
        EmbeddedBroker::start_with_login("127.0.0.1:0".parse().unwrap(), login).unwrap();
    let service = json!({ "host": "127.0.0.1", "port": server.address().port(), "ssl": false, "username": "addons", "password": PASSWORD });
    let (supervisor, console) =
        (Inbox::http().unwrap(), SocketAddr::from(([127, 0, 0, 1], free_port().unwrap())));
    let start = || {
        let mut run = Command::new("docker");
        run.args([
            "run",
            "--rm",
            "--init",
            "--network=host",
            "--env=SUPERVISOR_TOKEN=the-token",
            "--name",
            &name.0,
        ]);
        run.args([
            format!("--env=SUPERVISOR_API=http://{}", supervisor.address),
            format!("--env=RTI_HTTP={console}"),
        ]);
        run.args(["data", "config"].map(|it| format!("--volume={}:/{it}", path(it)))).arg(&name.0);
        Running::start(run).unwrap()
    };
    supervisor
        .answer_with("400 Bad Request", r#"{"result":"error","message":"Service not enabled"}"#);
    let mut refused = start();
    assert!(
        !refused.wait().unwrap().success()
            && refused.log().contains("install and start the Mosquitto add-on")
    );
    supervisor.answer_with("200 OK", &json!({ "result": "ok", "data": service }).to_string());
    let add_on = start();
    add_on.address("http://").unwrap();
    assert!(supervisor.first_with("GET /services/mqtt ").unwrap().contains("Bearer the-token"));

    let page = page_from("127.0.0.1", console);
    assert!(
        page.contains(" 200 ")
            && page.contains("frame-ancestors 'self'")
            && page.contains("SAMEORIGIN"),
        "{page}"
    );
    assert!(!page.contains("=\"/"), "every address in the page has to be relative");
    assert!(page_from("127.0.0.9", console).contains(" 403 "));
    let site: Value =
        serde_json::from_str(&request(console, "GET /api/site", INGRESS, "").unwrap().1).unwrap();
    let room = json!({ "id": "kitchen", "polygon": [[0, 0], [3, 0], [3, 3]] });
    let draft = json!({ "revision": site["revision"], "changes": { "zone": [{ "now": room }] } })
        .to_string();
    for (origin, status) in [("https://other.test", 403), ("https://ha.test:8123", 200)] {
        assert_eq!(
            request(console, "POST /api/site", &format!("{INGRESS}Origin: {origin}\r\n"), &draft)
                .unwrap()
                .0,
            status
        );
    }
    let site = Site::load(path("config/site.toml").as_ref()).unwrap();
    let discovery = Filter::Foreign("homeassistant/device/rti-home/zone-kitchen/config".into());
    let home_assistant = Observer::with_filters(&broker, &site, &[discovery]).unwrap();
    wait_for("the kitchen's device", || home_assistant.texts().pop()).unwrap();
    assert!(!(add_on.log() + &add_on.stdout()).contains(PASSWORD));
}

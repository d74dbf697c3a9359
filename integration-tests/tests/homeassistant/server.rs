//! A real Home Assistant, and its REST API.

use rti_integration_tests::{Running, request, wait_for};
use serde_json::{Value, json};
use std::{fs, net::SocketAddr, path::Path, process::Command};

const ADDRESS: &str = "127.0.0.1:8123";

pub struct HomeAssistant {
    pub process: Running,
    headers: String,
}

impl HomeAssistant {
    /// Starts the `oldest` or the `newest` version, which speaks its default version of MQTT. It logs in as
    /// `hass` at the broker on this machine.
    pub fn start(version: &str, folder: &Path, password: &str) -> Self {
        let protocol = if version == "oldest" { "3.1.1" } else { "5" };
        let entry = json!({
            "entry_id": "mqtt", "domain": "mqtt", "title": "MQTT", "source": "user", "version": 1,
            "options": {},
            "data": { "broker": "127.0.0.1", "port": 1883, "username": "hass", "password": password, "protocol": protocol },
        });
        let entries =
            json!({ "version": 1, "key": "core.config_entries", "data": { "entries": [entry] } });
        fs::create_dir_all(folder.join(".storage")).unwrap();
        fs::write(folder.join(".storage/core.config_entries"), entries.to_string()).unwrap();
        fs::write(folder.join("configuration.yaml"), "http:\n  server_host: 127.0.0.1\napi:\n")
            .unwrap();

        let package = Path::new(env!("CARGO_MANIFEST_DIR"));
        let python = package.join(format!("../target/homeassistant-{version}/bin/python"));
        let mut command = Command::new(python);
        command.arg(package.join("tests/homeassistant/server.py")).current_dir(folder);
        command.env_remove("PYTHONDONTWRITEBYTECODE");
        let process = Running::start(command).expect("Home Assistant is not installed");
        let token =
            || fs::read_to_string(folder.join("token.txt")).ok().filter(|t| t.contains('\n'));
        let token = wait_for("Home Assistant", token).unwrap();
        Self { process, headers: format!("Authorization: Bearer {}\r\n", token.trim()) }
    }

    fn call(&self, line: &str, body: &str) -> Option<String> {
        let address: SocketAddr = ADDRESS.parse().unwrap();
        let (status, text) = request(address, line, &self.headers, body).ok()?;
        (status == 200).then_some(text)
    }

    /// An entity's state object, or null.
    pub fn entity(&self, id: &str) -> Value {
        let text = self.call(&format!("GET /api/states/{id}"), "");
        text.map_or(Value::Null, |text| serde_json::from_str(&text).unwrap())
    }

    #[track_caller]
    pub fn expect(&self, id: &str, state: &str) -> Value {
        let found = wait_for(id, || Some(self.entity(id)).filter(|it| it["state"] == state));
        found.unwrap_or_else(|_| {
            panic!("{id} is not {state}: {}", self.call("GET /api/states", "").unwrap_or_default())
        })
    }

    pub fn press(&self, id: &str) {
        let body = json!({ "entity_id": id }).to_string();
        assert!(self.call("POST /api/services/button/press", &body).is_some(), "{id}");
    }

    pub fn render(&self, template: &str) -> String {
        self.call("POST /api/template", &json!({ "template": template }).to_string()).unwrap()
    }
}

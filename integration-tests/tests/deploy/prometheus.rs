//! A real Prometheus, with the files of `deploy/monitoring`.

use crate::stack::deploy;
use rti_integration_tests::{Running, free_port, request, wait_for};
use serde_json::Value;
use std::{fs, net::SocketAddr, path::Path, process::Command};
use tempfile::TempDir;

pub struct Prometheus {
    address: SocketAddr,
    _process: Running,
    _folder: TempDir,
}

impl Prometheus {
    /// It scrapes one address every second.
    pub fn scraping(target: SocketAddr) -> Self {
        let (folder, address) = (
            tempfile::tempdir().unwrap(),
            SocketAddr::from(([127, 0, 0, 1], free_port().unwrap())),
        );
        let shipped = fs::read_to_string(deploy("monitoring/prometheus.yml")).unwrap();
        fs::write(
            folder.path().join("prometheus.yml"),
            shipped.replace("127.0.0.1:8080", &target.to_string()).replace("15s", "1s"),
        )
        .unwrap();
        fs::copy(deploy("monitoring/alert-rules.yml"), folder.path().join("alert-rules.yml"))
            .unwrap();
        let mut command = Command::new(
            Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/servers/bin/prometheus"),
        );
        command.arg(format!("--web.listen-address={address}")).current_dir(folder.path());
        Self {
            address,
            _process: Running::start(command).expect("`bash .ci/run packages` installs Prometheus"),
            _folder: folder,
        }
    }

    fn ask(&self, what: &str, form: &str) -> Option<Value> {
        let (_, text) = request(
            self.address,
            what,
            "Content-Type: application/x-www-form-urlencoded\r\n",
            form,
        )
        .ok()?;
        let answer: Value = serde_json::from_str(&text).ok()?;
        assert_eq!(answer["status"], "success", "{form}: {text}");
        Some(answer["data"].clone())
    }

    /// Each series of a query, as one label's value and its own.
    pub fn query(&self, query: &str, label: &str) -> Vec<(String, f64)> {
        let form = String::from_iter(query.bytes().map(|byte| format!("%{byte:02x}")));
        let data = self.ask("POST /api/v1/query", &format!("query={form}")).unwrap_or_default();
        let sample = |it: &Value| {
            (
                it["metric"][label].as_str().unwrap_or_default().into(),
                it["value"][1].as_str().unwrap().parse().unwrap(),
            )
        };
        let mut series =
            Vec::from_iter(data["result"].as_array().into_iter().flatten().map(sample));
        series.sort_by(|a: &(String, _), b| a.0.cmp(&b.0));
        series
    }

    /// Waits until each query of the dashboard has data, and so has the metric of each rule.
    pub fn await_data_for_every_query(&self, site: &str) {
        let dashboard: Value =
            serde_json::from_slice(&fs::read(deploy("monitoring/grafana-dashboard.json")).unwrap())
                .unwrap();
        let targets = dashboard["panels"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|panel| panel["targets"].as_array().unwrap());
        let variables = [
            ("$site", site),
            ("$__range", "1m"),
            ("$__interval", "1s"),
            ("$__rate_interval", "10s"),
        ];
        let panels = targets.map(|it| {
            variables.iter().fold(it["expr"].as_str().unwrap().to_owned(), |text, (name, value)| {
                text.replace(name, value)
            })
        });
        let rules = wait_for("the rules", || {
            self.ask("GET /api/v1/rules", "")?["groups"][0]["rules"].as_array().cloned()
        })
        .unwrap();
        // A rule ends in a comparison with 0.
        let measures = rules.iter().map(|rule| {
            rule["query"].as_str().unwrap().trim_end_matches([' ', '0', '>', '=']).to_owned()
        });
        for query in panels.chain(measures) {
            wait_for(&query, || self.query(&query, "").pop()).unwrap();
        }
    }

    /// The alerts that are pending or firing.
    pub fn alerts(&self) -> Vec<String> {
        self.query("count by (alertname) (ALERTS)", "alertname")
            .into_iter()
            .map(|(name, _)| name)
            .collect()
    }
}

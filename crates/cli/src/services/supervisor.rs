//! What rti needs of Home Assistant's Supervisor when it runs as an add-on.

use anyhow::Context;
use rti_bus::Broker;
use serde::Deserialize;
use serde_json::Value;
use std::{
    env,
    net::{IpAddr, ToSocketAddrs},
    path::{Path, PathBuf},
    time::Duration,
};
use ureq::{Agent, http::Uri};

const TIMEOUT: Duration = Duration::from_secs(20);
const MAX_ANSWER_BYTES: u64 = 64 << 10;

/// What the Supervisor has told an add-on.
pub struct Supervisor {
    /// The broker of Home Assistant's Mosquitto add-on, with a login for this one.
    pub broker: Broker,
    /// The addresses from which the console's visitors come. The ingress is a part of the Supervisor.
    pub ingress: Vec<IpAddr>,
    /// The port of the radio that is plugged in, if the user has chosen one.
    pub serial: Option<PathBuf>,
}

#[derive(Deserialize)]
struct Options {
    serial: Option<PathBuf>,
}

impl Supervisor {
    /// Asks the Supervisor. The add-on's options are in the file `options.json` of its `state` folder.
    pub fn ask(state: &Path) -> anyhow::Result<Self> {
        let api = env::var("SUPERVISOR_API").unwrap_or("http://supervisor".into());
        let token = env::var("SUPERVISOR_TOKEN").ok();
        let token = token
            .context("SUPERVISOR_TOKEN is not set: --add-on is for Home Assistant's Supervisor")?;
        let path = state.join("options.json");
        let Options { serial } = serde_json::from_str(&rti_text::read(&path)?)
            .with_context(|| path.display().to_string())?;

        let agent =
            Agent::config_builder().proxy(None).max_redirects(0).timeout_global(Some(TIMEOUT));
        let request = Agent::from(agent.build()).get(format!("{api}/services/mqtt"));
        let answer = request.header("authorization", format!("Bearer {token}")).call();
        let answer = answer
            .and_then(|it| it.into_body().into_with_config().limit(MAX_ANSWER_BYTES).read_to_vec());
        let answer = answer
            .context("the Supervisor gives no broker: install and start the Mosquitto add-on")?;
        let url = broker_url(&answer).context("the Supervisor's answer names no broker")?;

        let host =
            api.parse::<Uri>().context("SUPERVISOR_API")?.host().unwrap_or_default().to_owned();
        let addresses = (host.as_str(), 0).to_socket_addrs().context("the Supervisor's address")?;
        Ok(Self { broker: url.parse()?, ingress: addresses.map(|it| it.ip()).collect(), serial })
    }
}

/// The broker's URL in the Supervisor's `answer`. Its port is a number in some versions, and text in others.
fn broker_url(answer: &[u8]) -> Option<String> {
    let service = &serde_json::from_slice::<Value>(answer).ok()?["data"];
    let escaped = |key| {
        service[key]
            .as_str()
            .unwrap_or_default()
            .bytes()
            .map(|byte| format!("%{byte:02x}"))
            .collect::<String>()
    };
    let port = service["port"].as_u64().or_else(|| service["port"].as_str()?.parse().ok())?;
    let scheme = if service["ssl"] == true { "mqtts" } else { "mqtt" };
    let (user, password) = (escaped("username"), escaped("password"));
    Some(format!("{scheme}://{user}:{password}@{}:{port}", service["host"].as_str()?))
}

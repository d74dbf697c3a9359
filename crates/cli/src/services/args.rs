//! The flags that name a site, a broker and a state folder.

use super::{Process, instance};
use crate::options::SettingsArgs;
use rti_bus::{Broker, Client, Credentials, Role, Service, Sites, internal::follow_broker};
use rti_model::error::describe;
use rti_site::{Name, Shard, Site};
use rti_wire::Filter;
use std::{
    ffi::OsString,
    io,
    net::SocketAddr,
    path::{Path, PathBuf},
    sync::Mutex,
    time::Duration,
};

/// Where `rti up` puts its embedded broker, if the port is free.
pub const DEFAULT_BROKER_PORT: u16 = 1883;
/// The help of `--broker` for commands that can start a broker of their own.
pub const EMBEDDED_BROKER_HELP: &str =
    "The broker: mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS [default: an embedded one]";
/// How long a command that is not a service waits for its broker.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

// The site file, and the settings that are laid over it.
#[derive(Clone, clap::Args)]
pub struct SiteArgs {
    /// The site file
    #[arg(long, env = "RTI_SITE", value_name = "FILE", default_value = "site.toml")]
    pub site: PathBuf,
    #[command(flatten)]
    pub settings: SettingsArgs,
}

impl SiteArgs {
    /// The site as it is now.
    pub fn load(&self) -> anyhow::Result<Site> {
        self.settings.load_site(&self.site)
    }

    /// The site, following changes to its file.
    pub fn follow(&self) -> anyhow::Result<Sites> {
        self.follow_from(None)
    }

    /// Whether the site file is missing, although its folder exists.
    pub fn is_new(&self) -> bool {
        let is_missing =
            self.site.symlink_metadata().is_err_and(|it| it.kind() == io::ErrorKind::NotFound);
        is_missing && self.site.with_file_name(".").is_dir()
    }

    /// Like [`SiteArgs::follow`]. If the file is missing at first, the `starter` text is used in its place.
    pub fn follow_from(&self, starter: Option<String>) -> anyhow::Result<Sites> {
        let (overrides, starter) = (self.settings.overrides(), Mutex::new(starter));
        let load = move |path: &Path| {
            let starter = starter.lock().ok().and_then(|mut text| text.take());
            let site = match starter.filter(|_| !path.exists()) {
                Some(text) => Site::parse(&text, path),
                None => Site::load(path),
            };
            overrides(site.map_err(|error| describe(&error))?)
        };
        Sites::follow(self.site.clone(), load).map_err(anyhow::Error::msg)
    }

    /// The state folder: the one that was asked for, or `rti-state` beside the site file.
    pub fn state_folder(&self, asked: Option<&PathBuf>) -> PathBuf {
        asked.cloned().unwrap_or_else(|| self.site.with_file_name("rti-state"))
    }
}

// Where the secrets of `[[notify]]` entries are.
#[derive(Clone, Default, clap::Args)]
pub struct SecretsArgs {
    /// The folder of the files that [[notify]] entries name, and of the console's tokens [default: secrets beside the site file]
    #[arg(long, env = "RTI_SECRETS", value_name = "DIR")]
    secrets: Option<PathBuf>,
}

impl SecretsArgs {
    /// The folder of secrets: the one that was asked for, or `secrets` beside the site file.
    pub fn folder(&self, site: &SiteArgs) -> PathBuf {
        self.secrets.clone().unwrap_or_else(|| site.site.with_file_name("secrets"))
    }
}

// Where the broker is, and how to log in.
#[derive(Clone, clap::Args)]
pub struct BrokerArgs {
    // A plain string, as clap would print a value that fails to parse, password and all.
    /// The broker: mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS. A cluster's members have commas
    /// between them [default: mqtt://127.0.0.1:1883]
    #[arg(
        long,
        env = "RTI_BROKER",
        value_name = "URL",
        hide_env_values = true,
        help_heading = "Broker"
    )]
    broker: Option<String>,
    /// The user name at the broker
    #[arg(long, env = "RTI_USERNAME", value_name = "NAME", help_heading = "Broker")]
    username: Option<String>,
    /// A file whose first line is that user's password
    #[arg(long, env = "RTI_PASSWORD_FILE", value_name = "FILE", help_heading = "Broker")]
    password_file: Option<PathBuf>,
    /// The PEM certificate of the CA that signed the broker's [default: the system's CAs]
    #[arg(long, env = "RTI_CA_FILE", value_name = "FILE", help_heading = "Broker")]
    ca_file: Option<PathBuf>,
    /// A PEM client certificate
    #[arg(
        long,
        env = "RTI_CERT_FILE",
        value_name = "FILE",
        requires = "key_file",
        help_heading = "Broker"
    )]
    cert_file: Option<PathBuf>,
    /// The PEM private key of that certificate
    #[arg(
        long,
        env = "RTI_KEY_FILE",
        value_name = "FILE",
        requires = "cert_file",
        help_heading = "Broker"
    )]
    key_file: Option<PathBuf>,
}

impl BrokerArgs {
    /// The broker that was named, if one was.
    pub fn named(&self) -> anyhow::Result<Option<Broker>> {
        Ok(self.broker.as_ref().map(|url| Broker::new(url, self.credentials())).transpose()?)
    }

    /// The broker that was named, or the one on this machine.
    pub fn broker(&self) -> anyhow::Result<Broker> {
        let local = format!("mqtt://127.0.0.1:{DEFAULT_BROKER_PORT}");
        Ok(Broker::new(self.broker.as_deref().unwrap_or(&local), self.credentials())?)
    }

    /// The flags that were given, as variables for a child process.
    pub fn environment(&self) -> Vec<(&'static str, OsString)> {
        let given = [
            ("RTI_BROKER", self.broker.clone().map(OsString::from)),
            ("RTI_USERNAME", self.username.clone().map(OsString::from)),
            ("RTI_PASSWORD_FILE", self.password_file.clone().map(OsString::from)),
            ("RTI_CA_FILE", self.ca_file.clone().map(OsString::from)),
            ("RTI_CERT_FILE", self.cert_file.clone().map(OsString::from)),
            ("RTI_KEY_FILE", self.key_file.clone().map(OsString::from)),
        ];
        given.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    /// The login and the certificates that were given.
    pub fn credentials(&self) -> Credentials {
        let Self { username, password_file, ca_file, cert_file, key_file, .. } = self.clone();
        Credentials { username, password_file, ca_file, cert_file, key_file }
    }
}

// The flags of a command that talks to running services.
#[derive(Clone, clap::Args)]
pub struct ClientArgs {
    #[command(flatten)]
    pub site: SiteArgs,
    #[command(flatten)]
    pub broker: BrokerArgs,
}

impl ClientArgs {
    /// A client that is connected and subscribed, or the reason why there is none.
    pub async fn connect(&self, site: &Site, filters: &[Filter]) -> anyhow::Result<Client> {
        connect(&self.broker.broker()?, site, filters).await
    }
}

/// Connects a command to the broker. Unlike a service, a command gives up after a few seconds.
pub async fn connect(broker: &Broker, site: &Site, filters: &[Filter]) -> anyhow::Result<Client> {
    let mut client = Client::connect(broker, site, filters);
    client.connected_or_refused(CONNECT_TIMEOUT).await?;
    Ok(client)
}

// The flags of a service.
#[derive(Clone, clap::Args)]
pub struct ServiceArgs {
    #[command(flatten)]
    pub site: SiteArgs,
    /// Take the file of the site with this id from the broker, in place of --site
    #[arg(long, env = "RTI_SITE_ID", value_name = "ID")]
    pub site_id: Option<Name>,
    #[command(flatten)]
    pub broker: BrokerArgs,
    /// The folder for what must outlast a restart [default: rti-state beside the site file]
    #[arg(long, env = "RTI_STATE", value_name = "DIR")]
    pub state: Option<PathBuf>,
    /// A name that tells replicas apart [default: the host's name]
    #[arg(long, env = "RTI_INSTANCE", value_name = "NAME", value_parser = instance::parse)]
    pub instance: Option<Name>,
    /// Serve /healthz and /metrics here, such as 127.0.0.1:9100
    #[arg(long, env = "RTI_HTTP", value_name = "ADDR", value_parser = socket_address)]
    pub http: Option<SocketAddr>,
}

impl ServiceArgs {
    /// Loads the site, and starts to serve health and metrics if that was asked for.
    pub async fn service(
        &self,
        role: Role,
        shard: Shard,
        process: &Process,
    ) -> anyhow::Result<Service> {
        Ok(Service { role, ..self.service_as(role.as_str(), shard, process).await? })
    }

    /// Like [`Self::service`], for a role that [`Role`] does not list. Run it with [`Service::run_as`].
    pub async fn service_as(
        &self,
        role: &str,
        shard: Shard,
        process: &Process,
    ) -> anyhow::Result<Service> {
        let service = self.service_without_http(role, shard, process).await?;
        if let Some(address) = self.http {
            let address = process.monitor.serve(address).await?;
            tracing::info!("health and metrics at http://{address}");
        }
        Ok(service)
    }

    /// Only loads the site. The console calls this, because it serves health and metrics itself.
    pub async fn service_without_http(
        &self,
        role: &str,
        shard: Shard,
        process: &Process,
    ) -> anyhow::Result<Service> {
        let (broker, state) = (self.broker.broker()?, self.site.state_folder(self.state.as_ref()));
        let overrides = self.site.settings.overrides();
        let sites = match &self.site_id {
            Some(id) => follow_broker(&broker, id, &state, overrides, process.stop.clone()).await?,
            None => self.site.follow()?,
        };
        let service = process.service(broker, sites, Some(state));
        let default = || instance::default_for(&service, role, shard);
        Ok(Service { instance: self.instance.clone().unwrap_or_else(default), ..service })
    }
}

/// Parses a time in seconds.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.parse().ok().filter(|&seconds| seconds > 0.0 && seconds <= 1e9);
    number.map(Duration::from_secs_f64).ok_or("expected a number of seconds above 0")
}

/// Parses `IP:PORT`. `localhost:PORT` and a bare port mean loopback.
pub fn socket_address(text: &str) -> Result<SocketAddr, &'static str> {
    match text.strip_prefix("localhost:").unwrap_or(text).parse() {
        Ok(port) => Ok(SocketAddr::from(([127, 0, 0, 1], port))),
        Err(_) => text.parse().map_err(|_| "expected IP:PORT, such as 127.0.0.1:8080"),
    }
}

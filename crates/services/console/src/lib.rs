//! The web console: a carer's pages, a live view, the site's health, teaching, and an editor of the site file.
//!
//! It is one more MQTT client. [`Console::bind`] takes the address, and [`serve`] runs it.
//! The pages are the plain files in `assets/`, built into the program. They are ES modules, typed with JSDoc and checked by
//! `tsc -p crates/services/console/assets`.

mod change_log;
mod disk;
mod http;
mod live;
mod refusal;
mod shapes;
mod site;
mod teach;
mod tokens;
mod words;

pub use http::Token;
pub use rti_model::error::ErrorKind;

/// For rti's own crates. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::http::routes;
    use crate::{Console, Error, Options, Source};
    use std::{net::IpAddr, path::PathBuf};

    /// What a console can be given beyond its [`Options`].
    #[derive(Default)]
    pub struct Extras {
        /// The text of the site to begin with while there is no site file.
        pub starter: Option<String>,
        /// The folder of secrets, unless that is `secrets` beside the site file.
        pub secrets: Option<PathBuf>,
        /// The addresses of Home Assistant's ingress. With any, only they may ask, and need no token.
        pub ingress: Vec<IpAddr>,
    }

    /// Like [`Console::bind`].
    pub async fn bind(options: Options, extras: Extras) -> Result<Console, Error> {
        Console::bind_with(options, extras).await
    }

    /// Where a console's measurements come from, and its folder of secrets.
    pub fn source_and_secrets(console: &Console) -> (Source, PathBuf) {
        (console.source, console.store.secrets.clone())
    }
}

use change_log::ChangeLog;
use http::App;
use live::Live;
use refusal::Refusal;
use rti_bus::{
    Service,
    internal::{lock, serve_http},
};
use rti_site::Site;
use site::SiteStore;
use std::{
    net::{Ipv4Addr, SocketAddr},
    path::PathBuf,
    sync::{Arc, Mutex},
    time::Duration,
};
use tokio::net::TcpListener;

/// The port on loopback that the console takes if it is free and no address is given.
pub const DEFAULT_PORT: u16 = 8080;
/// The console's own files, within the folder of secrets. They are in a subfolder, which no `[[notify]]` can name.
const TOKENS: &str = "console/tokens.json";
const CHANGES: &str = "console/changes.jsonl";
const SITE_POLL: Duration = Duration::from_millis(500);
/// How long stopping waits for requests that are under way.
const DRAIN_TIME: Duration = Duration::from_secs(2);

/// Where the measurements come from. Every page says so, unless it is from radios.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    /// Real radios, now.
    Radios,
    /// A recording.
    Replay,
    /// The simulator.
    Simulated,
}

/// Applies a program's environment and flags to the settings of a site that was just read.
pub type Overrides = Box<dyn Fn(Site) -> Result<Site, String> + Send + Sync>;

/// How to set a console up.
pub struct Options {
    /// Where to listen. Without it, on loopback: at [`DEFAULT_PORT`], or else any free port.
    pub address: Option<SocketAddr>,
    /// What visitors must know. Any address but loopback requires one.
    pub token: Option<Token>,
    /// The host names that it answers to, besides `localhost` and IP addresses.
    pub hosts: Vec<String>,
    /// The site file to show and edit.
    pub site_file: PathBuf,
    /// What overrides that file's settings.
    pub overrides: Overrides,
    /// Where the measurements come from.
    pub source: Source,
}

rti_model::error_type! {
    /// Why the console cannot start. The text never holds the token.
    Error
}

/// A console that has its address and its site, and is ready for [`serve`].
pub struct Console {
    listener: TcpListener,
    address: SocketAddr,
    access: http::Access,
    store: Arc<SiteStore>,
    source: Source,
}

impl Console {
    /// Reads the site file and starts to listen.
    pub async fn bind(options: Options) -> Result<Self, Error> {
        Self::bind_with(options, internal::Extras::default()).await
    }

    async fn bind_with(options: Options, extras: internal::Extras) -> Result<Self, Error> {
        let internal::Extras { starter, secrets, ingress } = extras;
        let Options { address: asked, token, hosts, site_file, overrides, source } = options;
        let wanted = asked.unwrap_or((Ipv4Addr::LOCALHOST, DEFAULT_PORT).into());
        let secrets = secrets.unwrap_or_else(|| site_file.with_file_name("secrets"));
        let mut access = http::Access::new(wanted, token, secrets.join(TOKENS), hosts, ingress)?;
        let store = SiteStore::open(site_file, overrides, starter, secrets)
            .map_err(|cause| Error::new(ErrorKind::Format, cause))?;
        let listener = match TcpListener::bind(wanted).await {
            Err(_) if asked.is_none() => TcpListener::bind((wanted.ip(), 0)).await,
            bound => bound,
        };
        let failed = |error| {
            Error::at(ErrorKind::Network, format!("the console cannot listen on {wanted}"), error)
        };
        let listener = listener.map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;
        access.port = address.port();
        Ok(Self { listener, address, access, store: Arc::new(store), source })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// What to open in a browser on this machine. It does not hold the token.
    pub fn url(&self) -> String {
        if self.address.ip().is_unspecified() {
            return format!("http://localhost:{}/", self.address.port());
        }
        format!("http://{}/", self.address)
    }
}

/// Runs the console as `service` until that is stopped. It also serves the `/healthz` and
/// `/metrics` of the service's monitor.
pub async fn serve(console: Console, service: Service) -> Result<(), rti_bus::Error> {
    let Console { listener, access, store, source, .. } = console;
    let stop = service.stop.child_token();
    let live = Arc::new(Mutex::new(Live::new(&service.sites.current())));
    let (changes, monitor) = (ChangeLog::new(store.secrets.join(CHANGES)), service.monitor.clone());
    let app = Arc::new(App {
        access,
        store: store.clone(),
        live: live.clone(),
        changes,
        source,
        monitor,
        stop: stop.clone(),
        turns: Default::default(),
    });
    let mut server = tokio::spawn(serve_http(listener, http::router(app.clone()), stop.clone()));
    tokio::spawn(follow_files(app));
    tokio::spawn(site::publish(store, live.clone(), service.broker.clone(), stop.clone()));
    tokio::spawn(live::follow_details(live.clone(), service.broker.clone(), stop.clone()));

    let stop_the_rest = stop.drop_guard();
    let result = service.run(move |site, _| live::Observer::new(site, live.clone())).await;
    drop(stop_the_rest);
    if tokio::time::timeout(DRAIN_TIME, &mut server).await.is_err() {
        server.abort();
    }
    result
}

async fn follow_files(app: Arc<App>) {
    let mut told = None;
    while app.stop.run_until_cancelled(tokio::time::sleep(SITE_POLL)).await.is_some() {
        let app = app.clone();
        let reload = move || {
            if app.store.reload() {
                app.changes.add("somebody outside the console", "changed the site file");
            }
            app.access.tokens.reload().err()
        };
        // A panic has been logged by its hook, and the next change may do better.
        let failure = tokio::task::spawn_blocking(reload).await.unwrap_or_default();
        if let Some(cause) = failure.as_ref().filter(|_| failure != told) {
            tracing::warn!("the console keeps the tokens that it has: {cause}");
        }
        told = failure;
    }
}

fn unix_ms() -> i64 {
    rti_cadence::unix_time().0 / 1000
}

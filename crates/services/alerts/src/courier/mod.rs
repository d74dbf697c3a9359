//! Carries messages to their servers. It is the service's only I/O.

mod email;
mod http;

use crate::record::Letter;
use rti_settings::{Notify, NotifyKind};
use rti_site::{Name, internal::check_url};
use std::{
    net::IpAddr,
    path::{Path, PathBuf},
    sync::mpsc,
    thread,
    time::Duration,
};

/// The longest wait for a server.
const TIMEOUT: Duration = Duration::from_secs(20);

/// Makes attempts to deliver, and never waits for one.
pub trait Courier {
    /// Starts an attempt for the `target` with this `id`. Without a `letter`, it is a heartbeat.
    fn start(&mut self, id: &Name, target: &Notify, letter: Option<&Letter>);

    /// An attempt that has ended, by the id of its target. The cause of a failure holds no secret.
    fn finished(&mut self) -> Option<Outcome>;
}

/// The courier that uses the network. Each attempt has a thread of its own.
pub struct Network {
    secrets: PathBuf,
    outcomes: (mpsc::Sender<Outcome>, mpsc::Receiver<Outcome>),
}

type Outcome = (Name, Result<(), String>);

impl Network {
    /// `secrets` is the folder of the files that targets name. They are read for each attempt.
    pub fn new(secrets: PathBuf) -> Self {
        Self { secrets, outcomes: mpsc::channel() }
    }
}

impl Courier for Network {
    fn start(&mut self, id: &Name, target: &Notify, letter: Option<&Letter>) {
        let (secrets, target, letter) = (self.secrets.clone(), target.clone(), letter.cloned());
        let (outcomes, own_id) = (self.outcomes.0.clone(), id.clone());
        let attempt = move || {
            // Without an outcome, the target would wait for ever.
            let outcome = std::panic::catch_unwind(|| deliver(&secrets, &target, letter.as_ref()));
            outcomes.send((own_id, outcome.unwrap_or(Err("the attempt has crashed".into()))))
        };
        if let Err(error) = thread::Builder::new().spawn(attempt) {
            let _ =
                self.outcomes.0.send((id.clone(), Err(format!("cannot start a thread: {error}"))));
        }
    }

    fn finished(&mut self) -> Option<Outcome> {
        self.outcomes.1.try_recv().ok()
    }
}

/// A target's address and login, with its secrets filled in.
struct Server {
    url: ureq::http::Uri,
    token: Option<String>,
    /// A user name and a password.
    login: Option<(String, String)>,
}

impl Server {
    fn host(&self) -> &str {
        self.url.host().unwrap_or_default().trim_matches(['[', ']'])
    }

    fn is_this_machine(&self) -> bool {
        self.host() == "localhost" || self.host().parse::<IpAddr>().is_ok_and(|it| it.is_loopback())
    }
}

fn deliver(secrets: &Path, target: &Notify, letter: Option<&Letter>) -> Result<(), String> {
    let secret = |name: &Option<String>| {
        name.as_ref().map(|name| read_secret(&secrets.join(name))).transpose()
    };
    let url = secret(&target.url_file)?.or(target.url.clone()).unwrap_or_default();
    check_url(&url, target.speaks()).map_err(|cause| format!("it {cause}"))?;
    let server = Server {
        url: url.parse().map_err(|_| "its address is not a URL")?,
        token: secret(&target.token_file)?,
        login: target.username.clone().zip(secret(&target.password_file)?),
    };
    match (target.speaks(), letter) {
        (NotifyKind::Email, Some(letter)) => email::send(&server, target, letter),
        (NotifyKind::Ntfy, Some(letter)) => http::ntfy(&server, letter),
        (_, Some(letter)) => http::json(&server, letter),
        (_, None) => http::heartbeat(&server),
    }
}

/// The first line of a file.
fn read_secret(path: &Path) -> Result<String, String> {
    let text = rti_text::read(path).map_err(|error| error.to_string())?;
    let line = text.lines().next().map(str::trim).filter(|line| !line.is_empty());
    line.map(Into::into).ok_or_else(|| format!("{}: the first line is empty", path.display()))
}

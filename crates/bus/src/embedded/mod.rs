//! A broker inside this process: a small router on the packets of `rmqtt-codec`.
//!
//! Of the whole brokers that can be embedded, rumqttd panics on some valid topics and needs a port for each
//! version of MQTT, and rmqtt adds about 100 crates to the build.

mod codec;
mod router;
mod session;
mod tree;

use crate::{Broker, Credentials, Error, admission::Admission};
use router::Router;
use rti_model::error::ErrorKind;
use session::{Login, Shared};
use std::{
    io,
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
    sync::{Arc, Mutex},
    thread,
};
use tokio::net::TcpSocket;

/// A gateway or a service's thread has one or two.
const MAX_CONNECTIONS: usize = 20_000;
/// The connections that may wait to be accepted, as when all services start at once.
const BACKLOG: u32 = 4096;
/// It takes at most one in so many of the process's files.
const SHARE_OF_FILES: u64 = 2;

/// A broker for MQTT 3.1.1 and 5 on one port, with clean sessions and without persistence.
///
/// It has a thread of its own, and runs until the process ends.
#[derive(Clone, Copy, Debug)]
pub struct EmbeddedBroker {
    address: SocketAddr,
}

impl EmbeddedBroker {
    /// Starts one without a password on loopback, on `port` or on a free port if that is 0. It is
    /// listening when this returns.
    pub fn start(port: u16) -> Result<Self, Error> {
        Self::serve((Ipv4Addr::LOCALHOST, port).into(), None)
    }

    /// Starts one on any address. Every client must give the user name and the password of
    /// `credentials`, whose file is read once. Also returns how to connect from this machine.
    pub fn start_with_login(
        address: SocketAddr,
        credentials: Credentials,
    ) -> Result<(Self, Broker), Error> {
        let local = Broker::from(address).with_credentials(credentials.clone())?;
        let (Some(user), Some(password)) = (credentials.username.clone(), local.password()?) else {
            return Err(Error::new(
                ErrorKind::Invalid,
                format!("a broker on {address} needs a user name and a password"),
            ));
        };
        let started = Self::serve(address, Some(Login { user, password }))?;
        let broker = started.broker().with_credentials(credentials)?.with_fixed_password()?;
        Ok((started, broker))
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// How to connect to it from this machine, without any password.
    pub fn broker(&self) -> Broker {
        let host = match self.address.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => Ipv4Addr::LOCALHOST.into(),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => Ipv6Addr::LOCALHOST.into(),
            host => host,
        };
        SocketAddr::new(host, self.address.port()).into()
    }

    fn serve(address: SocketAddr, login: Option<Login>) -> Result<Self, Error> {
        let (report, started) = std::sync::mpsc::channel();
        let shared = Arc::new(Shared {
            router: Mutex::new(Router::default()),
            login,
            unfinished_bytes: Default::default(),
        });
        let run = move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            let outcome = runtime.and_then(|runtime| {
                runtime.block_on(async {
                    let listener = listen(address)?;
                    let _ = report.send(listener.local_addr());
                    accept(listener, shared).await;
                    Ok(())
                })
            });
            outcome.unwrap_or_else(|error| drop(report.send(Err(error))));
        };
        let thread = thread::Builder::new().name("broker".into()).spawn(run);
        let bound = thread.and_then(|_| started.recv().map_err(io::Error::other)?);
        let failed = |cause| {
            Error::at(ErrorKind::Network, format!("cannot start a broker on {address}"), cause)
        };
        Ok(Self { address: bound.map_err(failed)? })
    }
}

fn listen(address: SocketAddr) -> io::Result<tokio::net::TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Windows this would let a second program take the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

/// Each client has a task of its own, so that nothing it sends can end another's connection.
async fn accept(listener: tokio::net::TcpListener, shared: Arc<Shared>) {
    let admission = Admission::new(listener, MAX_CONNECTIONS, SHARE_OF_FILES);
    loop {
        let ((stream, peer, admitted), shared) = (admission.accept().await, shared.clone());
        tokio::spawn(async move {
            let session = session::serve(stream, &shared, &admitted);
            if let Some(Err(cause)) = admitted.evicted.run_until_cancelled(session).await {
                tracing::debug!("the embedded broker dropped {peer}: {cause}");
            }
        });
    }
}

//! Starts the broker of `rti_broker`, and says how to connect to it.

use crate::{Broker, Credentials, Error};
use rti_broker::internal::{Login, serve};
use rti_model::error::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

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
            return Err(Error::invalid(format!(
                "a broker on {address} needs a user name and a password"
            )));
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
        let bound = serve(address, login);
        let failed = |cause| {
            Error::at(ErrorKind::Network, format!("cannot start a broker on {address}"), cause)
        };
        Ok(Self { address: bound.map_err(failed)? })
    }
}

//! Connects the services to MQTT.
//!
//! - A [`Broker`] says where to connect, and an [`EmbeddedBroker`] is one in this process.
//! - A [`Client`] sends and receives typed messages, and stays connected by itself.
//! - A [`Service`] runs a [`rti_wire::Machine`] on a client, with a status and a state folder.
//! - A [`Monitor`] gives the health and the metrics of a process's services.
//!
//! All but the brokers need a Tokio runtime. A service also starts threads of its own.
//!
//! It is the only crate that names the MQTT client. `examples/positions.rs` subscribes to positions.

mod broker;
mod client;
mod connection;
mod counters;
mod deprecated;
mod embedded;
mod fed;
mod http;
mod monitor;
mod overview;
mod pacing;
mod queue;
mod radios;
mod report;
mod service;
mod site_file;
mod sites;
mod store;
mod threads;
mod tls;
mod worker;

pub use broker::Broker;
pub use client::{Client, Event, Publisher};
pub use embedded::EmbeddedBroker;
pub use fed::Fed;
pub use monitor::Monitor;
pub use overview::Overview;
pub use rti_model::error::ErrorKind;
pub use rti_wire::Saved;
pub use service::{Role, Service};
pub use sites::Sites;
pub use tls::Credentials;
pub use tokio_util::sync::CancellationToken;

/// For rti's own crates. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::{
        client::connect_by_id,
        http::{Peer, serve_http},
        monitor::{health_answer, metrics_answer},
        radios::{NOTABLE_LOSS, RadioList, RadioRow},
        site_file::{
            OwnFile, Publishing, Revision, Standing, follow_broker, next_revision, site_checksum,
        },
    };
    pub use rti_broker::internal::lock;
}

use internal::lock;
use std::{fmt::Display, io, path::Path};

rti_model::error_type! {
    /// What went wrong. The text names the place and the cause, and never holds a secret.
    Error
}

impl Error {
    fn invalid(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, cause.into())
    }

    fn io(path: &Path, cause: io::Error) -> Self {
        Self::at(ErrorKind::Io, path.display(), cause)
    }

    fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::new(ErrorKind::Format, format!("{}: {cause}", path.display()))
    }
}

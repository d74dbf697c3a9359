//! What tests of the whole system share: the program as a process or in a container, brokers,
//! and a client that records what they send.
//!
//! Every server here is started by the test, and is reached through a port on loopback.

mod container;
mod deprecated;
mod docker;
mod http;
mod image;
mod inbox;
mod observer;
mod program;
mod rooftop;
mod wait;

pub use container::{Host, Mosquitto};
#[allow(deprecated)]
pub use deprecated::PATIENCE;
pub use docker::{docker, unique_name};
pub use http::{get, metric, request};
pub use image::{image, libraries, program_on_path};
pub use observer::{Heard, Observer};
pub use program::{Running, remove_cargo_variables, rti, rti_path, stdout_of};
pub use rooftop::{recordings, rooftop};
pub use wait::{TIMEOUT, free_port, wait_for};

/// For rti's own tests. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::{docker::build_image, inbox::Inbox, rooftop::forth_and_back};
}

//! What the commands that talk to a broker share.

mod args;
mod instance;
mod process;
pub mod roles;
mod stack;
mod supervisor;
mod survey;

pub use args::{
    BrokerArgs, ClientArgs, DEFAULT_BROKER_PORT, EMBEDDED_BROKER_HELP, SecretsArgs, ServiceArgs,
    SiteArgs, connect, seconds, socket_address,
};
pub use process::{Process, block_on, interruptible};
pub use stack::Stack;
pub use supervisor::Supervisor;
pub use survey::{Survey, printable};

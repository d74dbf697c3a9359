//! What an installer writes and checks: site files, coverage reports, access rules, ESPHome nodes and backups.
//!
//! It is `rti init`, `rti check`, `rti acl`, `rti backup` and `rti restore`. No service depends on it.

mod access;
mod backup;
mod channels;
mod esphome;
mod nats;
mod pace;
mod report;
mod room;
mod suggestion;
mod template;
mod text_map;

pub use access::{AccessOptions, AccessRules, User};
pub use esphome::{ESPHOME_SECRETS, esphome_files};
pub use report::Report;
pub use room::Room;
pub use rti_model::error::ErrorKind;
pub use template::Template;
pub use text_map::TextMap;

rti_model::error_type! {
    /// Why a site file or a backup cannot be written or read.
    Error
}

/// What only rti's own crates use. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::{
        backup::{Contents, Folders, back_up, check_backup, restore},
        channels::{DEFAULT_CHANNELS, check_size},
        suggestion::Suggestion,
        template::{imported, starter},
    };
    pub use rti_coverage::internal::MAX_PROPOSED;
}

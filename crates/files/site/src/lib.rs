//! The site file: floors, nodes, gateways, regions and zones.
//!
//! A [`SiteFile`] is what people write. A [`Site`] is the same once it has been checked.
//!
//! Every service is built from a [`Site`].

mod care;
mod companion;
mod file;
mod floorplan;
mod name;
mod network;
mod node_list;
mod plan;
mod polygon;
mod rectangle;
mod regions;
mod resolve;
mod scope;
mod shard;
mod site;
mod size;
mod written;

pub use file::*;
pub use name::{InvalidName, Name};
pub use network::{Link, Network};
pub use node_list::{parse_node_list, read_node_list};
pub use plan::RegionPlan;
pub use polygon::Polygon;
pub use rectangle::Rectangle;
pub use regions::TooLarge;
pub use rti_model::error::ErrorKind;
pub use shard::{InvalidShard, Shard};
pub use site::*;
pub use written::{NodeRow, ZoneRow};

/// For rti's own crates. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::{
        care::{OUTAGE_ALERT, check_alert, check_url, is_secret_name, target_id},
        companion::{Companion, MAX_COMPANION_BYTES},
        floorplan::{Floorplan, rooms},
        node_list::NodeList,
        polygon::{bounds, edges},
        scope::Scope,
        site::parse_with_file,
        size::check_toml_size,
    };
}

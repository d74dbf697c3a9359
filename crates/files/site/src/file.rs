//! The site file as people write it. `docs/reference/site.md` describes it.

use crate::{Name, written::Written};
use rti_settings::Settings;
use serde::{Deserialize, Serialize};

/// The version of the site format that this program writes.
pub const SITE_FORMAT: u32 = 1;

/// A whole site file, not yet checked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Written", into = "Written")]
pub struct SiteFile {
    /// The version of the format.
    pub format: u32,
    /// The site's id, as it stands in topics.
    pub site: Name,
    /// The floors. Without any there is one, `ground`.
    pub floors: Vec<Floor>,
    /// The radios. Their addresses are in [`Settings::addresses`].
    pub nodes: Vec<NodeEntry>,
    /// The gateways.
    pub gateways: Vec<GatewayEntry>,
    /// The regions. A floor without any is cut into regions automatically.
    pub regions: Vec<AreaEntry>,
    /// The zones. Their own times are in [`Settings::areas`], as are the other kinds of area.
    pub zones: Vec<AreaEntry>,
    /// Settings for every service of the site.
    pub settings: Settings,
}

/// A floor, with coordinates of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Floor {
    /// Its id.
    pub id: Name,
    /// Its name as people read it.
    pub label: Option<String>,
    /// A picture of it.
    pub plan: Option<Plan>,
}

/// A picture of a floor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plan {
    /// The image file, relative to the site file.
    pub image: String,
    /// How wide the image is on the floor, in metres.
    pub width_m: f64,
    /// Where the image's lower left corner lies.
    #[serde(default)]
    pub origin: [f64; 2],
}

/// A radio.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NodeEntry {
    /// Its number, unique within the site.
    pub id: u32,
    /// Metres to the right of the floor's origin.
    pub x: f64,
    /// Metres up the plan from the floor's origin.
    pub y: f64,
    /// Its floor. May be left out if there is only one.
    pub floor: Option<Name>,
}

/// A gateway and its network.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GatewayEntry {
    /// Its id.
    pub id: Name,
    /// The channels, in hopping order.
    pub channels: Vec<u8>,
    /// Its nodes, in the order in which the radios list them. Without this, every node.
    pub nodes: Option<Vec<u32>>,
    /// The nodes whose measurements it forwards. Without this, all of its nodes.
    pub receivers: Option<Vec<u32>>,
    /// Links longer than this many metres are not used.
    pub range_m: Option<f64>,
    /// The only pairs of nodes that are used, each in both directions.
    pub pairs: Option<Vec<[u32; 2]>>,
}

/// A region or a zone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AreaEntry {
    /// Its id.
    pub id: Name,
    /// Its name as people read it.
    pub label: Option<String>,
    /// Its floor. May be left out if there is only one.
    pub floor: Option<Name>,
    /// Its corners, in order.
    pub polygon: Vec<[f64; 2]>,
}

impl GatewayEntry {
    /// A gateway that uses every link between all nodes of the site.
    pub fn full_mesh(id: Name, channels: Vec<u8>) -> Self {
        Self { id, channels, nodes: None, receivers: None, range_m: None, pairs: None }
    }
}

impl SiteFile {
    /// A site of one floor, with one gateway, `main`, that hears every node.
    pub fn single_network(site: Name, nodes: Vec<NodeEntry>, channels: Vec<u8>) -> Self {
        Self {
            format: SITE_FORMAT,
            site,
            floors: Vec::new(),
            nodes,
            gateways: vec![GatewayEntry::full_mesh(Name::lossy("main"), channels)],
            regions: Vec::new(),
            zones: Vec::new(),
            settings: Settings::default(),
        }
    }
}

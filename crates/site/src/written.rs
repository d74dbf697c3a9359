//! The keys of a site file, which give each node's address beside its place.

use crate::{AreaEntry, Floor, GatewayEntry, Name, NodeEntry, SiteFile};
use rti_model::Address;
use rti_settings::Settings;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

/// A node as the file has it: a [`NodeEntry`] with its address.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NodeRow {
    /// Its number, unique within the site.
    pub id: u32,
    /// Metres to the right of the floor's origin.
    pub x: f64,
    /// Metres up the plan from the floor's origin.
    pub y: f64,
    /// Its floor. May be left out if there is only one.
    pub floor: Option<Name>,
    /// Its chip's address.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[serde(serialize_with = "write_address", deserialize_with = "read_address")]
    pub address: Option<Address>,
}

fn write_address<S: Serializer>(address: &Option<Address>, out: S) -> Result<S::Ok, S::Error> {
    address.map(|address| address.to_string()).serialize(out)
}

fn read_address<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Address>, D::Error> {
    Option::<String>::deserialize(input)?
        .map(|text| text.parse().map_err(D::Error::custom))
        .transpose()
}

impl SiteFile {
    /// The nodes, with their addresses.
    pub fn node_rows(&self) -> Vec<NodeRow> {
        let row = |NodeEntry { id, x, y, floor }| NodeRow {
            id,
            x,
            y,
            floor,
            address: self.settings.addresses.get(&id).copied(),
        };
        self.nodes.iter().cloned().map(row).collect()
    }

    /// Replaces the nodes and their addresses.
    pub fn set_node_rows(&mut self, rows: Vec<NodeRow>) {
        self.settings.addresses =
            rows.iter().filter_map(|row| Some((row.id, row.address?))).collect();
        let entry = |NodeRow { id, x, y, floor, .. }| NodeEntry { id, x, y, floor };
        self.nodes = rows.into_iter().map(entry).collect();
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Written {
    format: u32,
    site: Name,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    floor: Vec<Floor>,
    #[serde(default)]
    node: Vec<NodeRow>,
    #[serde(default)]
    gateway: Vec<GatewayEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    region: Vec<AreaEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    zone: Vec<AreaEntry>,
    #[serde(default, skip_serializing_if = "is_default")]
    settings: Settings,
}

fn is_default(settings: &Settings) -> bool {
    *settings == Settings::default()
}

impl From<Written> for SiteFile {
    fn from(written: Written) -> Self {
        let Written { format, site, floor, node, gateway, region, zone, settings } = written;
        let (floors, gateways, regions, zones) = (floor, gateway, region, zone);
        let mut file =
            Self { format, site, floors, nodes: Vec::new(), gateways, regions, zones, settings };
        file.set_node_rows(node);
        file
    }
}

impl From<SiteFile> for Written {
    fn from(file: SiteFile) -> Self {
        let node = file.node_rows();
        let SiteFile { format, site, floors, gateways, regions, zones, mut settings, .. } = file;
        settings.addresses.clear();
        Self {
            format,
            site,
            floor: floors,
            node,
            gateway: gateways,
            region: regions,
            zone: zones,
            settings,
        }
    }
}

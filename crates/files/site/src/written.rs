//! The layout of a site file. It lists a node's address and a zone's settings with the node or the
//! zone, while a [`SiteFile`] keeps them in its settings.

use crate::{AreaEntry, Floor, GatewayEntry, Name, NodeEntry, SiteFile};
use rti_model::Address;
use rti_settings::{
    Alert, Group, Notify, Outline, Sensor, Settings, Wall, ZoneKind, ZoneOverrides,
};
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
    /// Its name as people read it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
}

/// A zone as the file has it: an [`AreaEntry`], and what it has in place of `[settings.zones]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ZoneRow {
    /// Its id.
    pub id: Name,
    /// Its name as people read it.
    pub label: Option<String>,
    /// Its floor. May be left out if there is only one.
    pub floor: Option<Name>,
    /// Its corners, in order.
    pub polygon: Vec<[f64; 2]>,
    /// What it is used for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<ZoneKind>,
    /// How far beyond its edge a person must be to have left it, in metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hysteresis_m: Option<f64>,
    /// How long a person must be in it to have entered it, in seconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub enter_s: Option<f64>,
    /// How long a person must be seen outside it to have left it, in seconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leave_s: Option<f64>,
    /// How long a person whose track vanished in it still counts, in seconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hold_s: Option<f64>,
    /// The probability from which a track in it is reported as a person.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_probability: Option<f64>,
}

pub(crate) fn entries(outlines: &[Outline]) -> Vec<AreaEntry> {
    let entry = |outline: &Outline| AreaEntry {
        id: Name::lossy(&outline.id),
        label: outline.label.clone(),
        floor: outline.floor.as_deref().map(Name::lossy),
        polygon: outline.polygon.clone(),
    };
    outlines.iter().map(entry).collect()
}

fn outlines(entries: Vec<AreaEntry>) -> Vec<Outline> {
    let outline = |AreaEntry { id, label, floor, polygon }| {
        let mut outline = Outline::default();
        (outline.id, outline.floor) = (id.to_string(), floor.as_ref().map(Name::to_string));
        (outline.label, outline.polygon) = (label, polygon);
        outline
    };
    entries.into_iter().map(outline).collect()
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
            label: self.settings.areas.node_labels.get(&id).cloned(),
        };
        self.nodes.iter().cloned().map(row).collect()
    }

    /// Replaces the nodes and their addresses.
    pub fn set_node_rows(&mut self, rows: Vec<NodeRow>) {
        self.settings.addresses =
            rows.iter().filter_map(|row| Some((row.id, row.address?))).collect();
        self.settings.areas.node_labels =
            rows.iter().filter_map(|row| Some((row.id, row.label.clone()?))).collect();
        let entry = |NodeRow { id, x, y, floor, .. }| NodeEntry { id, x, y, floor };
        self.nodes = rows.into_iter().map(entry).collect();
    }

    /// The zones, with their own settings.
    pub fn zone_rows(&self) -> Vec<ZoneRow> {
        let row = |AreaEntry { id, label, floor, polygon }| {
            let own = self.settings.areas.zones.get(id.as_str()).copied().unwrap_or_default();
            let ZoneOverrides { hysteresis_m, enter_s, leave_s, hold_s, min_probability, .. } = own;
            ZoneRow {
                kind: self.settings.areas.kinds.get(id.as_str()).copied(),
                id,
                label,
                floor,
                polygon,
                hysteresis_m,
                enter_s,
                leave_s,
                hold_s,
                min_probability,
            }
        };
        self.zones.iter().cloned().map(row).collect()
    }

    /// Replaces the zones and their own settings.
    pub fn set_zone_rows(&mut self, rows: Vec<ZoneRow>) {
        let overrides = |row: &ZoneRow| {
            let mut own = ZoneOverrides::default();
            (own.hysteresis_m, own.enter_s) = (row.hysteresis_m, row.enter_s);
            (own.leave_s, own.hold_s) = (row.leave_s, row.hold_s);
            own.min_probability = row.min_probability;
            (own != ZoneOverrides::default()).then(|| (row.id.to_string(), own))
        };
        self.settings.areas.zones = rows.iter().filter_map(overrides).collect();
        self.settings.areas.kinds =
            rows.iter().filter_map(|row| Some((row.id.to_string(), row.kind?))).collect();
        let entry =
            |ZoneRow { id, label, floor, polygon, .. }| AreaEntry { id, label, floor, polygon };
        self.zones = rows.into_iter().map(entry).collect();
    }

    /// The areas in which nobody is reported.
    pub fn ignored(&self) -> Vec<AreaEntry> {
        entries(&self.settings.areas.ignored)
    }

    /// Replaces those areas.
    pub fn set_ignored(&mut self, areas: Vec<AreaEntry>) {
        self.settings.areas.ignored = outlines(areas);
    }

    /// The areas in which people come and go.
    pub fn entrances(&self) -> Vec<AreaEntry> {
        entries(&self.settings.areas.entrances)
    }

    /// Replaces those areas.
    pub fn set_entrances(&mut self, areas: Vec<AreaEntry>) {
        self.settings.areas.entrances = outlines(areas);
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
    zone: Vec<ZoneRow>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ignore: Vec<AreaEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    entrance: Vec<AreaEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    wall: Vec<Wall>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    group: Vec<Group>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    sensor: Vec<Sensor>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    alert: Vec<Alert>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    notify: Vec<Notify>,
    #[serde(default, skip_serializing_if = "is_default")]
    settings: Settings,
}

fn is_default(settings: &Settings) -> bool {
    *settings == Settings::default()
}

impl From<Written> for SiteFile {
    fn from(written: Written) -> Self {
        let mut file = Self {
            format: written.format,
            site: written.site,
            floors: written.floor,
            nodes: Vec::new(),
            gateways: written.gateway,
            regions: written.region,
            zones: Vec::new(),
            settings: written.settings,
        };
        file.set_node_rows(written.node);
        file.set_zone_rows(written.zone);
        file.set_ignored(written.ignore);
        file.set_entrances(written.entrance);
        file.settings.areas.walls = written.wall;
        let Settings { areas, alerts, .. } = &mut file.settings;
        (areas.groups, areas.sensors) = (written.group, written.sensor);
        (alerts.rules, alerts.targets) = (written.alert, written.notify);
        file
    }
}

impl From<SiteFile> for Written {
    fn from(mut file: SiteFile) -> Self {
        Self {
            alert: std::mem::take(&mut file.settings.alerts.rules),
            notify: std::mem::take(&mut file.settings.alerts.targets),
            group: file.settings.areas.groups.clone(),
            sensor: file.settings.areas.sensors.clone(),
            node: file.node_rows(),
            zone: file.zone_rows(),
            ignore: file.ignored(),
            entrance: file.entrances(),
            wall: file.settings.areas.walls.clone(),
            format: file.format,
            site: file.site,
            floor: file.floors,
            gateway: file.gateways,
            region: file.regions,
            settings: Settings {
                addresses: Default::default(),
                areas: Default::default(),
                ..file.settings
            },
        }
    }
}

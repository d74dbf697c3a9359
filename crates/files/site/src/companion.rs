//! Reads the floors, rooms and nodes of ESPresense-companion's `config.yaml`. Its other keys are ignored.

use crate::{AreaEntry, Floor, GatewayEntry, Name, NodeEntry, Site, SiteError, SiteFile};
use rti_model::error::ErrorKind;
use serde::Deserialize;
use std::{collections::HashSet, path::Path};

/// The largest file. A real one has a few kilobytes.
pub const MAX_COMPANION_BYTES: usize = 256 << 10;
/// The most brackets that may be open at once. The YAML parser's time grows with their square.
const MAX_DEPTH: i32 = 64;
/// Leaves room in an id for a number that tells it from another.
const MAX_STEM_LEN: usize = 56;

#[derive(Deserialize)]
#[serde(expecting = "the `floors` and `nodes` of ESPresense-companion")]
struct Config {
    floors: Vec<ConfigFloor>,
    nodes: Vec<ConfigNode>,
}

#[derive(Deserialize)]
struct ConfigFloor {
    id: Option<String>,
    name: Option<String>,
    bounds: Option<[[f64; 3]; 2]>,
    rooms: Option<Vec<ConfigRoom>>,
}

#[derive(Deserialize)]
struct ConfigRoom {
    id: Option<String>,
    name: Option<String>,
    points: Vec<[f64; 2]>,
}

#[derive(Deserialize)]
struct ConfigNode {
    id: Option<String>,
    name: Option<String>,
    point: Option<[f64; 3]>,
    /// The floors on which it helps to locate. It stands on one of them.
    floors: Option<Vec<String>>,
    enabled: Option<bool>,
}

/// A valid site that was made from such a file.
pub struct Companion {
    /// It has a zone for each room, and a gateway for each floor with two nodes or more.
    pub file: SiteFile,
    /// What each of its nodes was called.
    pub names: Vec<String>,
    /// What was left out, in words.
    pub remarks: Vec<String>,
}

impl Companion {
    /// Whether the `text` of the file at `path` is meant as such a file.
    pub fn is_meant(text: &str, path: &Path) -> bool {
        path.extension()
            .is_some_and(|it| it.eq_ignore_ascii_case("yaml") || it.eq_ignore_ascii_case("yml"))
            || text.lines().any(|line| line.starts_with("floors:"))
    }

    /// The site `id` from the `text` of a file, with these `channels`. Errors name `path`.
    pub fn parse(text: &str, path: &Path, id: Name, channels: &[u8]) -> Result<Self, SiteError> {
        let refuse = |cause: String| {
            SiteError::new(ErrorKind::Format, format!("{}: {cause}", path.display()))
        };
        if text.len() > MAX_COMPANION_BYTES || depth(text) > MAX_DEPTH {
            return Err(refuse(format!(
                "such a file has at most {MAX_COMPANION_BYTES} bytes, and {MAX_DEPTH} open brackets"
            )));
        }
        let config: Config =
            serde_norway::from_str(text).map_err(|error| match error.location() {
                Some(at) => SiteError::in_line(path, at.line(), error),
                None => refuse(error.to_string()),
            })?;
        let mut file = SiteFile::single_network(id, Vec::new(), Vec::new());
        file.gateways.clear();
        let mut read = Self { file, names: Vec::new(), remarks: Vec::new() };
        read.add_floors(&config.floors);
        for node in &config.nodes {
            read.add_node(node, &config.floors).map_err(refuse)?;
        }
        read.add_gateways(channels).map_err(refuse)?;
        Site::from_file(&read.file).map_err(|flaw| refuse(flaw.cause))?;
        Ok(read)
    }

    fn add_floors(&mut self, floors: &[ConfigFloor]) {
        let (mut floor_ids, mut zone_ids) = (HashSet::new(), HashSet::new());
        for floor in floors {
            let id = free_id(floor.id.as_ref().or(floor.name.as_ref()), "floor", &mut floor_ids);
            for room in floor.rooms.iter().flatten() {
                let mut polygon = room.points.clone();
                polygon.dedup();
                if polygon.first() == polygon.last() {
                    polygon.pop();
                }
                self.file.zones.push(AreaEntry {
                    id: free_id(room.id.as_ref().or(room.name.as_ref()), "room", &mut zone_ids),
                    label: room.name.clone(),
                    floor: Some(id.clone()),
                    polygon,
                });
            }
            self.file.floors.push(Floor { id, label: floor.name.clone(), plan: None });
        }
    }

    fn add_node(&mut self, node: &ConfigNode, floors: &[ConfigFloor]) -> Result<(), String> {
        let name = node.name.clone().or(node.id.clone()).unwrap_or_default();
        let shown = rti_text::excerpt(&name);
        let Some([x, y, z]) = node.point.filter(|_| node.enabled != Some(false)) else {
            self.remarks
                .push(format!("node {shown} is left out, as it is disabled or has no point"));
            return Ok(());
        };
        let is_listed = |floor: &ConfigFloor| {
            let names = [&floor.id, &floor.name].into_iter().flatten();
            let mut listed = node.floors.iter().flatten();
            node.floors.as_ref().is_none_or(Vec::is_empty)
                || listed.any(|id| names.clone().any(|name| stem(name) == stem(id)))
        };
        // How far the node is above or below a floor.
        let gap_m = |floor: &ConfigFloor| {
            floor.bounds.map_or(0.0, |[low, high]| (low[2] - z).max(z - high[2]))
        };
        let listed = floors.iter().zip(&self.file.floors).filter(|(floor, _)| is_listed(floor));
        let (_, floor) = listed
            .min_by(|a, b| gap_m(a.0).total_cmp(&gap_m(b.0)))
            .ok_or_else(|| format!("node {shown} is on none of the floors"))?;
        let id = self.file.nodes.len() as u32 + 1;
        self.file.nodes.push(NodeEntry { id, x, y, floor: Some(floor.id.clone()) });
        self.names.push(name);
        Ok(())
    }

    fn add_gateways(&mut self, channels: &[u8]) -> Result<(), String> {
        let SiteFile { floors, nodes, gateways, .. } = &mut self.file;
        for Floor { id, .. } in floors.iter() {
            let here = nodes.iter().filter(|node| node.floor.as_ref() == Some(id));
            let here = Vec::from_iter(here.map(|node| node.id));
            if here.len() < 2 {
                self.remarks
                    .push(format!("floor `{id}` gets no gateway, as it has fewer than two nodes"));
            } else if floors.len() == 1 {
                gateways.push(GatewayEntry::full_mesh(Name::lossy("main"), channels.to_vec()));
            } else {
                let mesh = GatewayEntry::full_mesh(id.clone(), channels.to_vec());
                gateways.push(GatewayEntry { nodes: Some(here), ..mesh });
            }
        }
        if gateways.is_empty() { Err("no floor has two nodes with a point".into()) } else { Ok(()) }
    }
}

/// The most brackets that are open at once.
fn depth(text: &str) -> i32 {
    let depths = text.bytes().scan(0, |open, byte| {
        *open =
            (*open + i32::from(b"[{".contains(&byte)) - i32::from(b"]}".contains(&byte))).max(0);
        Some(*open)
    });
    depths.max().unwrap_or(0)
}

/// The letters and digits of a name in lower case, with hyphens between its words.
fn stem(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join("-").to_lowercase().chars().take(MAX_STEM_LEN).collect()
}

/// An id made from a `name`, or else from `instead`, that is not `taken` yet.
fn free_id(name: Option<&String>, instead: &str, taken: &mut HashSet<Name>) -> Name {
    let stem = name.map(|name| stem(name)).filter(|stem| !stem.is_empty());
    Name::unused(stem.as_deref().unwrap_or(instead), '-', taken)
}

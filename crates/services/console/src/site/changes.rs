//! What the editor changed, entry by entry.

use super::Switches;
use crate::words::few_of;
use rti_settings::{Alert, Group, Notify, Sensor, Wall};
use rti_site::{
    AreaEntry, Floor, GatewayEntry, Name, NodeRow, SiteFile, ZoneRow, internal::target_id,
};
use serde::{Deserialize, Serialize};
use std::{collections::HashMap, fmt::Display, hash::Hash};
use toml_edit::{InlineTable, Value, ser::ValueSerializer};

/// Changes to a site's tables. Entries that are not named stay as they are.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Changes {
    floor: Vec<Change<Name, Floor>>,
    node: Vec<Change<u32, NodeRow>>,
    gateway: Vec<Change<Name, GatewayEntry>>,
    region: Vec<Change<Name, AreaEntry>>,
    zone: Vec<Change<Name, ZoneRow>>,
    ignore: Vec<Change<Name, AreaEntry>>,
    entrance: Vec<Change<Name, AreaEntry>>,
    wall: Vec<Change<String, WallRow>>,
    group: Vec<Change<String, Group>>,
    /// By their topics.
    sensor: Vec<Change<String, Sensor>>,
    alert: Vec<Change<String, Alert>>,
    notify: Vec<Change<String, Notify>>,
    settings: Switches,
}

/// A wall as the editor has it. The file gives it no id, so its id is made from its position there.
#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct WallRow {
    #[serde(skip_serializing)]
    id: String,
    floor: Option<String>,
    points: Vec<[f64; 2]>,
}

/// The id of the wall with this index in the file.
pub(crate) fn wall_id(index: usize) -> String {
    format!("wall-{}", index + 1)
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Change<Id, Entry> {
    /// The entry's id in the saved file. Without it, the entry is new.
    was: Option<Id>,
    /// Without it, the entry is deleted.
    now: Option<Entry>,
}

/// One edit of a table's text. An index refers to the table as it is after the earlier edits.
pub(super) enum Edit {
    Update { index: usize, old: InlineTable, new: InlineTable },
    Remove { index: usize },
    Append(InlineTable),
}

/// A changed site, not yet checked, and the steps that lead there, by table.
pub(super) struct Applied {
    pub file: SiteFile,
    pub edits: [(&'static str, Vec<Edit>); 12],
    /// The settings that have changed, by their dotted keys.
    pub settings: Vec<(&'static str, Value)>,
}

impl Changes {
    pub(super) fn apply(self, saved: &SiteFile) -> Result<Applied, String> {
        let (mut file, mut nodes) = (saved.clone(), saved.node_rows());
        let (mut zones, mut ignored, mut entrances) =
            (saved.zone_rows(), saved.ignored(), saved.entrances());
        let row =
            |(index, Wall { floor, points, .. })| WallRow { id: wall_id(index), floor, points };
        let mut walls = saved.settings.areas.walls.iter().cloned().enumerate().map(row).collect();
        let edits = [
            apply("floor", &mut file.floors, self.floor, |floor| floor.id.clone())?,
            apply("node", &mut nodes, self.node, |node| node.id)?,
            apply("gateway", &mut file.gateways, self.gateway, |gateway| gateway.id.clone())?,
            apply("region", &mut file.regions, self.region, |area| area.id.clone())?,
            apply("zone", &mut zones, self.zone, |area| area.id.clone())?,
            apply("ignore", &mut ignored, self.ignore, |area| area.id.clone())?,
            apply("entrance", &mut entrances, self.entrance, |area| area.id.clone())?,
            apply("wall", &mut walls, self.wall, |wall| wall.id.clone())?,
            apply("group", &mut file.settings.areas.groups, self.group, |it| it.id.clone())?,
            apply("sensor", &mut file.settings.areas.sensors, self.sensor, |it| it.topic.clone())?,
            apply("alert", &mut file.settings.alerts.rules, self.alert, |it| it.id.clone())?,
            apply("notify", &mut file.settings.alerts.targets, self.notify, target_id)?,
        ];
        file.set_node_rows(nodes);
        file.set_zone_rows(zones);
        file.set_ignored(ignored);
        file.set_entrances(entrances);
        let wall = |WallRow { floor, points, .. }| {
            let mut wall = Wall::default();
            (wall.floor, wall.points) = (floor, points);
            wall
        };
        file.settings.areas.walls = walls.into_iter().map(wall).collect();
        let settings = self.settings.apply(&mut file.settings);
        file.settings.validate().map_err(|invalid| invalid.to_string())?;
        Ok(Applied { file, edits, settings })
    }
}

/// For the log of changes.
impl Display for Changes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let replaced = |node: &NodeRow| {
            format!("{}{}", node.id, node.address.map(|it| format!(" ({it})")).unwrap_or_default())
        };
        let switches = inline(&self.settings).unwrap_or_default();
        let parts = [
            describe("floor", &self.floor, |it| it.id.to_string()),
            describe("node", &self.node, replaced),
            describe("gateway", &self.gateway, |it| it.id.to_string()),
            describe("region", &self.region, |it| it.id.to_string()),
            describe("zone", &self.zone, |it| it.id.to_string()),
            describe("ignored area", &self.ignore, |it| it.id.to_string()),
            describe("entrance", &self.entrance, |it| it.id.to_string()),
            describe("wall", &self.wall, |it| it.id.clone()),
            describe("group", &self.group, |it| it.id.clone()),
            describe("sensor", &self.sensor, |it| it.topic.clone()),
            describe("alert", &self.alert, |it| it.id.clone()),
            describe("target", &self.notify, target_id),
            switches.iter().map(|(key, value)| format!("set {key} to {value}")).collect(),
        ];
        f.write_str(&few_of(&parts.concat()))
    }
}

fn describe<Id: Display, Entry>(
    noun: &str,
    changes: &[Change<Id, Entry>],
    name: impl Fn(&Entry) -> String,
) -> Vec<String> {
    let words = |change: &Change<Id, Entry>| match (&change.was, &change.now) {
        (was, Some(now)) => {
            Some(format!("{} {noun} {}", if was.is_some() { "edited" } else { "added" }, name(now)))
        }
        (was, None) => Some(format!("deleted {noun} {}", was.as_ref()?)),
    };
    changes.iter().filter_map(words).collect()
}

fn apply<Id: Eq + Hash + Display, Entry: Serialize>(
    table: &'static str,
    entries: &mut Vec<Entry>,
    changes: Vec<Change<Id, Entry>>,
    id: impl Fn(&Entry) -> Id,
) -> Result<(&'static str, Vec<Edit>), String> {
    let (mut changed, mut added) = (HashMap::new(), Vec::new());
    for Change { was, now } in changes {
        match was {
            Some(was) if changed.contains_key(&was) => {
                return Err(format!("{table} {was} is changed twice"));
            }
            Some(was) => drop(changed.insert(was, now)),
            None => added.extend(now),
        }
    }
    let mut edits = Vec::new();
    for entry in std::mem::take(entries) {
        let index = entries.len();
        match changed.remove(&id(&entry)) {
            None => entries.push(entry),
            Some(None) => edits.push(Edit::Remove { index }),
            Some(Some(now)) => {
                edits.push(Edit::Update { index, old: inline(&entry)?, new: inline(&now)? });
                entries.push(now);
            }
        }
    }
    if let Some(missing) = changed.keys().next() {
        return Err(format!("the site has no {table} {missing}"));
    }
    for entry in added {
        edits.push(Edit::Append(inline(&entry)?));
        entries.push(entry);
    }
    Ok((table, edits))
}

/// A struct as TOML.
pub(super) fn inline(entry: &impl Serialize) -> Result<InlineTable, String> {
    match entry.serialize(ValueSerializer::new()).map_err(|error| error.to_string())? {
        Value::InlineTable(table) => Ok(table),
        other => Err(format!("{other} is not a table")),
    }
}

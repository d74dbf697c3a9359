//! What a site file says of its areas, beyond its regions and the outlines of its zones.

use crate::{Invalid, ZoneSettings};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The walls, entrances, groups and other details of a site's areas. Only the site file can set them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Areas {
    /// What zones set for themselves, by their ids.
    pub zones: BTreeMap<String, ZoneOverrides>,
    /// Where nobody is reported.
    pub ignored: Vec<Outline>,
    /// Where people come and go.
    pub entrances: Vec<Outline>,
    /// What nobody walks through.
    pub walls: Vec<Wall>,
    /// What zones are used for, by their ids.
    pub kinds: BTreeMap<String, ZoneKind>,
    /// Zones that report as one.
    pub groups: Vec<Group>,
    /// Other sensors, which watch a zone or an entrance.
    pub sensors: Vec<Sensor>,
    /// The names of nodes as people read them, by their ids.
    pub node_labels: BTreeMap<u32, String>,
}

/// The values of [`ZoneSettings`] that one zone has of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ZoneOverrides {
    /// In place of [`ZoneSettings::hysteresis_m`].
    pub hysteresis_m: Option<f64>,
    /// In place of [`ZoneSettings::enter_s`].
    pub enter_s: Option<f64>,
    /// In place of [`ZoneSettings::leave_s`].
    pub leave_s: Option<f64>,
    /// In place of [`ZoneSettings::hold_s`].
    pub hold_s: Option<f64>,
    /// In place of [`ZoneSettings::min_probability`].
    pub min_probability: Option<f64>,
}

/// An area as the site file has it, not yet checked.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outline {
    /// Its id.
    pub id: String,
    /// Its name as people read it.
    pub label: Option<String>,
    /// Its floor.
    pub floor: Option<String>,
    /// Its corners, in order.
    pub polygon: Vec<[f64; 2]>,
}

/// A wall as the site file has it, not yet checked.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Wall {
    /// Its floor. May be left out if there is only one.
    pub floor: Option<String>,
    /// Its ends, and any corners between them.
    pub points: Vec<[f64; 2]>,
}

/// What a zone is used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ZoneKind {
    /// A bed.
    Bed,
    /// A room with a bed. It stands for the bed where none is drawn.
    Bedroom,
    /// A bathroom or a toilet.
    Bathroom,
    /// A kitchen.
    Kitchen,
    /// A living room.
    LivingRoom,
    /// A hall or a corridor.
    Hall,
}

/// A group of zones as the site file has it, not yet checked.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Group {
    /// Its id.
    pub id: String,
    /// Its name as people read it.
    pub label: Option<String>,
    /// The ids of its zones.
    pub zones: Vec<String>,
}

/// A sensor as the site file has it, not yet checked. It names a zone or an entrance.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Sensor {
    /// Its id. Nothing refers to it.
    pub id: Option<String>,
    /// The MQTT topic on which it reports.
    pub topic: String,
    /// The zone in which it senses motion or presence.
    pub zone: Option<String>,
    /// The entrance whose door it is on.
    pub entrance: Option<String>,
    /// For how many seconds its last message holds, where that is not the usual time.
    pub silent_after_s: Option<f64>,
}

impl ZoneOverrides {
    /// The site's settings, with these values in their place.
    pub fn over(&self, site: &ZoneSettings) -> ZoneSettings {
        ZoneSettings {
            hysteresis_m: self.hysteresis_m.unwrap_or(site.hysteresis_m),
            enter_s: self.enter_s.unwrap_or(site.enter_s),
            leave_s: self.leave_s.unwrap_or(site.leave_s),
            hold_s: self.hold_s.unwrap_or(site.hold_s),
            min_probability: self.min_probability.unwrap_or(site.min_probability),
            ..site.clone()
        }
    }

    /// Checks every value.
    pub fn validate(&self) -> Result<(), Invalid> {
        self.over(&ZoneSettings::default()).validate()
    }
}

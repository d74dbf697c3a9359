//! The parts of a site in which people are counted: a zone, a group of zones, a floor, or the site.

use crate::{Name, Site};
use rti_settings::Group;

/// A part of a site in which people are counted. All but a zone are *totals*.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Scope {
    /// The zone with this id.
    Zone(Name),
    /// The group with this id.
    Group(Name),
    /// The floor with this id.
    Floor(Name),
    /// Every floor.
    Site,
}

impl Scope {
    /// The scope with this id. If several have it, the smallest wins. No id means the whole site.
    pub fn find(site: &Site, id: Option<&str>) -> Option<Self> {
        let Some(id) = id else { return Some(Self::Site) };
        Self::all(site).find(|scope| scope.id(site).as_str() == id)
    }

    /// Every scope of a site, the zones first.
    pub fn all(site: &Site) -> impl Iterator<Item = Self> + '_ {
        site.zones.iter().map(|zone| Self::Zone(zone.id.clone())).chain(Self::totals(site))
    }

    /// The totals of a site.
    pub fn totals(site: &Site) -> impl Iterator<Item = Self> + '_ {
        let groups = site.settings.areas.groups.iter().map(|it| Self::Group(Name::lossy(&it.id)));
        let floors = site.floors.iter().map(|floor| Self::Floor(floor.id.clone()));
        groups.chain(floors).chain([Self::Site])
    }

    /// The total that has this name in a topic.
    pub fn of_total(name: &str) -> Option<Self> {
        match name.split_once('-') {
            Some(("group", id)) => id.parse().ok().map(Self::Group),
            Some(("floor", id)) => id.parse().ok().map(Self::Floor),
            _ => (name == "site").then_some(Self::Site),
        }
    }

    /// Its name in a topic: a zone's id, `group-<id>`, `floor-<id>` or `site`.
    pub fn name(&self) -> Name {
        match self {
            Self::Zone(id) => id.clone(),
            Self::Group(id) => Name::lossy(&format!("group-{id}")),
            Self::Floor(id) => Name::lossy(&format!("floor-{id}")),
            Self::Site => Name::lossy("site"),
        }
    }

    /// Its id in the site file.
    pub fn id<'a>(&'a self, site: &'a Site) -> &'a Name {
        match self {
            Self::Zone(id) | Self::Group(id) | Self::Floor(id) => id,
            Self::Site => &site.id,
        }
    }

    /// Its name as people read it.
    pub fn label(&self, site: &Site) -> String {
        let label = match self {
            Self::Zone(id) => site.zones.iter().find(|it| it.id == *id).map(|it| &it.label),
            Self::Group(id) => group(site, id).and_then(|it| it.label.as_ref()),
            Self::Floor(id) => {
                site.floors.iter().find(|it| it.id == *id).and_then(|it| it.label.as_ref())
            }
            Self::Site => None,
        };
        label
            .filter(|label| !label.is_empty())
            .cloned()
            .unwrap_or_else(|| self.id(site).to_string())
    }

    /// The scopes whose counts add up to that of a group or the site. Floors without radios are left
    /// out.
    pub fn parts(&self, site: &Site) -> Vec<Self> {
        match self {
            Self::Group(id) => {
                let zones = group(site, id).into_iter().flat_map(|group| &group.zones);
                zones.map(|zone| Self::Zone(Name::lossy(zone))).collect()
            }
            Self::Site => {
                let floors = site.floors.iter().map(|floor| &floor.id);
                let has_radios = |id: &&Name| site.networks.iter().any(|it| it.floor == **id);
                floors.filter(has_radios).cloned().map(Self::Floor).collect()
            }
            Self::Zone(_) | Self::Floor(_) => Vec::new(),
        }
    }
}

fn group<'a>(site: &'a Site, id: &Name) -> Option<&'a Group> {
    site.settings.areas.groups.iter().find(|group| group.id == id.as_str())
}

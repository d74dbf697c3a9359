//! Which zones an export has, and what the site file adds to them.

use crate::{Error, History, Unit, entry::key_of};
use rti_settings::internal::Calendar;
use rti_site::{Name, Site, internal::Scope};
use std::collections::BTreeMap;

/// Gives a history's exports the time zone and the floors of a site.
pub fn of_site(mut history: History, site: &Site) -> History {
    let zones = site.zones.iter().map(|zone| (zone.id.to_string(), zone.floor.to_string()));
    let floors =
        site.floors.iter().map(|it| (key_of(&Scope::Floor(it.id.clone())), it.id.to_string()));
    (history.calendar, history.floors) =
        (Calendar::of(&site.settings), zones.chain(floors).collect());
    history
}

/// The names of the units that a history is summed up by.
pub fn unit_names() -> [&'static str; 4] {
    Unit::NAMED.map(|(name, _)| name)
}

/// The unit with one of those names.
pub fn unit_named(name: &str) -> Option<Unit> {
    Unit::NAMED.into_iter().find(|(other, _)| *other == name).map(|(_, unit)| unit)
}

/// The zones and totals with these `ids` and the zones of these `floors`, with their labels. Without
/// either, every zone.
pub fn select(
    history: &History,
    site: &Site,
    ids: &[Name],
    floors: &[Name],
) -> Result<BTreeMap<String, String>, Error> {
    let mut zones = history.zones()?;
    zones.extend(site.zones.iter().map(|zone| (zone.id.to_string(), zone.label.clone())));
    let missing = |what: &str, id: &Name, known: Vec<&str>| {
        Error::other(format!("there is no {what} `{id}`; there are: {}", known.join(", ")))
    };
    let known_floors = Vec::from_iter(site.floors.iter().map(|floor| floor.id.as_str()));
    if let Some(id) = floors.iter().find(|id| !known_floors.contains(&id.as_str())) {
        return Err(missing("floor", id, known_floors));
    }
    let find = |id: &Name| {
        let zone = zones.get(id.as_str()).map(|label| (id.to_string(), label.clone()));
        let total = || Scope::find(site, Some(id.as_str())).map(|it| (key_of(&it), it.label(site)));
        zone.or_else(total)
            .ok_or_else(|| missing("zone", id, zones.keys().map(String::as_str).collect()))
    };
    let on_floors =
        site.zones.iter().filter(|zone| floors.contains(&zone.floor)).map(|zone| &zone.id);
    if ids.is_empty() && floors.is_empty() {
        Ok(zones)
    } else {
        ids.iter().chain(on_floors).map(find).collect()
    }
}

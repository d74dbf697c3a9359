//! Where somebody is, as sentences.

use super::{
    AlertState, Rule, Timer,
    words::{capitalized, cause, duration, list, moment},
};
use crate::totals::ScopeView;
use rti_settings::{Condition, ZoneKind, internal::Calendar};
use rti_site::{
    Name, Site,
    internal::{Scope, rooms},
};
use rti_wire::pb;
use std::collections::BTreeMap;

/// What is the case at a site.
#[derive(Clone, Debug, PartialEq)]
pub struct Situation {
    /// Whether somebody is there, unless that is unknown.
    pub is_occupied: Option<bool>,
    /// Such as "In the kitchen for 12 minutes."
    pub headline: String,
    /// Such as "Last moved 2 minutes ago." It may be empty.
    pub detail: String,
}

/// Puts the states of one site into words.
pub struct Wording {
    calendar: Calendar,
    /// The beds, and then the zones that lie in no other.
    pub rooms: Vec<Name>,
    beds: usize,
    /// Such as "in the kitchen".
    places: BTreeMap<Scope, String>,
}

impl Wording {
    /// The wording for the rooms of a site.
    pub fn new(site: &Site) -> Self {
        let is_bed = |id: &Name| site.settings.areas.kinds.get(id.as_str()) == Some(&ZoneKind::Bed);
        let mut all = Vec::from_iter(site.zones.iter().map(|zone| zone.id.clone()).filter(is_bed));
        let beds = all.len();
        let has_zones = |floor: &Name| site.zones.iter().any(|zone| zone.floor == *floor);
        let floors = site.floors.iter().map(|floor| &floor.id).filter(|id| has_zones(id));
        let ids = floors.flat_map(|floor| rooms(site, floor)).map(|room| room.id);
        all.extend(ids.filter(|id| !is_bed(id)));
        let zones = site.zones.iter().map(|zone| {
            let place = if is_bed(&zone.id) {
                "in bed".into()
            } else {
                format!("in {}", named(&zone.label))
            };
            (Scope::Zone(zone.id.clone()), place)
        });
        let totals = Scope::totals(site).map(|scope| {
            let place = match &scope {
                Scope::Site => "at home".into(),
                Scope::Floor(_) => format!("on the floor “{}”", scope.label(site)),
                _ => format!("in “{}”", scope.label(site)),
            };
            (scope, place)
        });
        Self {
            calendar: Calendar::of(&site.settings),
            rooms: all,
            beds,
            places: zones.chain(totals).collect(),
        }
    }

    fn place(&self, scope: &Scope) -> &str {
        self.places.get(scope).map_or("there", String::as_str)
    }

    /// Where people are at `now_ms`. Somebody who is seen is told of, even while other rooms are unknown.
    pub fn situation(&self, view: &ScopeView, now_ms: i64) -> Situation {
        let site = view.state(&Scope::Site).unwrap_or_default();
        let states = self.rooms.iter().enumerate().filter_map(|(index, id)| {
            let state = view.zones.state(id).filter(|it| it.available && it.occupied)?;
            Some((index < self.beds, self.place(&Scope::Zone(id.clone())), state))
        });
        // Somebody in a doorway counts in two rooms, and is on the way to the later one.
        let mut occupied = Vec::from_iter(states);
        occupied.sort_by(|a, b| b.0.cmp(&a.0).then(a.2.dwell_s.total_cmp(&b.2.dwell_s)));
        let stay = |place: &str, state: &pb::ZoneState| {
            let place = if state.unsure { format!("Probably {place}") } else { capitalized(place) };
            match (1000.0 * state.dwell_s) as i64 {
                ms @ 60_000.. => format!("{place} for {}.", duration(ms)),
                _ => format!("{place}."),
            }
        };
        let last_moved_ms = site.last_moved_us.map(|us| us / 1000);
        let headline = match (occupied.first(), last_moved_ms) {
            (None, _) if site.count > 1 => format!("{} people are at home.", site.count),
            (Some(_), _) if site.count > 1 => {
                let places =
                    Vec::from_iter(occupied.iter().map(|(_, place, _)| (*place).to_owned()));
                format!("{} people are at home: {}.", site.count, list(&places))
            }
            (Some((_, place, state)), _) => stay(place, state),
            (None, _) if site.occupied => stay(self.place(&Scope::Site), &site),
            (None, _) if !site.available => format!("Cannot tell: {}.", cause(&site)),
            (None, Some(time_ms)) => {
                format!("Out since {}.", moment(self.calendar, time_ms, now_ms))
            }
            (None, None) => "Nobody is at home.".into(),
        };
        let is_seen = site.occupied || !occupied.is_empty();
        let moves = site.walking || occupied.iter().any(|(.., state)| state.walking);
        let movement = match last_moved_ms.map(|time_ms| now_ms.saturating_sub(time_ms)) {
            _ if site.available && !is_seen => None,
            _ if moves => Some("Moving now.".into()),
            Some(ms @ 60_000..) => Some(format!("Last moved {} ago.", duration(ms))),
            Some(_) => Some("Moved within the last minute.".into()),
            None => None,
        };
        let gap = (is_seen && !site.available)
            .then(|| format!("Cannot tell for every room: {}.", cause(&site)));
        Situation {
            is_occupied: (is_seen || site.available).then_some(is_seen),
            headline,
            detail: Vec::from_iter(movement.into_iter().chain(gap)).join(" "),
        }
    }

    /// What an alert says, as a sentence. Its scope has this `state`.
    pub fn alert(
        &self,
        rule: &Rule,
        timer: &Timer,
        alert: AlertState,
        state: &pb::ZoneState,
    ) -> String {
        let (place, held) = (self.place(&rule.scope), duration(timer.held_ms.unwrap_or(0)));
        match (alert, rule.when) {
            (AlertState::On, Condition::Occupied) if timer.held_ms < Some(1000) => {
                format!("Somebody is {place}.")
            }
            (AlertState::On, Condition::Occupied) => {
                let dwell_ms = timer.held_ms.unwrap_or(0).max((1000.0 * state.dwell_s) as i64);
                format!("Somebody has been {place} for {}.", duration(dwell_ms))
            }
            (AlertState::On, Condition::Empty) => {
                format!("Nobody has been {place} for at least {held}.")
            }
            (AlertState::On, Condition::Still) => {
                format!("Somebody is {place}, and has not moved for {held}.")
            }
            (AlertState::On, _) if state.available => {
                format!("For {held}, rti could not tell who is {place}.")
            }
            (AlertState::On, _) => {
                format!("For {held}, rti could not tell who is {place}: {}.", cause(state))
            }
            (AlertState::Unknown, _) if state.available => {
                "Cannot tell: the paper's method does not say who moves.".into()
            }
            (AlertState::Unknown, _) => format!("Cannot tell: {}.", cause(state)),
            (AlertState::Off, _) if state.occupied => format!("Somebody is {place}."),
            (AlertState::Off, _) => format!("Nobody is {place}."),
        }
    }
}

/// A room's label within a sentence: "the kitchen", but "Room 12" and "Anna's room".
fn named(label: &str) -> String {
    let is_plain = |c: char| c.is_lowercase() || " -".contains(c);
    if label.chars().skip(1).all(is_plain) {
        format!("the {}", label.to_lowercase())
    } else {
        label.into()
    }
}

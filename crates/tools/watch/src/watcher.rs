//! Picks the messages that are worth a line.

use crate::Line;
use rti_site::{Name, Site};
use rti_wire::{Body, Filter, Kind, Message, pb};
use rti_zones::ZoneView;
use std::{collections::BTreeMap, time::Duration};

/// What to show.
#[derive(Clone, Debug)]
pub struct Selection {
    /// Whether to show positions.
    pub positions: bool,
    /// Whether to show zone states and events.
    pub zones: bool,
    /// The only floor to show.
    pub floor: Option<Name>,
    /// The least time between two lines of one floor's positions.
    pub every: Duration,
}

/// Turns a site's messages into lines.
pub struct Watcher {
    every: Duration,
    view: ZoneView,
    /// When each selected floor's positions were last shown.
    floors: BTreeMap<Name, Option<Duration>>,
    /// Each selected zone's state as it was last shown.
    zones: BTreeMap<Name, Option<pb::ZoneState>>,
}

impl Watcher {
    /// A watcher of the selected parts of `site`.
    pub fn new(site: &Site, selection: &Selection) -> Self {
        let on_floor = |floor: &Name| selection.floor.as_ref().is_none_or(|only| only == floor);
        let floors = site.floors.iter().filter(|floor| selection.positions && on_floor(&floor.id));
        let zones = site.zones.iter().filter(|zone| selection.zones && on_floor(&zone.floor));
        Self {
            every: selection.every,
            view: ZoneView::new(site),
            floors: floors.map(|floor| (floor.id.clone(), None)).collect(),
            zones: zones.map(|zone| (zone.id.clone(), None)).collect(),
        }
    }

    /// The messages that it wants. There are none if the selection holds nothing.
    pub fn subscriptions(&self) -> Vec<Filter> {
        let mut filters: Vec<_> =
            self.floors.keys().map(|floor| Filter::One(Kind::Positions, floor.clone())).collect();
        if !self.zones.is_empty() {
            filters.extend(ZoneView::subscriptions());
            filters.push(Filter::All(Kind::ZoneEvent));
        }
        filters
    }

    /// Forgets what an earlier connection to the broker told.
    pub fn reconnected(&mut self) {
        self.view.reset();
        self.zones.values_mut().for_each(|shown| *shown = None);
    }

    /// The lines to show when the broker is lost. Every zone is then unavailable.
    pub fn disconnected(&mut self) -> Vec<Line> {
        self.view.reset();
        let zones: Vec<_> = self.zones.keys().cloned().collect();
        zones.into_iter().filter_map(|zone| self.zone_line(zone, Kind::Status)).collect()
    }

    /// The lines for one message. `now` is the time since any fixed moment.
    pub fn lines(&mut self, now: Duration, message: Message) -> Vec<Line> {
        let Message::Rti { name, body } = message else { return Vec::new() };
        match body {
            Body::Positions(positions) if self.is_due(now, &name) => {
                vec![Line::Positions(name, positions)]
            }
            Body::ZoneEvent(event) if self.zones.contains_key(&name) => {
                vec![Line::Event(name, event)]
            }
            body => {
                let zones = self.view.handle(&name, &body);
                zones.into_iter().filter_map(|zone| self.zone_line(zone, body.kind())).collect()
            }
        }
    }

    fn is_due(&mut self, now: Duration, floor: &Name) -> bool {
        let Some(shown) = self.floors.get_mut(floor) else { return false };
        shown.take_if(|at| now.saturating_sub(*at) >= self.every);
        let due = shown.is_none();
        shown.get_or_insert(now);
        due
    }

    fn zone_line(&mut self, zone: Name, cause: Kind) -> Option<Line> {
        let (shown, state) = (self.zones.get_mut(&zone)?, self.view.state(&zone)?);
        // A tracker's status alone says nothing about a zone whose state is still on its way.
        if shown.as_ref().map_or(cause != Kind::Zone, |shown| *shown == state) {
            return None;
        }
        *shown = Some(state.clone());
        Some(Line::Zone(zone, state))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn watch(zones: bool, messages: Vec<(u64, &str, Body)>) -> Vec<String> {
        let text = "format = 1
            site = 'home'
            node = [{ id = 1, x = 0, y = 0 }, { id = 2, x = 4, y = 4 }]
            gateway = [{ id = 'main', channels = [11] }]
            zone = [{ id = 'hall', polygon = [[0, 0], [4, 0], [4, 4]] }]";
        let site = Site::parse(text, "site.toml".as_ref()).unwrap();
        let selection =
            Selection { positions: true, zones, floor: None, every: Duration::from_secs(1) };
        let mut watcher = Watcher::new(&site, &selection);
        let lines = messages.into_iter().flat_map(|(ms, name, body)| {
            watcher.lines(Duration::from_millis(ms), Message::Rti { name: Name::lossy(name), body })
        });
        lines.map(|line| line.to_string()[11..].to_owned()).collect()
    }

    #[test]
    fn positions_are_thinned() {
        let frame = |step: u64| (step * 250, "ground", Body::Positions(pb::Positions::default()));
        assert_eq!(watch(false, (0..9).map(frame).collect()), ["floor ground: nobody"; 3]);
    }

    #[test]
    fn a_zone_shows_its_changes_and_the_death_of_its_tracker() {
        let tracker = |online| {
            Body::Status(pb::Status { online, serves: vec!["ground".into()], ..Default::default() })
        };
        let empty = Body::Zone(pb::ZoneState { available: true, ..Default::default() });
        let enter = pb::ZoneEvent { event: "enter".into(), track: 2, ..Default::default() };
        let messages = vec![
            (0, "tracker-a", tracker(true)),
            (0, "hall", empty.clone()),
            (0, "hall", empty),
            (0, "hall", Body::ZoneEvent(enter)),
            (0, "tracker-a", tracker(false)),
        ];
        let expected = [
            "zone hall: empty",
            "zone hall: track 2 enters",
            "zone hall: unavailable (no-tracker)",
        ];
        assert_eq!(watch(true, messages.clone()), expected);
        assert_eq!(watch(false, messages), [""; 0]);
    }
}

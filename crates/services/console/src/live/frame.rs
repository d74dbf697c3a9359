//! What one browser is sent of the floor that it shows.

use super::{Live, breathing::Breathing, gateway::Gateway};
use crate::{Refusal, shapes::Grid, tokens::Role};
use rti_model::{PersonState, Point};
use rti_site::Name;
use rti_wire::{Filter, Kind, pb};
use serde::{Deserialize, Serialize};
use std::{
    collections::{BTreeMap, HashMap},
    time::{Duration, Instant},
};

/// With more regions or networks in view, links and heat maps are too small to read.
const MAX_DETAILED: usize = 16;
/// Keeps a frame small however busy the networks are.
const MAX_LINKS: usize = 3_000;
/// Heat maps are most of the bytes, so they go out less often than people.
const HEAT_EVERY: Duration = Duration::from_millis(190);

/// What a browser shows. The edges are metres on the floor; without one, the view has no end.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct View {
    floor: Option<Name>,
    left: Option<f64>,
    bottom: Option<f64>,
    right: Option<f64>,
    top: Option<f64>,
    heat: bool,
    links: bool,
    breathing: bool,
}

impl View {
    fn shows(&self, floor: &Name, (min, max): (Point, Point)) -> bool {
        self.floor.as_ref() == Some(floor)
            && self.left.is_none_or(|left| left <= max.x)
            && self.right.is_none_or(|right| right >= min.x)
            && self.bottom.is_none_or(|bottom| bottom <= max.y)
            && self.top.is_none_or(|top| top >= min.y)
    }
}

#[derive(Clone, Default, PartialEq, Serialize)]
pub(crate) struct Frame {
    pub people: Vec<Person>,
    /// How many they are, for a visitor who may not see where.
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<usize>,
    pub unknown_regions: Vec<Name>,
    /// Only those that are available.
    zones: BTreeMap<Name, ZoneCount>,
    /// The zones that have lost their links, each with the nodes that are silent.
    lost_zones: BTreeMap<Name, Vec<u32>>,
    /// Pairs of node ids.
    links: Vec<[u32; 2]>,
    /// By region. `None` means that the browser keeps the map that it has.
    heat: BTreeMap<Name, Option<Grid>>,
    /// Of the networks in view, if it was asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    breathing: Vec<Breathing>,
    /// Whether too much is in view for links and heat maps.
    too_wide: bool,
}

#[derive(Clone, PartialEq, Serialize)]
pub(crate) struct Person {
    /// As text, because JavaScript's numbers do not hold 64 bits.
    track: String,
    x: f64,
    y: f64,
    uncertainty_m: f64,
    region: String,
    /// Nothing with the paper's method.
    state: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    probability: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    breaths_per_min: Option<f32>,
}

#[derive(Clone, PartialEq, Serialize)]
struct ZoneCount {
    occupied: bool,
    count: u32,
    motion: bool,
    unsure: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    probability: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    breaths_per_min: Option<f32>,
}

impl ZoneCount {
    fn new(state: pb::ZoneState) -> Self {
        let pb::ZoneState { occupied, count, motion, unsure, probability, breaths_per_min, .. } =
            state;
        Self { occupied, count, motion, unsure, probability, breaths_per_min }
    }
}

/// One browser's view, and what it has been sent.
pub(crate) struct FrameFeed {
    view: View,
    has_only_counts: bool,
    last: Option<Frame>,
    /// When each region's heat map was last sent.
    heat_sent: HashMap<Name, Instant>,
}

impl FrameFeed {
    /// A visitor who may see only counts gets no positions and no breathing. Links and heat maps
    /// are left out too, because they show where people are.
    pub fn new(view: View, role: Role) -> Self {
        let has_only_counts = role == Role::Counts;
        let view =
            if has_only_counts { View { floor: view.floor, ..View::default() } } else { view };
        Self { view, has_only_counts, last: None, heat_sent: HashMap::new() }
    }

    /// The next frame, if it differs from the last. A call also keeps its sweeps and heat maps subscribed.
    pub fn next_frame(&mut self, live: &mut Live, now: Instant) -> Option<Frame> {
        let floor = self.view.floor.clone()?;
        let mut frame = occupancy(live, &floor, now);
        if self.has_only_counts {
            frame.count = Some(std::mem::take(&mut frame.people).len());
            frame.zones.values_mut().for_each(|zone| zone.breaths_per_min = None);
        }
        let view = &self.view;
        let regions = live.regions.iter();
        let regions =
            regions.filter(|area| view.heat && view.shows(&area.floor, area.polygon.bounds()));
        let regions: Vec<_> = regions.map(|area| area.id.clone()).collect();
        let needs_networks = view.links || view.breathing;
        let networks = live.site.networks.iter().filter(|net| needs_networks && net.floor == floor);
        let in_view =
            networks.filter(|net| view.shows(&floor, net.bounds())).map(|net| &net.gateway);
        let searches =
            in_view.clone().filter(|_| view.breathing).filter_map(|id| live.breathing(now, id));
        frame.breathing = searches.take(MAX_DETAILED).collect();
        let gateways: Vec<_> = in_view.filter(|_| view.links).cloned().collect();

        frame.too_wide = regions.len().max(gateways.len()) > MAX_DETAILED;
        if !frame.too_wide {
            let pairs = gateways.iter().filter_map(|id| live.gateways.get(id));
            frame.links =
                pairs.flat_map(|gateway| gateway.detecting_pairs(now)).take(MAX_LINKS).collect();
            frame.heat = regions
                .iter()
                .filter_map(|id| Some((id.clone(), self.heat(live, id, now)?)))
                .collect();
            let sweeps = gateways.iter().flat_map(Gateway::filters);
            let maps = regions.into_iter().map(|id| Filter::One(Kind::HeatMap, id));
            live.wanted.extend(sweeps.chain(maps).map(|filter| (filter, now)));
        }
        self.heat_sent.retain(|region, _| frame.heat.contains_key(region));
        if self.last.as_ref() == Some(&frame) {
            return None;
        }
        self.last = Some(frame.clone());
        Some(frame)
    }

    /// Nothing if the region has no heat map, and `Some(None)` if the last one sent will do.
    fn heat(&mut self, live: &Live, region: &Name, now: Instant) -> Option<Option<Grid>> {
        let heard = live.heat.get(region)?;
        let grid = heard.fresh(now)?;
        let sent = self.heat_sent.get(region);
        if sent.is_some_and(|&sent| heard.at < sent || now < sent + HEAT_EVERY) {
            return Some(None);
        }
        self.heat_sent.insert(region.clone(), now);
        Some(Some(grid.clone()))
    }
}

impl Live {
    /// Who is on a floor now.
    pub fn floor(&self, id: &Name, now: Instant) -> Result<Frame, Refusal> {
        if self.site.floors.iter().all(|floor| floor.id != *id) {
            return Err(Refusal::NotFound(format!("floor `{id}`")));
        }
        Ok(occupancy(self, id, now))
    }
}

/// Rounds a share, so that a change which the page would not show causes no message.
pub(super) fn hundredths(share: f32) -> f32 {
    (100.0 * share).round() / 100.0
}

/// Without fresh positions from a tracker that is still there, the whole floor is unknown.
fn occupancy(live: &Live, floor: &Name, now: Instant) -> Frame {
    let regions = live.regions.iter().filter(|area| area.floor == *floor).map(|area| &area.id);
    let positions = live.positions.get(floor).and_then(|heard| heard.fresh(now));
    let Some(positions) = positions.filter(|_| live.scopes.zones.is_tracked(floor)) else {
        return Frame { unknown_regions: regions.cloned().collect(), ..Frame::default() };
    };
    let unknown = |id: &&Name| positions.unknown_regions.iter().any(|other| other == id.as_str());
    let centimetres = |metres: f64| (metres.clamp(-1e6, 1e6) * 100.0).round() / 100.0;
    let people = positions.people.iter().map(|person| Person {
        track: person.track.to_string(),
        x: centimetres(person.x),
        y: centimetres(person.y),
        uncertainty_m: centimetres(person.uncertainty_m),
        region: person.region.clone(),
        state: person.known_state().map(PersonState::as_str),
        probability: person.probability.map(hundredths),
        breaths_per_min: person.breaths_per_min,
    });
    let (mut zones, mut lost_zones) = (BTreeMap::new(), BTreeMap::new());
    for id in live.site.zones.iter().filter(|zone| zone.floor == *floor).map(|zone| &zone.id) {
        match live.scopes.zones.state(id) {
            Some(state) if state.available => _ = zones.insert(id.clone(), ZoneCount::new(state)),
            Some(state) if !state.silent_nodes.is_empty() || state.reason == "weak-links" => {
                lost_zones.insert(id.clone(), state.silent_nodes);
            }
            _ => {}
        }
    }
    Frame {
        people: people.collect(),
        unknown_regions: regions.filter(unknown).cloned().collect(),
        zones,
        lost_zones,
        ..Frame::default()
    }
}

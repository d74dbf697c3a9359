//! The list of a site's radios: what the site file and the gateways' statuses say of each.

use crate::Overview;
use rti_site::{Area, Name, Node, Rectangle, Site};
use serde::Serialize;
use std::collections::HashMap;

/// A node that loses a larger share of its packets is pointed out.
pub const NOTABLE_LOSS: f32 = 0.3;
/// A radio on a wall may stand this many metres outside its room's outline.
const ON_THE_WALL_M: f64 = 0.3;

/// One radio in one network. What is not known is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct RadioRow {
    /// Its node's id.
    pub id: u32,
    /// Its name as people read it.
    pub label: Option<String>,
    /// Its chip's address.
    pub address: Option<String>,
    /// Its floor.
    pub floor: Name,
    /// The label of the zone that it stands in.
    pub place: Option<String>,
    /// Metres to the right of the floor's origin.
    pub x: f64,
    /// Metres up the plan.
    pub y: f64,
    /// The gateway that hears it.
    pub gateway: Option<Name>,
    /// The kind of board.
    pub board: Option<String>,
    /// The version of its firmware.
    pub firmware: Option<String>,
    /// Whether it is heard.
    pub heard: Option<bool>,
    /// The seconds since it was last heard, when its gateway last reported.
    pub last_heard_s: Option<f64>,
    /// The other nodes that it has a working link with.
    pub neighbours: Option<u32>,
    /// The share of its recent packets that were lost.
    pub loss: Option<f32>,
    /// What is wrong with it, in words.
    pub problems: Vec<&'static str>,
}

/// What the site file says of each radio. A node of several networks has a row for each.
pub struct RadioList(Vec<RadioRow>);

impl RadioList {
    /// That of a site, in the order of the nodes' ids.
    pub fn new(site: &Site) -> Self {
        let mut gateways = HashMap::<_, Vec<_>>::new();
        for network in &site.networks {
            network.nodes.iter().for_each(|node| {
                gateways.entry(node.id).or_default().push(Some(network.gateway.clone()))
            });
        }
        let zones = Vec::from_iter(
            site.zones
                .iter()
                .map(|zone| (Rectangle::from(zone.polygon.bounds()).grown(ON_THE_WALL_M), zone)),
        );
        let place = |node: &Node| {
            let near = zones.iter().filter(|(bounds, zone)| {
                bounds.contains(node.position) && zone.floor == node.floor
            });
            // The zone that it is deepest in is its room, and not a bed in that room.
            let outside_m = |zone: &Area| zone.polygon.signed_distance(node.position);
            let (zone, metres) =
                near.map(|(_, zone)| (zone, outside_m(zone))).min_by(|a, b| a.1.total_cmp(&b.1))?;
            (metres <= ON_THE_WALL_M).then(|| zone.label.clone())
        };
        let mut rows = Vec::new();
        for node in &site.nodes {
            let row = RadioRow {
                id: node.id.0,
                label: site.settings.areas.node_labels.get(&node.id.0).cloned(),
                address: site.settings.addresses.get(&node.id.0).map(ToString::to_string),
                floor: node.floor.clone(),
                place: place(node),
                x: node.position.x,
                y: node.position.y,
                gateway: None,
                board: None,
                firmware: None,
                heard: None,
                last_heard_s: None,
                neighbours: None,
                loss: None,
                problems: Vec::new(),
            };
            rows.extend(
                gateways
                    .remove(&node.id)
                    .unwrap_or(vec![None])
                    .into_iter()
                    .map(|gateway| RadioRow { gateway, ..row.clone() }),
            );
        }
        rows.sort_by_key(|row| row.id);
        Self(rows)
    }

    /// The rows, with what the gateways report.
    pub fn rows(&self, overview: &Overview) -> Vec<RadioRow> {
        self.0.iter().cloned().map(|row| row.with_status(overview)).collect()
    }
}

impl RadioRow {
    fn with_status(mut self, overview: &Overview) -> Self {
        let status =
            self.gateway.as_ref().and_then(|id| overview.gateway(id)).filter(|it| it.online);
        if let Some(radio) =
            status.and_then(|it| it.radios.iter().find(|radio| radio.node == self.id))
        {
            [self.board, self.firmware] = [&radio.board, &radio.firmware]
                .map(|text| Some(text.clone()).filter(|it| !it.is_empty()));
        }
        let Some(node) = status.and_then(|it| it.nodes.iter().find(|node| node.node == self.id))
        else {
            self.problems.push(match (&self.gateway, status) {
                (None, _) => "no gateway lists it",
                (_, None) => "its gateway is offline",
                _ => "its gateway does not use it",
            });
            return self;
        };
        (self.heard, self.last_heard_s, self.neighbours) =
            (Some(!node.silent), Some((10.0 * node.last_heard_s).round() / 10.0), node.neighbours);
        self.loss = Some((100.0 * node.loss).round() / 100.0);
        let others = status.map_or(0, |it| it.nodes.iter().filter(|other| !other.silent).count());
        let problems = [
            (node.silent, "silent"),
            (!node.silent && node.loss > NOTABLE_LOSS, "loses many packets"),
            (
                !node.silent && others > 3 && node.neighbours.is_some_and(|it| it < 2),
                "has few neighbours",
            ),
        ];
        self.problems
            .extend(problems.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text));
        self
    }
}

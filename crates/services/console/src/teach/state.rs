//! What the Teach page shows of a floor.

use super::Files;
use crate::shapes::outline;
use rti_calibration::internal::lesson;
use rti_model::internal::commas;
use rti_site::{AreaEntry, Name, Site, internal::rooms};
use serde::Serialize;
use std::collections::BTreeSet;

/// Taught places are given in squares of this many metres.
const SQUARE_M: f32 = 0.5;

#[derive(Serialize)]
pub(crate) struct FloorState {
    rooms: Vec<AreaEntry>,
    gateways: Vec<GatewayLesson>,
    /// The middle of each square that a lesson has a step in.
    taught: Vec<[f32; 2]>,
    walk: Option<WalkState>,
}

#[derive(Serialize)]
struct GatewayLesson {
    id: Name,
    is_taught: bool,
    /// Why some or all of its lesson is not used.
    problem: Option<String>,
}

/// A walk that is under way.
#[derive(Serialize)]
pub(crate) struct WalkState {
    pub id: u32,
    pub sweeps: usize,
    /// Whether it is no longer recorded, for lack of time or memory.
    pub is_full: bool,
}

impl FloorState {
    pub fn new(site: &Site, floor: &Name, files: &Files, walk: Option<WalkState>) -> Self {
        let (mut squares, mut gateways) = (BTreeSet::new(), Vec::new());
        for network in site.networks.iter().filter(|network| network.floor == *floor) {
            let file = files.get(&network.gateway);
            let adapted = file.map(|file| lesson::adapt(site, network, &lesson::decode(file)?));
            let problem = adapted.and_then(|adapted| match adapted {
                Ok(lesson::Adapted { steps, untaught }) => {
                    let square = |metres: f32| (metres / SQUARE_M).floor() as i32;
                    squares.extend(steps.iter().map(|step| [square(step.x), square(step.y)]));
                    let ids = commas(&untaught);
                    (!ids.is_empty())
                        .then(|| format!("these nodes are new, moved or replaced: {ids}"))
                }
                Err(cause) => Some(cause.to_string()),
            });
            gateways.push(GatewayLesson {
                id: network.gateway.clone(),
                is_taught: file.is_some(),
                problem,
            });
        }
        let middle = |square: [i32; 2]| square.map(|it| (it as f32 + 0.5) * SQUARE_M);
        let rooms = rooms(site, floor).iter().map(outline).collect();
        Self { rooms, gateways, taught: squares.into_iter().map(middle).collect(), walk }
    }
}

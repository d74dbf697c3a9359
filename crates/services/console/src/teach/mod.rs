//! Makes lessons from a recorded walk and its taps, and says how good they are.

mod report;
mod state;
mod taps;

pub(crate) use report::Report;
pub(crate) use state::{FloorState, WalkState};
pub(crate) use taps::Taps;

use crate::Refusal;
use rti_calibration::internal::lesson::{self, LessonError, place_of};
use rti_site::{Name, Network, Rectangle, Site};
use rti_wire::pb;
use std::{collections::BTreeMap, sync::Arc, time::Instant};

/// A step teaches a gateway if it is within this many metres of the rectangle around its nodes.
const REACH_M: f64 = 1.5;

/// The files of lessons, by gateway.
pub(crate) type Files = BTreeMap<Name, Arc<[u8]>>;

/// A walk on one floor.
pub(crate) struct Walked {
    pub site: Arc<Site>,
    pub floor: Name,
    pub networks: Vec<Recorded>,
}

/// One gateway's part of a walk.
pub(crate) struct Recorded {
    pub network: Network,
    pub calibration: pb::Calibration,
    /// Each with the time when it came, and as yet without a place.
    pub sweeps: Vec<(Instant, pb::LessonStep)>,
    /// The file of its lesson so far.
    pub old: Option<Arc<[u8]>>,
}

/// Lessons, each with its gateway.
type NewFiles = Vec<(Name, Vec<u8>)>;

/// Each gateway's new file, and the report. `now` is when the `taps` came.
pub(crate) fn finish(
    walked: Walked,
    taps: &Taps,
    now: Instant,
) -> Result<(NewFiles, Report), Refusal> {
    let Walked { site, floor, networks } = walked;
    let (rooms, walls) = (rti_site::internal::rooms(&site, &floor), site.walls(&floor));
    let find = |id: &Name| {
        let room = rooms.iter().find(|room| room.id == *id);
        room.ok_or_else(|| Refusal::NotFound(format!("room `{id}`")))
    };
    let only = taps.room.as_ref().map(find).transpose()?;
    let is_replaced =
        |step: &pb::LessonStep| only.is_none_or(|it| it.polygon.contains(place_of(step)));

    let (mut lessons, mut most_steps) = (Vec::new(), 0);
    for Recorded { network, calibration, sweeps, old } in networks {
        let own = Rectangle::from(network.bounds());
        let reach = own.grown(REACH_M);
        let mut steps = taps.place(sweeps, &walls, now)?;
        steps.retain(|step| is_replaced(step) && reach.contains(place_of(step)));
        most_steps = most_steps.max(steps.len());
        if steps.len() < lesson::MIN_STEPS {
            continue;
        }
        let old = old.and_then(|file| lesson::decode(&file).ok());
        let old = old.and_then(|old| lesson::adapt(&site, &network, &old).ok());
        let kept =
            Vec::from_iter(old.into_iter().flat_map(|it| it.steps).filter(|it| !is_replaced(it)));
        // A walk along the edge of a neighbour's network may well teach that one nothing.
        let is_neighbour =
            steps.iter().filter(|it| own.contains(place_of(it))).count() < steps.len() / 2;
        match lesson::check(&network, &steps, &kept) {
            Ok(()) => steps.extend(kept),
            Err(_) if is_neighbour => continue,
            Err(cause) => return Err(cause.into()),
        }
        lessons.push((lesson::lesson_of(&site, &network, steps), network, calibration));
    }
    match most_steps {
        ..lesson::MIN_STEPS => return Err(LessonError::TooShort(most_steps).into()),
        _ if lessons.is_empty() => return Err(LessonError::Contradicted.into()),
        _ => {}
    }
    let files =
        lessons.iter().map(|(it, network, _)| (network.gateway.clone(), lesson::encode(it)));
    Ok((files.collect(), Report::new(&site, &floor, &rooms, &lessons)))
}

//! How good lessons are in each room, on parts of the walk that they were not fitted to.
//!
//! Each sweep is located by the imager alone. The tracker also smooths, so live errors are smaller.

use rti_calibration::internal::lesson::place_of;
use rti_coverage::internal::Planner;
use rti_likelihood::{
    Imager, Links,
    internal::{Step, teach},
};
use rti_model::Point;
use rti_site::{Area, Name, Network, Rectangle, Site};
use rti_wire::pb;
use serde::Serialize;

/// For cross-validation, the walk is cut into runs of `RUN_STEPS`, a few metres each. Each of the `FITS`
/// fits leaves out other runs, and is scored on those.
const RUN_STEPS: usize = 20;
const FITS: usize = 5;
/// A lesson holds no times, so its steps are taken to be this many seconds apart.
const PERIOD_S: f64 = 0.25;
/// Somebody within this many metres of a room may be said to be in it, as taps are no more exact.
const DOORWAY_M: f64 = 0.3;

#[derive(Serialize)]
pub(crate) struct Report {
    rooms: Vec<RoomReport>,
    /// Where one more radio would help most.
    radio: Option<Radio>,
}

#[derive(Serialize)]
struct RoomReport {
    id: Name,
    label: String,
    /// Both are absent if the walk never came there.
    taught: Option<Score>,
    untaught: Option<Score>,
}

#[derive(Clone, Copy, Serialize)]
struct Score {
    /// The mean error of the sweeps in which somebody was found, if there were any.
    error_m: Option<f64>,
    /// The share of all sweeps that gave the right room.
    right: f64,
}

#[derive(Serialize)]
struct Radio {
    x: f64,
    y: f64,
    room: String,
}

/// Where the walker was, and where they were found.
type Trial = (Point, Option<Point>);

impl Report {
    pub fn new(
        site: &Site,
        floor: &Name,
        rooms: &[Area],
        lessons: &[(pb::Lesson, Network, pb::Calibration)],
    ) -> Self {
        let (mut taught, mut untaught) = (Vec::new(), Vec::new());
        for (pb::Lesson { steps, .. }, network, calibration) in lessons {
            let locate = |fitted, left_out| locate(site, (network, calibration), fitted, left_out);
            untaught.extend(locate(Vec::new(), steps.iter().collect()));
            for fit in 0..FITS {
                let part = |left_out: bool| {
                    let runs = steps.chunks(RUN_STEPS).enumerate();
                    runs.filter(|(run, _)| (run % FITS == fit) == left_out)
                        .flat_map(|it| it.1)
                        .collect()
                };
                taught.extend(locate(part(false), part(true)));
            }
        }
        let report = |room: &Area| RoomReport {
            id: room.id.clone(),
            label: room.label.clone(),
            taught: score(room, rooms, &taught),
            untaught: score(room, rooms, &untaught),
        };
        let reports = Vec::from_iter(rooms.iter().map(report));
        let need = |room: &Area| {
            let score = reports.iter().find(|it| it.id == room.id).and_then(|it| it.taught);
            score.map_or(0.0, |it| (it.error_m.unwrap_or(1.0) * (2.0 - it.right)).powi(2))
        };
        let nodes = site.nodes.iter().filter(|node| node.floor == *floor).map(|node| node.position);
        let place = Planner::new(site, floor, need).propose(&Vec::from_iter(nodes), 1).pop();
        let radio = place.and_then(|place| {
            let room = rooms.iter().find(|room| room.polygon.contains(place))?;
            Some(Radio { x: place.x, y: place.y, room: room.label.clone() })
        });
        Self { rooms: reports, radio }
    }
}

/// Locates the steps that are `left_out`, with a lesson of the `fitted` ones.
fn locate(
    site: &Site,
    (network, calibration): (&Network, &pb::Calibration),
    fitted: Vec<&pb::LessonStep>,
    left_out: Vec<&pb::LessonStep>,
) -> Vec<Trial> {
    let segments = network.links.iter().map(|&link| network.segment(link)).collect();
    let area = Rectangle::from(network.bounds()).grown(DOORWAY_M);
    let links = [Links { segments, channels: network.channels.len() }];
    let mut imager = Imager::new(area.min, area.max, &site.settings, &links);
    imager.calibrate(0, &calibration.high);
    imager.set_background(0, &calibration.background);
    let step = |step: &pb::LessonStep| {
        let pb::LessonStep { usable, detecting, changed, .. } = step.clone();
        Step { place: place_of(step), usable, detecting, changed }
    };
    teach(&mut imager, 0, 1, fitted.into_iter().map(step).collect());
    let trial = |step: &pb::LessonStep| {
        imager.observe(0, &step.detecting, &step.usable);
        imager.observe_changes(0, &step.changed);
        let best = imager.image(PERIOD_S).iter().max_by(|a, b| a.evidence.total_cmp(&b.evidence));
        (place_of(step), best.map(|peak| peak.position))
    };
    // Places outside the area belong to another gateway.
    left_out.into_iter().map(trial).filter(|(place, _)| area.contains(*place)).collect()
}

fn score(room: &Area, rooms: &[Area], trials: &[Trial]) -> Option<Score> {
    let own = Vec::from_iter(trials.iter().filter(|(place, _)| room.polygon.contains(*place)));
    let found = Vec::from_iter(own.iter().filter_map(|&&(place, found)| Some((place, found?))));
    let is_right = |&&(place, found): &&(Point, Point)| {
        let mut near = rooms.iter().filter(|it| it.polygon.signed_distance(place) <= DOORWAY_M);
        near.any(|it| it.polygon.contains(found))
    };
    let errors_m: f64 = found.iter().map(|(place, found)| place.distance(*found)).sum();
    (!own.is_empty()).then(|| Score {
        error_m: (!found.is_empty()).then(|| errors_m / found.len() as f64),
        right: found.iter().filter(is_right).count() as f64 / own.len() as f64,
    })
}

//! From the sweeps of a walk to a lesson.

use super::{LessonError, MAX_BYTES, MAX_STEPS};
use rti_model::{Address, Point, bits, internal::bitmap};
use rti_site::{Network, Node, Site};
use rti_wire::{internal::is_heard, pb};
use std::collections::HashMap;

/// The fewest steps of a lesson. That is a few metres of a walk.
pub const MIN_STEPS: usize = 20;
/// The most bytes that a file needs for one node, for one link's two ids, and for one step without its bitmaps.
const NODE_BYTES: usize = 48;
const LINK_BYTES: usize = 10;
const STEP_BYTES: usize = 26;
/// A walk that is too long is thinned in squares of this many metres, the fullest first.
const SQUARE_M: f32 = 0.5;
/// A link is near a person within this excess path, in metres.
const NEAR_M: f64 = 0.5;
/// Bits must be set this many times as often with the person near their link as over the whole walk. Real walks
/// give 1.1 to 1.9. With places that are shifted in time, they give 0.8 to 1.1.
const MIN_CONTRAST: f64 = 1.05;
/// The difference must also be this many standard deviations of a Poisson count. The noise of an empty room stays
/// below that, and real walks give 2.9 or more.
const MIN_SIGMAS: f64 = 2.5;

/// A network's `sweep` as a step. The caller sets its place.
pub fn step_of(
    network: &Network,
    sweep: &pb::Sweep,
    calibration: &pb::Calibration,
) -> pb::LessonStep {
    let is_admitted = |bit: usize| calibration.blacklist.get(bit).is_none_or(|&reason| reason == 0);
    let usable = bitmap(network.bit_count(), |bit| is_heard(sweep, bit) && is_admitted(bit));
    let [detecting, changed] = [&sweep.detecting, &sweep.changed].map(|bitmap| {
        let padded = bitmap.iter().chain(std::iter::repeat(&0));
        usable.iter().zip(padded).map(|(usable, set)| usable & set).collect()
    });
    pb::LessonStep { x: 0.0, y: 0.0, usable, detecting, changed }
}

/// Where the person was.
pub fn place_of(step: &pb::LessonStep) -> Point {
    Point::new(step.x.into(), step.y.into())
}

/// Checks that the steps of a `walk` can teach anything. `kept` are those of an earlier one that stay.
///
/// It compares how often links are set with the person near them, with how often the same links are set
/// in all steps. So a link that is always set does not count.
pub fn check(
    network: &Network,
    walk: &[pb::LessonStep],
    kept: &[pb::LessonStep],
) -> Result<(), LessonError> {
    if walk.len() < MIN_STEPS {
        return Err(LessonError::TooShort(walk.len()));
    }
    let channels = network.channels.len();
    let (mut seen, mut expected) = (1.0, 1.0);
    for (index, &link) in network.links.iter().enumerate() {
        let (segment, own) = (network.segment(link), index * channels..(index + 1) * channels);
        let count =
            |bitmap: &[u8]| own.clone().filter(|&bit| bits::get(bitmap, bit)).count() as f64;
        // The bits that are set and those that are usable, near the person and anywhere.
        let (mut near, mut all) = ([0.0; 2], [0.0; 2]);
        for (number, step) in walk.iter().chain(kept).enumerate() {
            let is_near = number < walk.len() && segment.excess_path(place_of(step)) < NEAR_M;
            let counts = [count(&step.detecting) + count(&step.changed), count(&step.usable)];
            all = [all[0] + counts[0], all[1] + counts[1]];
            if is_near {
                near = [near[0] + counts[0], near[1] + counts[1]];
            }
        }
        seen += near[0];
        expected += near[1] * all[0] / all[1].max(1.0);
    }
    let responds = seen > MIN_CONTRAST * expected && seen > expected + MIN_SIGMAS * expected.sqrt();
    if responds { Ok(()) } else { Err(LessonError::Contradicted) }
}

/// The lesson of a network's `steps`. If they do not all fit into a file, steps are left out where the walker was
/// most often.
pub fn lesson_of(site: &Site, network: &Network, steps: Vec<pb::LessonStep>) -> pb::Lesson {
    let node = |(node, address): (&Node, Option<Address>)| pb::LessonNode {
        id: node.id.0,
        x: node.position.x,
        y: node.position.y,
        address: address.map(|it| it.to_string()).unwrap_or_default(),
    };
    let id = |end: u16| network.nodes[usize::from(end)].id.0;
    pb::Lesson {
        nodes: network.nodes.iter().zip(site.addresses(network)).map(node).collect(),
        channels: network.channels.clone(),
        receivers: network.links.iter().map(|link| id(link.receiver)).collect(),
        transmitters: network.links.iter().map(|link| id(link.transmitter)).collect(),
        steps: thin(steps, room_for_steps(network)),
    }
}

/// How many steps of a network fit into a file.
pub(super) fn room_for_steps(network: &Network) -> usize {
    let head = NODE_BYTES * (network.nodes.len() + 1) + LINK_BYTES * network.links.len();
    let step = STEP_BYTES + 3 * bits::byte_len(network.bit_count());
    (MAX_BYTES.saturating_sub(head) / step).clamp(1, MAX_STEPS)
}

fn thin(steps: Vec<pb::LessonStep>, most: usize) -> Vec<pb::LessonStep> {
    let square = |step: &pb::LessonStep| [step.x, step.y].map(|it| (it / SQUARE_M).floor() as i64);
    let mut visits = HashMap::new();
    let mut rank = |step| *visits.entry(square(step)).and_modify(|it| *it += 1).or_insert(0);
    let mut ranked = Vec::from_iter(steps.iter().map(&mut rank).zip(0..));
    ranked.sort_unstable();
    let mut is_kept = vec![false; steps.len()];
    ranked.iter().take(most).for_each(|&(_, index): &(u32, usize)| is_kept[index] = true);
    steps.into_iter().zip(is_kept).filter_map(|(step, is_kept)| is_kept.then_some(step)).collect()
}

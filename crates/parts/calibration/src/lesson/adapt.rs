//! Fits a lesson to a network as it is now.

use super::{LessonError, walk::room_for_steps};
use rti_model::{NodeId, Point, bits};
use rti_site::{Network, Site};
use rti_wire::pb;
use std::collections::{HashMap, HashSet};

/// A node that is further than this many metres from where it was has been moved. Less is taken for a
/// correction of its place in the site file.
pub const MOVED_M: f64 = 0.3;

/// A lesson for a network as it is now.
pub struct Adapted {
    /// Its steps, with the network's bitmaps.
    pub steps: Vec<pb::LessonStep>,
    /// The nodes that are new, moved or replaced. Their links are left out.
    pub untaught: Vec<NodeId>,
}

/// The part of a lesson that is still valid for one of the site's networks.
pub fn adapt(site: &Site, network: &Network, lesson: &pb::Lesson) -> Result<Adapted, LessonError> {
    let taught: HashMap<_, _> = lesson.nodes.iter().map(|node| (node.id, node)).collect();
    let (mut unchanged, mut untaught) = (HashSet::new(), Vec::new());
    for (node, address) in network.nodes.iter().zip(site.addresses(network)) {
        let is_same = |then: &&pb::LessonNode| {
            node.position.distance(Point::new(then.x, then.y)) <= MOVED_M
                && address.zip(then.address.parse().ok()).is_none_or(|(now, then)| now == then)
        };
        match taught.get(&node.id.0).is_some_and(is_same) {
            true => _ = unchanged.insert(node.id.0),
            false => untaught.push(node.id),
        }
    }
    let ends = lesson.receivers.iter().zip(&lesson.transmitters).map(|(&one, &other)| [one, other]);
    let links: HashMap<_, _> =
        ends.zip(0..).filter(|(ends, _)| ends.iter().all(|id| unchanged.contains(id))).collect();
    // Each bit that the lesson has, and its index there.
    let mut sources = Vec::new();
    for (index, link) in network.links.iter().enumerate() {
        let ends =
            [link.receiver, link.transmitter].map(|end| network.nodes[usize::from(end)].id.0);
        for (place, channel) in network.channels.iter().enumerate() {
            let then = links.get(&ends).zip(lesson.channels.iter().position(|it| it == channel));
            let source =
                then.map(|(link, channel): (&usize, _)| link * lesson.channels.len() + channel);
            sources.extend(source.map(|source| (index * network.channels.len() + place, source)));
        }
    }
    if sources.is_empty() {
        return Err(LessonError::OtherNodes);
    }
    let rearranged = |old: &[u8]| {
        let mut new = vec![0; bits::byte_len(network.bit_count())];
        let set = sources.iter().filter(|(_, source)| bits::get(old, *source));
        set.for_each(|&(bit, _)| bits::set(&mut new, bit));
        new
    };
    let step = |step: &pb::LessonStep| pb::LessonStep {
        x: step.x,
        y: step.y,
        usable: rearranged(&step.usable),
        detecting: rearranged(&step.detecting),
        changed: rearranged(&step.changed),
    };
    // A network that has grown has larger steps. Some are then left out, so that they take no more memory than a
    // file may have.
    let every = lesson.steps.len().div_ceil(room_for_steps(network)).max(1);
    Ok(Adapted { steps: lesson.steps.iter().step_by(every).map(step).collect(), untaught })
}

//! What saving a draft would cost, in sentences.

use crate::words::listed;
use rti_calibration::internal::lesson::MOVED_M;
use rti_site::Site;
use std::collections::{HashMap, HashSet};

pub(super) fn costs(saved: &Site, draft: &Site) -> Vec<String> {
    let before = HashMap::<_, _>::from_iter(saved.networks.iter().map(|it| (&it.gateway, it)));
    let (mut anew, mut retuned, mut added) = (Vec::new(), Vec::new(), Vec::new());
    for new in &draft.networks {
        let Some(&old) = before.get(&new.gateway) else {
            added.push(&new.gateway);
            continue;
        };
        if old != new && old.layout() != new.layout() {
            anew.push(&new.gateway);
        }
        if new.channels.iter().any(|channel| !old.channels.contains(channel)) {
            retuned.push(&new.gateway);
        }
    }
    let (old_addresses, addresses) = (&saved.settings.addresses, &draft.settings.addresses);
    let replaced =
        addresses.iter().filter(|(id, new)| old_addresses.get(id).is_some_and(|old| old != *new));
    let places =
        HashMap::<_, _>::from_iter(saved.nodes.iter().map(|node| (node.id, node.position)));
    let moved = draft.nodes.iter().filter(|node| {
        places.get(&node.id).is_some_and(|old| old.distance(node.position) > MOVED_M)
    });
    let kept = HashSet::<_>::from_iter(draft.zones.iter().map(|zone| &zone.id));
    let zones = saved.zones.iter().map(|zone| &zone.id).filter(|id| !kept.contains(id));
    let gateways = saved.networks.iter().map(|it| &it.gateway);
    let gone = gateways.filter(|id| draft.network(id.as_str()).is_none());
    let window_s = draft.settings.calibration.window_s;
    let sentences = [
        listed(
            &format!(
                "These gateways calibrate anew at once. Their rooms are unknown for {window_s} s, and have to be empty then"
            ),
            anew,
        ),
        listed("These gateways get channels that no lesson has", retuned),
        listed(
            "These nodes get another radio. Recalibrate when their rooms are next empty. Their links lose what they were taught",
            replaced.map(|(id, _)| id),
        ),
        listed(
            "These nodes move, so their links lose what they were taught",
            moved.map(|node| node.id),
        ),
        listed("These gateways are new. A broker with access rules needs a login for each", added),
        listed("These gateways go, and nothing senses their rooms", gone),
        listed("These zones go, with their topics and their entities in Home Assistant", zones),
    ];
    sentences.into_iter().flatten().collect()
}

//! What saving a draft would cost, in sentences.

use crate::words::listed;
use rti_calibration::internal::lesson::MOVED_M;
use rti_site::{Network, Site};
use std::collections::{HashMap, HashSet};

pub(super) fn costs(saved: &Site, draft: &Site) -> Vec<String> {
    let before = HashMap::<_, _>::from_iter(saved.networks.iter().map(|it| (&it.gateway, it)));
    let gateways = |test: &dyn Fn(Option<&Network>, &Network) -> bool| {
        Vec::from_iter(
            draft
                .networks
                .iter()
                .filter(|it| test(before.get(&it.gateway).copied(), it))
                .map(|it| &it.gateway),
        )
    };
    let anew =
        gateways(&|old, new| old.is_some_and(|old| old != new && old.layout() != new.layout()));
    let retuned = gateways(&|old, new| {
        old.is_some_and(|old| new.channels.iter().any(|it| !old.channels.contains(it)))
    });
    let (old_addresses, addresses) = (&saved.settings.addresses, &draft.settings.addresses);
    let replaced = Vec::from_iter(
        addresses
            .iter()
            .filter(|(id, new)| old_addresses.get(id).is_some_and(|old| old != *new))
            .map(|(id, _)| id),
    );
    let places =
        HashMap::<_, _>::from_iter(saved.nodes.iter().map(|node| (node.id, node.position)));
    let moved = draft.nodes.iter().filter(|node| {
        places.get(&node.id).is_some_and(|old| old.distance(node.position) > MOVED_M)
    });
    let kept = HashSet::<_>::from_iter(draft.zones.iter().map(|zone| &zone.id));
    let zones =
        Vec::from_iter(saved.zones.iter().map(|zone| &zone.id).filter(|id| !kept.contains(id)));
    let gone = Vec::from_iter(
        saved
            .networks
            .iter()
            .map(|it| &it.gateway)
            .filter(|id| draft.network(id.as_str()).is_none()),
    );
    let window_s = draft.settings.calibration.window_s;
    let sentences = [
        listed(
            &format!(
                "These gateways calibrate anew at once. Their rooms are unknown for {window_s} s, and have to be empty then"
            ),
            &anew,
        ),
        listed("These gateways get channels that no lesson has", &retuned),
        listed(
            "These nodes get another radio. Recalibrate when their rooms are next empty. Their links lose what they were taught",
            &replaced,
        ),
        listed(
            "These nodes move, so their links lose what they were taught",
            &Vec::from_iter(moved.map(|node| node.id)),
        ),
        listed(
            "These gateways are new. A broker with access rules needs a login for each",
            &gateways(&|old, _| old.is_none()),
        ),
        listed("These gateways go, and nothing senses their rooms", &gone),
        listed("These zones go, with their topics and their entities in Home Assistant", &zones),
    ];
    sentences.into_iter().flatten().collect()
}

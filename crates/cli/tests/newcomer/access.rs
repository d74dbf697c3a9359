//! The access rules keep up with what the services subscribe to.

use rti_calibrator::Calibrator;
use rti_gateway::Gateway;
use rti_historian::Historian;
use rti_homeassistant::HomeAssistant;
use rti_reconstructor::{Reconstructor, Shard};
use rti_setup::{AccessOptions, AccessRules, Room, Template};
use rti_site::Name;
use rti_tracker::Tracker;
use rti_wire::Machine;
use std::collections::BTreeMap;

#[test]
fn each_service_may_read_what_it_subscribes_to() {
    let nodes = Room { width: 2.0, depth: 2.0 }.nodes(None).unwrap();
    let mut site = Template::new(Name::lossy("home"), nodes, vec![11]).unwrap().site().clone();
    site.settings.homeassistant.coordinates = true;
    let (name, saved) = (Name::lossy("main"), BTreeMap::new());
    let options = AccessOptions { instances: vec![name.clone()], ..AccessOptions::default() };
    let users = AccessRules::new(&site, options).users();
    for (user, filters) in [
        ("gateway-main", Gateway::new(&site, &name, 1, &saved).unwrap().subscriptions()),
        ("calibrator", Calibrator::new(&site, &saved).subscriptions()),
        ("reconstructor", Reconstructor::new(&site, Shard::ALL).unwrap().subscriptions()),
        ("tracker", Tracker::new(&site, Shard::ALL, &name).unwrap().subscriptions()),
        ("historian", Historian::new(&site, "unused".as_ref()).subscriptions()),
        ("homeassistant", HomeAssistant::new(&site, &saved).unwrap().subscriptions()),
    ] {
        let reads = &users.iter().find(|candidate| candidate.name == user).unwrap().reads;
        for topic in filters.iter().map(|filter| filter.topic(&site.id)) {
            let any_name = format!("{}/+", topic.rsplit_once('/').unwrap().0);
            assert!(reads.contains(&topic) || reads.contains(&any_name), "{user}: {topic}");
        }
    }
}

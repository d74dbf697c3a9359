//! Simulated radios that publish their readings.

use rti_model::{NOT_HEARD, Timestamp};
use rti_simulator::Simulator;
use rti_site::Site;
use rti_wire::{Message, TextTopic};
use serde_json::{Map, json};

/// The messages of one sweep of the network with this index. Every node has an address.
pub fn readings(
    site: &Site,
    index: usize,
    simulator: &mut Simulator,
    time: Timestamp,
) -> Vec<Message> {
    let (network, rss) = (&site.networks[index], simulator.sweep(index));
    let names = Vec::from_iter(site.addresses(network).iter().map(|it| it.unwrap().to_string()));
    let mut messages = Vec::new();
    for (channel, number) in network.channels.iter().enumerate() {
        for links in network.links.chunk_by(|a, b| a.receiver == b.receiver) {
            let values = links.iter().map(|&it| {
                (&names[usize::from(it.transmitter)], rss[network.matrix_column(it, channel)])
            });
            let values = Map::from_iter(
                values.filter(|it| it.1 != NOT_HEARD).map(|(name, dbm)| (name.clone(), dbm.into())),
            );
            let receiver = &names[usize::from(links[0].receiver)];
            let reading = json!({ "rx": receiver, "channel": number, "time_ms": time.0 / 1000, "rssi": values, "board": "simulated", "firmware": 1 });
            messages.push(TextTopic::Readings.message(
                &site.id,
                &network.gateway,
                &reading.to_string(),
            ));
        }
    }
    messages
}

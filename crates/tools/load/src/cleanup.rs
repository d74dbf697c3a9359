//! Removes what a run has left on a broker.

use crate::services::DISCOVERY_PREFIX;
use rti_bus::{Broker, Client, Event};
use rti_site::Site;
use rti_wire::{Body, Filter, Kind, Message, Packet};
use std::time::Duration;
use tokio::time::{sleep, timeout};

/// The broker has sent its wills, or its retained messages, once it is silent for this long.
const QUIET: Duration = Duration::from_millis(200);

/// `has_bridge` says whether the Home Assistant bridge ran, which has topics of its own.
pub(crate) async fn clear_retained(
    broker: &Broker,
    site: &Site,
    has_bridge: bool,
) -> Result<(), rti_bus::Error> {
    sleep(QUIET).await;
    let own = Kind::ALL.iter().filter(|kind| kind.retained()).map(|kind| kind.topic(&site.id, "+"));
    let bridge =
        [format!("{DISCOVERY_PREFIX}/device/rti-{}/#", site.id), format!("rti-ha/{}/#", site.id)];
    let filters: Vec<_> =
        own.chain(bridge.into_iter().filter(|_| has_bridge)).map(Filter::Foreign).collect();
    let mut client = Client::connect(broker, site, &filters);
    client.connected(25 * QUIET).await?;
    while let Ok(Event::Message(message)) = timeout(QUIET, client.recv()).await {
        match message {
            Message::Rti { body: Body::Cleared(_), .. } => {}
            Message::Rti { name, body } => client.publish(&name, Body::Cleared(body.kind())),
            Message::Foreign(packet) if packet.retain => {
                client.publisher().send_packet(Packet {
                    payload: Vec::new(),
                    reliable: true,
                    ..packet
                });
            }
            Message::Foreign(_) => {}
        }
    }
    client.close().await;
    Ok(())
}

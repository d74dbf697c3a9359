use crate::{TIMEOUT, client, name, next, relay::Relay, site, until};
use rti_bus::{Broker, Client, EmbeddedBroker, Event};
use rti_wire::{Body, Filter, Kind, MAX_PAYLOAD_BYTES, Packet, pb};
use std::{collections::HashSet, time::Duration};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpListener,
    time::timeout,
};

fn calibration(version: u32) -> Body {
    Body::Calibration(pb::Calibration { version, ..Default::default() })
}

#[tokio::test(flavor = "multi_thread")]
async fn hundreds_of_retained_messages_reach_a_late_subscriber() {
    let broker = EmbeddedBroker::start(0).unwrap().broker();
    let names: HashSet<_> = (0..500).map(|number| name(&format!("room-{number}"))).collect();
    let sender = client(&broker, &[]).await;
    names.iter().for_each(|name| sender.publish(name, calibration(1)));
    sender.close().await;

    let each = names.iter().map(|name| Filter::One(Kind::Calibration, name.clone())).collect();
    for filters in [vec![Filter::All(Kind::Calibration)], each] {
        let mut late = Client::connect(&broker, &site(), &filters);
        assert_eq!(late.connected(TIMEOUT).await, Ok(()));
        let mut missing = names.clone();
        next(&mut late, |name, _| (missing.remove(&name) && missing.is_empty()).then_some(()))
            .await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn wrong_messages_are_counted_and_skipped_on_the_same_connection() {
    let broker = EmbeddedBroker::start(0).unwrap().broker();
    let (sender, mut receiver) =
        (client(&broker, &[]).await, client(&broker, &[Kind::Calibration]).await);
    for (topic, payload) in [
        ("rti/v1/home/calibration/garbage", vec![0xff; 3]),
        ("rti/v1/home/calibration/huge", vec![0; 2 * MAX_PAYLOAD_BYTES]),
        ("rti/v1/home/calibration/not a name", vec![8, 1]),
        ("rti/v2/home/calibration/hall", vec![8, 1]),
    ] {
        let packet = Packet { topic: topic.into(), payload, retain: true, reliable: true };
        sender.publisher().send_packet(packet);
    }
    sender.publish(&name("hall"), calibration(7));

    let event = timeout(TIMEOUT, receiver.recv()).await.unwrap();
    assert_eq!(
        event,
        Event::Message(rti_wire::Message::Rti { name: name("hall"), body: calibration(7) })
    );
    assert_eq!(receiver.bad_messages(), 4);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_that_does_not_read_loses_its_oldest_sweeps_only() {
    let broker = EmbeddedBroker::start(0).unwrap().broker();
    let sender = client(&broker, &[]).await;
    let mut slow = client(&broker, &[Kind::Calibration, Kind::Detections]).await;
    sender.publish(&name("hall"), calibration(1));
    for sequence in 0..40 {
        until(|| sender.publisher().is_flowing()).await;
        sender
            .publish(&name("hall"), Body::Detections(pb::Sweep { sequence, ..Default::default() }));
    }
    until(|| slow.dropped_messages() == 24).await;
    assert_eq!(next(&mut slow, |_, body| Some(body)).await, calibration(1));
    let oldest = next(&mut slow, |_, body| Some(body)).await;
    assert!(matches!(oldest, Body::Detections(sweep) if sweep.sequence == 24));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_waits_for_its_broker_and_subscribes_again_at_the_next() {
    let relay = Relay::start().await;
    let mut roaming = Client::connect(&relay.broker, &site(), &[Filter::All(Kind::Calibration)]);
    assert!(matches!(roaming.recv().await, Event::Disconnected(_)));
    for version in [1, 2] {
        let embedded = EmbeddedBroker::start(0).unwrap();
        relay.switch(Some(embedded.address()));
        roaming.connected(TIMEOUT).await.unwrap();
        let sender = client(&embedded.broker(), &[]).await;
        sender.publish(&name("hall"), calibration(version));
        assert_eq!(next(&mut roaming, |_, body| Some(body)).await, calibration(version));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_refused_subscription_is_not_a_connection() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let broker = Broker::from(listener.local_addr().unwrap());
    let mut refused = Client::connect(&broker, &site(), &[Filter::All(Kind::Positions)]);
    let (mut stream, _) = listener.accept().await.unwrap();
    let (accept_connection, refuse_filter) = ([0x20, 2, 0, 0], [0x90, 3, 0, 1, 0x80]);
    for answer in [&accept_connection[..], &refuse_filter] {
        let [_, length] = stream.read_u16().await.unwrap().to_be_bytes();
        stream.read_exact(&mut vec![0; length.into()]).await.unwrap();
        stream.write_all(answer).await.unwrap();
    }
    let cause = "it refused the subscription to rti/+/home/positions/+";
    assert_eq!(refused.recv().await, Event::Disconnected(cause.into()));
}

#[test]
fn a_port_that_is_taken_is_named() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let error = EmbeddedBroker::start(address.port()).unwrap_err().to_string();
    assert!(error.starts_with(&format!("cannot start a broker on {address}: ")), "{error}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_handshake_may_take_many_seconds() {
    let relay = Relay::with_delay(Duration::from_secs(6)).await;
    relay.switch(Some(EmbeddedBroker::start(0).unwrap().address()));
    let mut slow = Client::connect(&relay.broker, &site(), &[]);
    assert_eq!(timeout(TIMEOUT, slow.recv()).await.unwrap(), Event::Connected);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_lasting_loss_of_the_broker_is_told() {
    let relay = Relay::start().await;
    relay.switch(Some(EmbeddedBroker::start(0).unwrap().address()));
    let lost = tokio::spawn(client(&relay.broker, &[]).await.lost_for(Duration::from_millis(100)));
    tokio::time::sleep(Duration::from_millis(500)).await;
    assert!(!lost.is_finished());
    relay.switch(None);
    let cause = timeout(TIMEOUT, lost).await.unwrap().unwrap().to_string();
    assert!(cause.contains(&relay.broker.to_string()), "{cause}");
}

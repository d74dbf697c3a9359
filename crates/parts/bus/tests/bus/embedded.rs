//! The embedded broker, as other programs use it.

use crate::{TIMEOUT, client, site};
use rti_bus::{Client, Credentials, EmbeddedBroker};
use rumqttc::{AsyncClient, Event, EventLoop, Incoming, LastWill, MqttOptions, QoS, v5};
use std::net::SocketAddr;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    time::timeout,
};

fn options(broker: &EmbeddedBroker, id: &str) -> MqttOptions {
    MqttOptions::new(id, "127.0.0.1", broker.address().port())
}

/// An MQTT 3.1.1 client whose subscriptions have been granted.
async fn subscribed(options: MqttOptions, filters: &[&str]) -> (AsyncClient, EventLoop) {
    let (client, mut events) = AsyncClient::new(options, 16);
    for filter in filters {
        client.subscribe(*filter, QoS::AtLeastOnce).await.unwrap();
        loop {
            if let Event::Incoming(Incoming::SubAck(ack)) = poll(&mut events).await {
                assert_ne!(ack.return_codes, [rumqttc::SubscribeReasonCode::Failure], "{filter}");
                break;
            }
        }
    }
    (client, events)
}

async fn poll(events: &mut EventLoop) -> Event {
    timeout(TIMEOUT, events.poll()).await.unwrap().unwrap()
}

/// The next message's topic and payload, and a star if it was retained.
async fn heard(events: &mut EventLoop) -> String {
    loop {
        if let Event::Incoming(Incoming::Publish(it)) = poll(events).await {
            let star = if it.retain { "*" } else { "" };
            break format!("{} {}{star}", it.topic, String::from_utf8_lossy(&it.payload));
        }
    }
}

#[tokio::test]
async fn topics_of_any_alphabet_and_system_topics_work_with_every_qos() {
    let broker = EmbeddedBroker::start(0).unwrap();
    let (client, mut events) = subscribed(options(&broker, "a"), &["$SYS/#", "+/licht"]).await;
    for qos in [QoS::AtMostOnce, QoS::AtLeastOnce, QoS::ExactlyOnce] {
        // No wildcard stands for a first level that begins with a dollar.
        for topic in ["$other/licht", "übung/licht/hell", "übung/licht"] {
            client.publish(topic, qos, true, "an").await.unwrap();
        }
        assert_eq!(heard(&mut events).await, "übung/licht an");
    }
    client.publish("übung/licht/hell", QoS::AtMostOnce, true, "").await.unwrap();
    client.subscribe("#", QoS::AtMostOnce).await.unwrap();
    client.publish("last", QoS::AtMostOnce, false, "word").await.unwrap();
    assert_eq!(heard(&mut events).await, "übung/licht an*");
    assert_eq!(heard(&mut events).await, "last word");
}

#[tokio::test]
async fn both_versions_of_mqtt_meet_on_one_port() {
    let broker = EmbeddedBroker::start(0).unwrap();
    let (old, mut old_events) = subscribed(options(&broker, "old"), &["from/5"]).await;
    let options = v5::MqttOptions::new("new", "127.0.0.1", broker.address().port());
    let (new, mut new_events) = v5::AsyncClient::new(options, 16);
    let qos = v5::mqttbytes::QoS::AtLeastOnce;
    new.subscribe("from/3", qos).await.unwrap();
    new.publish("from/5", qos, false, "hello").await.unwrap();
    let answer = tokio::spawn(async move {
        loop {
            if let v5::Event::Incoming(v5::Incoming::Publish(it)) = new_events.poll().await.unwrap()
            {
                break it.payload;
            }
        }
    });
    assert_eq!(heard(&mut old_events).await, "from/5 hello");
    old.publish("from/3", QoS::AtLeastOnce, false, "again").await.unwrap();
    while !matches!(poll(&mut old_events).await, Event::Incoming(Incoming::PubAck(_))) {}
    assert_eq!(timeout(TIMEOUT, answer).await.unwrap().unwrap(), "again");
}

#[tokio::test]
async fn a_client_that_is_lost_or_replaced_leaves_its_will() {
    let broker = EmbeddedBroker::start(0).unwrap();
    let (_watcher, mut events) = subscribed(options(&broker, "watcher"), &["will"]).await;
    let mortal = async |words: &str| {
        let mut options = options(&broker, "mortal");
        options.set_last_will(LastWill::new("will", words, QoS::AtLeastOnce, false));
        subscribed(options, &["any"]).await
    };
    let (_replaced, lost) = (mortal("replaced").await, mortal("lost").await);
    assert_eq!(heard(&mut events).await, "will replaced");
    drop(lost);
    assert_eq!(heard(&mut events).await, "will lost");
}

#[tokio::test]
async fn bad_bytes_end_only_their_own_connection() {
    let broker = EmbeddedBroker::start(0).unwrap();
    let (client, mut events) = subscribed(options(&broker, "good"), &["#"]).await;
    let login = b"\x10\x0d\0\x04MQTT\x04\x02\0\0\0\x01x";
    let after_login = |packet: &[u8]| [login, packet].concat();
    for bytes in [
        b"GET / HTTP/1.1\r\n\r\n".to_vec(),
        b"\x30\x04\0\x01ab".to_vec(),
        after_login(login),
        after_login(b"\x30\x04\0\x01#b"),
        after_login(b"\x30\x04\0\x01\xffb"),
        // It announces 256 MiB.
        after_login(b"\x30\xff\xff\xff\x7f"),
    ] {
        let mut stream = TcpStream::connect(broker.address()).await.unwrap();
        stream.write_all(&bytes).await.unwrap();
        timeout(TIMEOUT, stream.read_to_end(&mut Vec::new())).await.unwrap().ok();
    }
    client.publish("still", QoS::AtMostOnce, false, "here").await.unwrap();
    assert_eq!(heard(&mut events).await, "still here");
}

#[tokio::test]
async fn with_a_login_only_the_right_password_gets_in() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "right\n").unwrap();
    let address = SocketAddr::from(([127, 0, 0, 1], 0));
    let error = EmbeddedBroker::start_with_login(address, Credentials::default()).unwrap_err();
    assert!(error.to_string().contains("needs a user name and a password"), "{error}");

    let (username, password_file) = (Some("rti".into()), Some(file.path().into()));
    let credentials = Credentials { username, password_file, ..Default::default() };
    let (broker, own) = EmbeddedBroker::start_with_login(address, credentials).unwrap();
    client(&own, &[]).await;
    for login in ["", "rti@", "rti:wrong@", "rti:righter@", "other:right@"] {
        let url = format!("mqtt://{login}{}", broker.address()).parse().unwrap();
        let mut refused = Client::connect(&url, &site(), &[]);
        let event = timeout(TIMEOUT, refused.recv()).await.unwrap();
        assert!(format!("{event:?}").contains("not authorized"), "{login}: {event:?}");
    }
}

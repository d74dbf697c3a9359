//! Typed messages, and their encoding as MQTT packets.

use crate::{Body, Kind, Rejected, TextTopic, topic};
use rti_site::Name;

/// The largest payload that is decoded.
pub const MAX_PAYLOAD_BYTES: usize = 1 << 20;

/// An MQTT publication.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    /// Its topic.
    pub topic: String,
    /// Its bytes.
    pub payload: Vec<u8>,
    /// Whether the broker keeps it.
    pub retain: bool,
    /// Whether it travels with QoS 1, and not 0.
    pub reliable: bool,
}

/// What a machine takes and gives.
#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::large_enum_variant, reason = "it is released, and the large one is the usual one")]
pub enum Message {
    /// One of ours.
    Rti {
        /// The gateway, region, floor, zone or service that it is about. It travels in the
        /// topic, where a broker's access rules can check it.
        name: Name,
        /// Its content.
        body: Body,
    },
    /// One on another program's topic.
    Foreign(Packet),
}

impl Message {
    /// Decodes what a broker delivered.
    pub fn decode(site: &Name, topic: &str, payload: &[u8]) -> Result<Self, Rejected> {
        if payload.len() > MAX_PAYLOAD_BYTES {
            return Err(Rejected(format!(
                "{} bytes exceed the limit of {MAX_PAYLOAD_BYTES}",
                payload.len()
            )));
        }
        let Some((kind, name)) = topic::parse(site, topic)? else {
            let (topic, payload) = (topic.to_owned(), payload.to_vec());
            return Ok(Self::Foreign(Packet { topic, payload, retain: false, reliable: false }));
        };
        let body = if payload.is_empty() && kind.retained() {
            Body::Cleared(kind)
        } else {
            kind.decode(payload).map_err(|error| Rejected(error.to_string()))?
        };
        Ok(Self::Rti { name, body })
    }

    /// The packet that carries it.
    pub fn encode(&self, site: &Name) -> Packet {
        match self {
            Self::Rti { name, body } => {
                packet(body.kind(), body.kind().topic(site, name.as_str()), body.encode())
            }
            Self::Foreign(packet) => packet.clone(),
        }
    }

    /// The packet that carries its JSON twin, if it has one.
    pub fn json_twin(&self, site: &Name) -> Option<Packet> {
        let Self::Rti { name, body } = self else { return None };
        let payload = match body {
            Body::Positions(content) => serde_json::to_vec(content).ok()?,
            Body::Zone(content) => serde_json::to_vec(content).ok()?,
            Body::ZoneEvent(content) => serde_json::to_vec(content).ok()?,
            Body::Cleared(kind) if kind.has_json_twin() => Vec::new(),
            _ => return None,
        };
        Some(packet(body.kind(), body.kind().json_topic(site, name.as_str()), payload))
    }
}

impl TextTopic {
    /// The message that carries `text`, with QoS 1.
    pub fn message(self, site: &Name, name: &Name, text: &str) -> Message {
        let topic = self.topic(site, name.as_str());
        Message::Foreign(Packet { topic, payload: text.into(), retain: false, reliable: true })
    }
}

fn packet(kind: Kind, topic: String, payload: Vec<u8>) -> Packet {
    Packet { topic, payload, retain: kind.retained(), reliable: kind.reliable() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pb;

    fn name(text: &str) -> Name {
        text.parse().unwrap()
    }

    #[test]
    fn a_message_survives_the_wire_and_has_a_json_twin() {
        let state = pb::ZoneState { available: true, count: 2, ..Default::default() };
        let message = Message::Rti { name: name("hall"), body: Body::Zone(state) };
        let packet = message.encode(&name("home"));
        assert_eq!((packet.topic.as_str(), packet.retain), ("rti/v1/home/zones/hall", true));
        assert_eq!(
            Message::decode(&name("home"), &packet.topic, &packet.payload).unwrap(),
            message
        );

        let twin = message.json_twin(&name("home")).unwrap();
        assert_eq!(twin.topic, "rti/v1/home/json/zones/hall");
        assert_eq!(serde_json::from_slice::<serde_json::Value>(&twin.payload).unwrap()["count"], 2);
    }

    #[test]
    fn wrong_topics_and_payloads_are_rejected() {
        let oversized = vec![0; MAX_PAYLOAD_BYTES + 1];
        for (topic, payload) in [
            ("rti/v2/home/detections/a", &[][..]),
            ("rti/v1/homestead/detections/a", &[]),
            ("rti/v1/home/detections/a/b", &[]),
            ("rti/v1/home/detections/a", &[0xff; 3]),
            ("rti/v1/home/detections/a", &oversized),
        ] {
            assert!(Message::decode(&name("home"), topic, payload).is_err(), "{topic}");
        }
    }
}

//! Typed messages, and their encoding as MQTT packets.

use crate::{Rejected, pb, topic};
use prost::Message as _;
use rti_site::Name;

/// The largest payload that is decoded.
pub const MAX_PAYLOAD_BYTES: usize = 1 << 20;

/// How a broker treats a kind of message.
#[derive(PartialEq)]
enum Delivery {
    /// QoS 0: the next one supersedes it.
    Stream,
    /// QoS 1.
    Event,
    /// QoS 1, retained.
    State,
}

macro_rules! messages {
    ($($(#[$doc:meta])* $kind:ident($type:ident) = $level:literal, $delivery:ident;)*) => {
        /// What a message is, as its topic says.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Kind {
            $($(#[$doc])* $kind,)*
        }

        /// A message's content.
        #[derive(Clone, Debug, PartialEq)]
        pub enum Body {
            $($(#[$doc])* $kind(pb::$type),)*
            /// Removes a retained message. It travels as an empty payload, so a retained
            /// message with every field at its default reads as this too.
            Cleared(Kind),
        }

        impl Kind {
            /// Every kind.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            /// The topic level that names it.
            pub fn level(self) -> &'static str {
                match self { $(Self::$kind => $level,)* }
            }

            fn delivery(self) -> Delivery {
                match self { $(Self::$kind => Delivery::$delivery,)* }
            }

            fn decode(self, payload: &[u8]) -> Result<Body, prost::DecodeError> {
                match self { $(Self::$kind => pb::$type::decode(payload).map(Body::$kind),)* }
            }
        }

        impl Body {
            /// Its kind.
            pub fn kind(&self) -> Kind {
                match self {
                    $(Self::$kind(_) => Kind::$kind,)*
                    Self::Cleared(kind) => *kind,
                }
            }

            fn encode(&self) -> Vec<u8> {
                match self {
                    $(Self::$kind(content) => content.encode_to_vec(),)*
                    Self::Cleared(_) => Vec::new(),
                }
            }
        }
    };
}

messages! {
    /// A gateway's bitmaps.
    Detections(Sweep) = "detections", Stream;
    /// A gateway's calibration window.
    Window(Window) = "window", Event;
    /// A gateway's digest of recent signal strength.
    Summary(Summary) = "summary", Event;
    /// An operator's request to calibrate a gateway.
    Calibrate(CalibrateRequest) = "calibrate", Event;
    /// The calibrator's request to a gateway for a window.
    Collect(CollectRequest) = "collect", Event;
    /// A gateway's thresholds and blacklists.
    Calibration(Calibration) = "calibration", State;
    /// The progress and quality of a gateway's calibration.
    Quality(CalibrationReport) = "quality", State;
    /// A region's peaks.
    Occupancy(Occupancy) = "occupancy", Stream;
    /// A request for a region's heat maps.
    Watch(Watch) = "watch", Stream;
    /// A region's heat map.
    HeatMap(HeatMap) = "heatmap", Stream;
    /// A floor's people.
    Positions(Positions) = "positions", Stream;
    /// A zone's state.
    Zone(ZoneState) = "zones", State;
    /// An entry to or exit from a zone.
    ZoneEvent(ZoneEvent) = "events", Event;
    /// A service's status, named `<role>-<instance>`.
    Status(Status) = "status", State;
}

impl Kind {
    /// Whether the broker keeps the last one.
    pub fn retained(self) -> bool {
        self.delivery() == Delivery::State
    }

    /// Whether it travels with QoS 1, and not 0.
    pub fn reliable(self) -> bool {
        self.delivery() != Delivery::Stream
    }

    /// Whether it also goes out as JSON.
    pub fn has_json_twin(self) -> bool {
        matches!(self, Self::Positions | Self::Zone | Self::ZoneEvent)
    }
}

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

fn packet(kind: Kind, topic: String, payload: Vec<u8>) -> Packet {
    Packet { topic, payload, retain: kind.retained(), reliable: kind.reliable() }
}

#[cfg(test)]
mod tests {
    use super::*;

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

//! Reads and writes either version of MQTT. The rest of the broker knows only version 5.

use rmqtt_codec::{
    MqttCodec, MqttPacket,
    types::QoS,
    v3,
    v5::{self, Packet},
    version::{ProtocolVersion, VersionCodec},
};
use tokio_util::{
    bytes::BytesMut,
    codec::{Decoder, Encoder},
};

/// The largest packet before a client has logged in, in bytes. A will can have 64 KiB.
const MAX_CONNECT_BYTES: u32 = 128 << 10;
/// The largest packet after that, in bytes.
pub(super) const MAX_PACKET_BYTES: u32 = 8 * rti_wire::MAX_PAYLOAD_BYTES as u32;

pub(super) struct Codec(MqttCodec);

impl Codec {
    pub fn new() -> Self {
        Self(MqttCodec::Version(VersionCodec))
    }

    /// Raises the limit on what the client sends, and sets its own limit on what it is sent.
    pub fn admit(&mut self, max_out_bytes: u32) {
        self.0 = match self.0 {
            MqttCodec::V5(_) => MqttCodec::V5(v5::Codec::new(MAX_PACKET_BYTES, max_out_bytes)),
            _ => MqttCodec::V3(v3::Codec::new(MAX_PACKET_BYTES)),
        };
    }

    /// The next whole packet in `bytes`.
    pub fn read(&mut self, bytes: &mut BytesMut) -> Result<Option<Packet>, String> {
        let Some((packet, _)) = self.0.decode(bytes).map_err(|error| error.to_string())? else {
            return Ok(None);
        };
        self.0 = match packet {
            MqttPacket::V5(packet) => return Ok(Some(packet)),
            MqttPacket::V3(packet) => return from_v3(packet).map(Some),
            MqttPacket::Version(ProtocolVersion::MQTT3) => {
                MqttCodec::V3(v3::Codec::new(MAX_CONNECT_BYTES))
            }
            MqttPacket::Version(ProtocolVersion::MQTT5) => {
                MqttCodec::V5(v5::Codec::new(MAX_CONNECT_BYTES, 0))
            }
        };
        self.read(bytes)
    }

    /// Appends a packet, unless it is too large for the client.
    pub fn write(&mut self, packet: Packet, bytes: &mut BytesMut) {
        let packet = match self.0 {
            MqttCodec::V5(_) => Some(MqttPacket::V5(packet)),
            _ => to_v3(packet).map(MqttPacket::V3),
        };
        let len = bytes.len();
        if packet.is_some_and(|packet| self.0.encode(packet, bytes).is_err()) {
            bytes.truncate(len);
        }
    }
}

fn from_v3(packet: v3::Packet) -> Result<Packet, String> {
    let user_properties = Vec::new();
    Ok(match packet {
        v3::Packet::Connect(connect) => {
            let v3::Connect { keep_alive, last_will, client_id, username, password, .. } = *connect;
            let last_will =
                last_will.map(|v3::LastWill { qos, retain, topic, message }| v5::LastWill {
                    qos,
                    retain,
                    topic,
                    message,
                    will_delay_interval_sec: None,
                    correlation_data: None,
                    message_expiry_interval: None,
                    content_type: None,
                    user_properties,
                    is_utf8_payload: None,
                    response_topic: None,
                });
            let rest = v5::Connect::default();
            Packet::Connect(
                v5::Connect { keep_alive, last_will, client_id, username, password, ..rest }.into(),
            )
        }
        v3::Packet::Publish(message) => Packet::Publish(message),
        v3::Packet::PublishRelease { packet_id } => {
            Packet::PublishRelease(v5::PublishAck2 { packet_id, ..Default::default() })
        }
        v3::Packet::Subscribe { packet_id, topic_filters } => {
            let plain = |(filter, _)| (filter, v5::SubscriptionOptions::default());
            let topic_filters = topic_filters.into_iter().map(plain).collect();
            Packet::Subscribe(v5::Subscribe { packet_id, id: None, user_properties, topic_filters })
        }
        v3::Packet::Unsubscribe { packet_id, topic_filters } => {
            Packet::Unsubscribe(v5::Unsubscribe { packet_id, user_properties, topic_filters })
        }
        v3::Packet::PingRequest => Packet::PingRequest,
        v3::Packet::Disconnect => Packet::Disconnect(v5::Disconnect::default()),
        _ => return Err("it sent a packet out of turn".into()),
    })
}

fn to_v3(packet: Packet) -> Option<v3::Packet> {
    Some(match packet {
        Packet::ConnectAck(ack) => {
            let return_code = match ack.reason_code {
                v5::ConnectAckReason::Success => v3::ConnectAckReason::ConnectionAccepted,
                _ => v3::ConnectAckReason::NotAuthorized,
            };
            v3::Packet::ConnectAck(v3::ConnectAck { return_code, session_present: false })
        }
        Packet::Publish(message) => v3::Packet::Publish(message),
        Packet::PublishAck(ack) => v3::Packet::PublishAck { packet_id: ack.packet_id },
        Packet::PublishReceived(ack) => v3::Packet::PublishReceived { packet_id: ack.packet_id },
        Packet::PublishComplete(ack) => v3::Packet::PublishComplete { packet_id: ack.packet_id },
        Packet::SubscribeAck(v5::SubscribeAck { packet_id, status, .. }) => {
            let code = |reason| match reason {
                v5::SubscribeAckReason::GrantedQos0 => {
                    v3::SubscribeReturnCode::Success(QoS::AtMostOnce)
                }
                _ => v3::SubscribeReturnCode::Failure,
            };
            v3::Packet::SubscribeAck { packet_id, status: status.into_iter().map(code).collect() }
        }
        Packet::UnsubscribeAck(ack) => v3::Packet::UnsubscribeAck { packet_id: ack.packet_id },
        Packet::PingResponse => v3::Packet::PingResponse,
        _ => return None,
    })
}

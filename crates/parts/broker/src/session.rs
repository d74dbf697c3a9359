//! One client's connection.
//!
//! A client may publish with any QoS. It receives with QoS 0, as a session is never resumed.

use super::{
    codec::{Codec, MAX_PACKET_BYTES},
    router::{Delivery, Key, Registration, Router},
    tree::is_topic,
};
use crate::{admission::Admitted, internal::lock};
use rmqtt_codec::{
    types::{Publish, QoS},
    v5::{self, Packet},
};
use std::{
    sync::{
        Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};
use subtle::ConstantTimeEq;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    time::{Instant, sleep, sleep_until, timeout},
};
use tokio_util::bytes::BytesMut;

const LOGIN_TIMEOUT: Duration = Duration::from_secs(10);
/// Slows the guessing of passwords.
const REFUSAL_DELAY: Duration = Duration::from_millis(500);
/// The standard drops a client that is silent for this many of its keep-alive intervals.
const SILENT_INTERVALS: f64 = 1.5;
/// Stands for "never" where a client asks for no keep-alive.
const ONE_YEAR: Duration = Duration::from_secs(365 * 86_400);
/// About how many bytes are read or written at once.
const BATCH_BYTES: usize = 16 << 10;
/// A client that leaves this many bytes of answers unread is dropped.
const MAX_UNSENT_BYTES: usize = 2 * MAX_PACKET_BYTES as usize;
/// The time for sending one packet.
const PACKET_TIME: Duration = Duration::from_secs(30);
/// What all clients together may have sent of large packets that they have not finished, in bytes.
const MAX_UNFINISHED_BYTES: usize = 8 * MAX_PACKET_BYTES as usize;

/// What every client has to give.
pub struct Login {
    /// The user name.
    pub user: String,
    /// Its password.
    pub password: String,
}

/// What all connections share.
#[derive(Default)]
pub(super) struct Shared {
    pub router: Mutex<Router>,
    pub login: Option<Login>,
    /// What all clients have sent of large packets that are not yet complete.
    pub unfinished_bytes: AtomicUsize,
}

impl Login {
    fn admits(&self, connect: &v5::Connect) -> bool {
        let password = connect.password.as_deref().unwrap_or_default();
        let is_right = bool::from(password.ct_eq(self.password.as_bytes()));
        is_right && connect.username.as_deref() == Some(&self.user)
    }
}

/// A client that has logged in. However it ends, it leaves the router and its will goes out.
struct Session<'a> {
    shared: &'a Shared,
    /// This client's part of [`Shared::unfinished_bytes`].
    unfinished_bytes: usize,
    key: Key,
    will: Option<Publish>,
    codec: Codec,
    unsent: BytesMut,
}

/// Serves a connection to its end. The error says why it was dropped.
pub(super) async fn serve(
    mut stream: TcpStream,
    shared: &Shared,
    admitted: &Admitted,
) -> Result<(), String> {
    stream.set_nodelay(true).map_err(|error| error.to_string())?;
    let (mut codec, mut unread, mut unsent) = (Codec::new(), BytesMut::new(), BytesMut::new());
    let first = timeout(LOGIN_TIMEOUT, first_packet(&mut stream, &mut codec, &mut unread));
    let Packet::Connect(connect) = first.await.map_err(|_| "it did not log in")?? else {
        return Err("it did not log in".into());
    };
    if !shared.login.as_ref().is_none_or(|login| login.admits(&connect)) {
        let reason_code = v5::ConnectAckReason::NotAuthorized;
        let refusal = v5::ConnectAck { reason_code, ..Default::default() };
        codec.write(Packet::ConnectAck(refusal.into()), &mut unsent);
        sleep(REFUSAL_DELAY).await;
        let _ = stream.write_all(&unsent).await;
        return Err("its user name or password is wrong".into());
    }
    let will = connect.last_will.map(|will| Publish {
        dup: false,
        retain: will.retain,
        qos: will.qos,
        topic: will.topic,
        packet_id: None,
        payload: will.message,
        properties: None,
    });
    if will.as_ref().is_some_and(|will| !is_topic(&will.topic)) {
        return Err("its will has no valid topic".into());
    }

    admitted.prove();
    let assigned = connect.client_id.is_empty().then(|| format!("{:016x}", rand::random::<u64>()));
    let registration =
        lock(&shared.router).join(assigned.clone().unwrap_or(connect.client_id.to_string()));
    codec.admit(connect.max_packet_size.map_or(0, u32::from));
    let mut session =
        Session { shared, unfinished_bytes: 0, key: registration.key, will, codec, unsent };
    session.answer(Packet::ConnectAck(Box::new(v5::ConnectAck {
        session_expiry_interval_secs: Some(0),
        max_packet_size: Some(MAX_PACKET_BYTES),
        assigned_client_id: assigned.map(Into::into),
        shared_subscription_available: false,
        ..Default::default()
    })));
    let silence_limit = match connect.keep_alive {
        0 => ONE_YEAR,
        seconds => Duration::from_secs_f64(SILENT_INTERVALS * f64::from(seconds)),
    };
    session.run(stream, unread, registration, silence_limit).await
}

async fn first_packet(
    stream: &mut TcpStream,
    codec: &mut Codec,
    unread: &mut BytesMut,
) -> Result<Packet, String> {
    loop {
        expect_bytes(stream.read_buf(unread).await)?;
        if let Some(packet) = codec.read(unread)? {
            return Ok(packet);
        }
    }
}

fn expect_bytes(moved: std::io::Result<usize>) -> Result<(), String> {
    match moved.map_err(|error| error.to_string())? {
        0 => Err("it closed the connection".into()),
        _ => Ok(()),
    }
}

impl Session<'_> {
    async fn run(
        &mut self,
        mut stream: TcpStream,
        mut unread: BytesMut,
        mut registration: Registration,
        silence_limit: Duration,
    ) -> Result<(), String> {
        let (mut reader, mut writer) = stream.split();
        let mut heard = Instant::now();
        // When the packet that is not yet whole began to arrive.
        let mut begun = None;
        let mut silence = std::pin::pin!(sleep_until(heard + silence_limit.min(PACKET_TIME)));
        // A client that has hung up may still have sent its last messages.
        let mut can_write = true;
        loop {
            while let Some(packet) = self.codec.read(&mut unread)? {
                begun = None;
                if !self.take(packet)? {
                    let _ = writer.try_write(&self.unsent);
                    return Ok(());
                }
            }
            begun = (!unread.is_empty()).then(|| begun.unwrap_or(heard));
            self.count_unfinished(&mut unread)?;
            while self.unsent.len() < BATCH_BYTES
                && let Ok(delivery) = registration.deliveries.try_recv()
            {
                self.deliver(delivery);
            }
            if self.unsent.len() > MAX_UNSENT_BYTES {
                return Err("it reads no answers".into());
            }
            // With little room, one packet would take several reads.
            if unread.capacity() - unread.len() < BATCH_BYTES / 4 {
                unread.reserve(BATCH_BYTES);
            }
            tokio::select! {
                read = reader.read_buf(&mut unread) => {
                    expect_bytes(read)?;
                    heard = Instant::now();
                    // Lets the receivers write before more is read.
                    tokio::task::yield_now().await;
                }
                written = writer.write_buf(&mut self.unsent), if can_write && !self.unsent.is_empty() => {
                    can_write = expect_bytes(written).is_ok();
                }
                Some(delivery) = registration.deliveries.recv(), if self.unsent.is_empty() => self.deliver(delivery),
                () = &mut silence => {
                    let now = Instant::now();
                    let due = (heard + silence_limit).min(begun.unwrap_or(now) + PACKET_TIME);
                    if due <= now {
                        return Err("it fell silent, or did not finish a packet".into());
                    }
                    silence.as_mut().reset(due);
                }
                () = registration.ended.cancelled() => return Err("it fell behind, or its id was taken".into()),
            }
        }
    }

    /// Bounds the memory of large packets. Small ones always pass.
    fn count_unfinished(&mut self, unread: &mut BytesMut) -> Result<(), String> {
        let bytes = unread.len().saturating_sub(BATCH_BYTES);
        let before = std::mem::replace(&mut self.unfinished_bytes, bytes);
        let others =
            self.shared.unfinished_bytes.fetch_add(bytes.wrapping_sub(before), Relaxed) - before;
        if before > 0 && bytes == 0 {
            *unread = BytesMut::from(&unread[..]);
        }
        match bytes > before && others + bytes > MAX_UNFINISHED_BYTES {
            true => Err("too many large packets are unfinished".into()),
            false => Ok(()),
        }
    }

    fn answer(&mut self, packet: Packet) {
        self.codec.write(packet, &mut self.unsent);
    }

    fn deliver(&mut self, Delivery { message, retain, ids, .. }: Delivery) {
        let mut message = Publish::clone(&message);
        (message.dup, message.retain) = (false, retain);
        (message.qos, message.packet_id) = (QoS::AtMostOnce, None);
        let properties = message.properties.get_or_insert_default();
        (properties.subscription_ids, properties.topic_alias) = (ids, None);
        self.answer(Packet::Publish(message.into()));
    }

    /// Returns whether the client stays.
    fn take(&mut self, packet: Packet) -> Result<bool, String> {
        let (properties, reason_string) = (Vec::new(), None);
        match packet {
            Packet::Publish(message) if is_topic(&message.topic) => {
                let ack = |packet_id| v5::PublishAck { packet_id, ..Default::default() };
                match (message.qos, message.packet_id.map(ack)) {
                    (QoS::AtLeastOnce, Some(ack)) => self.answer(Packet::PublishAck(ack)),
                    (QoS::ExactlyOnce, Some(ack)) => self.answer(Packet::PublishReceived(ack)),
                    _ => {}
                }
                lock(&self.shared.router).publish(self.key, *message);
            }
            Packet::PublishRelease(v5::PublishAck2 { packet_id, .. }) => {
                let ack = v5::PublishAck2 { packet_id, ..Default::default() };
                self.answer(Packet::PublishComplete(ack));
            }
            Packet::Subscribe(v5::Subscribe { packet_id, id, topic_filters, .. }) => {
                let status = topic_filters.iter().map(|(filter, options)| {
                    match lock(&self.shared.router).subscribe(self.key, filter, *options, id) {
                        true => v5::SubscribeAckReason::GrantedQos0,
                        false => v5::SubscribeAckReason::UnspecifiedError,
                    }
                });
                let status = status.collect();
                let ack = v5::SubscribeAck { packet_id, properties, reason_string, status };
                self.answer(Packet::SubscribeAck(ack));
            }
            Packet::Unsubscribe(v5::Unsubscribe { packet_id, topic_filters, .. }) => {
                for filter in &topic_filters {
                    lock(&self.shared.router).unsubscribe(self.key, filter);
                }
                let status = vec![v5::UnsubscribeAckReason::Success; topic_filters.len()];
                let ack = v5::UnsubscribeAck { packet_id, properties, reason_string, status };
                self.answer(Packet::UnsubscribeAck(ack));
            }
            Packet::PingRequest => self.answer(Packet::PingResponse),
            Packet::Disconnect(goodbye) => {
                self.will.take_if(|_| {
                    goodbye.reason_code == v5::DisconnectReasonCode::NormalDisconnection
                });
                return Ok(false);
            }
            _ => return Err("it sent a packet out of turn, or to no valid topic".into()),
        }
        Ok(true)
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.shared.unfinished_bytes.fetch_sub(self.unfinished_bytes, Relaxed);
        let mut router = lock(&self.shared.router);
        router.leave(self.key);
        self.will.take().into_iter().for_each(|will| router.publish(self.key, will));
    }
}

//! The task that keeps one client connected and subscribed, and moves its packets.

use crate::{
    Broker,
    counters::Counters,
    queue::{Item, Queue},
    tls,
};
use rti_site::Name;
use rti_wire::{Kind, MAX_PAYLOAD_BYTES, Packet};
use rumqttc::{
    AsyncClient, ConnectReturnCode, ConnectionError, Event, EventLoop, Incoming, LastWill,
    Outgoing, Publish, QoS, StateError, SubscribeFilter, SubscribeReasonCode,
};
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};
use tokio::{
    net::TcpStream,
    task::JoinSet,
    time::{sleep, timeout},
};
use tokio_util::sync::CancellationToken;

const FIRST_BACKOFF: Duration = Duration::from_millis(50);
/// With the probes below, a client is back within 4 s of its broker.
const MAX_BACKOFF: Duration = Duration::from_secs(1);
/// The time for the name look-up, the TLS handshake and the login together, in seconds.
pub(crate) const CONNECT_TIMEOUT_S: u64 = 30;
/// The time for one write, in seconds.
const FLUSH_TIMEOUT_S: u64 = 3;
/// How often the broker's port is tried anew while an attempt to connect hangs.
const PROBE_EVERY: Duration = Duration::from_secs(2);
/// A connection that lasted this long starts the backoff afresh.
const STABLE_AFTER: Duration = Duration::from_secs(2);
const SUBSCRIBE_TIMEOUT: Duration = Duration::from_secs(20);
const REPEAT_WARNING_AFTER: Duration = Duration::from_secs(60);
/// The most that MQTT allows. Any lower limit makes rumqttc drop the connection, and a
/// retained message above it would do so for ever.
const MAX_PACKET_BYTES: usize = (1 << 28) + 4;
const REQUEST_CHANNEL_LEN: usize = 64;

/// What a client shares with its task.
pub(crate) struct Connection {
    pub broker: Broker,
    pub site: Name,
    pub keep_alive: Duration,
    /// Topic filters, each of which the broker must grant.
    pub topics: Vec<String>,
    /// One more filter, which the broker may refuse.
    pub optional_topic: Option<String>,
    pub will: Option<Packet>,
    pub incoming: Queue,
    pub outgoing: Queue,
    pub counters: Arc<Counters>,
    pub up: AtomicBool,
    /// Asks the task to send what is queued, and to disconnect.
    pub closing: CancellationToken,
}

impl Connection {
    pub async fn maintain(self: Arc<Self>) {
        let (mut backoff, mut resuming) = (FIRST_BACKOFF, false);
        let mut told: Option<(String, Instant)> = None;
        loop {
            let started = Instant::now();
            let Err(cause) = self.session(resuming).await else { return };
            let was_up = self.up.swap(false, Relaxed);
            resuming |= was_up;
            if self.closing.is_cancelled() {
                return;
            }
            let repeats = |(last, at): &(String, Instant)| {
                *last == cause && at.elapsed() < REPEAT_WARNING_AFTER
            };
            if was_up || !told.as_ref().is_some_and(repeats) {
                self.incoming.push(Item::Down(cause.clone()));
                told = Some((cause, Instant::now()));
            }
            if was_up && started.elapsed() >= STABLE_AFTER {
                backoff = FIRST_BACKOFF;
            }
            // Jitter keeps a building's gateways from all returning at once.
            sleep(backoff.mul_f64(rand::random_range(0.5..1.0))).await;
            backoff = (backoff * 2).min(MAX_BACKOFF);
        }
    }

    /// One connection, from its start to the cause of its end.
    async fn session(&self, resuming: bool) -> Result<(), String> {
        let (client, mut events) = self.open()?;
        tokio::select! {
            connected = events.poll() => connected.map_err(describe)?,
            () = self.network_returns() => return Err("it does not answer".into()),
        };
        events.network_options.set_connection_timeout(FLUSH_TIMEOUT_S);
        let early = timeout(SUBSCRIBE_TIMEOUT, self.subscribe(&client, &mut events))
            .await
            .map_err(|_| "no answer to a subscription")??;
        if resuming {
            // A standby may have taken over, and what was queued meanwhile would overwrite its news.
            self.outgoing.discard_outdated();
        }
        self.counters.connections.add(1);
        self.up.store(true, Relaxed);
        self.incoming.push(Item::Up);
        early.into_iter().for_each(|publish| self.take(publish));
        // Sending waits for room that only polling makes, so the two run side by side.
        tokio::select! {
            result = self.send(&client) => result,
            result = self.receive(&mut events) => result,
        }
    }

    /// Ends when the broker's port can be reached again after an outage. The system would go on
    /// waiting ever longer for the attempt that began during it. On a path that is merely slow, the
    /// first probe is also the first to arrive, and this never ends.
    async fn network_returns(&self) {
        let (mut probes, mut is_first) = (JoinSet::new(), true);
        loop {
            tokio::select! {
                () = sleep(PROBE_EVERY) => {
                    let (address, is_first) = (self.broker.address(), std::mem::take(&mut is_first));
                    probes.spawn(async move { TcpStream::connect(address).await.map(|_| is_first) });
                }
                Some(Ok(Ok(was_first))) = probes.join_next() => match was_first {
                    true => break,
                    false => return,
                },
            }
        }
        drop(probes);
        std::future::pending().await
    }

    fn open(&self) -> Result<(AsyncClient, EventLoop), String> {
        // A fresh id each time, so that replicas never push each other off the broker.
        let id = format!("rti{:016x}", rand::random::<u64>());
        let mut options = self.broker.options(id).map_err(|error| error.to_string())?;
        options.set_keep_alive(self.keep_alive);
        options.set_max_packet_size(MAX_PACKET_BYTES, MAX_PACKET_BYTES);
        if let Some(will) = &self.will {
            options.set_last_will(LastWill::new(
                &will.topic,
                will.payload.clone(),
                qos(will),
                will.retain,
            ));
        }
        let (client, mut events) = AsyncClient::new(options, REQUEST_CHANNEL_LEN);
        events.network_options.set_tcp_nodelay(true);
        events.network_options.set_connection_timeout(CONNECT_TIMEOUT_S);
        Ok((client, events))
    }

    /// Subscribes with QoS 0. A clean session gains nothing from QoS 1, as it is not resumed.
    ///
    /// Returns what came before the broker's answer, as retained messages may.
    async fn subscribe(
        &self,
        client: &AsyncClient,
        events: &mut EventLoop,
    ) -> Result<Vec<Publish>, String> {
        let mut early = Vec::new();
        let all = self.topics.iter().chain(&self.optional_topic);
        let filters: Vec<_> =
            all.map(|t| SubscribeFilter::new(t.clone(), QoS::AtMostOnce)).collect();
        if filters.is_empty() {
            return Ok(early);
        }
        client.try_subscribe_many(filters).map_err(|_| "a topic filter is not valid")?;
        let mut codes = loop {
            match events.poll().await.map_err(describe)? {
                Event::Incoming(Incoming::SubAck(ack)) => break ack.return_codes.into_iter(),
                Event::Incoming(Incoming::Publish(publish)) => early.push(publish),
                _ => {}
            }
        };
        let refused = |_: &&String| !matches!(codes.next(), Some(SubscribeReasonCode::Success(_)));
        match self.topics.iter().find(refused) {
            Some(topic) => Err(format!("it refused the subscription to {topic}")),
            None => Ok(early),
        }
    }

    async fn send(&self, client: &AsyncClient) -> Result<(), String> {
        loop {
            let (item, _) = tokio::select! {
                found = self.outgoing.pop() => found,
                () = self.closing.cancelled() => match self.outgoing.try_pop() {
                    Some(found) => found,
                    None => break,
                },
            };
            let Item::Packet(packet) = item else { continue };
            let (qos, retain) = (qos(&packet), packet.retain);
            match client.publish(packet.topic, qos, retain, packet.payload).await {
                Ok(()) => _ = self.counters.published.add(1),
                Err(_) => self.counters.count_bad("this service", "its topic is not valid"),
            }
        }
        client.disconnect().await.map_err(|error| error.to_string())?;
        std::future::pending().await
    }

    async fn receive(&self, events: &mut EventLoop) -> Result<(), String> {
        loop {
            // Calibrations are never dropped here. They wait at the broker.
            while self.incoming.is_full() && !self.closing.is_cancelled() {
                sleep(Duration::from_millis(10)).await;
            }
            match events.poll().await.map_err(describe)? {
                Event::Incoming(Incoming::Publish(publish)) => self.take(publish),
                Event::Outgoing(Outgoing::Disconnect) => break,
                _ => {}
            }
        }
        // The broker hangs up once it has read everything. Hanging up first could reset the
        // connection, and lose the last packets.
        while events.poll().await.is_ok() {}
        Ok(())
    }

    fn take(&self, Publish { topic, payload, retain, .. }: Publish) {
        self.counters.received.add(1);
        if payload.len() > MAX_PAYLOAD_BYTES {
            let cause = format!("{} bytes exceed the limit of {MAX_PAYLOAD_BYTES}", payload.len());
            return self.counters.count_bad(&topic, cause);
        }
        let reliable = Kind::of_topic(&self.site, &topic).is_none_or(Kind::reliable);
        let packet = Packet { topic, payload: payload.to_vec(), retain, reliable };
        self.incoming.push(Item::Packet(packet));
    }
}

fn qos(packet: &Packet) -> QoS {
    if packet.reliable { QoS::AtLeastOnce } else { QoS::AtMostOnce }
}

fn describe(error: ConnectionError) -> String {
    use ConnectReturnCode::{BadUserNamePassword, NotAuthorized};
    match error {
        ConnectionError::ConnectionRefused(BadUserNamePassword | NotAuthorized) => {
            "not authorized: check the user name, password and certificate".into()
        }
        ConnectionError::NetworkTimeout
        | ConnectionError::FlushTimeout
        | ConnectionError::MqttState(StateError::AwaitPingResp) => "it does not answer".into(),
        ConnectionError::MqttState(StateError::ConnectionAborted) => {
            "it closed the connection".into()
        }
        ConnectionError::Io(error)
        | ConnectionError::Tls(rumqttc::TlsError::Io(error))
        | ConnectionError::MqttState(StateError::Deserialization(rumqttc::Error::Io(error))) => {
            let cause = error.get_ref().and_then(|cause| cause.downcast_ref());
            cause.and_then(tls::explain).map_or_else(|| error.to_string(), Into::into)
        }
        other => other.to_string(),
    }
}

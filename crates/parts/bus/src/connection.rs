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
    Outgoing, Publish, QoS, Request, StateError, SubscribeFilter, SubscribeReasonCode,
};
use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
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
/// The longest wait between two attempts. A client usually connects this soon after its broker is back, and with
/// [`PROBE_EVERY`] always within 4 s.
const MAX_BACKOFF: Duration = Duration::from_millis(500);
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
/// The most messages with QoS 1 that wait for the broker's acknowledgement. It is rumqttc's default.
const MAX_UNACKNOWLEDGED: u16 = 100;
/// About how many bytes are written at once.
const BATCH_BYTES: usize = 64 << 10;
/// The time for one member of a cluster to take a login, before the next is tried.
const MEMBER_TIMEOUT: Duration = Duration::from_millis(1500);
/// If no member has answered in time for this long, the network may just be slow. Each member then gets one attempt
/// without that limit.
const SLOW_PATH_AFTER: Duration = Duration::from_secs(60);

const SILENT: &str = "it does not answer";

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
    /// The index of the cluster's member to which it last connected.
    pub member: AtomicUsize,
    /// Asks the task to send what is queued, and to disconnect.
    pub closing: CancellationToken,
}

impl Connection {
    pub async fn maintain(self: Arc<Self>) {
        let (mut backoff, mut resuming) = (FIRST_BACKOFF, false);
        let mut told: Option<(String, Instant)> = None;
        let mut hurried_since = Instant::now();
        loop {
            let (started, is_patient) = (Instant::now(), hurried_since.elapsed() > SLOW_PATH_AFTER);
            let Err(cause) = self.try_members(resuming, is_patient).await else { return };
            let was_up = self.up.swap(false, Relaxed);
            if was_up || is_patient {
                hurried_since = Instant::now();
            }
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

    /// Tries a cluster's members in order, so that all clients meet on the first that works. Ends
    /// with the connection that it gets, or with the cause of each failure.
    async fn try_members(&self, resuming: bool, is_patient: bool) -> Result<(), String> {
        if self.broker.members().len() == 1 {
            return self.session(0, &self.broker, resuming, None).await;
        }
        let mut causes = Vec::new();
        for (index, member) in self.broker.members().enumerate() {
            let limit = (!is_patient).then_some(MEMBER_TIMEOUT);
            let Err(cause) = self.session(index, &member, resuming, limit).await else {
                return Ok(());
            };
            if self.up.load(Relaxed) {
                return Err(format!("{member}: {cause}"));
            }
            causes.push(format!("{member}: {cause}"));
        }
        Err(causes.join("; "))
    }

    /// One connection, from its start to the cause of its end. The login has a `limit`, if one is given.
    async fn session(
        &self,
        index: usize,
        member: &Broker,
        resuming: bool,
        limit: Option<Duration>,
    ) -> Result<(), String> {
        let (client, mut events) = self.open(member)?;
        tokio::select! {
            connected = timeout(limit.unwrap_or(Duration::MAX), events.poll()) => {
                connected.map_err(|_| SILENT)?.map_err(describe)?
            }
            () = network_returns(member) => return Err(SILENT.into()),
        };
        events.network_options.set_connection_timeout(FLUSH_TIMEOUT_S);
        let early = timeout(SUBSCRIBE_TIMEOUT, self.subscribe(&client, &mut events))
            .await
            .map_err(|_| "no answer to a subscription")??;
        if resuming {
            // A standby may have taken over, and what was queued meanwhile would overwrite its messages.
            self.outgoing.discard_outdated();
        }
        self.counters.connections.add(1);
        self.member.store(index, Relaxed);
        self.up.store(true, Relaxed);
        self.incoming.push(Item::Up);
        early.into_iter().for_each(|publish| self.take(publish));
        self.exchange(&client, &mut events).await
    }

    fn open(&self, member: &Broker) -> Result<(AsyncClient, EventLoop), String> {
        // A fresh id each time, so that replicas never push each other off the broker.
        let id = format!("rti{:016x}", rand::random::<u64>());
        let mut options = member.options(id).map_err(|error| error.to_string())?;
        options.set_inflight(MAX_UNACKNOWLEDGED);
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
        let (client, mut events) = AsyncClient::new(options, 1);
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
        let extra = self.optional_topic.iter().filter(|topic| !self.topics.contains(topic));
        let all = self.topics.iter().chain(extra);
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
        let refused = |topic: &&String| {
            !matches!(codes.next(), Some(SubscribeReasonCode::Success(_)))
                && self.optional_topic.as_ref() != Some(topic)
        };
        match self.topics.iter().find(refused) {
            Some(topic) => Err(format!("it refused the subscription to {topic}")),
            None => Ok(early),
        }
    }

    /// Moves packets both ways, until the client closes or the connection fails.
    async fn exchange(&self, client: &AsyncClient, events: &mut EventLoop) -> Result<(), String> {
        loop {
            // While the queue of reliable messages is full, nothing is read. So calibrations wait at the broker,
            // and are not dropped.
            let reads = !self.incoming.is_full() || self.closing.is_cancelled();
            tokio::select! {
                event = events.poll(), if reads => self.take_events(event.map_err(describe)?, events),
                () = sleep(Duration::from_millis(10)), if !reads => {}
                (first, _) = self.outgoing.pop(), if can_send(events) => self.send(first, events).await?,
                () = self.closing.cancelled(), if can_send(events) => match self.outgoing.try_pop() {
                    Some((first, _)) => self.send(first, events).await?,
                    None => break,
                },
            }
        }
        client.try_disconnect().map_err(|error| error.to_string())?;
        while events.poll().await.map_err(describe)? != Event::Outgoing(Outgoing::Disconnect) {}
        // The broker hangs up once it has read everything. Hanging up first could reset the
        // connection, and lose the last packets.
        while events.poll().await.is_ok() {}
        Ok(())
    }

    fn take_events(&self, first: Event, events: &mut EventLoop) {
        for event in [first].into_iter().chain(events.state.events.drain(..)) {
            if let Event::Incoming(Incoming::Publish(publish)) = event {
                self.take(publish);
            }
        }
    }

    /// Writes what is queued in one piece. rumqttc's own client makes a system call for each packet.
    async fn send(&self, first: Item, events: &mut EventLoop) -> Result<(), String> {
        let write = async {
            let (mut next, mut bytes) = (Some(first), 0);
            while let Some(Item::Packet(packet)) = next {
                bytes += packet.topic.len() + packet.payload.len();
                if let Some((packet, network)) =
                    self.prepare(packet, events)?.zip(events.network.as_mut())
                {
                    network.write(packet).await?;
                }
                let has_room = bytes < BATCH_BYTES && can_send(events);
                next = has_room.then(|| Some(self.outgoing.try_pop()?.0)).flatten();
            }
            events.network.as_mut().ok_or(StateError::ConnectionAborted)?.flush().await
        };
        let written =
            timeout(Duration::from_secs(FLUSH_TIMEOUT_S), write).await.map_err(|_| SILENT)?;
        written.map_err(|error| describe(error.into()))
    }

    fn prepare(
        &self,
        packet: Packet,
        events: &mut EventLoop,
    ) -> Result<Option<Incoming>, StateError> {
        if !rumqttc::valid_topic(&packet.topic) {
            self.counters.count_bad("this service", "its topic is not valid");
            return Ok(None);
        }
        self.counters.published.add(1);
        let (qos, retain) = (qos(&packet), packet.retain);
        let publish = Publish { retain, ..Publish::new(packet.topic, qos, packet.payload) };
        events.state.handle_outgoing_packet(Request::Publish(publish))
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

/// Ends when the broker's port can be reached again after an outage, so that the caller starts a new attempt. The
/// operating system would retry the old attempt at ever longer intervals. If the first probe succeeds, the network
/// is only slow, and this never ends.
async fn network_returns(broker: &Broker) {
    let (mut probes, mut is_first) = (JoinSet::new(), true);
    loop {
        tokio::select! {
            () = sleep(PROBE_EVERY) => {
                let (address, is_first) = (broker.address(), std::mem::take(&mut is_first));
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

fn can_send(events: &EventLoop) -> bool {
    events.state.inflight() < MAX_UNACKNOWLEDGED && events.state.collision.is_none()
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
        | ConnectionError::MqttState(StateError::AwaitPingResp) => SILENT.into(),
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

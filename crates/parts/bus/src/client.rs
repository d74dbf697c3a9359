//! A typed MQTT client for one site.

use crate::{
    Broker, Error,
    connection::{CONNECT_TIMEOUT_S, Connection},
    counters::Counters,
    queue::{Item, Queue},
};
use rti_model::error::ErrorKind;
use rti_settings::BrokerSettings;
use rti_site::{Name, Site};
use rti_wire::{Body, Filter, Kind, Liveness, MAX_PAYLOAD_BYTES, Message, Packet};
use std::{
    collections::HashSet,
    sync::{Arc, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};
use tokio::{
    task::JoinHandle,
    time::{timeout, timeout_at},
};
use tracing::Instrument;

/// How long closing waits for queued messages to leave.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(4);

/// What a [`Client`] reports.
#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "nearly every event is a message")]
pub enum Event {
    /// The broker granted every subscription. The retained messages follow, if it still has any.
    /// Of what was published during an outage only events are sent, so publish states again.
    Connected,
    /// The broker is out of reach, for this reason. The client keeps trying.
    Disconnected(String),
    /// A message arrived. Those that cannot be decoded are counted and skipped. The status of a
    /// service without a [recent sign of life](Liveness) arrives as an offline one.
    Message(Message),
}

/// A connection that comes back by itself. Dropping it hangs up at once.
pub struct Client {
    publisher: Publisher,
    task: JoinHandle<()>,
    arrived: Instant,
    started: Instant,
    liveness: Liveness,
}

/// The sending half of a [`Client`].
#[derive(Clone)]
pub struct Publisher(Arc<Connection>);

impl Client {
    /// Starts to connect, and to subscribe to `filters`.
    pub fn connect(broker: &Broker, site: &Site, filters: &[Filter]) -> Self {
        Self::start(broker, (&site.id, &site.settings.broker), filters, None, Arc::default())
    }

    /// If the `will` is a status, the client also subscribes to that status. It stays connected if the broker
    /// refuses the subscription to statuses, as NATS does when a gateway asks for all of them.
    pub(crate) fn start(
        broker: &Broker,
        (site, settings): (&Name, &BrokerSettings),
        filters: &[Filter],
        will: Option<Packet>,
        counters: Arc<Counters>,
    ) -> Self {
        let statuses = Filter::All(Kind::Status);
        let own_status = will.as_ref().map(|will| will.topic.clone());
        let own_status =
            own_status.filter(|topic| Kind::of_topic(site, topic) == Some(Kind::Status));
        let connection = Arc::new(Connection {
            broker: broker.clone(),
            site: site.clone(),
            keep_alive: Duration::from_secs(settings.keep_alive_s.ceil() as u64),
            topics: topics(site, filters),
            optional_topic: own_status.map(|own| {
                if filters.contains(&statuses) { statuses.topic_of_any_version(site) } else { own }
            }),
            will,
            incoming: Queue::new(settings, counters.clone()),
            outgoing: Queue::new(settings, counters.clone()),
            counters,
            up: false.into(),
            member: 0.into(),
            closing: Default::default(),
        });
        let task = tokio::spawn(connection.clone().maintain().in_current_span());
        let (started, liveness) = (Instant::now(), Liveness::default());
        Self { publisher: Publisher(connection), task, arrived: started, started, liveness }
    }

    /// The next event. Cancelling this loses nothing.
    pub async fn recv(&mut self) -> Event {
        loop {
            if let Some(offline) = self.expired() {
                return offline;
            }
            let incoming = &self.publisher.0.incoming;
            let found = match self.liveness.next_end().map(|end| self.started + end) {
                // Queued messages are taken before a status expires, as one of them may renew it.
                Some(end) => timeout_at(end.into(), incoming.pop()).await.ok(),
                None => Some(incoming.pop().await),
            };
            let Some(found) = found.or_else(|| incoming.try_pop()) else {
                self.arrived = Instant::now();
                continue;
            };
            if let Some(event) = self.event(found) {
                return event;
            }
        }
    }

    /// The next event, if one is waiting and can be decoded.
    pub(crate) fn try_recv(&mut self) -> Option<Event> {
        self.expired().or_else(|| self.event(self.publisher.0.incoming.try_pop()?))
    }

    /// The offline status of a service that has fallen silent. It is judged as of the last message's arrival,
    /// because a newer status may still wait in the queue.
    fn expired(&mut self) -> Option<Event> {
        self.liveness
            .expired(self.arrived.saturating_duration_since(self.started))
            .map(Event::Message)
    }

    fn event(&mut self, (item, arrived): (Item, Instant)) -> Option<Event> {
        let Connection { site, counters, .. } = &*self.publisher.0;
        self.arrived = arrived;
        let packet = match item {
            Item::Up => return Some(Event::Connected),
            Item::Down(cause) => {
                self.liveness = Liveness::default();
                return Some(Event::Disconnected(cause));
            }
            Item::Packet(packet) => packet,
        };
        let decoded = Message::decode(site, &packet.topic, &packet.payload);
        let mut message = decoded.map_err(|cause| counters.count_bad(&packet.topic, cause)).ok()?;
        if let Message::Foreign(foreign) = &mut message {
            foreign.retain = packet.retain;
        }
        let now = arrived.saturating_duration_since(self.started);
        self.liveness.take(now, &mut message, packet.retain.then(|| rti_cadence::unix_time().0));
        Some(Event::Message(message))
    }

    /// The member of the cluster to which it is connected, or was last.
    pub fn member(&self) -> Broker {
        let Connection { broker, member, .. } = &*self.publisher.0;
        broker.members().nth(member.load(Relaxed)).unwrap_or_else(|| broker.clone())
    }

    /// Waits for [`Event::Connected`], and takes it. The error tells why it did not come.
    pub async fn connected(&mut self, limit: Duration) -> Result<(), Error> {
        self.await_connection(limit, limit).await
    }

    /// Like [`Client::connected`], but `limit` applies only once an attempt has failed. Until then it waits for as
    /// long as connecting may take.
    pub async fn connected_or_refused(&mut self, limit: Duration) -> Result<(), Error> {
        self.await_connection(limit.max(Duration::from_secs(CONNECT_TIMEOUT_S)), limit).await
    }

    async fn await_connection(
        &mut self,
        mut limit: Duration,
        after_failure: Duration,
    ) -> Result<(), Error> {
        let (start, mut cause) = (Instant::now(), "it does not answer".to_owned());
        while let Ok(event) = timeout(limit.saturating_sub(start.elapsed()), self.recv()).await {
            match event {
                Event::Connected => return Ok(()),
                Event::Disconnected(latest) => (cause, limit) = (latest, after_failure),
                Event::Message(_) => {}
            }
        }
        Err(Error::new(
            ErrorKind::Network,
            format!("no connection to {}: {cause}", self.publisher.0.broker),
        ))
    }

    /// Waits until the broker has been out of reach for `limit`, and tells why.
    pub async fn lost_for(mut self, limit: Duration) -> Error {
        loop {
            if let Event::Disconnected(_) = self.recv().await
                && let Err(cause) = self.connected(limit).await
            {
                return cause;
            }
        }
    }

    /// Empties the queue of a client that only sends.
    pub(crate) fn discard_events(&self) {
        while self.publisher.0.incoming.try_pop().is_some() {}
    }

    /// The sending half, which can be cloned and used from any thread.
    pub fn publisher(&self) -> &Publisher {
        &self.publisher
    }

    /// Queues a message about `name`.
    pub fn publish(&self, name: &Name, body: Body) {
        self.publisher.publish(name, body);
    }

    /// The messages that were skipped as undecodable.
    pub fn bad_messages(&self) -> u64 {
        self.publisher.0.counters.bad.get()
    }

    /// The messages that were dropped from either queue.
    pub fn dropped_messages(&self) -> u64 {
        self.publisher.0.counters.dropped.get()
    }

    /// When the last event came off the network.
    pub fn arrived(&self) -> Instant {
        self.arrived
    }

    /// Sends what is queued, if there is a connection, and hangs up.
    pub async fn close(mut self) {
        self.publisher.0.closing.cancel();
        if self.publisher.is_connected() && timeout(CLOSE_TIMEOUT, &mut self.task).await.is_err() {
            tracing::warn!("the broker did not take the last messages in time");
        }
    }
}

/// Like [`Client::connect`], for a caller that has only the site's id.
pub fn connect_by_id(broker: &Broker, id: &Name, filters: &[Filter]) -> Client {
    Client::start(broker, (id, &BrokerSettings::default()), filters, None, Arc::default())
}

impl Drop for Client {
    fn drop(&mut self) {
        self.task.abort();
        self.publisher.0.up.store(false, Relaxed);
    }
}

impl Publisher {
    /// Queues a message about `name`. This never waits.
    pub fn publish(&self, name: &Name, body: Body) {
        self.send(&Message::Rti { name: name.clone(), body });
    }

    /// Queues a message, and its JSON twin if it has one.
    pub fn send(&self, message: &Message) {
        for packet in
            [message.encode(&self.0.site)].into_iter().chain(message.json_twin(&self.0.site))
        {
            if packet.payload.len() > MAX_PAYLOAD_BYTES {
                // A broker may hang up on it, and no receiver would take it.
                let cause = format!("{} would exceed {MAX_PAYLOAD_BYTES} bytes", packet.topic);
                self.0.counters.count_bad("this service", cause);
            } else {
                self.send_packet(packet);
            }
        }
    }

    /// Queues bytes as they are.
    pub fn send_packet(&self, packet: Packet) {
        if self.0.outgoing.is_full() {
            self.0.outgoing.compact();
        }
        self.0.outgoing.push(Item::Packet(packet));
    }

    /// Whether the client is connected and subscribed.
    pub fn is_connected(&self) -> bool {
        self.0.up.load(Relaxed)
    }

    /// Whether it is connected and keeps up. A sender that can wait does so until it is.
    pub fn is_flowing(&self) -> bool {
        self.is_connected() && !self.0.outgoing.is_congested()
    }
}

/// The topic filters, without overlaps. Retained kinds come first, so that a calibration
/// arrives before the sweeps that need it.
fn topics(site: &Name, filters: &[Filter]) -> Vec<String> {
    let all: HashSet<_> = filters.iter().collect();
    let mut seen = HashSet::new();
    let mut needed: Vec<_> = filters
        .iter()
        .filter(
            |filter| !matches!(filter, Filter::One(kind, _) if all.contains(&Filter::All(*kind))),
        )
        .filter(|&filter| seen.insert(filter))
        .collect();
    needed.sort_by_key(|filter| match filter {
        Filter::All(kind) | Filter::One(kind, _) => !kind.retained(),
        Filter::Foreign(_) => false,
    });
    needed.iter().map(|filter| filter.topic_of_any_version(site)).collect()
}

//! A client that records what it hears.

use crate::{TIMEOUT, wait_for};
use anyhow::Result;
use rti_bus::{Broker, Client, Event, Publisher};
use rti_site::{Name, Site};
use rti_wire::{Body, Filter, Kind, Message, Packet};
use std::{
    sync::{Arc, Mutex, PoisonError},
    time::Instant,
};
use tokio::runtime::{Builder, Runtime};

/// One message.
#[derive(Clone, Debug)]
pub struct Heard {
    /// When it arrived.
    pub at: Instant,
    /// The name in its topic.
    pub name: Name,
    /// Its content.
    pub body: Body,
}

/// Listens in the background until it is dropped.
pub struct Observer {
    heard: Arc<Mutex<Vec<Heard>>>,
    payloads: Arc<Mutex<Vec<Packet>>>,
    /// Sends on the same connection.
    pub publisher: Publisher,
    _runtime: Runtime,
}

impl Observer {
    /// Connects, and subscribes to every message of some kinds.
    pub fn start(broker: &Broker, site: &Site, kinds: &[Kind]) -> Result<Self> {
        Self::with_filters(broker, site, &Vec::from_iter(kinds.iter().copied().map(Filter::All)))
    }

    /// Connects, and subscribes to any topics.
    pub fn with_filters(broker: &Broker, site: &Site, filters: &[Filter]) -> Result<Self> {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let mut site = site.clone();
        site.settings.broker.stale_after_s = TIMEOUT.as_secs_f64();
        let mut client = runtime.block_on(async {
            let mut client = Client::connect(broker, &site, filters);
            client.connected(TIMEOUT).await.map(|()| client)
        })?;
        let publisher = client.publisher().clone();
        let heard: Arc<Mutex<Vec<Heard>>> = Arc::default();
        let payloads: Arc<Mutex<Vec<Packet>>> = Arc::default();
        let (record, text_record) = (heard.clone(), payloads.clone());
        runtime.spawn(async move {
            loop {
                match client.recv().await {
                    Event::Message(Message::Rti { name, body }) => {
                        let mut record = record.lock().unwrap_or_else(PoisonError::into_inner);
                        record.push(Heard { at: Instant::now(), name, body });
                    }
                    Event::Message(Message::Foreign(packet)) => {
                        let mut record = text_record.lock().unwrap_or_else(PoisonError::into_inner);
                        record.push(packet);
                    }
                    _ => {}
                }
            }
        });
        Ok(Self { heard, payloads, publisher, _runtime: runtime })
    }

    /// The payloads so far on topics that carry no protobuf, oldest first.
    pub fn texts(&self) -> Vec<String> {
        self.payloads().iter().map(|it| String::from_utf8_lossy(it).into()).collect()
    }

    /// The payloads so far on topics that have no [`Kind`], oldest first.
    pub fn payloads(&self) -> Vec<Vec<u8>> {
        self.packets().into_iter().map(|it| it.payload).collect()
    }

    /// The topics of those payloads, in the same order.
    pub fn topics(&self) -> Vec<String> {
        self.packets().into_iter().map(|it| it.topic).collect()
    }

    fn packets(&self) -> Vec<Packet> {
        self.payloads.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// What `pick` makes of each message so far, oldest first.
    pub fn all<T>(&self, pick: impl FnMut(&Heard) -> Option<T>) -> Vec<T> {
        self.heard.lock().unwrap_or_else(PoisonError::into_inner).iter().filter_map(pick).collect()
    }

    /// Waits for the first message from `since` on that `pick` accepts.
    pub fn first<T>(
        &self,
        what: &str,
        since: Instant,
        mut pick: impl FnMut(&Heard) -> Option<T>,
    ) -> Result<T> {
        wait_for(what, || {
            let heard = self.heard.lock().unwrap_or_else(PoisonError::into_inner);
            heard[heard.partition_point(|heard| heard.at < since)..].iter().find_map(&mut pick)
        })
    }
}

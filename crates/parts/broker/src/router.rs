//! Who is connected and subscribed, and what is retained.

use super::tree::{Tree, is_filter};
use rmqtt_codec::{
    types::Publish,
    v5::{RetainHandling, SubscriptionOptions},
};
use std::{
    collections::{BTreeMap, HashMap, HashSet},
    num::NonZeroU32,
    sync::Arc,
};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio_util::sync::CancellationToken;

/// A client that falls this many bytes behind is dropped.
const MAX_QUEUED_BYTES: usize = 64 << 20;
/// Beyond this many bytes in all, messages are passed on but not retained.
const MAX_RETAINED_BYTES: usize = 256 << 20;
/// What a message costs in bytes, beside its own.
const OVERHEAD_BYTES: usize = 256;
/// The most subscriptions of one client. A reconstructor has four for each gateway.
const MAX_SUBSCRIPTIONS: usize = 50_000;

/// Numbers the connections.
pub(super) type Key = u64;

/// A message on its way to one client.
pub(super) struct Delivery {
    pub message: Arc<Publish>,
    pub retain: bool,
    /// The ids of the subscriptions that the message matches.
    pub ids: Vec<NonZeroU32>,
    _room: OwnedSemaphorePermit,
}

/// What a connection gets when it joins.
pub(super) struct Registration {
    pub key: Key,
    pub deliveries: mpsc::UnboundedReceiver<Delivery>,
    /// Cancelled if the client is too slow, or another has taken its id.
    pub ended: CancellationToken,
}

struct Client {
    id: String,
    filters: HashSet<String>,
    queue: mpsc::UnboundedSender<Delivery>,
    /// The bytes that its queue can still take.
    room: Arc<Semaphore>,
    ended: CancellationToken,
}

impl Client {
    fn send(&self, message: &Arc<Publish>, retain: bool, ids: Vec<NonZeroU32>) {
        match self.room.clone().try_acquire_many_owned(bytes(message) as u32) {
            Ok(_room) => {
                drop(self.queue.send(Delivery { message: message.clone(), retain, ids, _room }))
            }
            Err(_) => self.ended.cancel(),
        }
    }
}

fn bytes(message: &Publish) -> usize {
    let properties = message.properties.iter().map(|it| {
        let pairs = it.user_properties.iter().map(|(key, value)| 64 + key.len() + value.len());
        let texts = [&it.content_type, &it.response_topic].into_iter().flatten().map(|it| it.len());
        pairs.chain(texts).chain(it.correlation_data.as_ref().map(|it| it.len())).sum::<usize>()
    });
    OVERHEAD_BYTES + message.topic.len() + message.payload.len() + properties.sum::<usize>()
}

type Subscribers = HashMap<Key, (SubscriptionOptions, Option<NonZeroU32>)>;

#[derive(Default)]
pub(super) struct Router {
    clients: HashMap<Key, Client>,
    keys_by_id: HashMap<String, Key>,
    last_key: Key,
    subscriptions: Tree<Subscribers>,
    retained: Tree<Arc<Publish>>,
    retained_bytes: usize,
}

impl Router {
    pub fn join(&mut self, id: String) -> Registration {
        self.last_key += 1;
        let (key, ended) = (self.last_key, CancellationToken::new());
        if let Some(old) = self.keys_by_id.insert(id.clone(), key) {
            self.clients.get(&old).iter().for_each(|old| old.ended.cancel());
        }
        let (queue, deliveries) = mpsc::unbounded_channel();
        let room = Arc::new(Semaphore::new(MAX_QUEUED_BYTES));
        let client = Client { id, filters: HashSet::new(), queue, room, ended: ended.clone() };
        self.clients.insert(key, client);
        Registration { key, deliveries, ended }
    }

    pub fn leave(&mut self, key: Key) {
        let Some(client) = self.clients.remove(&key) else { return };
        client.filters.iter().for_each(|filter| self.unsubscribe(key, filter));
        if self.keys_by_id.get(&client.id) == Some(&key) {
            self.keys_by_id.remove(&client.id);
        }
    }

    /// Returns whether the subscription is granted. Its retained messages are then queued.
    pub fn subscribe(
        &mut self,
        key: Key,
        filter: &str,
        options: SubscriptionOptions,
        id: Option<NonZeroU32>,
    ) -> bool {
        let Some(client) = self.clients.get_mut(&key) else { return false };
        if !is_filter(filter)
            || filter.starts_with("$share/")
            || client.filters.len() >= MAX_SUBSCRIPTIONS && !client.filters.contains(filter)
        {
            return false;
        }
        let is_new = client.filters.insert(filter.into());
        self.subscriptions
            .change(filter, |it| it.get_or_insert_default().insert(key, (options, id)));
        let wants_retained = match options.retain_handling {
            RetainHandling::AtSubscribe => true,
            RetainHandling::AtSubscribeNew => is_new,
            RetainHandling::NoAtSubscribe => false,
        };
        if wants_retained {
            let send = &mut |message: &_| client.send(message, true, id.into_iter().collect());
            self.retained.matching_filter(filter, send);
        }
        true
    }

    pub fn unsubscribe(&mut self, key: Key, filter: &str) {
        if self.clients.get_mut(&key).is_none_or(|client| client.filters.remove(filter)) {
            self.subscriptions.change(filter, |subscribers| {
                subscribers.take_if(|all| all.remove(&key).is_some() && all.is_empty());
            });
        }
    }

    /// A client gets one copy, however many of its subscriptions match.
    pub fn publish(&mut self, sender: Key, message: Publish) {
        if message.retain {
            self.retain(&message);
        }
        let mut receivers: BTreeMap<Key, (bool, Vec<NonZeroU32>)> = BTreeMap::new();
        self.subscriptions.matching_topic(&message.topic, &mut |subscribers| {
            for (&key, (options, id)) in subscribers {
                if !(options.no_local && key == sender) {
                    let (retain, ids) = receivers.entry(key).or_default();
                    *retain |= message.retain && options.retain_as_published;
                    ids.extend(id);
                }
            }
        });
        let message = Arc::new(message);
        for (key, (retain, ids)) in receivers {
            if let Some(client) = self.clients.get(&key) {
                client.send(&message, retain, ids);
            }
        }
    }

    fn retain(&mut self, message: &Publish) {
        self.retained.change(&message.topic, |kept| {
            self.retained_bytes -= kept.take().map_or(0, |old| bytes(&old));
            let fits = self.retained_bytes + bytes(message) <= MAX_RETAINED_BYTES;
            if fits && !message.payload.is_empty() {
                self.retained_bytes += bytes(message);
                // The originals would keep their connection's whole buffer alive.
                let (topic, payload) = (message.topic.to_string(), message.payload.to_vec());
                let (topic, payload) = (topic.into(), payload.into());
                *kept = Some(Arc::new(Publish { topic, payload, ..message.clone() }));
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_client_at_the_limit_can_renew_a_subscription_but_not_add_one() {
        let mut router = Router::default();
        let key = router.join("client".into()).key;
        let mut subscribe = |number: usize| {
            router.subscribe(key, &number.to_string(), SubscriptionOptions::default(), None)
        };
        assert!((0..MAX_SUBSCRIPTIONS).all(&mut subscribe));
        assert!(subscribe(0));
        assert!(!subscribe(MAX_SUBSCRIPTIONS));
    }
}

//! The bounded queue between a connection and its user, one for each direction.

use crate::{counters::Counters, lock};
use rti_settings::BrokerSettings;
use rti_wire::Packet;
use std::{
    collections::{HashSet, VecDeque},
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};
use tokio::sync::Notify;

/// The most bytes in each of a queue's two FIFOs.
const FIFO_BYTES: usize = 16 << 20;
/// After a queue has dropped a packet, the age limit is divided by this until the queue is empty. Otherwise a
/// backlog would stay and delay every packet, even after the overload has ended.
const OVERLOAD_HASTE: u32 = 8;
/// What an entry costs beside its topic and payload.
const ENTRY_BYTES: usize = 128;

#[derive(Debug, PartialEq)]
pub(crate) enum Item {
    Packet(Packet),
    /// The connection is up and subscribed.
    Up,
    /// The connection is down, for this reason.
    Down(String),
}

struct Entry {
    item: Item,
    number: u64,
    since: Instant,
}

impl Entry {
    fn bytes(&self) -> usize {
        match &self.item {
            Item::Packet(packet) => ENTRY_BYTES + packet.topic.len() + packet.payload.len(),
            _ => ENTRY_BYTES,
        }
    }
}

#[derive(Default)]
struct Fifo {
    entries: VecDeque<Entry>,
    bytes: usize,
}

impl Fifo {
    fn push(&mut self, entry: Entry) {
        self.bytes += entry.bytes();
        self.entries.push_back(entry);
    }

    fn pop(&mut self) -> Option<Entry> {
        self.entries.pop_front().inspect(|entry| self.bytes -= entry.bytes())
    }

    fn next_number(&self) -> u64 {
        self.entries.front().map_or(u64::MAX, |entry| entry.number)
    }
}

#[derive(Default)]
struct Fifos {
    /// Packets that the next one supersedes, such as sweeps.
    stream: Fifo,
    /// Everything else.
    reliable: Fifo,
    pushed: u64,
    /// Whether the stream has dropped a packet since it was last empty.
    is_overloaded: bool,
}

/// First in, first out, except that stream packets are dropped when too many or too old.
pub(crate) struct Queue {
    fifos: Mutex<Fifos>,
    filled: Notify,
    max_stream_len: usize,
    stale_after: Duration,
    counters: Arc<Counters>,
}

impl Queue {
    pub fn new(settings: &BrokerSettings, counters: Arc<Counters>) -> Self {
        Self {
            fifos: Mutex::default(),
            filled: Notify::new(),
            max_stream_len: settings.queue_messages as usize,
            stale_after: Duration::from_secs_f64(settings.stale_after_s),
            counters,
        }
    }

    pub fn push(&self, item: Item) {
        let mut fifos = lock(&self.fifos);
        fifos.pushed += 1;
        let entry = Entry { item, number: fifos.pushed, since: Instant::now() };
        match &entry.item {
            Item::Packet(packet) if !packet.reliable => fifos.stream.push(entry),
            _ => fifos.reliable.push(entry),
        }
        let mut dropped = 0;
        while fifos.stream.entries.len() > self.max_stream_len || fifos.stream.bytes > FIFO_BYTES {
            fifos.stream.pop();
            (dropped, fifos.is_overloaded) = (dropped + 1, true);
        }
        drop(fifos);
        self.counters.count_dropped(dropped);
        self.filled.notify_one();
    }

    /// The oldest item, with the time when it was pushed.
    pub fn try_pop(&self) -> Option<(Item, Instant)> {
        let mut fifos = lock(&self.fifos);
        let mut dropped = 0;
        let is_stale = |fifos: &Fifos| {
            let limit = self.stale_after / if fifos.is_overloaded { OVERLOAD_HASTE } else { 1 };
            fifos.stream.entries.front().is_some_and(|entry| entry.since.elapsed() > limit)
        };
        while is_stale(&fifos) {
            fifos.stream.pop();
            (dropped, fifos.is_overloaded) = (dropped + 1, true);
        }
        let entry = if fifos.stream.next_number() < fifos.reliable.next_number() {
            fifos.stream.pop()
        } else {
            fifos.reliable.pop()
        };
        fifos.is_overloaded &= !fifos.stream.entries.is_empty();
        drop(fifos);
        self.counters.count_dropped(dropped);
        entry.map(|entry| (entry.item, entry.since))
    }

    /// Waits for the oldest item. Cancelling this loses nothing.
    pub async fn pop(&self) -> (Item, Instant) {
        // A queue that never empties would otherwise keep other tasks off this thread.
        tokio::task::coop::consume_budget().await;
        loop {
            if let Some(found) = self.try_pop() {
                return found;
            }
            self.filled.notified().await;
        }
    }

    pub fn len(&self) -> usize {
        let fifos = lock(&self.fifos);
        fifos.stream.entries.len() + fifos.reliable.entries.len()
    }

    /// Whether a sender that can wait should do so.
    pub fn is_congested(&self) -> bool {
        self.len() >= (self.max_stream_len / 2).min(256)
    }

    /// Whether the reliable items, which `push` never drops, have reached their limit.
    pub fn is_full(&self) -> bool {
        lock(&self.fifos).reliable.bytes > FIFO_BYTES
    }

    /// Drops what may be out of date after an outage: streams, and states other than removals.
    pub fn discard_outdated(&self) {
        let mut fifos = lock(&self.fifos);
        let dropped = std::mem::take(&mut fifos.stream).entries.len();
        for entry in std::mem::take(&mut fifos.reliable).entries {
            if !matches!(&entry.item, Item::Packet(it) if it.retain && !it.payload.is_empty()) {
                fifos.reliable.push(entry);
            }
        }
        drop(fifos);
        self.counters.count_dropped(dropped);
    }

    /// Makes room in a full queue. The last state of each topic stays, however many there are,
    /// and so do the newest other packets.
    pub fn compact(&self) {
        let mut fifos = lock(&self.fifos);
        let old = std::mem::take(&mut fifos.reliable).entries;
        let before = old.len();
        let mut topics = HashSet::new();
        for entry in old.into_iter().rev() {
            let keep = match &entry.item {
                Item::Packet(packet) if packet.retain => topics.insert(packet.topic.clone()),
                Item::Packet(_) => fifos.reliable.bytes < FIFO_BYTES / 2,
                _ => true,
            };
            if keep {
                fifos.reliable.bytes += entry.bytes();
                fifos.reliable.entries.push_front(entry);
            }
        }
        let dropped = before - fifos.reliable.entries.len();
        drop(fifos);
        self.counters.count_dropped(dropped);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn packet(topic: &str, payload: Vec<u8>, reliable: bool, retain: bool) -> Item {
        Item::Packet(Packet { topic: topic.into(), payload, retain, reliable })
    }

    fn queue(queue_messages: u32, stale_after_s: f64) -> Queue {
        let settings = BrokerSettings { queue_messages, stale_after_s, ..Default::default() };
        Queue::new(&settings, Arc::default())
    }

    fn first_bytes(queue: &Queue) -> Vec<u8> {
        let first = |(item, _)| match item {
            Item::Packet(packet) => packet.payload[0],
            other => panic!("{other:?}"),
        };
        std::iter::from_fn(|| queue.try_pop()).map(first).collect()
    }

    #[test]
    fn the_oldest_sweeps_go_and_calibrations_keep_their_place() {
        let queue = queue(3, 3600.0);
        for number in 0..8 {
            let calibration = number == 1 || number == 5;
            queue.push(packet("a", vec![number], calibration, calibration));
        }
        assert_eq!(first_bytes(&queue), [1, 4, 5, 6, 7]);
        assert_eq!(queue.counters.dropped.get(), 3);
    }

    #[test]
    fn only_events_and_removals_outlast_an_outage() {
        let queue = queue(100, 3600.0);
        queue.push(packet("stream", vec![1], false, false));
        queue.push(packet("state", vec![1], true, true));
        queue.push(packet("event", vec![1], true, false));
        queue.push(packet("removal", vec![], true, true));
        queue.discard_outdated();
        let left: Vec<_> = std::iter::from_fn(|| queue.try_pop()).map(|(item, _)| item).collect();
        assert_eq!(
            left,
            [packet("event", vec![1], true, false), packet("removal", vec![], true, true)]
        );
    }

    #[test]
    fn stale_sweeps_go() {
        let queue = queue(100, 0.0);
        queue.push(packet("a", vec![0], false, false));
        queue.push(packet("b", vec![1], true, true));
        let pushed = Instant::now();
        while pushed.elapsed().is_zero() {}
        assert_eq!((first_bytes(&queue), queue.counters.dropped.get()), (vec![1], 1));
    }

    #[test]
    fn large_sweeps_are_bounded_by_their_bytes() {
        let queue = queue(100, 3600.0);
        (0..8)
            .for_each(|number| queue.push(packet("a", vec![number; FIFO_BYTES / 4], false, false)));
        assert_eq!(first_bytes(&queue), [5, 6, 7]);
    }

    #[test]
    fn compacting_keeps_the_last_state_of_every_topic() {
        let queue = queue(100, 3600.0);
        for (number, topic) in [(0, "a"), (1, "b"), (2, "a")] {
            queue.push(packet(topic, vec![number], true, true));
        }
        (3..7)
            .for_each(|number| queue.push(packet("c", vec![number; FIFO_BYTES / 4], true, false)));
        assert!(queue.is_full());
        queue.compact();
        assert!(!queue.is_full());
        assert_eq!(first_bytes(&queue), [1, 2, 5, 6]);
    }

    #[test]
    fn after_an_overload_only_fresh_packets_are_left() {
        let queue = queue(16, 12.0);
        let push = |number, age_ms| {
            queue.push(packet("a", vec![number], false, false));
            let mut fifos = lock(&queue.fifos);
            let since = &mut fifos.stream.entries.back_mut().unwrap().since;
            *since = since.checked_sub(Duration::from_millis(age_ms)).unwrap();
        };
        let left = || std::iter::from_fn(|| queue.try_pop()).count();
        for (count, expected) in [(16, 16), (17, 1), (16, 16)] {
            (1..count).for_each(|number| push(number, 2000));
            push(count, 0);
            assert_eq!(left(), expected);
        }
    }
}

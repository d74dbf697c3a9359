//! Nodes that are heard, and that the site does not have.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

/// How long a node is remembered. Among 32 new nodes, each is heard about twice a minute.
const REMEMBERED_FOR: Duration = Duration::from_secs(120);
/// The most that are remembered: two whole networks.
const MAX_NODES: usize = 64;

/// How often each was heard, and when it last was.
#[derive(Default)]
pub(crate) struct UnknownNodes<T>(BTreeMap<T, (u64, Instant)>);

impl<T: Ord> UnknownNodes<T> {
    pub fn note(&mut self, name: T, now: Instant) {
        self.0.retain(|_, (_, heard)| now - *heard < REMEMBERED_FOR);
        if self.0.len() < MAX_NODES || self.0.contains_key(&name) {
            let (count, heard) = self.0.entry(name).or_insert((0, now));
            (*count, *heard) = (*count + 1, now);
        }
    }

    /// Those heard lately, in order, with their counts.
    pub fn recent(&self, now: Instant) -> impl Iterator<Item = (&T, u64)> {
        let recent = self.0.iter().filter(move |(_, (_, heard))| now - *heard < REMEMBERED_FOR);
        recent.map(|(name, (count, _))| (name, *count))
    }
}

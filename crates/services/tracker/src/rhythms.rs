//! A gateway's rhythms, which wait for the sweep that they end with.

use rti_cadence::Stamp;
use rti_model::{Point, Segment};
use rti_site::Network;
use rti_tracking::internal::{Carrier, Rhythm, Search};
use rti_wire::{Rejected, pb};
use std::collections::VecDeque;

/// The most messages that wait. A fast replay can be this far ahead of its sweeps.
const MAX_WAITING: usize = 64;

pub(crate) struct Rhythms {
    ids: Vec<u32>,
    places: Vec<Point>,
    bounds: (Point, Point),
    waiting: VecDeque<(pb::Rhythms, Vec<Rhythm>)>,
    /// The boot id and the sequence number of the last message.
    last: Option<(u32, u64)>,
}

impl Rhythms {
    pub fn new(network: &Network) -> Self {
        let (ids, places) = network.nodes.iter().map(|node| (node.id.0, node.position)).unzip();
        Self { ids, places, bounds: network.bounds(), waiting: VecDeque::new(), last: None }
    }

    /// Takes a message that is within the limits. One that comes twice, or late, is dropped.
    pub fn add(&mut self, message: pb::Rhythms) -> Result<(), Rejected> {
        let rhythms = message.rhythms.iter().map(|it| self.place(it)).collect::<Result<_, _>>()?;
        let is_old = |(boot_id, last)| boot_id == message.boot_id && message.sequence <= last;
        if !self.last.is_some_and(is_old) {
            self.last = Some((message.boot_id, message.sequence));
            self.waiting.retain(|(old, _)| old.boot_id == message.boot_id);
            self.waiting.drain(..self.waiting.len().saturating_sub(MAX_WAITING - 1));
            self.waiting.push_back((message, rhythms));
        }
        Ok(())
    }

    /// In a replay, takes no message up to the sweep with this `stamp`, as the snapshot holds those.
    pub fn skip_to(&mut self, stamp: Stamp) {
        self.last = Some((stamp.boot_id, stamp.sequence));
    }

    /// Hands the messages up to the sweep with this `stamp` to `hear`.
    pub fn release(&mut self, stamp: Stamp, mut hear: impl FnMut(&Search)) {
        let is_due = |(it, _): &&(pb::Rhythms, _)| {
            it.boot_id == stamp.boot_id && it.sequence <= stamp.sequence
        };
        let due = self.waiting.iter().take_while(is_due).count();
        for (message, rhythms) in self.waiting.drain(..due) {
            // A beat can hide a breath of the same rate, and the tracker may not know that rate. So with any beat,
            // no node counts as searched.
            let searched = if message.beats_per_min.is_empty() { &message.nodes[..] } else { &[] };
            hear(&Search {
                rhythms,
                bounds: self.bounds,
                nodes: &self.ids,
                searched,
                stirred: message.stirred.as_chunks().0,
            });
        }
    }

    fn place(&self, rhythm: &pb::Rhythm) -> Result<Rhythm, Rejected> {
        let place = |id: u32| {
            let index = self.ids.iter().position(|&own| own == id);
            let unknown =
                || format!("the gateway has no node {id}: give every service the same site file");
            index.map(|index| self.places[index]).ok_or_else(|| Rejected(unknown()))
        };
        let carrier = |link: &pb::RhythmLink| {
            Ok(Carrier {
                nodes: [link.first, link.second],
                line: Segment { from: place(link.first)?, to: place(link.second)? },
                strength: link.strength.into(),
                per_min: link.breaths_per_min,
            })
        };
        Ok(Rhythm {
            carriers: rhythm.links.iter().map(carrier).collect::<Result<_, _>>()?,
            nats: rhythm.evidence.into(),
            is_mechanical: rhythm.mechanical,
            is_confirmed: rhythm.confirmed,
        })
    }
}

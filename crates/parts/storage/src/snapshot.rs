//! Snapshots of a region or a floor, as services send them to `rti capture`.

use crate::checksum;
use prost::Message as _;
use rti_site::Name;
use rti_wire::{Packet, Rejected, TextTopic, pb};
use serde::{Serialize, de::DeserializeOwned};
use std::{collections::BTreeMap, time::Duration};

/// The most bytes in a snapshot. They must all fit into a client's queue.
pub const MAX_BYTES: usize = 12 << 20;

/// The name of a region's snapshot in topics.
pub fn of_region(id: &Name) -> Name {
    Name::lossy(&format!("region-{id}"))
}

/// The name of a floor's.
pub fn of_floor(id: &Name) -> Name {
    Name::lossy(&format!("floor-{id}"))
}

pub(crate) fn encode(value: &impl Serialize) -> Result<Vec<u8>, Rejected> {
    rmp_serde::to_vec_named(value).map_err(|error| Rejected(error.to_string()))
}

/// Reads the MessagePack in a snapshot: its settings, or the state that an earlier release sent.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Rejected> {
    rmp_serde::from_slice(bytes).map_err(|error| Rejected(error.to_string()))
}

/// Answers one service's requests for snapshots.
#[derive(Debug)]
pub struct Sender {
    pub(crate) site: Name,
    /// When each recent snapshot was sent.
    pub(crate) sent: BTreeMap<Name, Duration>,
}

impl Sender {
    /// The sender of a service of `site`.
    pub fn new(site: &Name) -> Self {
        Self { site: site.clone(), sent: BTreeMap::new() }
    }

    /// The name that `packet` asks for, if it is a request.
    pub fn requested(&self, packet: &Packet) -> Option<Result<Name, Rejected>> {
        let name = TextTopic::Capture.name_in(&self.site, &packet.topic)?;
        let retained = || Rejected("a request for a snapshot must not be retained".into());
        Some((!packet.retain).then_some(name).ok_or_else(retained))
    }
}

/// Puts one snapshot together, from the replica that answers first.
#[derive(Debug, Default)]
pub struct Assembly {
    checksum: Option<u32>,
    bytes: Vec<u8>,
}

impl Assembly {
    /// Takes a message's payload, and gives the encoded snapshot once it is whole.
    pub fn add(&mut self, payload: &[u8]) -> Option<Vec<u8>> {
        let part = pb::SnapshotPart::decode(payload).ok()?;
        let is_next = part.offset as usize == self.bytes.len() && self.bytes.len() < MAX_BYTES;
        if !is_next || *self.checksum.get_or_insert(part.checksum) != part.checksum {
            return None;
        }
        self.bytes.extend(part.bytes);
        let whole = (self.bytes.len() >= part.length as usize).then(|| std::mem::take(self).bytes);
        whole.filter(|whole| checksum(whole) == part.checksum)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rti_settings::Settings;
    use rti_wire::{Message, Outbox, Output};

    #[test]
    #[allow(deprecated)]
    fn a_large_snapshot_comes_whole_among_the_parts_of_a_replica() {
        let name = Name::lossy("a");
        let [first, second] = [1.0, 2.0].map(|value: f32| {
            let (mut sender, mut out) = (Sender::new(&name), Outbox::default());
            let mut send = || {
                let take = || (Vec::new(), vec![value; 300_000]);
                sender.send(Duration::ZERO, name.clone(), &Settings::default(), take, &mut out)
            };
            assert!(send().is_ok() && send().is_err());
            Vec::from_iter(out.drain())
        });
        let mut assembly = Assembly::default();
        let whole =
            first.iter().zip(&second).flat_map(<[_; 2]>::from).find_map(|output| match output {
                Output::Publish(Message::Foreign(packet)) => assembly.add(&packet.payload),
                _ => None,
            });
        let snapshot = pb::Snapshot::decode(&whole.unwrap()[..]).unwrap();
        assert_eq!((first.len(), decode(&snapshot.state)), (3, Ok(vec![1f32; 300_000])));
    }
}

//! The gateway's side of version 1 of the node protocol.

mod collector;
mod downlink;
#[cfg(test)]
mod tests;

use super::{Demand, LineProtocol, Values};
use collector::Collector;
use downlink::Downlink;
use rti_gateway_core::{
    Mesh,
    node::{self, Deframer, Flaw, Message, Setup},
};
use rti_site::Network;
use std::{sync::Arc, time::Instant};

/// After this many valid packets of another version in a row, they are not taken for noise.
const MIN_FRAMES: usize = 2;

/// Passes calibration down to nodes, and joins their reports into sweeps.
pub(super) struct Nodes {
    network: Arc<Network>,
    mesh: Mesh,
    deframer: Deframer,
    collector: Collector,
    downlink: Downlink,
    /// The slot and capacity of a node that has refused the setup.
    too_small: Option<(u8, u16)>,
    other_version: (u8, usize),
}

impl Nodes {
    pub fn new(mesh: Mesh, network: &Arc<Network>) -> Self {
        Self {
            network: Arc::clone(network),
            mesh,
            deframer: Deframer::default(),
            collector: Collector::new(mesh, network),
            downlink: Downlink::new(Setup { mesh, raw: false }),
            too_small: None,
            other_version: (0, 0),
        }
    }
}

impl LineProtocol for Nodes {
    fn receive(&mut self, bytes: &[u8], sweeps: &mut Vec<Values>) -> bool {
        let mut found = false;
        for &byte in bytes {
            match self.deframer.push(byte) {
                Some(Ok(Message::Report(report))) => {
                    found = true;
                    self.other_version = (0, 0);
                    if report.mesh_tag == node::mesh_tag(&self.mesh) {
                        self.too_small.take_if(|(slot, _)| *slot == report.slot);
                        self.downlink.reported(report.slot, report.bands_tag);
                        self.collector.take(&report, sweeps);
                    }
                }
                Some(Ok(Message::TooLarge { slot, capacity })) => {
                    self.too_small.get_or_insert((slot, capacity));
                }
                Some(Err(Flaw::Version(version))) => {
                    self.other_version = (version, self.other_version.1.saturating_add(1));
                }
                _ => {}
            }
        }
        found
    }

    fn flush(&mut self, sweeps: &mut Vec<Values>) {
        sweeps.extend(self.collector.finish());
    }

    fn demand(&mut self, demand: &Demand) {
        self.downlink.wants_raw = demand.raw;
        self.collector.joiner.demand(demand, |new, _| node::bands_tag(&new.bands));
    }

    fn write_due(&mut self, now: Instant, bytes: &mut Vec<u8>) {
        self.downlink.write_due(now, self.collector.joiner.tables(), bytes);
    }

    fn problem(&self) -> Option<String> {
        if let (version, MIN_FRAMES..) = self.other_version {
            return Some(format!(
                "the nodes speak version {version} of the node protocol, but this rti speaks {}",
                node::VERSION
            ));
        }
        let (slot, capacity) = self.too_small?;
        Some(format!(
            "node {} has room for {capacity} neighbours × channels, but the network needs {}",
            self.network.nodes.get(usize::from(slot))?.id,
            self.mesh.receiver_len()
        ))
    }
}

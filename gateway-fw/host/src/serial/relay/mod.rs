//! The gateway's side of version 2 of the node protocol, which rti's own firmware speaks.

mod downlink;
mod reports;
#[cfg(test)]
mod tests;

use super::{Demand, LineProtocol, Values, join::Joiner};
use crate::unknown_nodes::UnknownNodes;
use downlink::{Downlink, next_tag};
use reports::Reports;
use rti_gateway_core::{
    Mesh,
    air::{
        CHANNELS, MAX_CHANNELS, MAX_NODES, Schedule,
        internal::{ESP32C6, NRF52840},
        serial::{Deframer, Message},
    },
};
use rti_model::{Address, internal::commas};
use rti_site::Network;
use rti_wire::pb;
use std::{
    collections::{BTreeMap, VecDeque},
    sync::Arc,
    time::Instant,
};

/// Tells a relay its roster and the nodes' limits, and joins the reports that it passes on.
pub(super) struct Relay {
    network: Arc<Network>,
    deframer: Deframer,
    unknown_nodes: UnknownNodes<Address>,
    /// `None` if the network is beyond the firmware's limits.
    running: Option<Running>,
}

struct Running {
    schedule: Schedule,
    downlink: Downlink,
    joiner: Joiner,
    /// The reports of the present epoch. `None` until the relay has taken the present roster.
    reports: Option<Reports>,
    spans_us: VecDeque<Option<i64>>,
    /// By slot: the radio that had it, its model and its firmware.
    boards: BTreeMap<usize, (Address, u8, u8)>,
}

impl Relay {
    pub fn new(mesh: Mesh, demand: &Demand) -> Self {
        let running = Schedule::new(mesh).map(|schedule| Running {
            schedule,
            downlink: Downlink::new(schedule, demand),
            joiner: Joiner::with_changes(mesh, &demand.network),
            reports: None,
            spans_us: VecDeque::new(),
            boards: BTreeMap::new(),
        });
        Self {
            network: Arc::clone(&demand.network),
            deframer: Deframer::default(),
            unknown_nodes: UnknownNodes::default(),
            running,
        }
    }

    /// "node 3" or "nodes 3, 4", of the slots that pass a test.
    fn name(&self, test: impl Fn(usize) -> bool) -> Option<String> {
        let nodes = self.network.nodes.iter().enumerate().filter(|(slot, _)| test(*slot));
        let ids: Vec<_> = nodes.map(|(_, node)| node.id).collect();
        let noun = if ids.len() == 1 { "node" } else { "nodes" };
        (!ids.is_empty()).then(|| format!("{noun} {}", commas(&ids)))
    }
}

impl Running {
    fn take(&mut self, message: &Message, sweeps: &mut Vec<Values>) {
        match *message {
            Message::Round { since_ms, epoch, round } => {
                let is_ours = since_ms == self.downlink.since_ms;
                if !self.reports.as_ref().is_some_and(|reports| is_ours && reports.epoch == epoch) {
                    self.finish(sweeps);
                    self.reports = is_ours.then(|| Reports::new(self.schedule, epoch, round));
                }
                self.advance(round, sweeps);
            }
            Message::Report { round, slot, report } => {
                self.advance(round, sweeps);
                if let Some(reports) = &mut self.reports {
                    reports.take(round, slot.into(), &report);
                }
            }
            // Until the relay runs on the present roster, the slot may be another radio's.
            Message::Board { slot, model, firmware } if self.reports.is_some() => {
                let address = self.downlink.addresses().get(usize::from(slot)).copied().flatten();
                self.boards
                    .extend(address.map(|address| (slot.into(), (address, model, firmware))));
            }
            _ => {}
        }
    }

    fn advance(&mut self, round: u32, sweeps: &mut Vec<Values>) {
        if self.reports.as_ref().is_some_and(|reports| reports.is_ended_by(round)) {
            self.finish(sweeps);
        }
        self.reports.iter_mut().for_each(|reports| reports.advance(round));
    }

    fn finish(&mut self, sweeps: &mut Vec<Values>) {
        let Some(reports) = &mut self.reports else { return };
        if let Some(values) = self.joiner.join(&reports.take_sweep()) {
            sweeps.push(values);
            self.spans_us.push_back(reports.take_span_us());
        }
    }
}

impl LineProtocol for Relay {
    fn receive(&mut self, bytes: &[u8], sweeps: &mut Vec<Values>) -> bool {
        let mut found = false;
        for &byte in bytes {
            let Some(message) = self.deframer.push(byte) else { continue };
            found = true;
            match (message, &mut self.running) {
                (Message::Present(address), _) => self.unknown_nodes.note(address, Instant::now()),
                (message, Some(running)) => running.take(&message, sweeps),
                (_, None) => {}
            }
        }
        found
    }

    fn flush(&mut self, sweeps: &mut Vec<Values>) {
        self.running.iter_mut().for_each(|running| running.finish(sweeps));
    }

    fn demand(&mut self, demand: &Demand) {
        let Some(running) = &mut self.running else { return };
        running.joiner.demand(demand, next_tag);
        running.downlink.demand(demand);
    }

    fn write_due(&mut self, now: Instant, bytes: &mut Vec<u8>) {
        let Some(Running { downlink, joiner, reports, .. }) = &mut self.running else { return };
        downlink.write_due(now, joiner.tables(), reports.as_ref(), bytes);
    }

    fn problem(&self) -> Option<String> {
        let Some(running) = &self.running else {
            return Some(format!(
                "rti's nodes take up to {MAX_NODES} nodes on up to {MAX_CHANNELS} of the channels {} to {}: \
                 change the gateway's nodes or channels in the site file",
                CHANNELS.start(),
                CHANNELS.end()
            ));
        };
        let vacant = self.name(|slot| running.downlink.addresses().get(slot) == Some(&None));
        let unheard =
            self.name(|slot| running.reports.as_ref().is_some_and(|it| it.is_out_of_reach(slot)));
        let problems = [
            vacant.map(|nodes| format!("no radio is adopted as {nodes}: drag new ones onto the plan in the console's editor")),
            unheard.map(|nodes| format!("the relay cannot hear {nodes}, though other nodes can: move the relay nearer")),
        ];
        problems.into_iter().flatten().reduce(|first, second| format!("{first}; {second}"))
    }

    fn next_span_us(&mut self) -> Option<i64> {
        self.running.as_mut()?.spans_us.pop_front()?
    }

    fn radios(&self) -> Vec<pb::Radio> {
        let Some(Running { boards, downlink, .. }) = &self.running else { return Vec::new() };
        let present = boards.iter().filter(|(slot, (address, ..))| {
            downlink.addresses().get(**slot) == Some(&Some(*address))
        });
        let radio = |(&slot, &(_, model, firmware)): (&usize, &(Address, u8, u8))| {
            let board = match model {
                NRF52840 => "nrf52840",
                ESP32C6 => "esp32c6",
                _ => "",
            };
            Some(pb::Radio {
                node: self.network.nodes.get(slot)?.id.0,
                board: board.into(),
                firmware: firmware.to_string(),
            })
        };
        present.filter_map(radio).collect()
    }

    fn new_nodes(&self) -> Vec<Address> {
        let adopted = self.running.as_ref().map_or(&[][..], |running| running.downlink.addresses());
        let heard = self.unknown_nodes.recent(Instant::now()).map(|(address, _)| *address);
        heard.filter(|&address| !adopted.contains(&Some(address))).collect()
    }
}

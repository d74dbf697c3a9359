//! Passes browsers' queries on to the historian. The console itself keeps no history.

use super::Live;
use crate::Refusal;
use rti_site::Name;
use rti_wire::{Outbox, Output, Packet, TextTopic};
use std::{collections::HashMap, time::Instant};
use tokio::sync::oneshot;

/// The most unanswered queries. This only limits memory, because the historian has its own limit.
const MAX_OPEN: usize = 64;

#[derive(Default)]
pub(super) struct Queries {
    unsent: Vec<(Name, String)>,
    open: HashMap<Name, oneshot::Sender<Vec<u8>>>,
}

impl Queries {
    pub fn publish(&mut self, site: &Name, out: &mut Outbox) {
        for (name, query) in self.unsent.drain(..) {
            out.push(Output::Publish(TextTopic::HistoryQuery.message(site, &name, &query)));
        }
    }

    /// Other consoles' answers come here too.
    pub fn take_answer(&mut self, site: &Name, packet: &Packet) {
        let name = TextTopic::HistoryAnswer.name_in(site, &packet.topic);
        if let Some(browser) = name.and_then(|name| self.open.remove(&name)) {
            // The browser may have stopped waiting.
            let _ = browser.send(packet.payload.clone());
        }
    }
}

impl Live {
    /// Sends the historian a query, and returns the receiver of its answer.
    pub fn ask_historian(
        &mut self,
        now: Instant,
        query: String,
    ) -> Result<oneshot::Receiver<Vec<u8>>, Refusal> {
        self.expect_broker(now)?;
        if !self.overview.services().any(|(_, status)| status.online && status.role == "historian")
        {
            return Err(Refusal::Unavailable(
                "no historian runs. Switch the history on under Set-up, set history.enabled, or run `rti historian`",
            ));
        }
        self.queries.open.retain(|_, browser| !browser.is_closed());
        if self.queries.open.len().max(self.queries.unsent.len()) >= MAX_OPEN {
            return Err(Refusal::Unavailable("the historian is busy"));
        }
        let (name, (sender, answer)) =
            (Name::lossy(&format!("{:016x}", rand::random::<u64>())), oneshot::channel());
        self.queries.open.insert(name.clone(), sender);
        self.queries.unsent.push((name, query));
        Ok(answer)
    }
}

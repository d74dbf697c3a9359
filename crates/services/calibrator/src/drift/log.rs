//! The debug log of what a summary changed.

use super::links::Update;
use crate::{
    channel::{Channel, Fault},
    model::Model,
};
use rti_site::Network;

use tracing::Level;

/// Each channel before a summary, and why its level has changed since. Empty unless it is logged.
pub(super) struct Log(Vec<(Channel, Option<Update>)>);

impl Log {
    pub fn begin(model: &Model) -> Self {
        let channels = if tracing::enabled!(Level::DEBUG) { &model.channels[..] } else { &[] };
        Self(channels.iter().map(|&channel| (channel, None)).collect())
    }

    pub fn note(&mut self, bit: usize, update: Option<Update>) {
        self.0.get_mut(bit).into_iter().for_each(|entry| entry.1 = update);
    }

    /// Baselines are published in whole decibels, so smaller changes are left out.
    pub fn write(self, model: &Model, network: &Network) {
        let (gateway, count) = (&network.gateway, network.channels.len());
        for (bit, ((old, update), new)) in self.0.iter().zip(&model.channels).enumerate() {
            let link = network.links[bit / count];
            let [tx, rx] =
                [link.transmitter, link.receiver].map(|end| network.nodes[usize::from(end)].id.0);
            let channel = network.channels[bit % count];
            let [from_dbm, to_dbm] =
                [old, new].map(|it| it.baseline_dbm().map(|dbm| dbm.round() as i64));
            if from_dbm != to_dbm {
                let is_by_gain =
                    matches!(update, None | Some(Update::Drift)) && old.gain_db != new.gain_db;
                let reason = update.filter(|_| !is_by_gain).unwrap_or(Update::Gain).reason();
                tracing::debug!(%gateway, tx, rx, channel, from_dbm, to_dbm, "a baseline changed: {reason}");
            }
            let news = match new.fault {
                fault if fault == old.fault => continue,
                Fault::None => "is used again",
                Fault::Dead => "is blacklisted: too few of its packets arrive",
                Fault::Chattering => "is blacklisted: it detects with nobody near",
            };
            tracing::debug!(%gateway, tx, rx, channel, "a link {news}");
        }
    }
}

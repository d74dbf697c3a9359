//! The reasons that consumers can match.

use rti_model::internal::commas;
use rti_wire::pb;

/// Why a zone is not available. Lost links are a further reason, which names the nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unavailable {
    /// Links cover too little of it.
    Blind,
    /// One of its regions is unknown, or no positions arrive.
    NoData,
    /// Data has only just begun to arrive.
    Starting,
    /// No online tracker serves its floor. Only a [`crate::ZoneView`] says this.
    NoTracker,
}

impl Unavailable {
    /// The state of a zone that is unavailable for this reason.
    pub fn state(self, label: &str) -> pb::ZoneState {
        let reason = match self {
            Self::Blind => "blind",
            Self::NoData => "no-data",
            Self::Starting => "starting",
            Self::NoTracker => "no-tracker",
        };
        pb::ZoneState { label: label.into(), reason: reason.into(), ..Default::default() }
    }
}

/// The state of a zone that has lost too many links, of which these nodes are the cause, if any are.
pub(crate) fn lost_links(label: &str, silent_nodes: Vec<u32>) -> pb::ZoneState {
    let ids = commas(&silent_nodes);
    let reason = if ids.is_empty() { "weak-links".into() } else { format!("silent-nodes: {ids}") };
    pb::ZoneState { label: label.into(), reason, silent_nodes, ..Default::default() }
}

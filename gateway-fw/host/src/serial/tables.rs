//! A calibration as the nodes hold it.

use rti_gateway_core::Mesh;
use rti_model::Band;
use rti_site::Network;
use rti_wire::pb;
use std::sync::Arc;

/// One node's limits.
pub(super) struct Table {
    /// By transmitter, then channel. Links that are not in use never detect.
    pub bands: Vec<Band>,
    /// The largest move that is no change, in decibels and in the same order.
    pub change_db: Vec<u8>,
    /// What a node that holds this table reports.
    pub tag: u32,
}

/// Every node's limits under one calibration.
pub(super) struct Tables {
    pub calibration: Arc<pb::Calibration>,
    /// By slot.
    pub nodes: Vec<Table>,
}

impl Tables {
    /// The caller sets the tags, as each version of the node protocol has its own rule for them.
    pub fn new(mesh: Mesh, network: &Network, calibration: &Arc<pb::Calibration>) -> Self {
        let mut matrix = vec![Band::DEAF; mesh.matrix_len()];
        let limits = calibration.low.iter().zip(&calibration.high);
        for (column, (low, high)) in network.matrix_columns().zip(limits) {
            matrix[column] = Band { low: low.cast_signed(), high: high.cast_signed() };
        }
        let mut changes = vec![u8::MAX; mesh.matrix_len()];
        for (column, &change_db) in network.matrix_columns().zip(&calibration.change) {
            changes[column] = change_db;
        }
        let table = |slot| Table {
            bands: mesh.receiver_columns(slot).map(|column| matrix[column]).collect(),
            change_db: mesh.receiver_columns(slot).map(|column| changes[column]).collect(),
            tag: 0,
        };
        Self { calibration: Arc::clone(calibration), nodes: (0..mesh.nodes()).map(table).collect() }
    }
}

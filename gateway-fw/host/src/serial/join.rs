//! Joins what each node measured into one sweep.

use super::{
    Demand, Values,
    tables::{Table, Tables},
};
use rti_gateway_core::Mesh;
use rti_model::{LinkState, NOT_HEARD, bits, detector::detect_change};
use rti_site::Network;
use std::sync::Arc;

/// One node's values for a sweep, by transmitter, then channel.
pub(super) enum Measured {
    Rss(Vec<i8>),
    Bits {
        /// The tag of the table that they were made with.
        tag: u32,
        states: Vec<LinkState>,
        /// Empty if the node does not detect changes.
        changed: Vec<bool>,
    },
}

impl Measured {
    /// Whether the values can be used with `table`. Bits that were made with another table cannot.
    fn fits(&self, table: &Table) -> bool {
        !matches!(self, Self::Bits { tag, .. } if *tag != table.tag)
    }
}

pub(super) struct Joiner {
    /// Whether to give signal strengths if most nodes sent them, and to drop the other nodes' bits.
    prefers_raw: bool,
    /// The newest calibration, and then the one before it. Reports made with that may still arrive.
    tables: Vec<Tables>,
    mesh: Mesh,
    /// For each value in bit order, its receiver and its index there.
    places: Vec<(usize, usize)>,
    /// In bit order, the last signal strength of nodes that report those. Empty if the nodes do not
    /// detect changes.
    last: Vec<i8>,
}

impl Joiner {
    pub fn new(mesh: Mesh, network: &Network) -> Self {
        let places = network.links.iter().flat_map(|link| {
            let (receiver, transmitter) = (usize::from(link.receiver), link.transmitter.into());
            (0..mesh.channels().len()).filter_map(move |channel| {
                Some((receiver, mesh.value_index(receiver, transmitter, channel)?))
            })
        });
        let places = places.collect();
        Self { prefers_raw: false, tables: Vec::new(), mesh, places, last: Vec::new() }
    }

    /// The same for nodes that also detect changes.
    pub fn with_changes(mesh: Mesh, network: &Network) -> Self {
        Self { last: vec![NOT_HEARD; network.bit_count()], ..Self::new(mesh, network) }
    }

    /// The tables of the newest calibration.
    pub fn tables(&self) -> Option<&Tables> {
        self.tables.first()
    }

    /// Takes note of what is asked of the radios. With a new calibration, `tag_of` gives the tag of
    /// each node's new table, from that table and the node's table before it.
    pub fn demand(&mut self, demand: &Demand, tag_of: fn(&Table, Option<&Table>) -> u32) {
        self.prefers_raw = demand.raw;
        if let Some(calibration) = &demand.calibration
            && self.tables().is_none_or(|tables| !Arc::ptr_eq(&tables.calibration, calibration))
        {
            let mut tables = Tables::new(self.mesh, &demand.network, calibration);
            for (slot, new) in tables.nodes.iter_mut().enumerate() {
                new.tag = tag_of(new, self.tables().map(|old| &old.nodes[slot]));
            }
            self.tables.truncate(1);
            self.tables.insert(0, tables);
        }
    }

    /// Makes a sweep of each slot's values. `None` if none of them can be used.
    pub fn join(&mut self, measured: &[Option<Measured>]) -> Option<Values> {
        let reporting = measured.iter().flatten().count();
        let raw = measured.iter().flatten().filter(|each| matches!(each, Measured::Rss(_))).count();
        if raw > 0 && (raw == reporting || (self.prefers_raw && 2 * raw > reporting)) {
            return Some(self.rss(measured));
        }
        // A sweep names one calibration: the one that most reports fit, or else the newest.
        let fitting = |&index: &usize| {
            let pairs = measured.iter().zip(&self.tables[index].nodes);
            pairs.filter(|(each, table)| each.as_ref().is_some_and(|each| each.fits(table))).count()
        };
        let best = (0..self.tables.len()).rev().max_by_key(fitting)?;
        (fitting(&best) > 0).then(|| self.bits(measured, best))
    }

    fn rss(&mut self, measured: &[Option<Measured>]) -> Values {
        for (last, &(slot, index)) in self.last.iter_mut().zip(&self.places) {
            match &measured[slot] {
                Some(Measured::Rss(rss)) if rss[index] != NOT_HEARD => *last = rss[index],
                Some(Measured::Bits { .. }) => *last = NOT_HEARD,
                _ => {}
            }
        }
        let mut matrix = vec![NOT_HEARD; self.mesh.matrix_len()];
        for (slot, measured) in measured.iter().enumerate() {
            if let Some(Measured::Rss(values)) = measured {
                for (column, &rss) in self.mesh.receiver_columns(slot).zip(values) {
                    matrix[column] = rss;
                }
            }
        }
        Values::Rss(matrix)
    }

    /// The bitmaps under the `calibration` with this index. For nodes that sent signal strengths,
    /// they are computed here.
    fn bits(&mut self, measured: &[Option<Measured>], calibration: usize) -> Values {
        let tables = &self.tables[calibration];
        let empty = vec![0; bits::byte_len(self.places.len())];
        let [mut detecting, mut heard, mut changed] = [(); 3].map(|()| empty.clone());
        for (bit, &(slot, index)) in self.places.iter().enumerate() {
            let (table, mut unkept) = (&tables.nodes[slot], NOT_HEARD);
            let last = self.last.get_mut(bit).unwrap_or(&mut unkept);
            let (state, has_changed) = match measured[slot].as_ref().filter(|each| each.fits(table))
            {
                None => continue,
                Some(Measured::Rss(rss)) => (
                    table.bands[index].classify(rss[index]),
                    detect_change(last, rss[index], table.change_db[index]),
                ),
                Some(Measured::Bits { states, changed, .. }) => {
                    *last = NOT_HEARD;
                    (states[index], changed.get(index) == Some(&true))
                }
            };
            for (bitmap, is_set) in [
                (&mut detecting, state == LinkState::Detecting),
                (&mut heard, state != LinkState::NotHeard),
                (&mut changed, has_changed),
            ] {
                if is_set {
                    bits::set(bitmap, bit);
                }
            }
        }
        // Older calibrators give no limits for changes.
        if self.last.is_empty() || tables.calibration.change.is_empty() {
            changed.clear();
        }
        Values::Bits { calibration_version: tables.calibration.version, detecting, heard, changed }
    }
}

/// What a node's two bits say of a value.
pub(super) fn state_of(is_heard: bool, is_detecting: bool) -> LinkState {
    match (is_heard, is_detecting) {
        (false, _) => LinkState::NotHeard,
        (true, true) => LinkState::Detecting,
        (true, false) => LinkState::Quiet,
    }
}

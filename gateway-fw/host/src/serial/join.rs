//! Joins what each node measured into one sweep.

use super::{
    Values,
    tables::{Table, Tables},
};
use rti_gateway_core::Mesh;
use rti_model::{LinkState, NOT_HEARD, bits, detector::detect_change};
use rti_site::Network;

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
    /// Whether it tells what the detector says with `table`.
    fn fits(&self, table: &Table) -> bool {
        !matches!(self, Self::Bits { tag, .. } if *tag != table.tag)
    }
}

pub(super) struct Joiner {
    /// Whether signal strengths are wanted even at the cost of a few nodes' bits.
    pub prefers_raw: bool,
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
        Self { prefers_raw: false, mesh, places: places.collect(), last: Vec::new() }
    }

    /// The same for nodes that also detect changes.
    pub fn with_changes(mesh: Mesh, network: &Network) -> Self {
        Self { last: vec![NOT_HEARD; network.bit_count()], ..Self::new(mesh, network) }
    }

    /// The sweep of each slot's values, unless they have nothing of use. `tables` has the newest first.
    pub fn join(&mut self, measured: &[Option<Measured>], tables: &[Tables]) -> Option<Values> {
        let reporting = measured.iter().flatten().count();
        let raw = measured.iter().flatten().filter(|each| matches!(each, Measured::Rss(_))).count();
        if raw > 0 && (raw == reporting || (self.prefers_raw && 2 * raw > reporting)) {
            return Some(self.rss(measured));
        }
        // A sweep names one calibration: the one that most reports fit, or else the newest.
        let fitting = |tables: &Tables| {
            let pairs = measured.iter().zip(&tables.nodes);
            pairs.filter(|(each, table)| each.as_ref().is_some_and(|each| each.fits(table))).count()
        };
        let best = tables.iter().rev().max_by_key(|tables| fitting(tables))?;
        (fitting(best) > 0).then(|| self.bits(measured, best))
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

    /// It detects for the nodes that have sent signal strengths.
    fn bits(&mut self, measured: &[Option<Measured>], tables: &Tables) -> Values {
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
        if self.last.is_empty() || !tables.has_changes() {
            changed.clear();
        }
        Values::Bits { calibration_version: tables.version(), detecting, heard, changed }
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

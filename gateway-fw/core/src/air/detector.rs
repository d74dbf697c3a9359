//! A node's measurements, and the two bits that it makes of each.

use super::{LIMITS_PER_PART, MAX_CHANNELS, MAX_NODES, NO_TABLE, Report, Values};
use crate::Mesh;
use rti_model::{Band, LinkState, NOT_HEARD, bits, detector::detect_change};

const MAX_VALUES: usize = (MAX_NODES - 1) * MAX_CHANNELS;

pub(super) struct Detector {
    /// This round's signal strengths, by the sender's slot.
    rss: [i8; MAX_NODES],
    /// By transmitter, then channel.
    last: [i8; MAX_VALUES],
    limits: [[u8; 3]; MAX_VALUES],
    /// The tag of the table that is arriving or has arrived, and a bit for each part of it.
    tag: u8,
    parts: u8,
}

impl Detector {
    pub fn new() -> Self {
        Self {
            rss: [NOT_HEARD; MAX_NODES],
            last: [NOT_HEARD; MAX_VALUES],
            limits: [[0; 3]; MAX_VALUES],
            tag: NO_TABLE,
            parts: 0,
        }
    }

    pub fn hear(&mut self, slot: u8, rss: i8) {
        if let Some(value) = self.rss.get_mut(usize::from(slot)) {
            *value = rss;
        }
    }

    /// Parts may come in any order, and more than once.
    pub fn take_limits(&mut self, tag: u8, part: u8, limits: &[[u8; 3]]) {
        let Some(place) = self.limits.chunks_mut(LIMITS_PER_PART).nth(part.into()) else { return };
        place.iter_mut().zip(limits).for_each(|(old, new)| *old = *new);
        self.parts = if tag == self.tag { self.parts } else { 0 } | 1 << part;
        self.tag = tag;
    }

    /// Forgets a round that goes unreported.
    pub fn skip_round(&mut self) {
        self.rss.fill(NOT_HEARD);
    }

    /// Ends a round on the channel with this index, and encodes the report of the node in `slot`.
    /// It has signal strengths if they are wanted, or if there is no whole table.
    pub fn report(
        &mut self,
        mesh: &Mesh,
        (slot, channel): (usize, usize),
        wants_rss: bool,
        put: &mut impl FnMut(&[u8]),
    ) {
        let mut raw = [0; MAX_NODES];
        let [mut heard, mut detecting, mut changed] = [[0; MAX_NODES / 8]; 3];
        for (neighbour, transmitter) in (0..mesh.nodes()).filter(|&other| other != slot).enumerate()
        {
            let (rss, index) = (self.rss[transmitter], neighbour * mesh.channels().len() + channel);
            let [low, high, change_db] = self.limits[index];
            let state = Band { low: low.cast_signed(), high: high.cast_signed() }.classify(rss);
            raw[neighbour] = rss.cast_unsigned();
            for (bitmap, is_set) in [
                (&mut heard, state != LinkState::NotHeard),
                (&mut detecting, state == LinkState::Detecting),
                (&mut changed, detect_change(&mut self.last[index], rss, change_db)),
            ] {
                if is_set {
                    bits::set(bitmap, neighbour);
                }
            }
        }
        self.skip_round();

        let is_whole = self.parts.trailing_ones() as usize * LIMITS_PER_PART >= mesh.receiver_len();
        let table = if is_whole { self.tag } else { NO_TABLE };
        let len = bits::byte_len(mesh.nodes() - 1);
        let values = if wants_rss || table == NO_TABLE {
            Values::Rss(&raw[..mesh.nodes() - 1])
        } else {
            Values::Bits {
                heard: &heard[..len],
                detecting: &detecting[..len],
                changed: &changed[..len],
            }
        };
        Report { table, values }.encode(put);
    }
}

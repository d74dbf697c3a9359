//! Every receiver's detector at once, in loops that the compiler turns into vector code.
//!
//! A *flag* is a byte that is 0 or 1. Flags and signal strengths are in bit order.

use rti_model::{Band, LinkState, NOT_HEARD, bits, detector::detect_change};
use rti_site::Network;
use rti_wire::pb;

/// One sweep, as signal strengths and flags.
#[derive(Debug)]
pub(crate) struct LatestSweep {
    columns: Vec<u32>,
    pub rss: Vec<i8>,
    pub heard: Vec<u8>,
    pub detecting: Vec<u8>,
    /// Empty if this sweep has no change flags.
    pub changed: Vec<u8>,
    /// The last signal strength that was heard. Empty unless the last sweep had signal strengths.
    last: Vec<i8>,
    /// Whether the flags came from the nodes, and not from `detect`.
    had_bits: bool,
}

impl LatestSweep {
    pub fn new(network: &Network) -> Self {
        let count = network.bit_count();
        Self {
            columns: network.matrix_columns().map(|column| column as u32).collect(),
            rss: vec![NOT_HEARD; count],
            heard: vec![0; count],
            detecting: vec![0; count],
            changed: Vec::new(),
            last: Vec::new(),
            had_bits: false,
        }
    }

    /// Takes a sweep in matrix order. Values that it lacks count as lost.
    pub fn load(&mut self, matrix: &[i8]) {
        for (rss, &column) in self.rss.iter_mut().zip(&self.columns) {
            *rss = matrix.get(column as usize).copied().unwrap_or(NOT_HEARD);
        }
        for (heard, &rss) in self.heard.iter_mut().zip(&self.rss) {
            *heard = u8::from(rss != NOT_HEARD);
        }
    }

    /// Takes the bitmaps of nodes that detect for themselves. An empty `heard` means no loss.
    pub fn load_bits(&mut self, detecting: &[u8], heard: &[u8], changed: &[u8]) {
        for (bit, flags) in self.detecting.iter_mut().zip(&mut self.heard).enumerate() {
            let arrived = heard.is_empty() || bits::get(heard, bit);
            *flags.0 = u8::from(arrived && bits::get(detecting, bit));
            *flags.1 = u8::from(arrived);
        }
        self.changed.clear();
        let heard = self.heard.iter().enumerate().filter(|_| !changed.is_empty());
        self.changed.extend(heard.map(|(bit, &heard)| heard & u8::from(bits::get(changed, bit))));
        self.last.clear();
        self.had_bits = true;
    }

    /// Compares the loaded signal strengths with their bands, and with those before.
    pub fn detect(&mut self, calibration: &pb::Calibration) {
        let bands = calibration.low.iter().zip(&calibration.high);
        for ((flag, &rss), (&low, &high)) in self.detecting.iter_mut().zip(&self.rss).zip(bands) {
            let band = Band { low: low as i8, high: high as i8 };
            *flag = u8::from(band.classify(rss) == LinkState::Detecting);
        }
        self.changed.resize(calibration.change.len(), 0);
        self.last.resize(calibration.change.len(), NOT_HEARD);
        let values = self.last.iter_mut().zip(&self.rss).zip(&calibration.change);
        for (flag, ((last, &rss), &largest_db)) in self.changed.iter_mut().zip(values) {
            *flag = u8::from(detect_change(last, rss, largest_db));
        }
        // After bits there is nothing to compare with, so changes are unknown.
        if std::mem::take(&mut self.had_bits) {
            self.changed.clear();
        }
    }

    /// The signal strengths behind the flags, unless the nodes sent only bits.
    pub fn measured_rss(&self) -> Option<&[i8]> {
        (!self.had_bits).then_some(&self.rss)
    }

    /// The `heard` flags, unless every packet arrived.
    pub fn heard_if_any_lost(&self) -> Option<&[u8]> {
        self.heard.contains(&0).then_some(&self.heard)
    }
}

/// The bitmap of some flags.
pub(crate) fn bitmap(flags: &[u8]) -> Vec<u8> {
    // The product has flag i of the eight in bit i of its top byte.
    let byte = |eight| (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    let (whole, rest) = flags.as_chunks();
    let mut bitmap = Vec::with_capacity(bits::byte_len(flags.len()));
    bitmap.extend(whole.iter().copied().map(byte));
    if !rest.is_empty() {
        let mut padded = [0; 8];
        padded[..rest.len()].copy_from_slice(rest);
        bitmap.push(byte(padded));
    }
    bitmap
}

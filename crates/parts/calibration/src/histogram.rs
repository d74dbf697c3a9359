//! Histograms of signal strength, and their place in a [`pb::Window`].

use prost::Message as _;
use rti_model::NOT_HEARD;
use rti_wire::{MAX_PAYLOAD_BYTES, Rejected, pb};

/// Room in a window's message for the fields beside the histograms.
const HEADER_BYTES: usize = 128;

/// How often one link took each signal strength on one channel.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Histogram {
    lowest: i8,
    counts: Vec<u32>,
}

impl Histogram {
    /// Counts one measurement, unless it is a lost packet.
    #[inline]
    pub fn add(&mut self, rss: i8) {
        let bin = (i32::from(rss) - i32::from(self.lowest)) as usize;
        match self.counts.get_mut(bin) {
            Some(count) => *count = count.saturating_add(1),
            None => self.add_many(rss, 1),
        }
    }

    fn add_many(&mut self, rss: i8, count: u32) {
        if rss == NOT_HEARD {
            return;
        }
        if self.counts.is_empty() || rss < self.lowest {
            let missing = if self.counts.is_empty() { 0 } else { self.lowest.abs_diff(rss) };
            self.counts.splice(..0, std::iter::repeat_n(0, missing.into()));
            self.lowest = rss;
        }
        let bin = usize::from(rss.abs_diff(self.lowest));
        if bin >= self.counts.len() {
            self.counts.resize(bin + 1, 0);
        }
        self.counts[bin] = self.counts[bin].saturating_add(count);
    }

    /// Each signal strength in dBm with its count, from the weakest up.
    pub fn bins(&self) -> impl Iterator<Item = (i8, u32)> + '_ {
        (self.lowest..=i8::MAX).zip(self.counts.iter().copied())
    }

    /// The number of packets.
    pub fn total(&self) -> u64 {
        self.counts.iter().map(|&count| u64::from(count)).sum()
    }

    /// The median in dBm, or `None` without packets.
    pub fn median(&self) -> Option<f64> {
        let total = self.total();
        let (lower, upper) = (self.ranked(total.checked_sub(1)? / 2)?, self.ranked(total / 2)?);
        Some((f64::from(lower) + f64::from(upper)) / 2.0)
    }

    /// The value with `rank` weaker ones before it.
    fn ranked(&self, rank: u64) -> Option<i8> {
        let mut seen = 0;
        let mut bins = self.bins();
        bins.find_map(|(rss, count)| {
            seen += u64::from(count);
            (seen > rank).then_some(rss)
        })
    }

    /// The same with every value moved to within `reach` of the median.
    fn clamped(&self, reach: i8) -> Self {
        let middle = self.median().unwrap_or_default() as i8;
        let mut clamped = Self::default();
        for (rss, count) in self.bins() {
            let rss = rss.clamp(middle.saturating_sub(reach), middle.saturating_add(reach));
            clamped.add_many(rss, count);
        }
        clamped
    }
}

impl FromIterator<i8> for Histogram {
    fn from_iter<I: IntoIterator<Item = i8>>(values: I) -> Self {
        let mut histogram = Self::default();
        values.into_iter().for_each(|rss| histogram.add(rss));
        histogram
    }
}

/// A window with these histograms and no other field set. It fits in a message.
pub fn pack(histograms: &[Histogram]) -> pb::Window {
    let mut window = pack_exactly(histograms);
    for reach in [24, 12, 8, 6, 5, 4, 3, 2, 1, 0] {
        if window.encoded_len() + HEADER_BYTES <= MAX_PAYLOAD_BYTES {
            break;
        }
        window = pack_exactly(&histograms.iter().map(|h| h.clamped(reach)).collect::<Vec<_>>());
    }
    window
}

fn pack_exactly(histograms: &[Histogram]) -> pb::Window {
    pb::Window {
        lowest: histograms.iter().map(|histogram| histogram.lowest as u8).collect(),
        widths: histograms.iter().map(|histogram| histogram.counts.len() as u8).collect(),
        counts: histograms.iter().flat_map(|histogram| &histogram.counts).copied().collect(),
        ..Default::default()
    }
}

/// The histograms of a window.
pub fn unpack(window: &pb::Window) -> Result<Vec<Histogram>, Rejected> {
    let flaw = |cause: &str| Rejected(format!("the window's histograms {cause}"));
    let mut rest = &window.counts[..];
    let mut histograms = Vec::new();
    for (&lowest, &width) in window.lowest.iter().zip(&window.widths) {
        let counts = rest.split_off(..usize::from(width)).ok_or_else(|| flaw("are cut off"))?;
        let histogram = Histogram { lowest: lowest as i8, counts: counts.to_vec() };
        if i16::from(histogram.lowest) + i16::from(width) > i16::from(NOT_HEARD) {
            return Err(flaw("go beyond 126 dBm"));
        }
        if histogram.total() > u64::from(window.sweeps) {
            return Err(flaw("count more packets than it has sweeps"));
        }
        histograms.push(histogram);
    }
    if rest.is_empty() { Ok(histograms) } else { Err(flaw("have bins left over")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_is_exact_and_skips_lost_packets() {
        let median = |values: &[i8]| Histogram::from_iter(values.iter().copied()).median();
        assert_eq!(median(&[-50, NOT_HEARD, -70, -52]), Some(-52.0));
        assert_eq!(median(&[-50, -53, -70, -40]), Some(-51.5));
        assert_eq!(median(&[126, -128]), Some(-1.0));
        assert_eq!(median(&[NOT_HEARD]), None);
    }

    #[test]
    fn histograms_survive_a_window_and_flawed_ones_are_rejected() {
        let histograms = [vec![-60, -64, -60], vec![], vec![-128, 126]].map(Histogram::from_iter);
        let window = pb::Window { sweeps: 3, ..pack(&histograms) };
        assert_eq!(unpack(&window).unwrap(), histograms);
        for flawed in [
            pb::Window { sweeps: 2, ..window.clone() },
            pb::Window { counts: vec![1], ..window.clone() },
            pb::Window { widths: vec![5, 0, 1], ..window.clone() },
            pb::Window { lowest: vec![125, 0, 128], ..window.clone() },
        ] {
            assert!(unpack(&flawed).is_err());
        }
    }

    #[test]
    fn the_largest_network_fits_a_message_and_keeps_its_medians() {
        let wide = Histogram::from_iter(-69..=-51);
        let window = pb::Window { sweeps: 19, ..pack(&vec![wide; 65_536]) };
        assert!(window.encoded_len() <= MAX_PAYLOAD_BYTES);
        let last = unpack(&window).unwrap().pop().unwrap();
        assert_eq!((last.median(), last.total()), (Some(-60.0), 19));
    }
}

//! A site's tables as bytes. Numbers are little-endian.
//!
//! | part | content |
//! |---|---|
//! | start | `RTIP`, and the version (u8): 1 |
//! | counts | nodes, channels, pairs of nodes, pixel rows (u8 each), then the channel numbers |
//! | image | the first pixel's centre (two i64, µm), a pixel's side (u32, µm), the mode's share (u32, units of 2⁻³⁰) |
//! | each pair | the weight of one link (u32), its links (u8), and for both directions and each channel the matrix column (u16; `FFFF` if unused or blacklisted) and the band (two i8) |
//! | each row | its spans (u8), and for each the pair, the first column and the column after the last (u8 each) |
//! | end | CRC-32/ISO-HDLC of everything after the start |

use super::{MAX_NODES, MAX_PAIRS, MAX_SIDE};
use crate::{
    Mesh,
    bytes::{CRC_32, take},
};
use core::iter;
use rti_model::Band;

const MAGIC: [u8; 4] = *b"RTIP";
const VERSION: u8 = 1;
const PAIR_LEN: usize = 5;
const PROBE_LEN: usize = 4;
const SPAN_LEN: usize = 3;

/// The network and the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// The nodes and channels.
    pub mesh: Mesh,
    /// The centre of the first pixel of the first row, in micrometres.
    pub origin_um: [i64; 2],
    /// A pixel's side, in micrometres.
    pub pixel_um: u32,
    /// The share of the image's maximum from which a pixel counts (*a*), in units of 2⁻³⁰.
    pub mode_share: u32,
}

/// Two nodes, whose links share an ellipse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    /// What each of its links adds to the pixels of the ellipse.
    pub weight: u32,
    /// How many of its two directions are links.
    pub links: u8,
}

/// The detector of one link on one channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Probe {
    /// Where its value stands in matrix order.
    pub column: u16,
    /// The signal strengths at which it is quiet.
    pub band: Band,
}

impl Probe {
    /// Stands for a channel that is blacklisted, or for a direction that is no link.
    pub const UNUSED: Self = Self { column: u16::MAX, band: Band::DEAF };
}

/// The pixels of one row that a pair's ellipse covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// The pair's index.
    pub pair: u8,
    /// The first column.
    pub start: u8,
    /// The column after the last.
    pub end: u8,
}

/// Why bytes are not a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// They do not start like one.
    Missing,
    /// They are a plan in this other version of the format.
    Version(u8),
    /// They are cut short, or the checksum is wrong.
    Damaged,
}

/// A checked plan, which is read where it lies.
#[derive(Clone, Copy, Debug)]
pub struct Plan<'a> {
    header: Header,
    pairs: &'a [u8],
    rows: &'a [u8],
}

impl<'a> Plan<'a> {
    /// Checks the plan that `bytes` start with. Whatever follows it is ignored.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Flaw> {
        match bytes.strip_prefix(&MAGIC) {
            Some([VERSION, body @ ..]) => Self::from_body(body).ok_or(Flaw::Damaged),
            Some(&[version, ..]) => Err(Flaw::Version(version)),
            _ => Err(Flaw::Missing),
        }
    }

    fn from_body(body: &'a [u8]) -> Option<Self> {
        let rest = &mut &*body;
        let [nodes, channels, pair_count, height] = take(rest)?.map(usize::from);
        let header = Header {
            mesh: Mesh::new(nodes, rest.split_off(..channels)?)?,
            origin_um: [i64::from_le_bytes(take(rest)?), i64::from_le_bytes(take(rest)?)],
            pixel_um: u32::from_le_bytes(take(rest)?),
            mode_share: u32::from_le_bytes(take(rest)?),
        };
        let pairs = rest.split_off(..pair_count * (PAIR_LEN + 2 * channels * PROBE_LEN))?;
        let from_rows = *rest;
        for _ in 0..height {
            take_row(rest)?;
        }
        let rows = &from_rows[..from_rows.len() - rest.len()];
        let checksum = CRC_32.checksum(&body[..body.len() - rest.len()]);
        (take(rest)? == checksum.to_le_bytes() && nodes <= MAX_NODES && pair_count <= MAX_PAIRS)
            .then_some(Self { header, pairs, rows })
    }

    /// The network and the image.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Each pair, with the probes of its two directions.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (Pair, [impl Iterator<Item = Probe>; 2])> {
        let link_len = self.header.mesh.channels().len() * PROBE_LEN;
        let probes = |bytes: &'a [u8]| {
            bytes.as_chunks().0.iter().map(|&[first, second, low, high]| Probe {
                column: u16::from_le_bytes([first, second]),
                band: Band { low: low.cast_signed(), high: high.cast_signed() },
            })
        };
        self.pairs.chunks_exact(PAIR_LEN + 2 * link_len).filter_map(move |mut bytes| {
            let (weight, [links]) = (u32::from_le_bytes(take(&mut bytes)?), take(&mut bytes)?);
            let (one_way, other_way) = bytes.split_at(link_len);
            Some((Pair { weight, links }, [probes(one_way), probes(other_way)]))
        })
    }

    /// The spans of each row, from the lowest up.
    pub(super) fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = Span>> {
        let mut rest = self.rows;
        iter::from_fn(move || take_row(&mut rest)).map(|row| {
            row.as_chunks().0.iter().map(|&[pair, start, end]| Span { pair, start, end })
        })
    }
}

fn take_row<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let [spans] = take(bytes)?;
    bytes.split_off(..usize::from(spans) * SPAN_LEN)
}

/// Writes a plan, or returns `None` if it is beyond the limits of one.
///
/// Each pair has a probe for every channel of one direction, and then of the other.
pub fn write_plan(
    header: &Header,
    pairs: &[(Pair, impl AsRef<[Probe]>)],
    rows: &[impl AsRef<[Span]>],
    out: &mut impl Extend<u8>,
) -> Option<()> {
    let (nodes, channels) = (header.mesh.nodes(), header.mesh.channels());
    let fits = nodes <= MAX_NODES
        && pairs.len() <= MAX_PAIRS
        && rows.len() <= MAX_SIDE
        && pairs.iter().all(|(_, probes)| probes.as_ref().len() == 2 * channels.len())
        && rows.iter().all(|spans| spans.as_ref().len() <= pairs.len());
    fits.then(|| {
        out.extend(MAGIC.into_iter().chain([VERSION]));
        let mut digest = CRC_32.digest();
        let mut put = |bytes: &[u8]| {
            digest.update(bytes);
            out.extend(bytes.iter().copied());
        };
        put(&[nodes, channels.len(), pairs.len(), rows.len()].map(|count| count as u8));
        put(channels);
        put(header.origin_um.map(i64::to_le_bytes).as_flattened());
        put(&header.pixel_um.to_le_bytes());
        put(&header.mode_share.to_le_bytes());
        for (pair, probes) in pairs {
            put(&pair.weight.to_le_bytes());
            put(&[pair.links]);
            for Probe { column, band } in probes.as_ref() {
                put(&column.to_le_bytes());
                put(&[band.low.cast_unsigned(), band.high.cast_unsigned()]);
            }
        }
        for spans in rows.iter().map(AsRef::as_ref) {
            put(&[spans.len() as u8]);
            spans.iter().for_each(|span| put(&[span.pair, span.start, span.end]));
        }
        out.extend(digest.finalize().to_le_bytes());
    })
}

//! Catches a node list of the wrong length where the column count cannot.
//!
//! The 720 values of 10 nodes on 8 channels also fit 9 nodes on 10 channels. But the two
//! directions of a link are nearly equally strong, and only the true count pairs them up.

use crate::{MAX_CHANNELS, MAX_NODES, link_count};
use rti_model::{NOT_HEARD, internal::matrix_column};

const MIN_PAIRS: u32 = 20;
/// Directions that differ by less than this on average are paired well enough.
const PLAUSIBLE_DB: f64 = 4.0;

/// Every count of nodes and channels that has so many values.
pub(crate) fn layouts(values: usize) -> impl Iterator<Item = (usize, usize)> {
    let whole =
        (2..=MAX_NODES).rev().filter(move |&nodes| values.is_multiple_of(link_count(nodes)));
    let layouts = whole.map(move |nodes| (nodes, values / link_count(nodes)));
    layouts.filter(|(_, channels)| (1..=MAX_CHANNELS).contains(channels))
}

/// The nodes and channels that explain a sweep far better than `nodes` do.
pub(crate) fn better_layout(rss: &[i8], nodes: usize) -> Option<(usize, usize)> {
    let ours = asymmetry_db(rss, nodes).filter(|&db| db > PLAUSIBLE_DB)?;
    layouts(rss.len())
        .find(|&(other, _)| asymmetry_db(rss, other).is_some_and(|db| db < ours / 2.0))
}

/// The mean difference between the two directions of a link.
fn asymmetry_db(rss: &[i8], nodes: usize) -> Option<f64> {
    let (mut total, mut pairs) = (0, 0);
    for channel in 0..rss.len() / link_count(nodes) {
        for (a, b) in (0..nodes).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let (there, back) = (
                rss[matrix_column(nodes, channel, a, b)],
                rss[matrix_column(nodes, channel, b, a)],
            );
            if there != NOT_HEARD && back != NOT_HEARD {
                total += u32::from(there.abs_diff(back));
                pairs += 1;
            }
        }
    }
    (pairs >= MIN_PAIRS).then(|| f64::from(total) / f64::from(pairs))
}

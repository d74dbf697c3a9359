//! Lists in sentences.

use rti_model::internal::commas_up_to;
use std::fmt::Display;

/// A sentence names no more things than this.
const MAX_NAMED: usize = 8;

/// As in "a, b, c", or "a, b, c and 5 more".
pub(crate) fn few_of(items: &[impl Display]) -> String {
    commas_up_to(items, MAX_NAMED)
}

/// A sentence that lists the items after a heading, if there are any.
pub(crate) fn listed(heading: &str, items: impl IntoIterator<Item: Display>) -> Option<String> {
    let items = Vec::from_iter(items);
    (!items.is_empty()).then(|| format!("{heading}: {}.", few_of(&items)))
}

//! Lists in sentences.

use std::fmt::Display;

/// A sentence names no more things than this.
const MAX_NAMED: usize = 8;

/// As in "a, b, c", or "a, b, c and 5 more".
pub(crate) fn few_of(items: &[impl Display]) -> String {
    let named = Vec::from_iter(items.iter().take(MAX_NAMED).map(ToString::to_string)).join(", ");
    match items.len().saturating_sub(MAX_NAMED) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}

/// A sentence that lists the items after a heading, if there are any.
pub(crate) fn listed(heading: &str, items: impl IntoIterator<Item: Display>) -> Option<String> {
    let items = Vec::from_iter(items);
    (!items.is_empty()).then(|| format!("{heading}: {}.", few_of(&items)))
}

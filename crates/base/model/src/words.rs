//! Lists and counts in sentences.

use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};
use core::fmt::Display;

/// As in "a, b, c".
pub fn commas(items: impl IntoIterator<Item: Display>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", ")
}

/// As in "a, b, c". With more items than `limit`, as in "a, b, c and 5 more".
pub fn commas_up_to(items: &[impl Display], limit: usize) -> String {
    match items.len().saturating_sub(limit) {
        0 => commas(items),
        more => format!("{} and {more} more", commas(&items[..limit])),
    }
}

/// As in "a, b and c". With more items than `limit`, as in "a, b, c and 5 more".
pub fn list_up_to(items: &[impl Display], limit: usize) -> String {
    match items {
        [first @ .., last] if (2..=limit).contains(&items.len()) => {
            format!("{} and {last}", commas(first))
        }
        _ => commas_up_to(items, limit),
    }
}

/// As in "1 minute" and "2 minutes".
pub fn counted<N: Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    format!("{count} {noun}{}", if count == N::from(1) { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_names_items_up_to_its_limit() {
        let lists = [0, 1, 2, 3, 4].map(|count| &[1, 2, 3, 4][..count]);
        let (all, cut) = ("1, 2, 3", "1, 2, 3 and 1 more");
        assert_eq!(lists.map(|it| commas_up_to(it, 3)), ["", "1", "1, 2", all, cut]);
        assert_eq!(lists.map(|it| list_up_to(it, 3)), ["", "1", "1 and 2", "1, 2 and 3", cut]);
    }
}

//! Adds to and takes from an inline array, so that each comment stays on its line.
//!
//! A comment after an element's comma is stored in the *gap* before the next element.

use super::filler;
use toml_edit::{Array, Value};

pub(super) fn remove(array: &mut Array, index: usize) {
    if index >= array.len() {
        return;
    }
    expose_last_gap(array);
    let (before, after) = (gap(array, index), gap(array, index + 1));
    array.remove(index);
    let joined = match (before.rsplit_once('\n'), after.split_once('\n')) {
        (Some((above, _)), Some((_, below))) => format!("{above}\n{below}"),
        (None, Some(_)) => after,
        (None, None) if index == array.len() => after,
        (_, None) => before,
    };
    set_gap(array, index, joined);
}

pub(super) fn insert(array: &mut Array, index: usize, value: Value) {
    expose_last_gap(array);
    let here = gap(array, index);
    let neighbour = gap(array, index.min(array.len().saturating_sub(1)));
    let separator = match neighbour.rsplit_once('\n') {
        Some((_, indent)) if !array.is_empty() => format!("\n{indent}"),
        _ if array.is_empty() && (value.is_inline_table() || here.contains('\n')) => "\n  ".into(),
        _ => " ".to_owned(),
    };
    let (before, after) = match here.split_once('\n') {
        Some((comment, below)) if separator != " " => {
            (comment.to_owned() + &separator, format!("\n{below}"))
        }
        None if array.is_empty() && separator != " " => (separator, "\n".to_owned()),
        None if index < array.len() => (here, separator),
        _ if array.is_empty() => (String::new(), here),
        _ => (separator, here),
    };
    array.insert_formatted(index, value.decorated(before, ""));
    set_gap(array, index + 1, after);
}

/// Without a trailing comma, the last gap is stored with the last element.
fn expose_last_gap(array: &mut Array) {
    let last = array.len().checked_sub(1).filter(|_| !array.trailing_comma());
    if let Some(value) = last.and_then(|index| array.get_mut(index)) {
        let suffix = filler(value.decor().suffix());
        value.decor_mut().set_suffix("");
        array.set_trailing(suffix + &filler(Some(array.trailing())));
    }
}

/// What stands before element `index`, or before the closing bracket.
fn gap(array: &Array, index: usize) -> String {
    filler(array.get(index).map_or(Some(array.trailing()), |value| value.decor().prefix()))
}

fn set_gap(array: &mut Array, index: usize, text: String) {
    match array.get_mut(index) {
        Some(value) => value.decor_mut().set_prefix(text),
        None => array.set_trailing(text),
    }
}

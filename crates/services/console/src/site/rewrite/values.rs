//! Changes just those keys and elements of an entry that differ.

use super::{arrays, filler};
use toml_edit::{Array, InlineTable, Item, TableLike, Value};

/// A number may lose its last digit on the way through JSON.
const ROUNDING: f64 = 1e-12;

/// Whether two tables that were serialized alike mean the same.
pub(in crate::site) fn same_tables(a: &InlineTable, b: &InlineTable) -> bool {
    a.len() == b.len() && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| same(a, b)))
}

fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Float(a), Value::Float(b)) => {
            a.value() == b.value() || (a.value() - b.value()).abs() <= ROUNDING * a.value().abs()
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b))
        }
        (Value::InlineTable(a), Value::InlineTable(b)) => same_tables(a, b),
        (Value::Integer(a), Value::Integer(b)) => a.value() == b.value(),
        _ => a.to_string() == b.to_string(),
    }
}

/// Makes `target`, which means `old`, mean `new`. Returns the comments above removed keys.
pub(super) fn patch(target: &mut dyn TableLike, old: &InlineTable, new: &InlineTable) -> String {
    let mut orphans = String::new();
    for (key, _) in old.iter().filter(|(key, _)| !new.contains_key(key)) {
        let above = match target.get(key) {
            Some(Item::Table(table)) => filler(table.decor().prefix()),
            _ => filler(target.key(key).and_then(|key| key.leaf_decor().prefix())),
        };
        if above.contains('#') {
            orphans += above.trim_end_matches([' ', '\t']);
        }
        target.remove(key);
    }
    for (key, new) in new {
        match (target.get_mut(key), old.get(key), new) {
            (_, Some(old), _) if same(old, new) => {}
            (Some(Item::Table(table)), Some(Value::InlineTable(old)), Value::InlineTable(new)) => {
                orphans += &patch(table, old, new);
            }
            (Some(Item::Value(value)), Some(old), _) => patch_value(value, old, new),
            _ => drop(target.insert(key, Item::Value(new.clone()))),
        }
    }
    orphans
}

pub(super) fn patch_inline(target: &mut InlineTable, old: &InlineTable, new: &InlineTable) {
    // The space before the closing brace is stored with whichever value is last.
    let swap_last_suffix = |table: &mut InlineTable, suffix: String| {
        let (_, value) = table.iter_mut().last()?;
        let before = filler(value.decor().suffix());
        value.decor_mut().set_suffix(suffix);
        Some(before)
    };
    let closing = swap_last_suffix(target, String::new()).unwrap_or_default();
    patch(target, old, new);
    swap_last_suffix(target, closing);
}

fn patch_value(target: &mut Value, old: &Value, new: &Value) {
    match (target, old, new) {
        (Value::Array(target), Value::Array(old), Value::Array(new)) => {
            patch_array(target, old, new);
        }
        (Value::InlineTable(target), Value::InlineTable(old), Value::InlineTable(new)) => {
            patch_inline(target, old, new);
        }
        (target, _, new) => {
            let decor = target.decor().clone();
            *target = new.clone();
            *target.decor_mut() = decor;
        }
    }
}

fn patch_array(target: &mut Array, old: &Array, new: &Array) {
    let mut passed = 0;
    for (index, wanted) in new.iter().enumerate() {
        let surplus = |passed: usize| (old.len() - passed).cmp(&(new.len() - index));
        let differs = |passed| old.get(passed).is_none_or(|present| !same(present, wanted));
        while surplus(passed).is_gt() && differs(passed) {
            arrays::remove(target, index);
            passed += 1;
        }
        if surplus(passed).is_lt() && differs(passed) {
            arrays::insert(target, index, wanted.clone());
            continue;
        }
        if let (Some(value), Some(present)) = (target.get_mut(index), old.get(passed))
            && differs(passed)
        {
            patch_value(value, present, wanted);
        }
        passed += 1;
    }
    while target.len() > new.len() {
        arrays::remove(target, target.len() - 1);
    }
}

//! Edits a site file's text, and leaves alone whatever did not change.
//!
//! A deleted entry takes the comments on its own lines along. Those above it stay, because they
//! often head a whole section.

mod arrays;
mod tables;
#[cfg(test)]
mod tests;
mod values;

use super::changes::{Applied, Edit};
use toml_edit::{Array, DocumentMut, Item, RawString, Table, Value};
pub(super) use values::same_tables;

pub(super) fn rewrite(
    text: &str,
    Applied { edits, settings, .. }: &Applied,
) -> Result<String, String> {
    let mut document: DocumentMut = text.parse().map_err(|error| format!("{error}"))?;
    for (key, edits) in edits {
        for edit in edits {
            let done = match document.get_mut(key).and_then(Item::as_array_mut) {
                Some(array) => edit_inline(array, edit),
                None => tables::edit(&mut document, key, edit),
            };
            done.ok_or_else(|| format!("the file's `{key}` is not a list of entries"))?;
        }
    }
    for (key, value) in settings {
        set(&mut document, key, value.clone())
            .ok_or_else(|| format!("the file's `{key}` is in no table"))?;
    }
    // `toml_edit` writes line feeds alone.
    let written = document.to_string();
    let windows = text.split_once('\n').is_some_and(|(line, _)| line.ends_with('\r'));
    Ok(if windows { written.replace("\r\n", "\n").replace('\n', "\r\n") } else { written })
}

/// Gives the setting with this dotted key a value, and adds the tables that it needs.
fn set(document: &mut DocumentMut, key: &str, mut value: Value) -> Option<()> {
    let mut item = document.as_item_mut();
    for part in ["settings"].into_iter().chain(key.split('.')) {
        let mut table = Table::new();
        table.set_implicit(true);
        let new = if item.is_table() { table.into() } else { table.into_inline_table().into() };
        item = item.as_table_like_mut()?.entry(part).or_insert(new);
    }
    if let Some(old) = item.as_value().filter(|old| !old.is_inline_table()) {
        *value.decor_mut() = old.decor().clone();
    }
    *item = value.into();
    Some(())
}

fn edit_inline(array: &mut Array, edit: &Edit) -> Option<()> {
    match edit {
        Edit::Update { index, old, new } => {
            values::patch_inline(array.get_mut(*index)?.as_inline_table_mut()?, old, new);
        }
        Edit::Remove { index } => arrays::remove(array, *index),
        Edit::Append(entry) => arrays::insert(array, array.len(), entry.clone().into()),
    }
    Some(())
}

/// The white space and comments that stand between two pieces of TOML.
fn filler(raw: Option<&RawString>) -> String {
    raw.and_then(RawString::as_str).unwrap_or_default().to_owned()
}

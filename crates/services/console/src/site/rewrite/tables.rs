//! Edits entries that are written as `[[tables]]`.

use super::{Edit, filler, values};
use toml_edit::{ArrayOfTables, DocumentMut, InlineTable, Item, Table};

pub(super) fn edit(document: &mut DocumentMut, key: &str, edit: &Edit) -> Option<()> {
    let entries = document.entry(key).or_insert(ArrayOfTables::new().into());
    let entries = entries.as_array_of_tables_mut()?;
    match edit {
        Edit::Update { index, old, new } => {
            let entry = entries.get_mut(*index)?;
            let orphans = values::patch(entry, old, new);
            let above = filler(entry.decor().prefix());
            entry.decor_mut().set_prefix(above + &orphans);
        }
        Edit::Remove { index } => {
            let entry = entries.get(*index)?;
            let (position, above) = (entry.position(), filler(entry.decor().prefix()));
            entries.remove(*index);
            if above.contains('#') {
                change_gap_after(document, position?, |gap| gap.insert_str(0, &above));
            }
        }
        Edit::Append(entry) => append(document, key, entry)?,
    }
    Some(())
}

/// Puts an entry after the last of its kind, or else at the end of the file.
fn append(document: &mut DocumentMut, key: &str, entry: &InlineTable) -> Option<()> {
    let last = |item| positions(item).into_iter().max();
    let position = last(document.get(key)?).or_else(|| last(document.as_item())).unwrap_or(0);
    // Comments right below a table, such as keys that are commented out, stay with it.
    let mut attached = String::new();
    change_gap_after(document, position, |gap| {
        let lines = gap.split_inclusive('\n').take_while(|line| line.trim().starts_with('#'));
        let length: usize = lines.map(str::len).sum();
        attached = gap.drain(..length).collect();
    });
    let mut table = entry.clone().into_table();
    table.decor_mut().set_prefix(attached + "\n");
    // Tables with one position are written in the order of the document's tree.
    table.set_position(Some(position));
    document.get_mut(key)?.as_array_of_tables_mut()?.push(table);
    Some(())
}

/// The places in the file of the headers within `item`.
fn positions(item: &Item) -> Vec<isize> {
    let within = |table: &Table| -> Vec<isize> {
        table.iter().flat_map(|(_, item)| positions(item)).chain(table.position()).collect()
    };
    match item {
        Item::Table(table) => within(table),
        Item::ArrayOfTables(tables) => tables.iter().flat_map(within).collect(),
        _ => Vec::new(),
    }
}

/// Changes what stands between the table at `position` and the next header, or the file's end.
fn change_gap_after(document: &mut DocumentMut, position: isize, change: impl FnOnce(&mut String)) {
    let next = positions(document.as_item()).into_iter().filter(|at| *at > position).min();
    if let Some(table) = next.and_then(|next| table_at(document.as_table_mut(), next)) {
        let mut gap = filler(table.decor().prefix());
        change(&mut gap);
        table.decor_mut().set_prefix(gap);
    } else {
        let mut gap = filler(Some(document.trailing()));
        change(&mut gap);
        document.set_trailing(gap);
    }
}

fn table_at(table: &mut Table, position: isize) -> Option<&mut Table> {
    if table.position() == Some(position) {
        return Some(table);
    }
    table.iter_mut().find_map(|(_, item)| match item {
        Item::Table(table) => table_at(table, position),
        Item::ArrayOfTables(tables) => {
            tables.iter_mut().find_map(|entry| table_at(entry, position))
        }
        _ => None,
    })
}

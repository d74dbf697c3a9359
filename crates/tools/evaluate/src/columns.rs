//! Finds the columns that a table must have.

use crate::Error;
use rti_text::{Row, Table};
use std::path::Path;

/// A table's header, and where it has each of the named columns.
pub(crate) fn find<'a, const N: usize>(
    table: &'a Table,
    path: &Path,
    names: [&str; N],
) -> Result<(&'a Row, [usize; N]), Error> {
    let header = table.header(&names).ok_or_else(|| {
        let line = table.rows().next().map_or(1, |row| row.line);
        Error::in_line(
            path,
            line,
            format!("expected a header with the columns {}", names.join(", ")),
        )
    })?;
    Ok((header, names.map(|name| header.column(name).unwrap_or_default())))
}

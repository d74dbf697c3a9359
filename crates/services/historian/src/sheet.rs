//! Writes rows of cells as CSV or JSON.

use std::io::{self, Write};

/// How the rows are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// With a header. What is unknown is an empty cell.
    Csv,
    /// An array of objects. What is unknown is `null`.
    Json,
}

pub(crate) enum Cell<'a> {
    Unknown,
    /// Text in which no character means anything to CSV, JSON or a spreadsheet.
    Plain(String),
    Text(&'a str),
    Whole(i64),
    Tenths(f64),
    Thousandths(f64),
    Flag(bool),
}

impl Format {
    pub(crate) fn write<'a>(
        self,
        columns: &[&str],
        rows: impl Iterator<Item = impl IntoIterator<Item = Cell<'a>>>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        match self {
            Self::Csv => {
                writeln!(out, "{}", columns.join(","))?;
                for cells in rows {
                    for (index, cell) in cells.into_iter().enumerate() {
                        out.write_all(if index == 0 { b"" } else { b"," })?;
                        self.write_cell(cell, out)?;
                    }
                    out.write_all(b"\n")?;
                }
            }
            Self::Json => {
                out.write_all(b"[")?;
                for (row, cells) in rows.enumerate() {
                    out.write_all(if row == 0 { b"\n" } else { b",\n" })?;
                    for (index, (column, cell)) in columns.iter().zip(cells).enumerate() {
                        write!(out, "{}\"{column}\":", if index == 0 { '{' } else { ',' })?;
                        self.write_cell(cell, out)?;
                    }
                    out.write_all(b"}")?;
                }
                out.write_all(b"\n]\n")?;
            }
        }
        out.flush()
    }

    fn write_cell(self, cell: Cell, out: &mut impl Write) -> io::Result<()> {
        match (self, cell) {
            (Self::Csv, Cell::Unknown) => Ok(()),
            (Self::Csv, Cell::Plain(text)) => out.write_all(text.as_bytes()),
            (Self::Csv, Cell::Text(text)) => write_csv_text(text, out),
            (Self::Json, Cell::Unknown) => out.write_all(b"null"),
            (Self::Json, Cell::Plain(text)) => Ok(serde_json::to_writer(out, &text)?),
            (Self::Json, Cell::Text(text)) => Ok(serde_json::to_writer(out, text)?),
            (_, Cell::Whole(number)) => write!(out, "{number}"),
            (_, Cell::Tenths(number)) => write!(out, "{number:.1}"),
            (_, Cell::Thousandths(number)) => write!(out, "{number:.3}"),
            (_, Cell::Flag(flag)) => write!(out, "{flag}"),
        }
    }
}

/// A spreadsheet may take whatever does not begin with a letter for a formula, a number or a
/// date. An apostrophe before it prevents that.
fn write_csv_text(text: &str, out: &mut impl Write) -> io::Result<()> {
    let guard = if text.starts_with(char::is_alphabetic) { "" } else { "'" };
    if text.bytes().any(|byte| b"\",;\t\r\n".contains(&byte)) {
        return write!(out, "\"{guard}{}\"", text.replace('"', "\"\""));
    }
    write!(out, "{guard}{text}")
}

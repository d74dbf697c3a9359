//! A small table, read whole.

use crate::{NumberError, Separator, TextError, read_lossy};
use std::path::Path;

/// The lines from which the separator is chosen.
const VOTING_LINES: usize = 100;

/// The rows of a delimited file. Rows with nothing in them are left out.
#[derive(Clone, Debug)]
pub struct Table {
    separator: Separator,
    rows: Vec<Row>,
}

/// A row of a [`Table`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    /// Its line in the file, from 1.
    pub line: usize,
    /// Its cells, up to the last that is not empty.
    pub cells: Vec<String>,
    /// Whether it starts with `#`. Such a row is never data, but may be the header.
    commented: bool,
}

impl Table {
    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self, TextError> {
        Ok(Self::parse(&read_lossy(path)?))
    }

    /// Splits a text at the separator that most of its lines use.
    pub fn parse(text: &str) -> Self {
        let lines = text.trim_end_matches(['\0', '\u{1a}']).lines();
        let data = lines.clone().filter(|line| !line.trim_start().starts_with('#'));
        // A line of one cell shows no separator, and a line without digits may be a title.
        let parted = |line: &&str| Separator::of(line).split(line).count() > 1;
        let data = data.map(without_remark).filter(parted).take(VOTING_LINES);
        let (numbers, words) = data.partition::<Vec<_>, _>(|line| line.contains(char::is_numeric));
        let voters = if numbers.is_empty() { words } else { numbers };
        let votes: Vec<_> = voters.into_iter().map(Separator::of).collect();
        // A tie goes to the later line, since titles come first.
        let winner = votes.iter().max_by_key(|vote| votes.iter().filter(|v| v == vote).count());
        let separator = winner.copied().unwrap_or(Separator::Comma);
        let row = |(line, text): (usize, &str)| {
            let comment = text.trim_start().strip_prefix('#');
            let cells = separator.split(without_remark(comment.unwrap_or(text)));
            let mut cells: Vec<_> = cells.map(String::from).collect();
            while cells.pop_if(|cell| cell.is_empty()).is_some() {}
            (!cells.is_empty()).then_some(Row { line, cells, commented: comment.is_some() })
        };
        Self { separator, rows: (1..).zip(lines).filter_map(row).collect() }
    }

    /// Every row but comments.
    pub fn rows(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows.iter().filter(|row| !row.commented)
    }

    /// The first row that has all these columns. Whatever stands above it is a title.
    ///
    /// Failing that, it is a comment directly above the rows, as NumPy writes a header.
    pub fn header(&self, names: &[&str]) -> Option<&Row> {
        let has_all = |row: &&Row| names.iter().all(|name| row.column(name).is_some());
        self.rows().find(has_all).or_else(|| {
            let first = self.rows().next()?;
            let above = self.rows.iter().take_while(|row| row.commented).last();
            above.filter(has_all).filter(|row| row.cells.len() == first.cells.len())
        })
    }

    /// The rows below a header.
    pub fn rows_below<'a>(&'a self, header: &Row) -> impl Iterator<Item = &'a Row> + use<'a> {
        let line = header.line;
        self.rows().filter(move |row| row.line > line)
    }

    /// The finite number in a cell, with a decimal point or a decimal comma.
    pub fn number(&self, cell: &str) -> Result<f64, NumberError> {
        self.separator.number(cell)
    }
}

fn without_remark(line: &str) -> &str {
    match line.split_once(" # ") {
        Some((before, _)) if !before.contains('"') => before,
        _ => line,
    }
}

impl Row {
    /// A cell's text, which is empty beyond the row's end.
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    /// Where this header has a column, whatever its case and punctuation: `time_ms` finds
    /// `Time (ms)`. Failing that, the column whose name starts with those words: `x` finds `X [m]`.
    pub fn column(&self, name: &str) -> Option<usize> {
        let wanted = words(name);
        let mut indices = 0..self.cells.len();
        let exact = indices.clone().find(|&index| self.words(index) == wanted);
        exact.or_else(|| indices.find(|&index| self.words(index).starts_with(&wanted)))
    }

    /// The words of a cell, in lower case.
    pub fn words(&self, index: usize) -> Vec<String> {
        words(self.cell(index))
    }
}

fn words(text: &str) -> Vec<String> {
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spreadsheet_export_gives_its_columns_and_lines() {
        let table = Table::parse(
            "sep=;\r\nWalk 3, hall;;\r\n\r\nX [m];Time (ms);Note\r\n1,5;200;\"a; b\"\r\n;;\r\n# x\r\n;400;\r\n",
        );
        let header = table.header(&["time_ms", "x"]).unwrap();
        assert_eq!((header.column("x"), header.column("time_ms")), (Some(0), Some(1)));
        let rows: Vec<_> = table.rows_below(header).collect();
        assert_eq!(rows.iter().map(|row| row.line).collect::<Vec<_>>(), [5, 8]);
        assert_eq!(rows[0].cells, ["1,5", "200", "a; b"]);
        assert_eq!(table.number(rows[0].cell(0)), Ok(1.5));
        assert_eq!((rows[1].cell(0), rows[1].cell(2)), ("", ""));
    }

    #[test]
    fn rows_of_one_cell_leave_the_separator_to_the_header() {
        for mark in [",", ";", "\t"] {
            let table = Table::parse(&"time,x,y\n100,,\n200,,\n".replace(',', mark));
            let rows = table.rows_below(table.header(&["x", "y"]).unwrap());
            assert_eq!(rows.flat_map(|row| &row.cells).collect::<Vec<_>>(), ["100", "200"]);
        }
    }

    #[test]
    fn a_comment_is_a_header_only_if_it_fits_the_rows() {
        assert!(Table::parse("# y x\n1 2\n").header(&["x", "y"]).is_some());
        assert!(Table::parse("# x and y in metres\n1 2\n").header(&["x", "y"]).is_none());
    }
}

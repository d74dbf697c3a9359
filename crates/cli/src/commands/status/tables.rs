//! The tables of `rti status`.

use crate::services::printable;
use rti_bus::internal::RadioRow;
use rti_site::Name;
use std::io::{self, Write};

/// A line of a table, and the remarks below it.
pub type Row<const N: usize> = ([String; N], Vec<String>);

/// Writes columns of even width, and an empty line. Without rows it writes nothing.
pub fn write_table<const N: usize>(
    out: &mut impl Write,
    titles: [&str; N],
    mut rows: Vec<Row<N>>,
) -> io::Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    rows.insert(0, (titles.map(str::to_owned), Vec::new()));
    let width = |column: usize| {
        let longest = rows.iter().map(|(cells, _)| cells[column].chars().count()).max();
        longest.unwrap_or(0).min(Name::MAX_LEN)
    };
    let widths: [usize; N] = std::array::from_fn(width);
    for (cells, remarks) in &rows {
        let line = String::from_iter(
            cells.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")),
        );
        writeln!(out, "{}", printable(line.trim_end()))?;
        for remark in remarks {
            writeln!(out, "  - {}", printable(remark))?;
        }
    }
    writeln!(out)
}

/// Writes a line for each radio. What is not known is a dash.
pub fn write_radios(out: &mut impl Write, radios: &[RadioRow]) -> io::Result<()> {
    let row = |radio: &RadioRow| {
        let place =
            radio.place.clone().unwrap_or_else(|| format!("{:.1}, {:.1}", radio.x, radio.y));
        let cells = [
            Some(radio.id.to_string()),
            radio.label.clone(),
            radio.address.clone(),
            Some(format!("{}: {place}", radio.floor)),
            radio.gateway.as_ref().map(Name::to_string),
            radio.board.clone(),
            radio.firmware.clone(),
            radio.last_heard_s.map(|seconds| format!("{seconds:.0} s ago")),
            radio.neighbours.map(|count| count.to_string()),
            radio.loss.map(|share| format!("{:.0}%", 100.0 * share)),
            Some(radio.problems.join(", ")),
        ];
        (cells.map(|cell| cell.unwrap_or("-".into())), Vec::new())
    };
    let titles = [
        "NODE",
        "LABEL",
        "ADDRESS",
        "PLACE",
        "GATEWAY",
        "BOARD",
        "FIRMWARE",
        "LAST HEARD",
        "NEIGHBOURS",
        "LOSS",
        "PROBLEMS",
    ];
    write_table(out, titles, radios.iter().map(row).collect())
}

//! The ways to write readings on a line, and the cells that each gives.

use super::{
    columns::{self, Columns},
    json::Json,
    row::{Node, Row, Visit, stamped_time},
    times::{self, Time},
};
use crate::{
    Hints, RecordingError,
    fields::{self, Flaw},
    header,
    input::Input,
    prefix,
};
use rti_model::NOT_HEARD;

/// How many lines below a header are searched for one with data.
const MAX_LINES_TO_DATA: usize = 100;

pub(crate) enum Syntax {
    /// A reading to a line, under a header.
    Table(Columns),
    /// An object to a line.
    Json(Json),
    /// A time, a receiver, and what it heard from each of so many nodes.
    TimeFirstRows(usize),
}

impl Syntax {
    /// The syntax of the line at `index`, if readings begin there.
    pub fn of(
        input: &mut Input,
        index: usize,
        nodes: usize,
        hints: &Hints,
    ) -> Result<Option<Self>, RecordingError> {
        let Some(line) = input.peek_whole(index)? else { return Ok(None) };
        let (number, is_numeric) = (line.number, fields::is_numeric(prefix::strip(line).bytes));
        if let Some(json) = Json::of(line.bytes, hints) {
            let json = json.map_err(|cause| input.error(number, cause))?;
            return Ok(Some(Self::Json(json)));
        }
        let is_row = |bytes: &[u8]| time_first_row(bytes, nodes, &mut |_| Ok(())).is_ok();
        // A torn line of another format can pass for one, but not two in a row.
        if is_row(line.bytes) && input.peek_whole(index + 1)?.is_some_and(|next| is_row(next.bytes))
        {
            return Ok(Some(Self::TimeFirstRows(nodes)));
        }
        Ok(if is_numeric { None } else { header(input, index, hints)?.map(Self::Table) })
    }

    /// Visits the readings of a line. A header in the middle, as joined logs have, has none.
    pub(super) fn read(&mut self, bytes: &[u8], hints: &Hints, visit: Visit) -> Result<(), Flaw> {
        match self {
            Self::Json(json) => json.read(bytes, hints, visit),
            Self::TimeFirstRows(nodes) => time_first_row(bytes, *nodes, visit),
            Self::Table(columns) => columns.read(bytes, visit).or_else(|flaw| {
                let text = String::from_utf8_lossy(prefix::split(bytes).1);
                let header =
                    Columns::of(text.trim_start_matches('\u{feff}'), columns.time.is_none(), hints);
                *columns = header.and_then(Result::ok).ok_or(flaw)?;
                Ok(())
            }),
        }
    }

    pub fn columns(&self) -> Option<&Columns> {
        match self {
            Self::Table(columns) | Self::Json(Json { columns, .. }) => Some(columns),
            Self::TimeFirstRows(_) => None,
        }
    }
}

/// The columns of the line at `index`, if it is a header with a line of its width below it.
fn header(
    input: &mut Input,
    index: usize,
    hints: &Hints,
) -> Result<Option<Columns>, RecordingError> {
    let Some(line) = input.peek(index)? else { return Ok(None) };
    let text =
        header::comment(line.bytes).unwrap_or_else(|| String::from_utf8_lossy(line.bytes).into());
    let Some(mut columns) = Columns::of(&text, false, hints) else { return Ok(None) };
    let (number, (separator, count)) = (line.number, columns::shape(&text));
    // An ordinary title may also contain "from" and "to", so the data below must fit the header.
    let mut below = (index + 1..).take(MAX_LINES_TO_DATA);
    let fits = loop {
        let Some(line) = below.next().map(|index| input.peek_whole(index)).transpose()?.flatten()
        else {
            break true;
        };
        let (stamp, bytes) = prefix::split(line.bytes);
        let data = String::from_utf8_lossy(bytes);
        if data.contains(|c: char| c.is_ascii_digit()) && header::comment(bytes).is_none() {
            columns = Columns::of(&text, stamp.is_some(), hints).unwrap_or(columns);
            let cells = separator.split(&data).filter(|cell| !times::is_half_of_day(cell)).count();
            break (3..=count + 1).contains(&cells) && (columns.is_ok() || cells >= count);
        }
    };
    fits.then(|| columns.map_err(|cause| input.error(number, cause))).transpose()
}

/// Reads `08:00:00 N 0 0 -53 -56`. The word before the receiver's id may be missing.
fn time_first_row(bytes: &[u8], nodes: usize, visit: Visit) -> Result<(), Flaw> {
    let (stamp, bytes) = prefix::split(bytes);
    let text = str::from_utf8(bytes).map_err(|_| Flaw::NotText)?;
    let (separator, _) = columns::shape(text);
    let cells: Vec<_> = separator.split(text).collect();
    let width = Flaw::Columns { found: cells.len(), expected: nodes + 2 };
    let Some((start, [receiver, values @ ..])) =
        cells.len().checked_sub(nodes + 1).map(|at| cells.split_at(at))
    else {
        return Err(width);
    };
    let is_word =
        |cell: &&&str| !cell.contains(|c: char| c.is_ascii_digit()) && !times::is_half_of_day(cell);
    let words = start.iter().rev().take_while(is_word).count();
    let time = match (&start[..start.len() - words], stamp) {
        ([], Some(stamp)) => stamped_time(stamp)?,
        // No signal strength, and no counter of another format, is a time.
        (time @ [first, ..], _) if time.len() <= 3 && !first.starts_with('-') => {
            Time::parse(&time.join(" "), separator)
                .map_err(|no| Flaw::is_not(0, first, no.meaning))?
        }
        _ => return Err(width),
    };
    if receiver.starts_with('-') {
        return Err(Flaw::is_not(start.len(), receiver, "a node"));
    }
    let strength = |(value, index): (&&str, usize)| match separator.number(value).map(f64::round) {
        Ok(dbm @ -128.0..0.0) => Ok(dbm as i8),
        Ok(0.0 | 127.0) => Ok(NOT_HEARD),
        _ if value.eq_ignore_ascii_case("nan") => Ok(NOT_HEARD),
        _ => Err(Flaw::is_not(index, value, "a signal strength in dBm")),
    };
    let values: Vec<_> =
        values.iter().zip(start.len() + 1..).map(strength).collect::<Result<_, _>>()?;
    values.into_iter().enumerate().try_for_each(|(transmitter, rss)| {
        let link = [Node::At(transmitter), Node::Named(receiver, start.len())];
        visit(Row { time, own_time: None, link, channel: None, rss })
    })
}

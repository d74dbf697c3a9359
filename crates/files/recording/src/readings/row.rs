//! One reading, from the cells of a line.

use super::{
    columns::Columns,
    times::{self, Time},
};
use crate::{fields::Flaw, prefix};
use rti_model::NOT_HEARD;
use rti_text::Separator;

/// What programs write in a cell that has no value.
const MISSING: [&str; 6] = ["", "nan", "na", "n/a", "null", "none"];

/// A node, as a line names it.
#[derive(Clone, Copy)]
pub(super) enum Node<'a> {
    /// By this text, in the cell with this index.
    Named(&'a str, usize),
    /// By its place among the nodes.
    At(usize),
}

/// One reading.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub time: Time,
    /// The receiver's own time, if `time` is the time of arrival.
    pub own_time: Option<f64>,
    pub link: [Node<'a>; 2],
    pub channel: Option<u8>,
    pub rss: i8,
}

/// A callback for each reading of a line.
pub(super) type Visit<'v> = &'v mut dyn FnMut(Row) -> Result<(), Flaw>;

impl Columns {
    pub(super) fn read(&self, bytes: &[u8], visit: Visit) -> Result<(), Flaw> {
        let (stamp, bytes) = prefix::split(bytes);
        let text = str::from_utf8(bytes).map_err(|_| Flaw::NotText)?;
        let mut cells: Vec<_> = self.separator.split(text).collect();
        let joined;
        if let Some(time) = self.time.filter(|&time| time <= cells.len()) {
            // Spaces between cells also split a time from its date, and from AM or PM. Join them again.
            let extra = cells.len().saturating_sub(self.count);
            let words = cells.get(time..=time + extra).filter(|words| match words {
                [_, _] => self.separator == Separator::Space,
                [_, _, last] => self.separator == Separator::Space && times::is_half_of_day(last),
                _ => false,
            });
            if let Some(words) = words {
                joined = words.join(" ");
                cells.splice(time..=time + extra, [joined.as_str()]);
            }
            // The header has a column for the time, but the time is the terminal's, before the line.
            if let Some(stamp) = stamp.filter(|_| time == 0 && cells.len() + 1 == self.count) {
                cells.insert(0, stamp);
            }
        }
        let needed = self.link.into_iter().chain(self.time).max().unwrap_or(0);
        if cells.len() > self.count || cells.len() <= needed {
            return Err(Flaw::Columns { found: cells.len(), expected: self.count });
        }
        // A line may leave out the empty cells at its end.
        cells.resize(self.count, "");
        let time = match self.time {
            Some(index) => self.time_in(&cells, index)?,
            None => stamped_time(stamp.unwrap_or_default())?,
        };
        visit(self.row(&cells, time)?)
    }

    pub(super) fn time_in(&self, cells: &[&str], index: usize) -> Result<Time, Flaw> {
        let date = self.date.filter(|&date| !cells[date].is_empty() && cells[index].contains(':'));
        let time = match date {
            Some(date) => Time::parse(&format!("{} {}", cells[date], cells[index]), self.separator),
            None => Time::parse(cells[index], self.separator),
        };
        time.map_err(|no| flaw(cells, date.filter(|_| no.is_of_date).unwrap_or(index), no.meaning))
    }

    pub(super) fn row<'a>(&self, cells: &[&'a str], time: Time) -> Result<Row<'a>, Flaw> {
        let number = |index: usize| {
            self.separator.number(cells[index].trim_end_matches("dBm").trim_end()).ok()
        };
        let is_missing =
            |index: usize| MISSING.iter().any(|word| cells[index].eq_ignore_ascii_case(word));
        let rss = match number(self.rss).map(f64::round) {
            _ if is_missing(self.rss) || cells[self.rss] == "127" => NOT_HEARD,
            Some(dbm @ -128.0..0.0) => dbm as i8,
            _ => return Err(flaw(cells, self.rss, "a signal strength in dBm")),
        };
        let channel = self.channel.filter(|&index| !is_missing(index)).map(|index| {
            let whole = number(index).filter(|&number| f64::from(number as u8) == number);
            whole
                .map(|number| number as u8)
                .ok_or_else(|| flaw(cells, index, "a channel from 0 to 255"))
        });
        let link = self.link.map(|index| Node::Named(cells[index], index));
        Ok(Row { time, own_time: None, link, channel: channel.transpose()?, rss })
    }
}

fn flaw(cells: &[&str], index: usize, meaning: &str) -> Flaw {
    Flaw::is_not(index, cells[index], meaning)
}

/// The time that stands before a line.
pub(super) fn stamped_time(stamp: &str) -> Result<Time, Flaw> {
    Time::parse(stamp, Separator::Space).map_err(|no| Flaw::is_not(0, stamp, no.meaning))
}

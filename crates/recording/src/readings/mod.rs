//! A line per packet, under a header, as home-made networks log them.

mod assembler;
mod columns;
mod names;
mod times;

pub use assembler::Assembler;
pub(crate) use columns::Columns;
pub use names::NodeNames;

use crate::{
    Hints, MAX_CHANNELS, Options, RecordingError, RssSweep,
    fields::{self, Flaw},
    header,
    input::Input,
};
use rti_model::NOT_HEARD;
use rti_text::{Line, Separator, excerpt};
use std::collections::{BTreeSet, HashMap};
use times::{Clock, Time};

/// The reader looks ahead until it has this many lines for each link and channel that it has seen,
/// and at least this many in all.
const LOOK_AHEAD: (usize, usize) = (3, 100);

/// The cells of one line.
struct Row<'a> {
    time: Time,
    link: [&'a str; 2],
    channel: Option<u8>,
    rss: i8,
}

/// The columns of the line at `index`, if it is a header with a line of its width below it.
pub(crate) fn header(
    input: &mut Input,
    index: usize,
    hints: &Hints,
) -> Result<Option<Columns>, RecordingError> {
    let Some(line) = input.peek(index)? else { return Ok(None) };
    let text =
        header::comment(line.bytes).unwrap_or_else(|| String::from_utf8_lossy(line.bytes).into());
    let Some(columns) = Columns::of(&text, hints) else { return Ok(None) };
    let (number, (separator, count)) = (line.number, columns::shape(&text));
    // A title can have the words "from" and "to" too.
    let mut below = (index + 1..).take(LOOK_AHEAD.1);
    let fits = loop {
        let Some(line) = below.next().map(|index| input.peek(index)).transpose()?.flatten() else {
            break true;
        };
        let text = String::from_utf8_lossy(line.bytes);
        if text.contains(|c: char| c.is_ascii_digit()) && header::comment(line.bytes).is_none() {
            let cells = separator.split(&text).count();
            break (3..=count + 1).contains(&cells) && (columns.is_ok() || cells >= count);
        }
    };
    fits.then(|| columns.map_err(|cause| input.error(number, cause))).transpose()
}

impl Columns {
    fn row<'a>(&self, bytes: &'a [u8]) -> Result<Row<'a>, Flaw> {
        let text = str::from_utf8(bytes).map_err(|_| Flaw::NotText)?;
        let mut cells: Vec<_> = self.separator.split(text).collect();
        // Where spaces part the cells, they also part a date from its time.
        let is_parted = self.separator == Separator::Space && cells.len() == self.count + 1;
        let date = if is_parted {
            Some(cells.remove(self.time))
        } else {
            self.date.and_then(|date| cells.get(date).copied())
        };
        let needed =
            self.link.into_iter().chain([self.time]).chain(self.channel).max().unwrap_or(0);
        if cells.len() > self.count || cells.len() <= needed {
            return Err(Flaw::Columns { found: cells.len(), expected: self.count });
        }
        // A line may leave out the empty cells at its end.
        cells.resize(self.count, "");
        let flaw = |index: usize, meaning: &str| Flaw::Value {
            index,
            cause: format!("{} is not {meaning}", excerpt(cells[index])),
        };
        let number = |index: usize| {
            self.separator.number(cells[index].trim_end_matches("dBm").trim_end()).ok()
        };

        let time = match date.filter(|_| cells[self.time].contains(':')) {
            Some(date) => Time::parse(&format!("{date} {}", cells[self.time]), self.separator),
            None => Time::parse(cells[self.time], self.separator),
        };
        let is_lost = ["", "nan", "na", "n/a", "null", "127"]
            .iter()
            .any(|word| cells[self.rss].eq_ignore_ascii_case(word));
        let rss = match number(self.rss).map(f64::round) {
            _ if is_lost => NOT_HEARD,
            Some(dbm @ -128.0..0.0) => dbm as i8,
            _ => return Err(flaw(self.rss, "a signal strength in dBm")),
        };
        let channel = self.channel.map(|index| {
            let whole = number(index).filter(|&number| f64::from(number as u8) == number);
            whole.map(|number| number as u8).ok_or_else(|| flaw(index, "a channel from 0 to 255"))
        });
        Ok(Row {
            time: time.map_err(|meaning| flaw(self.time, meaning))?,
            link: self.link.map(|index| cells[index]),
            channel: channel.transpose()?,
            rss,
        })
    }
}

/// What the first lines show.
#[derive(Default)]
struct Sample {
    rows: usize,
    flaws: Vec<(u64, Flaw)>,
    /// Each name, and the first line that has it.
    names: Vec<(String, u64)>,
    channels: BTreeSet<u8>,
    first: Option<Time>,
    /// The steps of the time between two readings of one link.
    intervals: Vec<f64>,
}

impl Sample {
    fn take(
        input: &mut Input,
        columns: &Columns,
        header_line: u64,
    ) -> Result<Self, RecordingError> {
        let (mut sample, mut last_times) = (Self::default(), HashMap::new());
        for index in 0.. {
            let is_enough = sample.rows + sample.flaws.len()
                >= LOOK_AHEAD.1.max(LOOK_AHEAD.0 * last_times.len());
            let Some(line) = (if is_enough { None } else { input.peek(index)? }) else { break };
            if line.number <= header_line
                || fields::is_blank(line.bytes)
                || header::comment(line.bytes).is_some()
            {
                continue;
            }
            let row = match columns.row(line.bytes) {
                Ok(row) => row,
                Err(flaw) => {
                    sample.flaws.push((line.number, flaw));
                    continue;
                }
            };
            sample.rows += 1;
            sample.channels.extend(row.channel);
            sample.first.get_or_insert(row.time);
            let time = match row.time {
                Time::Number(number) => number,
                Time::Date(time) => time.0 as f64,
                Time::OfDay(us) => us as f64,
            };
            match last_times.insert((row.link.map(str::to_owned), row.channel), time) {
                Some(last) => {
                    sample.intervals.extend(Some(time - last).filter(|&step| step != 0.0))
                }
                None => sample.names.extend(row.link.map(|name| (name.to_owned(), line.number))),
            }
        }
        sample.intervals.sort_by(f64::total_cmp);
        Ok(sample)
    }

    fn interval(&self) -> Option<f64> {
        self.intervals.get(self.intervals.len() / 2).copied()
    }

    /// The names that fit the readings: those given, or the same nodes counted from 0.
    fn names(&self, given: NodeNames, count: usize) -> Result<NodeNames, (u64, String)> {
        let unknown = |names: &NodeNames| -> Vec<_> {
            self.names.iter().filter(|(name, _)| names.find(name).is_none()).collect()
        };
        let (from_zero, unknown_names) = (NodeNames::numbered(0, count), unknown(&given));
        let has_zero = self.names.iter().any(|(name, _)| from_zero.find(name) == Some(0));
        if has_zero && given == NodeNames::numbered(1, count) && unknown(&from_zero).is_empty() {
            return Ok(from_zero);
        }
        match unknown_names.first() {
            Some((name, line)) if 2 * unknown_names.len() > self.names.len() => Err((
                *line,
                format!(
                    "{}, nor are most others: name nodes by their ids, or by their addresses in a site file",
                    unknown_node(name)
                ),
            )),
            _ => Ok(given),
        }
    }
}

fn unknown_node(name: &str) -> String {
    format!("{} is not one of the nodes", excerpt(name))
}

pub(crate) struct Readings {
    columns: Columns,
    names: NodeNames,
    /// Empty if the file has no such column.
    channels: Vec<u8>,
    clock: Clock,
    assembler: Assembler,
    ended: Option<RssSweep>,
}

impl Readings {
    /// Looks ahead for the nodes' names, the channels and the unit of time.
    pub fn new(
        input: &mut Input,
        columns: Columns,
        header_line: u64,
        options: &Options,
        hints: &Hints,
    ) -> Result<Self, RecordingError> {
        let sample = Sample::take(input, &columns, header_line)?;
        if let Some((line, flaw)) =
            sample.flaws.first().filter(|_| sample.flaws.len() > sample.rows)
        {
            return Err(input.error(*line, flaw));
        }
        if sample.interval().is_some_and(|interval| interval < 0.0) {
            return Err(input.error(
                header_line,
                "the readings run backwards: sort them by time, the oldest first",
            ));
        }
        let given = hints.nodes.clone().unwrap_or_else(|| NodeNames::numbered(1, options.nodes));
        let names =
            sample.names(given, options.nodes).map_err(|(line, cause)| input.error(line, cause))?;
        let is_known = !sample.channels.is_empty()
            && sample.channels.iter().all(|channel| hints.channels.contains(channel));
        let channels = if is_known {
            hints.channels.clone()
        } else {
            sample.channels.iter().copied().collect()
        };
        if channels.len() > MAX_CHANNELS {
            let cause =
                format!("it has {} channels, above the limit of {MAX_CHANNELS}", channels.len());
            return Err(input.error(header_line, cause));
        }
        let first = if let Some(Time::Number(first)) = sample.first { first } else { 0.0 };
        let unit =
            options.time_unit.or(columns.unit).unwrap_or(times::unit(first, sample.interval()));
        if let Some(remark) = &columns.remark {
            tracing::warn!("{}", input.error(header_line, remark));
        }
        let assembler = Assembler::new(options.nodes, channels.len().max(1), 0.0);
        Ok(Self { columns, names, channels, clock: Clock::new(unit), assembler, ended: None })
    }

    pub fn channels(&self) -> usize {
        self.channels.len().max(1)
    }

    pub fn read(&mut self, line: Line) -> Result<(), Flaw> {
        let row = self.columns.row(line.bytes)?;
        let node = |end: usize| {
            let flaw = || Flaw::Value {
                index: self.columns.link[end],
                cause: unknown_node(row.link[end]),
            };
            self.names.find(row.link[end]).ok_or_else(flaw)
        };
        let link = [node(0)?, node(1)?];
        let channel = row.channel.zip(self.columns.channel).map_or(Ok(0), |(channel, index)| {
            let flaw =
                || Flaw::Value { index, cause: format!("the log began without channel {channel}") };
            self.channels.iter().position(|&known| known == channel).ok_or_else(flaw)
        })?;
        let too_large =
            || Flaw::Value { index: self.columns.time, cause: "the time is too large".into() };
        let time = self.clock.timestamp(row.time).ok_or_else(too_large)?;
        self.ended = self.assembler.add(time, link, channel, row.rss);
        Ok(())
    }

    /// The sweep that the last line ended.
    pub fn pop(&mut self) -> Option<RssSweep> {
        self.ended.take()
    }

    /// The last sweep.
    pub fn finish(&mut self) -> Option<RssSweep> {
        self.assembler.finish()
    }
}

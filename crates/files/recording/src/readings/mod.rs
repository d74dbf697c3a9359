//! Single readings, as home-made networks log them.
//!
//! `syntax` and `row` turn a line into readings. `times`, `order` and `joined` put their times on one
//! clock. `jitter` and `assembler` join them into sweeps.

mod assembler;
mod columns;
mod jitter;
mod joined;
mod json;
mod names;
mod order;
mod row;
mod sample;
mod syntax;
mod times;

pub use assembler::Assembler;
pub use jitter::{JitterBuffer, Reading};
pub use json::own_time;
pub use names::NodeNames;
pub(crate) use syntax::Syntax;

use crate::{
    Hints, MAX_CHANNELS, RecordingError, RssSweep, Summary, clock::Unit, fields::Flaw,
    input::Input, summary::why_mostly_empty,
};
use joined::{Collected, Merged};
use order::Order;
use row::{Node, Row};
use rti_model::Timestamp;
use rti_text::Line;
use sample::Sample;
use std::{collections::BTreeSet, io};
use times::{Clock, Time};

/// In a stream, a new receiver whose first time is this many seconds back begins a log of its own.
const NEW_LOG_S: f64 = 5.0;

/// Where readings go before they are joined into sweeps.
enum Stage {
    /// Readings go on at once. The fields are the receivers seen so far, and the last time.
    Streaming(BTreeSet<u8>, Option<Timestamp>),
    /// Some nodes have not reported yet, and their logs may follow.
    Collecting(Collected),
    Merging(Merged),
    Ended,
}

pub(crate) struct Readings {
    name: String,
    syntax: Syntax,
    hints: Hints,
    names: NodeNames,
    /// The channel numbers. Empty if the file names no channels.
    channels: Vec<u8>,
    clock: Clock,
    /// Whether times may count from a node's start.
    from_start: bool,
    order: Order,
    stage: Stage,
    /// The readings of the last line, each with its time and its receiver's own.
    read: Vec<(Timestamp, Option<f64>, Reading)>,
    line: u64,
    buffer: JitterBuffer,
    summary: Summary,
}

impl Readings {
    /// Looks ahead from the line that gave the `syntax`. A source that `is_live` is never read to its
    /// end before the first sweep.
    pub fn new(
        input: &mut Input,
        mut syntax: Syntax,
        line: u64,
        is_live: bool,
        nodes: usize,
        unit: Option<Unit>,
        hints: &Hints,
    ) -> Result<Self, RecordingError> {
        let first_columns = syntax.columns().cloned();
        let sample = Sample::take(input, &mut syntax, line, hints)?;
        if let (Syntax::Table(columns), Some(first)) = (&mut syntax, &first_columns) {
            columns.clone_from(first);
        }
        if sample.flaws.len() > sample.readings.len() {
            let (line, flaw) = &sample.flaws[0];
            return Err(input.error(*line, flaw));
        }
        if sample.interval().is_some_and(|interval| interval < 0.0) {
            let cause = "the readings run backwards: sort them by time, the oldest first";
            return Err(input.error(line, cause));
        }
        let given = hints.nodes.clone().unwrap_or_else(|| NodeNames::numbered(1, nodes));
        let names = sample.names(given, nodes);
        let names = names.and_then(|names| sample.check_names_differ(&names).map(|()| names));
        let names = names.map_err(|(line, cause)| input.error(line, cause))?;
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
            return Err(input.error(line, cause));
        }
        if let Some(remark) = first_columns.as_ref().and_then(|it| it.remark.as_ref()) {
            tracing::warn!("{}", input.error(line, remark));
        }

        let has_arrivals = matches!(&syntax, Syntax::Json(json) if json.has_arrivals);
        let first = if let Some(Time::Number(first)) = sample.first { Some(first) } else { None };
        let titled = first_columns.and_then(|it| it.unit).filter(|_| !has_arrivals);
        let unit = unit.or(titled).unwrap_or(times::unit(first.unwrap_or(0.0), sample.interval()));
        let mut clock = Clock::new(unit);
        let start = first.and_then(|first| clock.timestamp(Time::Number(first)));
        let order = if has_arrivals {
            Order::Sorted
        } else {
            Order::of(&sample.readings, sample.interval())
        };
        let may_be_joined = sample.receivers.len() < nodes || input.has_ended();
        let name = input.name().to_owned();
        let stage = match may_be_joined && !has_arrivals && (!is_live || input.has_ended()) {
            true => Stage::Collecting(Collected::new().map_err(|error| unwritable(&name, error))?),
            false => Stage::Streaming(BTreeSet::new(), None),
        };
        Ok(Self {
            name,
            syntax,
            hints: hints.clone(),
            names,
            clock,
            from_start: start.is_some_and(|start| start.0 < times::FIRST_DATE_US),
            order,
            stage,
            read: Vec::new(),
            line,
            buffer: JitterBuffer::new(nodes, channels.len().max(1), 0.0),
            summary: Summary::new(nodes, channels.len().max(1)),
            channels,
        })
    }

    pub fn channels(&self) -> usize {
        self.channels.len().max(1)
    }

    /// Parses a line. Its readings are processed by the next [`Self::pop`].
    pub fn read(&mut self, line: Line) -> Result<(), Flaw> {
        self.line = line.number;
        let [time_index, channel_index] = self
            .syntax
            .columns()
            .map_or([None; 2], |it| [it.time, it.channel])
            .map(Option::unwrap_or_default);
        let mut visit = |row: Row| {
            let place = |node| match node {
                Node::At(place) => Ok(place as u8),
                Node::Named(name, index) => (self.names.find(name).map(|place| place as u8))
                    .ok_or_else(|| Flaw::is_not(index, name, "one of the nodes")),
            };
            let link = [place(row.link[0])?, place(row.link[1])?];
            let channel = match row.channel {
                None if self.channels.len() <= 1 => Ok(0),
                None => Err(Flaw::Value {
                    index: channel_index,
                    cause: "the channel is missing".into(),
                }),
                Some(channel) => (self.channels.iter().position(|&known| known == channel))
                    .ok_or_else(|| Flaw::new_channel(channel_index, channel.into())),
            }? as u8;
            let too_large =
                || Flaw::Value { index: time_index, cause: "the time is too large".into() };
            let time = self.clock.timestamp(row.time).ok_or_else(too_large)?;
            self.read.push((time, row.own_time, Reading { link, channel, rss: row.rss }));
            Ok(())
        };
        self.syntax.read(line.bytes, &self.hints, &mut visit)
    }

    /// The next sweep that has ended.
    pub fn pop(&mut self) -> Result<Option<RssSweep>, RecordingError> {
        let mut read = std::mem::take(&mut self.read);
        read.drain(..).try_for_each(|(time, own, reading)| self.pass_on(time, own, reading))?;
        self.read = read;
        loop {
            if let Some(sweep) = self.buffer.pop() {
                self.summary.add(&sweep);
                return Ok(Some(sweep));
            }
            let Stage::Merging(merged) = &mut self.stage else { return Ok(None) };
            match merged.next().map_err(|error| unwritable(&self.name, error))? {
                Some((time, reading)) => self.assemble(time, None, reading),
                None => {
                    self.stage = Stage::Ended;
                    self.buffer.finish();
                }
            }
        }
    }

    fn pass_on(
        &mut self,
        mut time: Timestamp,
        own: Option<f64>,
        reading: Reading,
    ) -> Result<(), RecordingError> {
        let [_, receiver] = reading.link;
        if let Order::OwnClocks(clocks) = &mut self.order {
            time = clocks.time(receiver, time);
        }
        if let Stage::Collecting(collected) = &mut self.stage {
            return collected.add(time, reading).map_err(|error| unwritable(&self.name, error));
        }
        if let Stage::Streaming(receivers, last) = &mut self.stage
            && let (true, Some(last)) = (receivers.insert(receiver), last.replace(time))
            && last.seconds_since(time) > NEW_LOG_S
        {
            let cause = "another receiver's log seems to begin here, with earlier times: such joined \
                         logs can be read from a file, but not from a pipe";
            return Err(RecordingError::in_line(&self.name, self.line, cause));
        }
        self.assemble(time, own, reading);
        Ok(())
    }

    fn assemble(&mut self, time: Timestamp, own: Option<f64>, reading: Reading) {
        match (&self.syntax, &self.order) {
            (Syntax::Json(json), _) if json.has_arrivals => self.buffer.add(time, own, reading),
            (_, Order::Late) => self.buffer.add_out_of_order(time, reading),
            _ => self.buffer.add_in_order(time, reading),
        }
    }

    /// Gives the remaining sweeps one by one, after the last line.
    pub fn finish(&mut self) -> Result<Option<RssSweep>, RecordingError> {
        self.stage = match std::mem::replace(&mut self.stage, Stage::Ended) {
            Stage::Collecting(collected) => {
                let merged = collected
                    .merge(self.from_start)
                    .map_err(|error| unwritable(&self.name, error))?;
                if merged.is_shifted() {
                    tracing::warn!(
                        "{}: the receivers' logs have no common clock, so they are taken to begin together",
                        self.name
                    );
                }
                Stage::Merging(merged)
            }
            Stage::Streaming(..) => {
                self.buffer.finish();
                Stage::Ended
            }
            other => other,
        };
        let sweep = self.pop()?;
        if sweep.is_none()
            && let Some(cause) = why_mostly_empty(&self.summary)
        {
            tracing::warn!("{}: {cause}", self.name);
        }
        Ok(sweep)
    }
}

fn unwritable(name: &str, error: io::Error) -> RecordingError {
    RecordingError::io(
        format!("{name}: the temporary file for merging its receivers, in TMPDIR"),
        error,
    )
}

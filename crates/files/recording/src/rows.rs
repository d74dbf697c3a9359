//! Receiver rows: `id, signal strength from each node, h, m, s[, ms]`.

use crate::{
    RecordingError, RssSweep,
    clock::DAY_US,
    fields::{Cell, CutCheck, Flaw, LineFormat},
    input::Input,
    partial::PartialSweep,
};
use rti_model::{NOT_HEARD, Timestamp};
use rti_text::Line;
use std::ops::RangeInclusive;

/// How many sweeps are searched for the first or the last node's row.
const SWEEPS_TO_FIND_IDS: usize = 10;

/// The column counts of so many nodes: without and with milliseconds.
pub(crate) fn columns(nodes: usize) -> RangeInclusive<usize> {
    nodes + 4..=nodes + 5
}

pub(crate) struct Row {
    id: usize,
    time_of_day_us: i64,
    last_cell_len: usize,
}

/// Fills `heard`, which has a place per node.
pub(crate) fn parse(bytes: &[u8], shape: LineFormat, heard: &mut [i8]) -> Result<Row, Flaw> {
    let nodes = heard.len();
    let mut row = Row { id: 0, time_of_day_us: 0, last_cell_len: 0 };
    for cell in shape.cells(bytes)? {
        row.last_cell_len = cell.text.len();
        let whole = |most, meaning| cell.whole(0..=most, meaning).map(i64::from);
        match cell.index.checked_sub(nodes + 1) {
            None if cell.index == 0 => row.id = whole(nodes as i32, "one of the ids")? as usize,
            // The node's own column may hold any number. It is one of two, as ids count from 0 or 1.
            None if (row.id..=row.id + 1).contains(&cell.index) => {
                heard[cell.index - 1] =
                    strength(cell).or_else(|_| cell.number().map(|_| NOT_HEARD))?;
            }
            None => heard[cell.index - 1] = strength(cell)?,
            Some(0) => row.time_of_day_us += whole(23, "an hour")? * 3_600_000_000,
            Some(1) => row.time_of_day_us += whole(59, "a minute")? * 60_000_000,
            Some(2) => {
                let seconds = Some(cell.number()?).filter(|seconds| (0.0..61.0).contains(seconds));
                let seconds = seconds.ok_or_else(|| cell.flaw("a second"))?;
                row.time_of_day_us += (seconds * 1e6).round() as i64;
            }
            Some(_) => row.time_of_day_us += whole(1000, "a millisecond")? * 1000,
        }
    }
    Ok(row)
}

/// Signed dBm and unsigned bytes share no value, so no file needs to say which it holds.
fn strength(cell: Cell) -> Result<i8, Flaw> {
    const MEANING: &str = "a signal strength: negative dBm, or an unsigned byte from 128";
    if cell.text.eq_ignore_ascii_case("nan") {
        return Ok(NOT_HEARD);
    }
    match cell.whole(-128..=255, MEANING)? {
        0 => Ok(NOT_HEARD),
        1..=126 => Err(cell.flaw(MEANING)),
        value => Ok(value as i8),
    }
}

pub(crate) struct Rows {
    shape: LineFormat,
    pub first_id: u8,
    heard: Vec<i8>,
    pub partial: PartialSweep,
    /// The sweep that the last line completed.
    pub ended: Option<RssSweep>,
    /// The receiver and the time of the previous row.
    previous: Option<(usize, Timestamp)>,
    cut: CutCheck,
}

impl Rows {
    /// Without a `first_id`, looks ahead for it.
    pub fn new(
        input: &mut Input,
        shape: LineFormat,
        nodes: usize,
        first_id: Option<u8>,
    ) -> Result<Self, RecordingError> {
        Ok(Self {
            shape,
            first_id: first_id.map_or_else(|| find_first_id(input, shape, nodes), Ok)?,
            heard: vec![NOT_HEARD; nodes],
            partial: PartialSweep::new(nodes, 1),
            ended: None,
            previous: None,
            cut: CutCheck::default(),
        })
    }

    pub fn read(&mut self, line: Line) -> Result<(), Flaw> {
        let row = parse(line.bytes, self.shape, &mut self.heard)?;
        let nodes = self.heard.len();
        let receiver = row.id.checked_sub(self.first_id.into()).filter(|&index| index < nodes);
        let receiver = receiver.ok_or_else(|| Flaw::Value {
            index: 0,
            cause: format!("{} is not an id of {nodes} nodes from {}", row.id, self.first_id),
        })?;
        // The clock is taken to have moved by less than half a day, either way.
        let above_us = self.previous.map_or(row.time_of_day_us, |(_, time)| time.0);
        let step_us =
            (row.time_of_day_us - above_us % DAY_US + DAY_US / 2).rem_euclid(DAY_US) - DAY_US / 2;
        let time = Timestamp(above_us.saturating_add(step_us));
        self.cut.pass(line, time, row.last_cell_len)?;
        let above = self.previous.replace((receiver, time));
        if above == self.previous {
            // A packet that was logged twice does not start a sweep.
            return Ok(());
        }
        if above.is_some_and(|(above, _)| receiver <= above) {
            self.ended = self.partial.finish();
        }
        self.partial.add(time, 0, receiver, &self.heard);
        if self.ended.is_none() && receiver == nodes - 1 {
            self.ended = self.partial.finish();
        }
        Ok(())
    }
}

/// Ids count from 0 if a row has the id 0, and from 1 if a row's id is the number of nodes. If neither
/// is found, the node's own column decides: it holds a dummy value that never changes.
fn find_first_id(input: &mut Input, shape: LineFormat, nodes: usize) -> Result<u8, RecordingError> {
    let mut heard = vec![NOT_HEARD; nodes];
    let mut own_columns = [Vec::new(), Vec::new()];
    let mut first_line = None;
    for index in 0.. {
        let Some(line) = input.peek(index)? else { break };
        let Ok(Row { id, .. }) = parse(line.bytes, shape, &mut heard) else { continue };
        first_line.get_or_insert(line.number);
        if id == 0 || id == nodes {
            return Ok(u8::from(id == nodes));
        }
        own_columns[0].push(heard[id]);
        own_columns[1].push(heard[id - 1]);
        if own_columns[0].len() >= SWEEPS_TO_FIND_IDS * nodes {
            break;
        }
    }
    match own_columns.map(|values| values.iter().all(|value| *value == values[0])) {
        [true, false] => Ok(0),
        [false, true] => Ok(1),
        _ => Err(input.error(
            first_line.unwrap_or(1),
            format!(
                "no row has id 0 or {nodes}, so ids may count from 0 or from 1: \
                 pass --format rows-from-0 or --format rows-from-1"
            ),
        )),
    }
}

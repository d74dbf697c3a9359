//! The log of a Xandem gateway: a line per receiver and channel.

use crate::{
    MAX_CHANNELS, RecordingError, RssSweep, clock,
    fields::{self, CutCheck, Flaw, LineFormat},
    input::Input,
    partial::PartialSweep,
};
use rti_model::{NOT_HEARD, Timestamp};
use rti_text::Line;
use std::ops::RangeInclusive;

const PREFIX: &[u8] = b"z_score";
/// The channels are counted over this many rounds through all channels and receivers.
const ROUNDS_TO_COUNT_CHANNELS: usize = 3;

/// The columns in which one generation of Xandem's hardware puts its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kit {
    channel: usize,
    receiver: usize,
    first_value: usize,
}

impl Kit {
    const EARLY: Self = Self { channel: 6, receiver: 7, first_value: 11 };
    const LATER: Self = Self { channel: 2, receiver: 4, first_value: 7 };

    pub fn of(bytes: &[u8]) -> Self {
        if has_prefix(bytes) { Self::EARLY } else { Self::LATER }
    }

    /// The column counts of so many nodes. Only for early kits is it known what stands between
    /// the signal strengths and the time.
    pub fn columns(self, nodes: usize) -> RangeInclusive<usize> {
        let least = self.first_value + nodes + 1;
        if self == Self::EARLY { least + 1..=least + 1 } else { least..=least + 3 }
    }
}

pub(crate) fn has_prefix(bytes: &[u8]) -> bool {
    let start = bytes.iter().position(u8::is_ascii_alphanumeric).unwrap_or(0);
    bytes[start..].get(..PREFIX.len()).is_some_and(|word| word.eq_ignore_ascii_case(PREFIX))
}

#[derive(Default)]
pub(crate) struct Report {
    channel: usize,
    receiver: usize,
    time: Timestamp,
    last_cell_len: usize,
}

/// Fills `heard`, which has a place per node.
pub(crate) fn parse(
    bytes: &[u8],
    shape: LineFormat,
    kit: Kit,
    heard: &mut [i8],
) -> Result<Report, Flaw> {
    let mut report = Report::default();
    let values = kit.first_value..kit.first_value + heard.len();
    for cell in shape.cells(bytes)? {
        if cell.index == kit.channel {
            report.channel = cell.whole(0..=MAX_CHANNELS as i32 - 1, "a channel")? as usize;
        } else if cell.index == kit.receiver {
            report.receiver = cell.whole(1..=heard.len() as i32, "one of the ids")? as usize - 1;
        } else if values.contains(&cell.index) {
            heard[cell.index - kit.first_value] = cell.dbm()?;
        } else if cell.index == shape.columns - 1 {
            let time = clock::timestamp(cell.number()?, clock::Unit::Seconds);
            report.time = time.ok_or_else(|| cell.flaw("a time in Unix seconds"))?;
            report.last_cell_len = cell.text.len();
        } else if cell.index >= values.end && cell.number()? < 0.0 {
            return Err(cell.flaw("a voltage, so the log has more nodes"));
        }
    }
    Ok(report)
}

/// Cuts the log into sweeps by counting lines, as the tools that come with such data do.
///
/// Any run of nodes × channels lines holds every link once, wherever it starts.
pub(crate) struct Xandem {
    shape: LineFormat,
    kit: Kit,
    pub channels: usize,
    stale_line: Option<u64>,
    heard: Vec<i8>,
    partial: PartialSweep,
    /// The lines since the last whole sweep.
    pub lines_in_sweep: usize,
    cut: CutCheck,
}

impl Xandem {
    /// Looks ahead to count the channels.
    pub fn new(
        input: &mut Input,
        shape: LineFormat,
        kit: Kit,
        nodes: usize,
    ) -> Result<Self, RecordingError> {
        let mut heard = vec![NOT_HEARD; nodes];
        let (mut slots, mut first_line, mut rounds) = (Vec::new(), None, 0);
        for index in 0.. {
            let Some(line) = input.peek(index)? else { break };
            let Ok(report) = parse(line.bytes, shape, kit, &mut heard) else { continue };
            let slot = report.channel * nodes + report.receiver;
            let silent = heard.iter().all(|&value| value == NOT_HEARD);
            first_line.get_or_insert((line.number, silent));
            rounds += usize::from(slots.last().is_some_and(|&above| slot < above));
            slots.push(slot);
            if rounds == ROUNDS_TO_COUNT_CHANNELS {
                break;
            }
        }
        // A gateway that starts up first prints an empty report that is out of turn.
        let out_of_turn = matches!(slots[..], [first, second, ..] if second != first + 1);
        let stale_line = first_line.filter(|&(_, silent)| silent && out_of_turn).map(|line| line.0);
        let fresh = slots.iter().skip(usize::from(stale_line.is_some()));
        let channels = fresh.max().map_or(1, |slot| slot / nodes + 1);
        let (partial, cut) = (PartialSweep::new(nodes, channels), CutCheck::default());
        Ok(Self { shape, kit, channels, stale_line, heard, partial, lines_in_sweep: 0, cut })
    }

    /// Takes a line. A torn report still fills its place in the sweep.
    pub fn read(&mut self, line: Line) -> Result<(), Flaw> {
        if self.stale_line == Some(line.number) {
            return Ok(());
        }
        let entered = self.enter(line);
        let is_report = || {
            has_prefix(line.bytes)
                || PREFIX.starts_with(line.bytes)
                || fields::is_numeric(line.bytes)
        };
        self.lines_in_sweep += usize::from(entered.is_ok() || is_report());
        entered
    }

    fn enter(&mut self, line: Line) -> Result<(), Flaw> {
        let report = parse(line.bytes, self.shape, self.kit, &mut self.heard)?;
        if report.channel >= self.channels {
            return Err(Flaw::new_channel(self.kit.channel, report.channel));
        }
        self.cut.pass(line, report.time, report.last_cell_len)?;
        self.partial.add(report.time, report.channel, report.receiver, &self.heard);
        Ok(())
    }

    /// Gives the sweep, if the last line completed one.
    pub fn pop(&mut self) -> Option<RssSweep> {
        if self.lines_in_sweep < self.heard.len() * self.channels {
            return None;
        }
        self.lines_in_sweep = 0;
        self.partial.finish()
    }
}

//! The frames of a multi-Spin listener as text: `counter, sender, M signal strengths, channel`.

use crate::{
    Hints, RecordingError, RssSweep,
    fields::{Flaw, LineFormat},
    input::Input,
};
use rti_gateway_core::{
    Mesh,
    air::CHANNELS,
    multispin::{Assembler, Frame},
};
use rti_model::Timestamp;
use rti_text::Line;
use std::collections::VecDeque;

/// The format has no clock. multi-Spin's slots take this many microseconds, and a round has three
/// more of them than nodes.
const SLOT_US: i64 = 3584;
const SPARE_SLOTS: usize = 3;
/// A counter that rises by more than this has restarted.
const MAX_COUNTER_STEP: u16 = 4096;
/// The hopping sequence is known once its first channel has come round this often.
const PASSES_TO_LEARN: usize = 3;

pub(crate) struct Row {
    counter: u16,
    sender: usize,
    channel: u8,
    rss: Vec<u8>,
}

pub(crate) fn columns(nodes: usize) -> usize {
    nodes + 3
}

pub(crate) fn parse(bytes: &[u8], shape: LineFormat) -> Result<Row, Flaw> {
    let nodes = shape.columns.saturating_sub(3);
    let mut row = Row { counter: 0, sender: 0, channel: 0, rss: Vec::with_capacity(nodes) };
    let channels = i32::from(*CHANNELS.start())..=i32::from(*CHANNELS.end());
    for cell in shape.cells(bytes)? {
        match cell.index {
            0 => row.counter = cell.whole(0..=u16::MAX.into(), "a counter")? as u16,
            1 => row.sender = cell.whole(1..=nodes as i32, "one of the ids")? as usize - 1,
            index if index < nodes + 2 => row.rss.push(cell.dbm()?.cast_unsigned()),
            _ => row.channel = cell.whole(channels.clone(), "a channel from 11 to 26")? as u8,
        }
    }
    Ok(row)
}

pub(crate) struct MultiSpin {
    shape: LineFormat,
    pub mesh: Mesh,
    assembler: Assembler<Vec<i8>>,
    /// The line to ignore, if the listener began by printing an old frame that it still held.
    stale_line: Option<u64>,
    counter: Option<u16>,
    /// How many times a node had its turn to send since the first frame.
    turns: i64,
    /// The sweeps that have ended, the oldest first.
    pub ended: VecDeque<RssSweep>,
}

impl MultiSpin {
    /// Looks ahead for the hopping sequence, unless the hints give it.
    pub fn new(
        input: &mut Input,
        shape: LineFormat,
        first_line: u64,
        hints: &Hints,
    ) -> Result<Self, RecordingError> {
        let (mut rows, mut passes) = (Vec::<(u64, Row)>::new(), 0);
        for index in 0.. {
            let Some(line) = input.peek(index)?.filter(|_| passes < PASSES_TO_LEARN) else { break };
            let Ok(row) = parse(line.bytes, shape) else { continue };
            if let [_, (_, second), .., (_, above)] | [_, (_, second @ above)] = &rows[..] {
                passes += usize::from(row.channel == second.channel && row.sender <= above.sender);
            }
            rows.push((line.number, row));
        }
        let stale_line = match &rows[..] {
            [(line, first), (_, second), ..] if step(first.counter, second.counter).is_none() => {
                Some(*line)
            }
            _ => None,
        };
        let mut channels = Vec::new();
        for (_, row) in &rows[usize::from(stale_line.is_some())..] {
            if !channels.contains(&row.channel) {
                channels.push(row.channel);
            }
        }
        if channels.len() == hints.channels.len()
            && channels.iter().all(|channel| hints.channels.contains(channel))
        {
            channels.clone_from(&hints.channels);
        } else if let Some(lowest) = (0..channels.len()).min_by_key(|&index| channels[index]) {
            // Two recordings of one network must list the channels alike, wherever they begin.
            channels.rotate_left(lowest);
        }
        let mesh = Mesh::new(shape.columns - 3, &channels);
        let parts =
            mesh.and_then(|mesh| Some((mesh, Assembler::new(mesh, vec![0; mesh.matrix_len()])?)));
        let (mesh, assembler) =
            parts.ok_or_else(|| input.error(first_line, "it has no whole frame"))?;
        Ok(Self {
            shape,
            mesh,
            assembler,
            stale_line,
            counter: None,
            turns: 0,
            ended: VecDeque::new(),
        })
    }

    pub fn read(&mut self, line: Line) -> Result<(), Flaw> {
        if self.stale_line == Some(line.number) {
            return Ok(());
        }
        let Row { counter, sender, channel, rss } = parse(line.bytes, self.shape)?;
        let place = self.mesh.channels().iter().position(|&known| known == channel);
        let channel =
            place.ok_or_else(|| Flaw::new_channel(self.shape.columns - 1, channel.into()))?;
        if let Some(above) = self.counter.replace(counter) {
            self.turns += i64::from(step(above, counter).unwrap_or(1));
        }
        let (time, ended) = (self.time(), &mut self.ended);
        let frame = Frame { counter, sender, channel, rss: &rss };
        self.assembler.push(&frame, |rss| ended.push_back(RssSweep { time, rss: rss.to_vec() }));
        Ok(())
    }

    fn time(&self) -> Timestamp {
        let nodes = self.mesh.nodes();
        Timestamp(self.turns * SLOT_US * (nodes + SPARE_SLOTS) as i64 / nodes as i64)
    }
}

fn step(from: u16, to: u16) -> Option<u16> {
    Some(to.wrapping_sub(from)).filter(|&step| step <= MAX_COUNTER_STEP)
}

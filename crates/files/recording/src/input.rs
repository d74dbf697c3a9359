//! The lines of a recording, with a bounded look ahead, since a pipe cannot be read twice.

use crate::{RecordingError, prefix};
use rti_text::{Line, Lines};
use std::{collections::VecDeque, fmt::Display, io::Read};

const MAX_HELD_BYTES: usize = 32 << 20;
const MAX_HELD_LINES: usize = 20_000;

#[derive(Default)]
struct Held {
    number: u64,
    bytes: Vec<u8>,
    ended: bool,
}

impl Held {
    fn line(&self) -> Line<'_> {
        Line { number: self.number, bytes: &self.bytes, ended: self.ended }
    }
}

pub(crate) struct Input {
    name: String,
    lines: Lines,
    held: VecDeque<Held>,
    held_bytes: usize,
    current: Held,
    has_ended: bool,
}

impl Input {
    pub fn new(source: impl Read + Send + 'static, name: &str) -> Result<Self, RecordingError> {
        Ok(Self {
            name: name.to_owned(),
            lines: Lines::new(source).map_err(|error| RecordingError::io(name, error))?,
            held: VecDeque::new(),
            held_bytes: 0,
            current: Held::default(),
            has_ended: false,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn error(&self, line: u64, cause: impl Display) -> RecordingError {
        RecordingError::in_line(&self.name, line, cause)
    }

    /// Like [`Self::peek_whole`], without the time that a terminal has put before the line.
    pub fn peek(&mut self, index: usize) -> Result<Option<Line<'_>>, RecordingError> {
        Ok(self.peek_whole(index)?.map(prefix::strip))
    }

    /// Whether looking ahead has met the end.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// A line that [`Self::take`] has yet to give; `None` beyond the end or the limit.
    pub fn peek_whole(&mut self, index: usize) -> Result<Option<Line<'_>>, RecordingError> {
        while self.held.len() <= index.min(MAX_HELD_LINES) && self.held_bytes < MAX_HELD_BYTES {
            let Some(line) = read(&mut self.lines, &self.name)? else {
                self.has_ended = true;
                break;
            };
            self.held_bytes += line.bytes.len();
            let (number, bytes, ended) = (line.number, line.bytes.to_vec(), line.ended);
            self.held.push_back(Held { number, bytes, ended });
        }
        Ok(self.held.get(index).map(Held::line))
    }

    pub fn take(&mut self) -> Result<Option<Line<'_>>, RecordingError> {
        let Some(held) = self.held.pop_front() else { return read(&mut self.lines, &self.name) };
        self.held_bytes -= held.bytes.len();
        self.current = held;
        Ok(Some(self.current.line()))
    }
}

fn read<'a>(lines: &'a mut Lines, name: &str) -> Result<Option<Line<'a>>, RecordingError> {
    lines
        .next_line()
        .map_err(|error| RecordingError::io(format!("{name}:{}", error.line), error.cause))
}

//! The lines of a stream, in constant memory.

use crate::decode;
use std::io::{self, Read};

/// The longest line that is read.
pub const MAX_LINE_BYTES: usize = 8 << 20;

const FIRST_BUFFER_BYTES: usize = 128 << 10;

/// A line, without its line end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line<'a> {
    /// Its number as an editor shows it, from 1.
    pub number: u64,
    /// Its text, which is UTF-8 unless the file is damaged or uses a code page.
    pub bytes: &'a [u8],
    /// Whether a line end followed it. Without one it may have been cut short.
    pub ended: bool,
}

/// Why a line could not be read.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct LineError {
    /// Its number.
    pub line: u64,
    /// What went wrong.
    pub cause: io::Error,
}

/// Splits a stream at LF, CRLF or CR, and skips empty lines.
///
/// Zero bytes also end a line, because a file system fills what a power cut lost with them. A line is
/// handed over as soon as it is complete, so a slow pipe causes no extra delay.
pub struct Lines {
    source: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// The unread bytes are `start..end`, and `start..searched` holds no line end.
    start: usize,
    searched: usize,
    end: usize,
    number: u64,
    after_return: bool,
    exhausted: bool,
}

impl Lines {
    /// Waits for the first bytes, which tell the encoding.
    pub fn new(source: impl Read + Send + 'static) -> io::Result<Self> {
        Ok(Self {
            source: decode::utf8(source)?,
            buffer: vec![0; FIRST_BUFFER_BYTES],
            start: 0,
            searched: 0,
            end: 0,
            number: 1,
            after_return: false,
            exhausted: false,
        })
    }

    /// The next line that is not empty, or `None` at the end.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, LineError> {
        loop {
            let (start, number) = (self.start, self.number);
            let found = memchr::memchr3(b'\n', b'\r', 0, &self.buffer[self.searched..self.end]);
            let (stop, ended) = match found {
                Some(offset) => {
                    let stop = self.searched + offset;
                    let mark = self.buffer[stop];
                    let completes_crlf = mark == b'\n' && self.after_return && stop == start;
                    self.number += u64::from(mark != 0 && !completes_crlf);
                    self.after_return = mark == b'\r';
                    self.start = stop + 1;
                    (stop, mark != 0)
                }
                None if !self.exhausted => {
                    self.fill().map_err(|cause| LineError { line: number, cause })?;
                    continue;
                }
                None if start == self.end => return Ok(None),
                None => {
                    self.start = self.end;
                    (self.end, false)
                }
            };
            self.searched = self.start;
            if stop > start {
                return Ok(Some(Line { number, bytes: &self.buffer[start..stop], ended }));
            }
        }
    }

    fn fill(&mut self) -> io::Result<()> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }
        self.searched = self.end;
        if self.end > MAX_LINE_BYTES {
            let cause = format!("the line is longer than {} MiB", MAX_LINE_BYTES >> 20);
            return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
        }
        if self.end == self.buffer.len() {
            self.buffer.resize((2 * self.end).min(MAX_LINE_BYTES + 1), 0);
        }
        match self.source.read(&mut self.buffer[self.end..]) {
            Ok(0) => self.exhausted = true,
            Ok(count) => self.end += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives one byte at a time, as a slow pipe may.
    struct Trickle(&'static [u8]);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }

    fn all(source: impl Read + Send + 'static) -> Result<Vec<String>, LineError> {
        let mut lines = Lines::new(source).unwrap();
        let mut found = Vec::new();
        while let Some(Line { number, bytes, ended }) = lines.next_line()? {
            let cut = if ended { "" } else { " cut" };
            found.push(format!("{number} {}{cut}", bytes.escape_ascii()));
        }
        Ok(found)
    }

    #[test]
    fn lines_keep_their_numbers_however_they_end_and_arrive() {
        let text = b"one\r\n\r\nthree\rfour\n\nsix\0\0\0more\nseven";
        let expected = ["1 one", "3 three", "4 four", "6 six cut", "6 more", "7 seven cut"];
        assert_eq!(all(&text[..]).unwrap(), expected);
        assert_eq!(all(Trickle(text)).unwrap(), expected);
    }

    #[test]
    fn an_endless_line_is_refused() {
        let error = all(io::repeat(b'1')).unwrap_err();
        assert_eq!(error.to_string(), "line 1: the line is longer than 8 MiB");
    }
}

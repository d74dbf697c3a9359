//! Writes the matrix format.

use crate::header::Header;
use rti_model::Timestamp;
use std::io::{self, Write};

/// Writes a line per sweep, with the time in milliseconds.
///
/// Each line goes out in one piece, so an unbuffered file loses at most one in a power cut.
pub struct MatrixWriter<W> {
    out: W,
    line: Vec<u8>,
}

impl<W: Write> MatrixWriter<W> {
    /// The plain format, which other programs read too.
    pub fn new(out: W) -> Self {
        Self { out, line: Vec::new() }
    }

    /// Starts with a comment that gives the format's version and the network's size.
    pub fn with_header(out: W, nodes: usize, channels: usize) -> io::Result<Self> {
        let mut writer = Self::new(out);
        writer.comment(&Header { nodes, channels }.to_string())?;
        Ok(writer)
    }

    /// Writes a comment, which readers pass over.
    pub fn comment(&mut self, text: &str) -> io::Result<()> {
        self.out.write_all(format!("# {}\n", text.replace(char::is_control, " ")).as_bytes())
    }

    /// Writes one sweep, whose values are in matrix order.
    pub fn write(&mut self, time: Timestamp, rss: &[i8]) -> io::Result<()> {
        self.line.clear();
        let mut digits = itoa::Buffer::new();
        for &value in rss {
            self.line.extend_from_slice(digits.format(value).as_bytes());
            self.line.push(b' ');
        }
        writeln!(self.line, "{time}")?;
        self.out.write_all(&self.line)
    }

    /// Flushes the output.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// The output, for example to sync a file.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.out
    }

    /// Gives the output back.
    pub fn into_inner(self) -> W {
        self.out
    }
}

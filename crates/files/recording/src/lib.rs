//! Reads and writes recordings of signal strength. `docs/reference/recordings.md` describes the formats.
//!
//! A [`Reader`] tells the format by content and streams it in constant memory. Every format
//! comes out in *matrix order*: channel, then transmitter, then receiver, without self links.
//!
//! Its sweeps go to a gateway or a pipeline.
//!
//! ```
//! use rti_recording::{ErrorKind, Options, Reader};
//!
//! // Three nodes on one channel: six signal strengths in a line, and then the time in milliseconds.
//! let text = "-50 -61 -51 -55 -60 -56 1000\n-50 -70 -51 -55 -69 -56 1200\n";
//! let reader = Reader::new(text.as_bytes(), "walk.txt", &Options::new(3))?;
//! let sweeps = reader.collect::<Result<Vec<_>, _>>()?;
//! assert_eq!(sweeps[1].rss, [-50, -70, -51, -55, -69, -56]);
//!
//! let missing = Reader::open("no-such-file.txt".as_ref(), &Options::new(3));
//! assert_eq!(missing.err().map(|error| error.kind()), Some(ErrorKind::Io));
//! # Ok::<(), rti_recording::RecordingError>(())
//! ```

mod classify;
mod clock;
mod detect;
mod fields;
mod header;
mod hints;
mod input;
mod matrix;
mod multispin;
mod options;
mod partial;
mod prefix;
mod reader;
mod readings;
mod reciprocity;
mod rows;
mod skips;
mod summary;
mod writer;
mod xandem;

pub use hints::{Column, Hints, LogFormat};
pub use options::{Format, Options, TimeUnit};
pub use reader::Reader;
pub use readings::{Assembler, NodeNames};
pub use rti_model::error::ErrorKind;
pub use skips::Skipped;
pub use summary::{NodeSummary, Summary};
pub use writer::MatrixWriter;

/// For rti's own crates. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::{
        clock::Unit,
        readings::{JitterBuffer, Reading, own_time},
        summary::why_mostly_empty,
    };

    /// Tells a reader the unit of times that are plain numbers.
    pub fn set_time_unit(hints: &mut crate::Hints, unit: Option<Unit>) {
        hints.time_unit = unit;
    }
}

use rti_model::Timestamp;

/// The most nodes in a recording.
pub const MAX_NODES: usize = 255;
/// The most channels in a recording.
pub const MAX_CHANNELS: usize = 16;

/// One measurement of every link on every channel.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RssSweep {
    /// When it was taken.
    pub time: Timestamp,
    /// The signal strengths in matrix order: dBm, or [`rti_model::NOT_HEARD`].
    pub rss: Vec<i8>,
}

rti_model::error_type! {
    /// Why a recording cannot be read. The text names the file, the line and the cause.
    RecordingError
}

impl RecordingError {
    fn in_line(name: &str, line: u64, cause: impl std::fmt::Display) -> Self {
        Self::new(ErrorKind::Format, format!("{name}:{line}: {cause}"))
    }

    /// Bytes that are no text come as an error of reading, too.
    fn io(place: impl std::fmt::Display, cause: std::io::Error) -> Self {
        let is_text = cause.kind() != std::io::ErrorKind::InvalidData;
        Self::at(if is_text { ErrorKind::Io } else { ErrorKind::Format }, place, cause)
    }
}

/// The directed links among `nodes`, which is the number of values per channel.
fn link_count(nodes: usize) -> usize {
    nodes * nodes.saturating_sub(1)
}

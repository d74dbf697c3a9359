//! Where sweeps come from.

use crate::{Error, ErrorKind, Serial};
use rti_recording::{Hints, Options, Reader, RecordingError, RssSweep};
use std::{iter, path::Path, str::FromStr};

/// Where a gateway's sweeps come from.
pub enum Source {
    /// Radios on a serial port.
    Serial(Serial),
    /// Sweeps that arrive as they are measured, such as a Xandem gateway's log.
    Live(Sweeps),
    /// Sweeps that are paced by their timestamps, and wait for the other services.
    Replay(Sweeps, Speed),
}

impl Source {
    /// Whether it is a file whose leading comments say that it is simulated.
    pub fn is_simulated(&self) -> bool {
        matches!(self, Self::Live(sweeps) | Self::Replay(sweeps, _) if sweeps.simulated)
    }
}

/// A stream of sweeps, which may block. It ends at its first error.
pub struct Sweeps {
    pub(crate) name: String,
    simulated: bool,
    pub(crate) items: Box<dyn Iterator<Item = Result<RssSweep, Error>> + Send>,
}

impl Sweeps {
    /// The sweeps of any iterator. Messages call it `name`.
    pub fn new(name: &str, sweeps: impl Iterator<Item = RssSweep> + Send + 'static) -> Self {
        Self { name: name.into(), simulated: false, items: Box::new(sweeps.map(Ok)) }
    }

    /// The sweeps of a recording in any text format, or of standard input for `-`. The `hints` are
    /// for the formats that name nodes and columns.
    ///
    /// A file is checked at once. A pipe is left alone until the first sweep is asked for,
    /// as it may stay silent for long.
    pub fn open_with(path: &Path, options: Options, hints: Hints) -> Result<Self, Error> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".into() } else { path.display().to_string() };
        let is_pipe = is_stdin || path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
        let path = path.to_owned();
        let open = move || Reader::open_with(&path, &options, &hints).map_err(read_error);
        if is_pipe {
            let items = Box::new(iter::once_with(open).flat_map(items));
            return Ok(Self { name, simulated: false, items });
        }
        let reader = open()?;
        let simulated = reader.comments().iter().any(|comment| comment.contains("simulated"));
        Ok(Self { name, simulated, items: Box::new(items(Ok(reader))) })
    }
}

/// A reader's sweeps, or the reason why there is no reader.
fn items(reader: Result<Reader, Error>) -> impl Iterator<Item = Result<RssSweep, Error>> {
    let failure = reader.as_ref().err().cloned().map(Err);
    reader.into_iter().flatten().map(|sweep| sweep.map_err(read_error)).chain(failure)
}

fn read_error(error: RecordingError) -> Error {
    Error::of(error.kind(), error)
}

/// How many times faster than it was measured a recording is replayed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Speed(pub(crate) f64);

impl Speed {
    /// As it was measured.
    pub const REAL: Self = Self(1.0);
    /// As fast as the broker and the calibrator take it.
    pub const MAX: Self = Self(f64::INFINITY);
    const SLOWEST: f64 = 0.001;
}

impl FromStr for Speed {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match (text, text.parse()) {
            ("max", _) | (_, Ok(0.0)) => Ok(Self::MAX),
            (_, Ok(factor @ Self::SLOWEST..)) => Ok(Self(factor)),
            _ => Err(Error::new(
                ErrorKind::Invalid,
                format!("expected `max`, or a factor of at least {}", Self::SLOWEST),
            )),
        }
    }
}

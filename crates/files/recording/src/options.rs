//! What a reader is told in advance.

use std::{fmt, str::FromStr};

/// A text format of recordings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A line per sweep: every link's signal strength, then the time.
    Matrix,
    /// A line per receiver: its id, what it heard from each node, then the time of day.
    Rows {
        /// The id of the first node, 0 or 1. Without it, the content decides.
        first_id: Option<u8>,
    },
    /// The log of a Xandem gateway: a line per receiver and channel.
    Xandem,
}

impl Format {
    /// The names that [`FromStr`] takes.
    pub const NAMES: [&str; 5] = ["matrix", "rows", "rows-from-0", "rows-from-1", "xandem"];
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "matrix" => Ok(Self::Matrix),
            "rows" => Ok(Self::Rows { first_id: None }),
            "rows-from-0" => Ok(Self::Rows { first_id: Some(0) }),
            "rows-from-1" => Ok(Self::Rows { first_id: Some(1) }),
            "xandem" => Ok(Self::Xandem),
            _ => Err(format!("expected one of {}", Self::NAMES.join(", "))),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Matrix => f.write_str("matrix"),
            Self::Rows { first_id: None } => f.write_str("rows"),
            Self::Rows { first_id: Some(id) } => write!(f, "rows-from-{id}"),
            Self::Xandem => f.write_str("xandem"),
        }
    }
}

/// The unit of the last column of the matrix format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeUnit {
    /// `ms`
    Milliseconds,
    /// `s`
    Seconds,
}

impl FromStr for TimeUnit {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "ms" => Ok(Self::Milliseconds),
            "s" => Ok(Self::Seconds),
            _ => Err("expected ms or s"),
        }
    }
}

/// How to read a recording. What is left out is told from the content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// The number of nodes.
    pub nodes: usize,
    /// The number of channels that it must have.
    pub channels: Option<usize>,
    /// The format that it must have.
    pub format: Option<Format>,
    /// The unit of a matrix's times.
    pub time_unit: Option<TimeUnit>,
    /// Whether [`Reader::open`](crate::Reader::open) shows progress when standard error is a terminal.
    pub progress: bool,
}

impl Options {
    /// Any recording of so many nodes.
    pub fn new(nodes: usize) -> Self {
        Self { nodes, channels: None, format: None, time_unit: None, progress: false }
    }
}

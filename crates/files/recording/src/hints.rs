//! What a reader is told beyond its [`Options`](crate::Options): names, and formats that use them.

use crate::NodeNames;
use std::fmt;

/// A format with a line per packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogFormat {
    /// A time, a transmitter, a receiver and a signal strength: under a header, or as JSON.
    Readings,
    /// The frames of a multi-Spin listener, printed as text.
    MultiSpinText,
}

impl LogFormat {
    /// Every one.
    pub const ALL: &[Self] = &[Self::Readings, Self::MultiSpinText];

    /// Its name, as `--format` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Readings => "readings",
            Self::MultiSpinText => "multi-spin-text",
        }
    }
}

/// A column of [`LogFormat::Readings`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// When the packet arrived.
    Time,
    /// The node that sent it.
    Transmitter,
    /// The node that measured it.
    Receiver,
    /// Its signal strength in dBm.
    Rss,
    /// Its channel. It may be missing.
    Channel,
}

impl Column {
    /// The flag that chooses it.
    pub(crate) fn flag(self) -> &'static str {
        match self {
            Self::Time => "--time-column",
            Self::Transmitter => "--tx-column",
            Self::Receiver => "--rx-column",
            Self::Rss => "--rssi-column",
            Self::Channel => "--channel-column",
        }
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Time => "the time",
            Self::Transmitter => "the transmitter",
            Self::Receiver => "the receiver",
            Self::Rss => "the signal strength",
            Self::Channel => "the channel",
        })
    }
}

/// How to read a [`LogFormat`]. What is left out is told from the content.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hints {
    /// The format that it must have.
    pub format: Option<LogFormat>,
    /// What the nodes are called. Without this they are numbered from 1.
    pub nodes: Option<NodeNames>,
    /// The channel numbers, in hopping order.
    pub channels: Vec<u8>,
    /// The titles of columns.
    pub columns: Vec<(Column, String)>,
    /// The unit of times, where [`Options`](crate::Options) has none.
    pub(crate) time_unit: Option<crate::clock::Unit>,
}

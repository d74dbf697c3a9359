//! Two lines of text, and then entries, each with its length before it and its CRC-32 after it.

use prost::Message as _;
use rti_site::{SiteError, TooLarge};
use rti_storage::{checksum, snapshot};
use rti_wire::pb::CaptureEntry;
use std::io::{self, BufRead, Read, Write};

/// What a capture begins with. The number of its format follows.
pub const MAGIC: &str = "rti capture ";
/// The second line of a capture.
pub const NOTICE: &str =
    "This file shows people's movements, and the plan of the site. It holds no password or key.";
const FORMAT: &str = "2";
/// The older format differs only in what its snapshots hold.
const OLD_FORMAT: &str = "1";
const MAX_LINE_BYTES: u64 = 1024;
/// Room for the largest site file or snapshot.
const MAX_ENTRY_BYTES: usize = 4 * snapshot::MAX_BYTES;

/// The topic of the first entry, which holds the site file.
pub(super) const SITE: &str = "site";
/// The entry after the last snapshot.
pub(super) const BEGIN: &str = "begin";
/// The last entry.
pub(super) const END: &str = "end";

/// Why a capture cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CaptureError {
    /// It is some other file.
    #[error("this is not a capture of rti")]
    Foreign,
    /// A later version of rti wrote it.
    #[error("this is capture format {0:?}, but this version of rti reads formats up to {FORMAT}")]
    Format(String),
    /// The entry that begins at this byte is damaged.
    #[error("the entry at byte {0} is damaged")]
    Damaged(u64),
    /// It ends at this byte, before its last entry.
    #[error("it was cut short after byte {0}")]
    CutShort(u64),
    /// Its site is not valid.
    #[error(transparent)]
    Site(#[from] SiteError),
    /// Its site cannot be imaged.
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
    /// It cannot be read.
    #[error(transparent)]
    Io(#[from] io::Error),
}

pub(super) fn write_head(out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{MAGIC}{FORMAT}\n{NOTICE}")
}

pub(super) fn write_entry(out: &mut impl Write, entry: &CaptureEntry) -> io::Result<()> {
    let bytes = entry.encode_to_vec();
    out.write_all(&(bytes.len() as u32).to_le_bytes())?;
    out.write_all(&bytes)?;
    out.write_all(&checksum(&bytes).to_le_bytes())
}

pub(super) struct Entries<R> {
    input: R,
    /// The byte at which the next entry begins.
    pub offset: u64,
}

impl<R: BufRead> Entries<R> {
    pub fn open(mut input: R) -> Result<Self, CaptureError> {
        let mut lines = [Vec::new(), Vec::new()];
        for line in &mut lines {
            input.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', line)?;
        }
        let format = lines[0].strip_prefix(MAGIC.as_bytes()).ok_or(CaptureError::Foreign)?;
        match String::from_utf8_lossy(format).trim_end() {
            FORMAT | OLD_FORMAT => {
                Ok(Self { input, offset: lines.iter().map(|line| line.len() as u64).sum() })
            }
            other => Err(CaptureError::Format(other.chars().take(20).collect())),
        }
    }

    pub fn next(&mut self) -> Result<CaptureEntry, CaptureError> {
        let damaged = CaptureError::Damaged(self.offset);
        let length = self.number()? as usize;
        if length > MAX_ENTRY_BYTES {
            return Err(damaged);
        }
        let mut bytes = Vec::new();
        self.input.by_ref().take(length as u64).read_to_end(&mut bytes)?;
        let is_whole = self.number()? == checksum(&bytes);
        self.offset += length as u64 + 8;
        CaptureEntry::decode(&bytes[..]).ok().filter(|_| is_whole).ok_or(damaged)
    }

    fn number(&mut self) -> Result<u32, CaptureError> {
        let mut bytes = [0; 4];
        match self.input.read_exact(&mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                Err(CaptureError::CutShort(self.offset))
            }
            other => Ok(other.map(|()| u32::from_le_bytes(bytes))?),
        }
    }
}

//! How far the history is complete between two commits.
//!
//! A commit writes several pages, so one for each moment in which nothing changed would wear out an
//! SD card. Those moments go into a small file that is overwritten in place, which the system
//! writes out only now and then. Without that file, the history ends at its last commit.

use crate::{
    file::{self, OWNER_ONLY, Result},
    gap,
};
use rusqlite::Connection;
use std::{
    fs::{File, OpenOptions},
    io,
    os::unix::fs::{FileExt, OpenOptionsExt},
    path::{Path, PathBuf},
};

/// The first word of the file: "RTIP", and its format.
const HEAD: i64 = i64::from_le_bytes(*b"RTIP\x01\0\0\0");
/// The file is five little-endian words: the head, three times, and the sum of those four.
const FILE_BYTES: usize = 40;

/// Times in milliseconds of Unix time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Where the last commit ends. The other two times are valid only while that commit is the last.
    pub committed_ms: i64,
    /// Up to where the positions are complete.
    pub floors_ms: i64,
    /// Up to where the states and events are.
    pub zones_ms: i64,
}

impl Progress {
    /// Reads the bytes of the file, unless they are damaged or of another format.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let (&[head, committed, floors, zones, _], []) = bytes.as_chunks() else { return None };
        let [head, committed_ms, floors_ms, zones_ms] =
            [head, committed, floors, zones].map(i64::from_le_bytes);
        let progress = Self { committed_ms, floors_ms, zones_ms };
        let is_sound = head == HEAD && [committed_ms, floors_ms, zones_ms].is_sorted();
        (is_sound && progress.to_bytes() == bytes).then_some(progress)
    }

    fn to_bytes(self) -> Vec<u8> {
        let words = [HEAD, self.committed_ms, self.floors_ms, self.zones_ms];
        let sum = words.into_iter().fold(0, i64::wrapping_add);
        words.into_iter().chain([sum]).flat_map(i64::to_le_bytes).collect()
    }

    /// Reads the progress of the `history` that `db` has open.
    pub(crate) fn read(db: &Connection, history: &Path) -> Result<Self> {
        // In this order, a commit in between makes the result later, not earlier.
        let mut bytes = [0; FILE_BYTES];
        let read = File::open(path(history)).and_then(|file| file.read_exact_at(&mut bytes, 0));
        let committed_ms = file::until_ms(db)?;
        let noted = read.ok().and_then(|()| Self::parse(&bytes));
        let committed = Self { committed_ms, floors_ms: committed_ms, zones_ms: committed_ms };
        Ok(noted.filter(|it| it.committed_ms == committed_ms).unwrap_or(committed))
    }

    pub(crate) fn write(self, history: &Path) -> io::Result<()> {
        let mut options = OpenOptions::new();
        options.write(true).create(true).truncate(false).mode(OWNER_ONLY);
        options.open(path(history))?.write_all_at(&self.to_bytes(), 0)
    }

    /// Writes the progress into the database. Positions that were not committed become a gap.
    pub(crate) fn commit(self, db: &Connection) -> Result<()> {
        if self.floors_ms < self.zones_ms {
            gap::end_positions(db, self.floors_ms)?;
        }
        if self.committed_ms < self.zones_ms {
            file::set_until_ms(db, self.zones_ms)?;
        }
        Ok(())
    }
}

fn path(history: &Path) -> PathBuf {
    history.with_file_name("progress")
}

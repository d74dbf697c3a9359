//! What was changed through the console, and by whom: one line of JSON for each change.

use crate::{disk, lock, unix_ms};
use rti_text::internal::folder_of;
use serde::{Deserialize, Serialize};
use std::{
    fs::{self, OpenOptions},
    io::{self, Write},
    os::unix::fs::OpenOptionsExt,
    path::PathBuf,
    sync::Mutex,
};

const FORMAT: u32 = 1;
/// At this size, about 25,000 changes, the log replaces the earlier log, and a new one begins.
const MAX_BYTES: u64 = 4 << 20;
/// The changes that a page is given.
const MAX_SHOWN: usize = 200;

#[derive(Serialize, Deserialize)]
pub(crate) struct LogEntry {
    format: u32,
    time_ms: i64,
    who: String,
    what: String,
}

/// The path of the log. Its methods block.
pub(crate) struct ChangeLog(Mutex<PathBuf>);

impl ChangeLog {
    pub fn new(path: PathBuf) -> Self {
        Self(Mutex::new(path))
    }

    /// Only warns if the log cannot be written, because the change has already been made.
    pub fn add(&self, who: &str, what: &str) {
        tracing::info!(who, what, "a change");
        let entry =
            LogEntry { format: FORMAT, time_ms: unix_ms(), who: who.into(), what: what.into() };
        let path = lock(&self.0);
        let append = || -> io::Result<()> {
            disk::make_private_folder(folder_of(&path))?;
            if fs::metadata(&*path).is_ok_and(|it| it.len() >= MAX_BYTES) {
                fs::rename(&*path, path.with_extension("earlier.jsonl"))?;
            }
            let line = format!("{}\n", serde_json::to_string(&entry)?);
            let mut file = OpenOptions::new().append(true).create(true).mode(0o600).open(&*path)?;
            file.write_all(line.as_bytes())
        };
        if let Err(error) = append() {
            tracing::warn!("cannot write {}: {error}", path.display());
        }
    }

    /// The last changes, the newest first.
    pub fn recent(&self) -> Vec<LogEntry> {
        let path = lock(&self.0);
        let files = [path.with_extension("earlier.jsonl"), path.clone()]
            .map(|path| fs::read(path).unwrap_or_default());
        let lines = files.iter().flat_map(|bytes| bytes.split(|&byte| byte == b'\n')).rev();
        lines.filter_map(|line| serde_json::from_slice(line).ok()).take(MAX_SHOWN).collect()
    }
}

//! An empty folder in which to run the program.

use crate::common::{output, refusal, rti};
use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};
use tempfile::TempDir;

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    /// The command of a line that starts with `rti`, untouched by the caller's settings.
    pub fn command(&self, line: &str) -> Command {
        rti(self.0.path(), line.strip_prefix("rti ").unwrap())
    }

    /// What a command that must succeed prints.
    pub fn run(&self, line: &str) -> String {
        output(self.command(line))
    }

    /// Checks that a command fails, and names `cause`.
    pub fn refuse(&self, line: &str, cause: &str) {
        let error = refusal(self.command(line));
        assert!(error.contains(cause), "{line}: {error}");
    }
}

/// A page of the manual.
pub fn page(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs").join(name)).unwrap()
}

/// The language and the text of each code block on a page.
pub fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

//! Warns of lines that are skipped, without flooding the log.

use crate::{RecordingError, fields::Flaw};
use indicatif::ProgressBar;
use std::fmt::Display;

/// If this many lines in a row have the same wrong column count, they come from another network.
pub(crate) const LINES_OF_ANOTHER_SHAPE: usize = 5;
const MAX_WARNINGS: usize = 20;
/// A live source may never end, so the total is also given every so often.
const LINES_PER_REMINDER: u64 = 10_000;

/// The lines of a recording that could not be used.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Skipped {
    /// How many there are.
    pub count: u64,
    /// The numbers of the first twenty.
    pub first_lines: Vec<u64>,
}

pub(crate) struct Skips {
    pub name: String,
    pub progress: Option<ProgressBar>,
    pub skipped: Skipped,
    /// Lines with one wrong column count, held back until it is known whether they are torn.
    run: Vec<(u64, Flaw)>,
}

impl Skips {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), progress: None, skipped: Skipped::default(), run: Vec::new() }
    }

    /// Skips a line. If it is `numeric`, it may be part of a change of the column count.
    pub fn add(&mut self, line: u64, flaw: Flaw, numeric: bool) -> Result<(), RecordingError> {
        if self.run.first().is_some_and(|(_, first)| *first != flaw) {
            self.settle();
        }
        let may_be_run = numeric && matches!(flaw, Flaw::Columns { found: 3.., .. });
        self.run.push((line, flaw));
        if !may_be_run {
            self.settle();
        } else if self.run.len() == LINES_OF_ANOTHER_SHAPE {
            let (line, flaw) = &self.run[0];
            let cause = format!("from here on, lines have {flaw}: were two recordings joined?");
            return Err(RecordingError::in_line(&self.name, *line, cause));
        }
        Ok(())
    }

    /// Reports the lines that were held back.
    pub fn settle(&mut self) {
        for (line, flaw) in std::mem::take(&mut self.run) {
            self.skipped.count += 1;
            if self.skipped.first_lines.len() < MAX_WARNINGS {
                self.skipped.first_lines.push(line);
                self.warn(line, format_args!("skipped line {line}: {flaw}"));
            } else if self.skipped.count.is_multiple_of(LINES_PER_REMINDER) {
                self.warn(line, format_args!("skipped {} lines so far", self.skipped.count));
            }
        }
    }

    /// Logs the number of skipped lines, if there were too many to warn of each.
    pub fn finish(&mut self) {
        if let Some(progress) = self.progress.take() {
            progress.finish_and_clear();
        }
        self.settle();
        if self.skipped.count > MAX_WARNINGS as u64 {
            tracing::warn!("{}: skipped {} lines in all", self.name, self.skipped.count);
        }
    }

    pub fn warn(&self, line: u64, text: impl Display) {
        let log = || tracing::warn!("{}:{line}: {text}", self.name);
        match &self.progress {
            Some(progress) => progress.suspend(log),
            None => log(),
        }
    }
}

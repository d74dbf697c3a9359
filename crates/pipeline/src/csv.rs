//! Positions as CSV.

use rti_model::{PersonState, Timestamp};
use rti_wire::pb;
use std::io::{self, Write};

const COLUMNS: &str = "time_ms,track,x,y,vx,vy,uncertainty_m,region,unknown_regions";

/// Writes a row per person per frame, and one without a person for a frame with nobody.
///
/// Regions are written as their ids, in which no character means anything to CSV.
pub struct CsvWriter<W> {
    out: W,
    has_states: bool,
    has_probabilities: bool,
}

impl<W: Write> CsvWriter<W> {
    /// Writes the header, without the column `state`.
    pub fn new(mut out: W) -> io::Result<Self> {
        writeln!(out, "{COLUMNS}")?;
        Ok(Self { out, has_states: false, has_probabilities: false })
    }

    /// Writes the header, with each person's `state` as the last column.
    pub fn with_states(mut out: W) -> io::Result<Self> {
        writeln!(out, "{COLUMNS},state")?;
        Ok(Self { out, has_states: true, has_probabilities: false })
    }

    /// Writes the header, with each person's `state` and `probability` as the last columns.
    pub fn with_probabilities(mut out: W) -> io::Result<Self> {
        writeln!(out, "{COLUMNS},state,probability")?;
        Ok(Self { out, has_states: true, has_probabilities: true })
    }

    /// Writes one frame.
    pub fn write(&mut self, positions: &pb::Positions) -> io::Result<()> {
        let (time, unknown) = (Timestamp(positions.time_us), positions.unknown_regions.join(" "));
        if positions.people.is_empty() {
            write!(self.out, "{time},,,,,,,,{unknown}")?;
            self.end_row(None)?;
        }
        for person in &positions.people {
            let pb::Person { track, x, y, vx, vy, uncertainty_m, region, .. } = person;
            write!(
                self.out,
                "{time},{track},{x:.4},{y:.4},{vx:.3},{vy:.3},{uncertainty_m:.3},{region},{unknown}"
            )?;
            self.end_row(Some(person))?;
        }
        Ok(())
    }

    fn end_row(&mut self, person: Option<&pb::Person>) -> io::Result<()> {
        if self.has_states {
            let state = person.and_then(pb::Person::known_state);
            write!(self.out, ",{}", state.map_or("", PersonState::as_str))?;
        }
        if self.has_probabilities {
            match person.and_then(|person| person.probability) {
                Some(probability) => write!(self.out, ",{probability:.3}")?,
                None => write!(self.out, ",")?,
            }
        }
        writeln!(self.out)
    }

    /// Flushes the output.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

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
    has_rates: bool,
}

impl<W: Write> CsvWriter<W> {
    /// Writes the header, without the column `state`.
    pub fn new(mut out: W) -> io::Result<Self> {
        writeln!(out, "{COLUMNS}")?;
        Ok(Self { out, has_states: false, has_rates: false })
    }

    /// Writes the header, with each person's `state` as the last column.
    pub fn with_states(mut out: W) -> io::Result<Self> {
        writeln!(out, "{COLUMNS},state")?;
        Ok(Self { out, has_states: true, has_rates: false })
    }

    /// Writes the header, with each person's `state`, `probability` and `breaths_per_min` as the last columns.
    pub fn with_rates(mut out: W) -> io::Result<Self> {
        writeln!(out, "{COLUMNS},state,probability,breaths_per_min")?;
        Ok(Self { out, has_states: true, has_rates: true })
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
        if self.has_rates {
            match person.and_then(|person| person.probability) {
                Some(probability) => write!(self.out, ",{probability:.3}")?,
                None => write!(self.out, ",")?,
            }
            match person.and_then(|person| person.breaths_per_min) {
                Some(rate) => write!(self.out, ",{rate:.1}")?,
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

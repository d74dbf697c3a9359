//! Positions as CSV.

use rti_model::Timestamp;
use rti_wire::pb;
use std::io::{self, Write};

const COLUMNS: &str = "time_ms,track,x,y,vx,vy,uncertainty_m,region,unknown_regions";

/// A further column: its name, and a person's cell in it.
type Extra = (&'static str, fn(&pb::Person) -> Option<String>);

pub(crate) const STATE: Extra = ("state", |it| Some(it.known_state()?.as_str().into()));
const PROBABILITY: Extra = ("probability", |it| Some(format!("{:.3}", it.probability?)));
const RATE: Extra = ("breaths_per_min", |it| Some(format!("{:.1}", it.breaths_per_min?)));

/// Writes a row per person per frame, and one without a person for a frame with nobody.
///
/// Regions are written as their ids, which have no character that would need quotes.
pub struct CsvWriter<W> {
    out: W,
    extras: &'static [Extra],
}

impl<W: Write> CsvWriter<W> {
    /// Writes the header, without the column `state`.
    pub fn new(out: W) -> io::Result<Self> {
        Self::with_extras(out, &[])
    }

    /// Writes the header, with each person's `state`, `probability` and `breaths_per_min` as the last columns.
    pub fn with_rates(out: W) -> io::Result<Self> {
        Self::with_extras(out, &[STATE, PROBABILITY, RATE])
    }

    pub(crate) fn with_extras(mut out: W, extras: &'static [Extra]) -> io::Result<Self> {
        write!(out, "{COLUMNS}")?;
        extras.iter().try_for_each(|(name, _)| write!(out, ",{name}"))?;
        writeln!(out)?;
        Ok(Self { out, extras })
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
        for (_, cell) in self.extras {
            write!(self.out, ",{}", person.and_then(cell).unwrap_or_default())?;
        }
        writeln!(self.out)
    }

    /// Flushes the output.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

//! What a release made public, and rti no longer uses. It stays, so that other programs keep working.

use crate::{CsvWriter, csv::STATE};
use std::io::{self, Write};

impl<W: Write> CsvWriter<W> {
    /// Writes the header, with each person's `state` as the last column.
    #[deprecated(note = "`with_rates` writes the state too")]
    pub fn with_states(out: W) -> io::Result<Self> {
        Self::with_extras(out, &[STATE])
    }
}

//! The crate's error.

use rti_model::error::ErrorKind;
use std::{fmt::Display, path::Path};

rti_model::error_type! {
    /// Why an evaluation failed. The text names the place and the cause.
    Error
}

impl Error {
    pub(crate) fn in_line(path: &Path, line: usize, cause: impl Display) -> Self {
        Self::new(ErrorKind::Format, format!("{}:{line}: {cause}", path.display()))
    }
}

//! Reads text files as people save them: in UTF-8 or UTF-16, with any line ends, and with
//! cells that are separated by commas, semicolons, tabs or spaces.
//!
//! [`read`] and [`Table`] take a whole file. [`Lines`] streams one in constant memory.
//!
//! Every reader of a file that people write goes through it.

mod cells;
mod decode;
mod lines;
mod table;

pub use cells::{NumberError, Separator, excerpt, has_grouped_thousands};
pub use decode::{MAX_FILE_BYTES, TextError, read, read_lossy};
pub use lines::{Line, LineError, Lines, MAX_LINE_BYTES};
pub use rti_model::error::ErrorKind;
pub use table::{Row, Table};

/// What only rti's own crates use. It carries no promise, and may change in any release.
pub mod internal {
    use std::path::Path;

    /// The folder that holds a file. For a bare file name, that is `.`.
    pub fn folder_of(path: &Path) -> &Path {
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }
}

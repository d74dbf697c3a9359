//! Writes a node's image, with its network's key in it, to a board or a file.

mod device;
mod esp;
mod image;
mod key;
mod uf2;

pub use device::Device;
pub use image::Image;
pub use key::NetworkKey;

use std::{fmt, fs::OpenOptions, io, path::Path};

/// A board that rti has firmware for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Board {
    /// The Seeed XIAO nRF52840.
    Nrf52840,
    /// The Seeed XIAO ESP32C6.
    Esp32c6,
}

impl Board {
    /// Every one.
    pub const ALL: &[Self] = &[Self::Nrf52840, Self::Esp32c6];

    /// Its name in flags and in the names of images.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nrf52840 => "nrf52840",
            Self::Esp32c6 => "esp32c6",
        }
    }

    /// The extension of the file that [`Image::save`] writes for it.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Nrf52840 => "uf2",
            Self::Esp32c6 => "bin",
        }
    }
}

/// Why a board cannot be written. The text names the place and the cause, and never holds the key.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FlashError {
    /// The image is missing, or is not one of this board.
    #[error("{0}")]
    Image(String),
    /// The key's file is damaged.
    #[error("{0}")]
    Key(String),
    /// The board is missing, is of another kind, or does not answer.
    #[error("{0}")]
    Device(String),
    /// A file cannot be read or written.
    #[error("{0}")]
    File(String),
}

fn in_file(path: &Path, cause: impl fmt::Display) -> String {
    format!("{}: {cause}", path.display())
}

fn file_error(path: &Path) -> impl Fn(io::Error) -> FlashError {
    move |error| FlashError::File(in_file(path, error))
}

/// Options to write a file that, if it is new, only its owner can read.
fn private_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true);
    options
}

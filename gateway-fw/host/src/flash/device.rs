//! Boards that are plugged in.

use super::{Board, FlashError, Image, esp, file_error, in_file};
use std::{
    fmt,
    fs::{self, File},
    io::Write,
    path::{Path, PathBuf},
};

/// The file in which a UF2 bootloader names its board.
const INFO_FILE: &str = "INFO_UF2.TXT";

/// A board that can be written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// The folder of the drive that an nRF52840's bootloader shows.
    Drive(PathBuf),
    /// The serial port of an ESP32-C6.
    Port(PathBuf),
}

impl Device {
    /// The one board that is plugged in, of this kind if one is given.
    pub fn find(board: Option<Board>) -> Result<Self, FlashError> {
        let drives = drives().into_iter().filter(|folder| info(folder).is_ok()).map(Self::Drive);
        let all = drives.chain(esp::ports().map(Self::Port));
        let found: Vec<_> =
            all.filter(|device| board.is_none_or(|board| board == device.board())).collect();
        match &found[..] {
            [only] => Ok(only.clone()),
            [] => Err(FlashError::Device(
                "no board is found: plug one in with a cable that carries data. On an nRF52840, press reset \
                 twice, and mount the drive that appears. Or give --out, to write a file"
                    .into(),
            )),
            several => Err(FlashError::Device(format!(
                "several boards are plugged in: choose with --port or --drive ({})",
                rti_model::internal::commas(several)
            ))),
        }
    }

    /// Its kind.
    pub fn board(&self) -> Board {
        match self {
            Self::Drive(_) => Board::Nrf52840,
            Self::Port(_) => Board::Esp32c6,
        }
    }

    /// Writes the image. The board then starts it.
    pub fn write(&self, image: &Image) -> Result<(), FlashError> {
        if image.board != self.board() {
            return Err(FlashError::Device(format!(
                "{self} does not take an image for the {}",
                image.board.name()
            )));
        }
        match self {
            Self::Drive(folder) => copy(folder, &image.file),
            Self::Port(port) => esp::write(port, &image.elf).map_err(|error| {
                let remedy =
                    "stop any program that uses the port, or hold BOOT while you plug the board in";
                FlashError::Device(in_file(port, format!("{error}; {remedy}")))
            }),
        }
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Drive(path) | Self::Port(path)) = self;
        write!(f, "the {} at {}", self.board().name(), path.display())
    }
}

/// Where Linux, macOS and Windows have removable drives.
fn drives() -> Vec<PathBuf> {
    let mounts = fs::read_to_string("/proc/mounts").unwrap_or_default();
    let linux = mounts.lines().filter_map(|line| match line.split(' ').collect::<Vec<_>>()[..] {
        [_, folder, "vfat" | "msdos", ..] => Some(folder.replace("\\040", " ").into()),
        _ => None,
    });
    let mac = fs::read_dir("/Volumes").into_iter().flatten().flatten().map(|entry| entry.path());
    let windows = ('D'..='Z').filter(|_| cfg!(windows)).map(|letter| format!("{letter}:\\").into());
    linux.chain(mac).chain(windows).collect()
}

/// What the bootloader of an nRF52840 says of itself, in lower case.
fn info(folder: &Path) -> Result<String, FlashError> {
    let text = rti_text::read(&folder.join(INFO_FILE)).map(|text| text.to_lowercase());
    text.ok().filter(|text| text.contains("nrf52840")).ok_or_else(|| {
        FlashError::Device(in_file(folder, format!("it has no {INFO_FILE} that names an nRF52840")))
    })
}

fn copy(folder: &Path, uf2: &[u8]) -> Result<(), FlashError> {
    // A bootloader with another SoftDevice would look for the program at another address.
    if info(folder)?.lines().any(|line| line.starts_with("softdevice") && !line.contains(" 7.")) {
        let cause = "the image needs a bootloader with SoftDevice 7, as the XIAO has";
        return Err(FlashError::Device(in_file(folder, cause)));
    }
    let path = folder.join("rti.uf2");
    let mut file = File::create(&path).map_err(file_error(&path))?;
    file.write_all(uf2).map_err(file_error(&path))?;
    // The board restarts with the last block, so its drive may be gone before this returns.
    let _ = file.sync_all();
    Ok(())
}

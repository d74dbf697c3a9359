//! The ESP32-C6, through the espflash library.

use espflash::{
    connection::{Connection, ResetAfterOperation, ResetBeforeOperation},
    flasher::{FlashData, FlashSettings, Flasher},
    image_format::{ImageFormat, idf::IdfBootloaderFormat},
    target::{Chip, DefaultProgressCallback, XtalFrequency},
};
use serialport::{SerialPortType, UsbPortInfo};
use std::{
    error::Error,
    path::{Path, PathBuf},
};

/// The USB ids of the serial port that is built into Espressif's chips.
const BUILT_IN_PORT: (u16, u16) = (0x303A, 0x1001);
/// The rate of the chip's boot ROM, in bits per second.
const BAUD: u32 = 115_200;

/// The bootloader, the partition table and the program, for the default of 4 MB of flash memory.
fn format(elf: &[u8]) -> Result<ImageFormat<'_>, espflash::Error> {
    let flash =
        FlashData::new(FlashSettings::default(), 0, None, Chip::Esp32c6, XtalFrequency::_40Mhz);
    Ok(IdfBootloaderFormat::new(elf, &flash, None, None, None, None)?.into())
}

/// The flash memory's content from address 0 on.
pub(super) fn merged(elf: &[u8]) -> Result<Vec<u8>, espflash::Error> {
    let mut memory = Vec::new();
    for segment in format(elf)?.flash_segments() {
        memory.resize(segment.addr as usize, 0xFF);
        memory.extend(segment.data());
    }
    Ok(memory)
}

fn usb_ports() -> impl Iterator<Item = (PathBuf, UsbPortInfo)> {
    serialport::available_ports().into_iter().flatten().filter_map(|port| match port.port_type {
        // macOS lists each port twice. Use `/dev/cu.*`, which is for outgoing connections.
        SerialPortType::UsbPort(usb) if !port.port_name.starts_with("/dev/tty.") => {
            Some((port.port_name.into(), usb))
        }
        _ => None,
    })
}

/// The ports of Espressif's chips.
pub(super) fn ports() -> impl Iterator<Item = PathBuf> {
    usb_ports().filter(|(_, usb)| (usb.vid, usb.pid) == BUILT_IN_PORT).map(|(path, _)| path)
}

/// Writes and verifies the image, and restarts the chip.
pub(super) fn write(port: &Path, elf: &[u8]) -> Result<(), Box<dyn Error>> {
    // The ids decide how the chip is put into its bootloader.
    let real = port.canonicalize()?;
    let unknown =
        UsbPortInfo { vid: 0, pid: 0, serial_number: None, manufacturer: None, product: None };
    let usb = usb_ports().find(|(path, _)| *path == real).map_or(unknown, |(_, usb)| usb);
    let serial = serialport::new(port.to_string_lossy(), BAUD).open_native()?;
    let connection = Connection::new(
        serial,
        usb,
        ResetAfterOperation::HardReset,
        ResetBeforeOperation::DefaultReset,
        BAUD,
    );
    let (uses_stub, verifies, skips_equal) = (true, true, false);
    let mut flasher =
        Flasher::connect(connection, uses_stub, verifies, skips_equal, Some(Chip::Esp32c6), None)?;
    Ok(flasher.load_image_to_flash(&mut DefaultProgressCallback, format(elf)?)?)
}

//! `rti flash`.

use super::inputs::network_of;
use crate::services::SiteArgs;
use anyhow::{Context, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use rti_gateway_host::flash::{Board, Device, Image, NetworkKey};
use rti_site::{Name, Site};
use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

const EXAMPLES: &str =
    "Plug in one board at a time. On an nRF52840, press reset twice so that its drive appears.

Examples:
  rti flash --site site.toml
  rti flash --site site.toml --gateway hall --port /dev/ttyACM1
  rti flash --site site.toml --board nrf52840 --out node.uf2";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("target").args(["port", "drive", "out"]))]
pub struct Args {
    /// The gateway whose network the node joins [default: the only one]
    #[arg(long, value_name = "ID")]
    gateway: Option<Name>,
    /// The kind of board [default: the one that is plugged in]
    #[arg(long, value_parser = board_parser())]
    board: Option<Board>,
    /// The serial port of an ESP32-C6
    #[arg(long, value_name = "PORT")]
    port: Option<PathBuf>,
    /// The folder of an nRF52840's drive
    #[arg(long, value_name = "DIR")]
    drive: Option<PathBuf>,
    /// Write a file instead: .uf2 for the nRF52840, or .bin for address 0 of the ESP32-C6
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The firmware's ELF file [default: the one that came with this program]
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,
    /// The file of the network's key, made if it is missing [default: in the state folder]
    #[arg(long, value_name = "FILE", conflicts_with = "gateway")]
    network_key: Option<PathBuf>,
    /// The folder for what must outlast a restart [default: rti-state beside the site file]
    #[arg(long, env = "RTI_STATE", value_name = "DIR")]
    state: Option<PathBuf>,
    #[command(flatten)]
    site: SiteArgs,
}

fn board_parser() -> impl TypedValueParser<Value = Board> {
    let find = |name: String| {
        Board::ALL.iter().copied().find(|board| board.name() == name).ok_or("no such board")
    };
    PossibleValuesParser::new(Board::ALL.iter().map(|board| board.name())).try_map(find)
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let key_path = args.key_path()?;
    let mut out = io::stdout().lock();
    if let Some(path) = &args.out {
        let by_name = Board::ALL
            .iter()
            .copied()
            .find(|board| path.extension().is_some_and(|it| it == board.extension()));
        let board = args
            .board
            .or(by_name)
            .context("give --board, or end the file's name in .uf2 or .bin")?;
        args.image(board, &key_path, &mut out)?.save(path)?;
        writeln!(
            out,
            "Wrote {} for the {}. It holds the network's key, so keep it private.",
            path.display(),
            board.name()
        )?;
    } else {
        let named = args.port.clone().map(Device::Port).or(args.drive.clone().map(Device::Drive));
        let device = named.map_or_else(|| Device::find(args.board), Ok)?;
        ensure!(
            args.board.is_none_or(|board| board == device.board()),
            "--port is for the esp32c6, and --drive for the nrf52840"
        );
        device.write(&args.image(device.board(), &key_path, &mut out)?)?;
        writeln!(out, "{}", advice(&device))?;
    }
    Ok(())
}

fn advice(device: &Device) -> String {
    // The BOOT button puts the chip in download mode, and a reset over USB does not end that mode.
    let restart = match device {
        Device::Port(_) => {
            " If you held BOOT, unplug the board and plug it in again, or it will not start."
        }
        _ => "",
    };
    format!("Wrote {device}.{restart} Its LED is lit until it finds its network.")
}

impl Args {
    fn key_path(&self) -> anyhow::Result<PathBuf> {
        if let Some(path) = &self.network_key {
            return Ok(path.clone());
        }
        // Boards may be written before `rti up` has led through the set-up.
        let starter = || Site::parse(&rti_setup::internal::starter(false), &self.site.site);
        let site = if self.site.is_new() { starter()? } else { self.site.load()? };
        let network = network_of(&site, self.gateway.as_ref())?;
        rti_setup::internal::check_size(network)?;
        let folder = self.site.state_folder(self.state.as_ref()).join(site.id.as_str());
        Ok(folder.join("keys").join(format!("{}.key", network.gateway)))
    }

    fn image(&self, board: Board, key_path: &Path, out: &mut impl Write) -> anyhow::Result<Image> {
        let path = self.image.clone().map_or_else(|| Image::find(board), Ok)?;
        let key = NetworkKey::load_or_create(key_path)?;
        if key.is_new() {
            writeln!(
                out,
                "Made a new key for the network. Keep {} to add nodes later.",
                key_path.display()
            )?;
        }
        Ok(Image::load(&path, board, &key)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_esp32c6_has_to_be_plugged_in_again() {
        let devices = [Device::Port("a".into()), Device::Drive("b".into())];
        assert_eq!(devices.map(|it| advice(&it).contains("plug it in again")), [true, false]);
    }
}

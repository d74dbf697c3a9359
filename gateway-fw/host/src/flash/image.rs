//! A board's image: where it is, and the key's place in it.

use super::{Board, FlashError, NetworkKey, esp, file_error, in_file, private_file, uf2};
use object::{
    Endianness, elf,
    read::elf::{ElfFile32, FileHeader, ProgramHeader},
};
use rti_gateway_core::air::KEY_PLACEHOLDER;
use std::{
    env,
    fs::File,
    io::{Read, Write},
    path::{Path, PathBuf},
};

/// The largest ELF file, in bytes. That leaves room for debugging information.
const MAX_BYTES: u64 = 64 << 20;

/// A board's firmware with a network's key in it.
pub struct Image {
    pub(super) board: Board,
    pub(super) elf: Vec<u8>,
    /// The same as UF2, or as the content of an ESP32's flash memory.
    pub(super) file: Vec<u8>,
}

impl Image {
    /// Where a board's ELF file is: beside this program, or in the source tree that it runs in.
    pub fn find(board: Board) -> Result<PathBuf, FlashError> {
        let name = format!("{}.elf", board.name());
        let program = env::current_exe().unwrap_or_default();
        // A source tree has the program in target/release, or in target/TRIPLE/release.
        let above: Vec<_> = program.ancestors().skip(1).take(4).collect();
        let installed = above.iter().take(1).map(|folder| folder.join("firmware"));
        let shared = above.iter().skip(1).take(1).map(|prefix| prefix.join("share/rti/firmware"));
        let roots = above.iter().copied().chain([Path::new(".")]);
        let built = roots.map(|root| root.join("gateway-fw/images"));
        let mut places = installed.chain(shared).chain(built).map(|folder| folder.join(&name));
        places.find(|path| path.is_file()).ok_or_else(|| {
            FlashError::Image(format!(
                "there is no firmware/{name} beside this program: build it in the source tree \
                 with `gateway-fw/build.sh {}`, or give --image",
                board.name()
            ))
        })
    }

    /// Reads a board's ELF file, and puts the key in.
    pub fn load(path: &Path, board: Board, key: &NetworkKey) -> Result<Self, FlashError> {
        let mut elf = Vec::new();
        File::open(path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut elf)).map_err(
            |error| {
                let remedy = format!("`gateway-fw/build.sh {}` builds the image", board.name());
                FlashError::Image(in_file(path, format!("{error}; {remedy}")))
            },
        )?;
        Self::from_elf(elf, board, key).map_err(|cause| FlashError::Image(in_file(path, cause)))
    }

    /// Puts the key into the bytes of a board's ELF file.
    pub fn from_elf(mut elf: Vec<u8>, board: Board, key: &NetworkKey) -> Result<Self, FlashError> {
        let wrong = || {
            FlashError::Image(format!("it is not an image of rti's node for the {}", board.name()))
        };
        let places: Vec<_> =
            (0..elf.len()).filter(|&start| elf[start..].starts_with(&KEY_PLACEHOLDER)).collect();
        let [start] = places[..] else { return Err(wrong()) };
        elf[start..][..KEY_PLACEHOLDER.len()].copy_from_slice(&key.key.0);

        let parsed = ElfFile32::<Endianness>::parse(&elf[..]).map_err(|_| wrong())?;
        let file = match (board, parsed.elf_header().e_machine(parsed.endian())) {
            (Board::Nrf52840, elf::EM_ARM) => {
                segments(&parsed).and_then(|segments| uf2::encode(&segments)).ok_or_else(wrong)?
            }
            (Board::Esp32c6, elf::EM_RISCV) => {
                esp::merged(&elf).map_err(|error| FlashError::Image(error.to_string()))?
            }
            _ => return Err(wrong()),
        };
        Ok(Self { board, elf, file })
    }

    /// Writes it as UF2 for the nRF52840, or as flash memory from address 0 for the ESP32-C6. A new
    /// file is readable by its owner only.
    pub fn save(&self, path: &Path) -> Result<(), FlashError> {
        let file = private_file().create(true).truncate(true).open(path);
        file.and_then(|mut file| file.write_all(&self.file)).map_err(file_error(path))
    }
}

/// What goes into flash memory, and at which address.
fn segments<'a>(file: &ElfFile32<'a>) -> Option<Vec<(u32, &'a [u8])>> {
    let endian = file.endian();
    let headers = file.elf_program_headers().iter();
    let loaded = headers
        .filter(|header| header.p_type(endian) == elf::PT_LOAD && header.p_filesz(endian) > 0);
    loaded
        .map(|header| Some((header.p_paddr(endian), header.data(endian, file.data()).ok()?)))
        .collect()
}

//! The file that holds a network's key.

use super::{FlashError, file_error, in_file, private_file};
use rti_gateway_core::air::Key;
use std::{fs, io::Write, path::Path};

/// The first line, without the format's version. The second is the key in hexadecimal.
const TITLE: &str = "rti network key, format";
const FORMAT: &str = "1";

/// A network's key, from its file.
#[derive(Debug)]
pub struct NetworkKey {
    pub(super) key: Key,
    is_new: bool,
}

impl NetworkKey {
    /// The key in a file. If there is no such file, it is made, readable by its owner only.
    pub fn load_or_create(path: &Path) -> Result<Self, FlashError> {
        if path.try_exists().map_err(file_error(path))? {
            let text = rti_text::read(path).map_err(|error| FlashError::File(error.to_string()))?;
            return Self::parse(&text).map_err(|cause| FlashError::Key(in_file(path, cause)));
        }
        // The thread's generator is a cryptographic one, seeded by the system.
        let key = Key(rand::random());
        let create = || {
            path.parent().map(fs::create_dir_all).transpose()?;
            let mut file = private_file().create_new(true).open(path)?;
            file.write_all(format!("{TITLE} {FORMAT}\n{}\n", hex::encode(key.0)).as_bytes())?;
            file.sync_all()
        };
        create().map_err(file_error(path))?;
        Ok(Self { key, is_new: true })
    }

    /// The key in a file's text. The error quotes none of it.
    pub fn parse(text: &str) -> Result<Self, FlashError> {
        let refuse = |cause: &str| FlashError::Key(cause.into());
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        match lines.next().and_then(|title| title.strip_prefix(TITLE)).map(str::trim) {
            Some(FORMAT) => {}
            Some(later) if later.parse::<u32>().is_ok() => {
                return Err(refuse("the key has a format of a later rti"));
            }
            _ => return Err(refuse("it is not a network key of rti")),
        }
        let mut bytes = [0; 32];
        match (lines.next().map(|line| hex::decode_to_slice(line, &mut bytes)), lines.next()) {
            (Some(Ok(())), None) => Ok(Self { key: Key(bytes), is_new: false }),
            _ => Err(refuse(
                "the key is damaged: restore the file, or delete it and flash every node again",
            )),
        }
    }

    /// Whether it has just been made, so that no node has it yet.
    pub fn is_new(&self) -> bool {
        self.is_new
    }
}

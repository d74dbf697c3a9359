//! Replaces files atomically, and keeps their encoding, permissions and symbolic links.

use crate::Refusal;
use rti_text::internal::folder_of;
use std::{
    fs::{self, File},
    io::{self, Read, Write},
    os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt, fchown},
    path::{Path, PathBuf},
};
use tempfile::NamedTempFile;

/// New content that is safely on the disk, but not yet under its name.
pub(crate) struct Staged {
    file: NamedTempFile,
    target: PathBuf,
}

impl Staged {
    /// Writes `bytes` beside `target`, with the permissions and owner that the file or folder `model` has.
    pub fn new(target: PathBuf, bytes: &[u8], model: &Path) -> io::Result<Self> {
        let model = fs::metadata(model)?;
        if model.permissions().readonly() {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        let mut file = NamedTempFile::with_prefix_in(".rti-", folder_of(&target))?;
        file.write_all(bytes)?;
        let mode = model.mode() & if model.is_dir() { 0o644 } else { 0o7777 };
        file.as_file().set_permissions(fs::Permissions::from_mode(mode))?;
        // Only root may change a file's owner. If that fails, it may still be possible to keep the group.
        let _ = fchown(&file, Some(model.uid()), Some(model.gid()))
            .or_else(|_| fchown(&file, None, Some(model.gid())));
        file.as_file().sync_all()?;
        Ok(Self { file, target })
    }

    pub fn commit(self) -> io::Result<()> {
        self.file.persist(&self.target)?;
        // The file is in place by now, and not every system can sync a folder.
        let _ = File::open(folder_of(&self.target)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// Replaces a file that holds a secret. Only the owner can open a folder that this creates.
pub(crate) fn write_private(path: &Path, bytes: &[u8]) -> Result<(), Refusal> {
    let folder = folder_of(path);
    let written = make_private_folder(folder)
        .and_then(|()| Staged::new(path.into(), bytes, folder)?.commit());
    written
        .map_err(|error| Refusal::Failed(format!("cannot write to {}: {error}", folder.display())))
}

pub(crate) fn make_private_folder(path: &Path) -> io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(path)
}

/// `text` in the encoding that the byte-order mark of `model` names, or else in UTF-8.
pub(crate) fn encode_like(model: &Path, text: &str) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    File::open(model)?.take(3).read_to_end(&mut start)?;
    let marked = format!("\u{feff}{text}");
    Ok(match start[..] {
        [0xef, 0xbb, 0xbf] => marked.into_bytes(),
        [0xff, 0xfe, _] => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [0xfe, 0xff, _] => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.as_bytes().to_vec(),
    })
}

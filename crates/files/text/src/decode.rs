//! From the bytes of a file to UTF-8.

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use rti_model::error::ErrorKind;
use std::{
    fs::File,
    io::{self, Cursor, Read},
    path::Path,
};

/// The largest file that is read whole.
pub const MAX_FILE_BYTES: usize = 64 << 20;

rti_model::error_type! {
    /// Why a file could not be read. The text names the file and the cause.
    TextError
}

/// Reads a file in UTF-8 or UTF-16, without its byte-order mark.
///
/// Any other encoding is refused, because nothing in a file says which code page it uses.
pub fn read(path: &Path) -> Result<String, TextError> {
    String::from_utf8(bytes(path)?).map_err(|error| {
        let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        let line = memchr::memchr_iter(b'\n', valid).count() + 1;
        TextError::new(
            ErrorKind::Format,
            format!("{}:{line}: this is not UTF-8: save the file as UTF-8", path.display()),
        )
    })
}

/// As [`read`], but letters of other encodings become U+FFFD. For files of numbers, in which
/// such letters stand only in titles and remarks.
pub fn read_lossy(path: &Path) -> Result<String, TextError> {
    Ok(String::from_utf8_lossy(&bytes(path)?).into_owned())
}

fn bytes(path: &Path) -> Result<Vec<u8>, TextError> {
    let load = || {
        let mut bytes = Vec::new();
        utf8(File::open(path)?)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        if bytes.len() > MAX_FILE_BYTES {
            return Err(io::Error::new(
                io::ErrorKind::FileTooLarge,
                format!("larger than {} MiB", MAX_FILE_BYTES >> 20),
            ));
        }
        // Spreadsheets on a Mac can still end lines with a carriage return alone.
        if !bytes.contains(&b'\n') {
            bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
        Ok(bytes)
    };
    load().map_err(|error| {
        let kind = match error.kind() {
            io::ErrorKind::FileTooLarge => ErrorKind::Limit,
            io::ErrorKind::InvalidData => ErrorKind::Format,
            _ => ErrorKind::Io,
        };
        TextError::at(kind, path.display(), error)
    })
}

/// The stream as UTF-8, going by its first bytes.
pub(crate) fn utf8(mut source: impl Read + Send + 'static) -> io::Result<Box<dyn Read + Send>> {
    let mut start = Vec::new();
    source.by_ref().take(4).read_to_end(&mut start)?;
    let refuse = |cause| Err(io::Error::new(io::ErrorKind::InvalidData, cause));
    let (encoding, mark) = match start[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => return refuse("UTF-32: save it as UTF-8"),
        [b'P', b'K', 3, 4] | [0xd0, 0xcf, 0x11, 0xe0] => {
            return refuse("a workbook or an archive, not text: save it as CSV, or unpack it");
        }
        [0x1f, 0x8b, ..] => return refuse("compressed with gzip: unpack it, as with zcat"),
        [0, 0, ..] => return refuse("not text: it starts with zero bytes"),
        [0xef, 0xbb, 0xbf, ..] => (None, 3),
        [0xff, 0xfe, ..] => (Some(UTF_16LE), 2),
        [0xfe, 0xff, ..] => (Some(UTF_16BE), 2),
        [1..=0x7f, 0, 1..=0x7f, 0] => (Some(UTF_16LE), 0),
        [0, 1..=0x7f, 0, 1..=0x7f] => (Some(UTF_16BE), 0),
        _ => (None, 0),
    };
    let rest = Cursor::new(start.split_off(mark)).chain(source);
    Ok(match encoding {
        None => Box::new(rest),
        Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(rest)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_bytes(bytes: &[u8]) -> Result<String, String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        read(file.path()).map_err(|error| error.to_string())
    }

    #[test]
    fn every_unicode_encoding_gives_the_same_text() {
        let text = "id;Küche\n1;2\n";
        for mark in ["", "\u{feff}"] {
            let marked = format!("{mark}{text}");
            let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [marked.as_bytes(), &little, &big] {
                assert_eq!(read_bytes(bytes).unwrap(), text);
            }
        }
        assert_eq!(read_bytes(b"a\rb\r").unwrap(), "a\nb\n");
    }

    #[test]
    fn what_is_not_unicode_text_is_named() {
        for (bytes, cause) in [
            (&b"a\nK\xfcche\n"[..], ":2: this is not UTF-8"),
            (b"PK\x03\x04...", "a workbook"),
            (b"\x1f\x8b\x08", "gzip"),
            (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
        ] {
            let error = read_bytes(bytes).unwrap_err();
            assert!(error.contains(cause), "{error}");
        }
    }
}

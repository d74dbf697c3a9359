//! What stands around the protobuf message in a state file or a lesson.

/// The CRC-32 of some bytes.
pub fn checksum(bytes: &[u8]) -> u32 {
    static CRC: crc::Crc<u32, crc::Table<16>> =
        crc::Crc::<u32, crc::Table<16>>::new(&crc::CRC_32_ISO_HDLC);
    CRC.checksum(bytes)
}

/// Why a file cannot be read. The text is written for a state file.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unreadable {
    /// It is another kind of file.
    #[error("is not a state file of rti")]
    Foreign,
    /// Another version of rti wrote it.
    #[error("has format {found}, but this version of rti reads format {known}")]
    #[expect(missing_docs)]
    Format { found: u32, known: u32 },
    /// It is cut off, or its content has changed.
    #[error("is damaged")]
    Damaged,
}

/// A file is `magic`, `format` as a little-endian `u32`, a message, and the CRC-32 of all that.
pub struct Envelope {
    /// Tells the kind of file.
    pub magic: [u8; 4],
    /// The only format that this version of rti reads and writes.
    pub format: u32,
}

impl Envelope {
    /// The bytes of a file with this `content`.
    pub fn seal(&self, content: &impl prost::Message) -> Vec<u8> {
        let mut bytes =
            [&self.magic[..], &self.format.to_le_bytes(), &content.encode_to_vec()].concat();
        bytes.extend(checksum(&bytes).to_le_bytes());
        bytes
    }

    /// The encoded message in the `bytes` of a file.
    pub fn open<'a>(&self, bytes: &'a [u8]) -> Result<&'a [u8], Unreadable> {
        let rest = bytes.strip_prefix(&self.magic).ok_or(Unreadable::Foreign)?;
        let (format, rest) = rest.split_first_chunk().ok_or(Unreadable::Damaged)?;
        // A later format may keep its checksum elsewhere, so the format is looked at first.
        let found = u32::from_le_bytes(*format);
        if found != self.format {
            return Err(Unreadable::Format { found, known: self.format });
        }
        let (content, sum) = rest.split_last_chunk().ok_or(Unreadable::Damaged)?;
        let is_whole = u32::from_le_bytes(*sum) == checksum(&bytes[..bytes.len() - sum.len()]);
        is_whole.then_some(content).ok_or(Unreadable::Damaged)
    }
}

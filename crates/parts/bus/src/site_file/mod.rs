//! The site file on the broker: one revision of it, who publishes it, and who follows it.

mod follower;
mod publishing;

pub use follower::follow_broker;
pub use publishing::{OwnFile, Publishing, Standing, next_revision};

use crate::Error;
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use prost::Message as _;
use rti_site::Name;
use rti_wire::{Filter, MAX_PAYLOAD_BYTES, Packet, internal::site_file_topic, pb};
use std::io::{Read, Write};

const FORMAT: u32 = 1;
/// The longest text, in bytes. The largest site has about half of that.
const MAX_TEXT_BYTES: u64 = 16 << 20;

/// The checksum by which a status names the text of a site file.
pub fn site_checksum(text: &str) -> u32 {
    rti_storage::checksum(text.as_bytes())
}

/// A site file's text, with its number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Revision {
    /// Counts up from 1.
    pub number: u64,
    /// When this text was first published, in microseconds of Unix time.
    pub published_us: i64,
    /// The file.
    pub text: String,
    /// Of the text.
    pub checksum: u32,
}

impl Revision {
    /// A revision with this text.
    pub fn new(number: u64, published_us: i64, text: String) -> Self {
        Self { number, published_us, checksum: site_checksum(&text), text }
    }

    /// The subscription that brings a site's revisions.
    pub fn filter(site: &Name) -> Filter {
        Filter::Foreign(site_file_topic(site))
    }

    /// The revision in a payload. Its text is not yet checked.
    pub fn decode(payload: &[u8]) -> Result<Self, String> {
        Self::unpack(&pb::SiteRevision::decode(payload).map_err(|_| "it is no site file of rti")?)
    }

    fn unpack(message: &pb::SiteRevision) -> Result<Self, String> {
        if message.format != FORMAT {
            return Err(format!(
                "it has format {}, but this version of rti reads format {FORMAT}",
                message.format
            ));
        }
        let (mut text, unzipped) = (String::new(), GzDecoder::new(&message.text_gzip[..]));
        match unzipped.take(MAX_TEXT_BYTES + 1).read_to_string(&mut text) {
            Ok(bytes) if bytes as u64 > MAX_TEXT_BYTES => {
                Err(format!("it has over {MAX_TEXT_BYTES} bytes"))
            }
            Ok(_) if (1..u64::MAX).contains(&message.revision) => {
                Ok(Self::new(message.revision, message.published_us, text))
            }
            _ => Err("it is damaged".into()),
        }
    }

    fn pack(&self) -> pb::SiteRevision {
        let mut zipped = GzEncoder::new(Vec::new(), Compression::default());
        // Writing to memory does not fail.
        let text_gzip = zipped
            .write_all(self.text.as_bytes())
            .and_then(|()| zipped.finish())
            .unwrap_or_default();
        pb::SiteRevision {
            format: FORMAT,
            revision: self.number,
            published_us: self.published_us,
            text_gzip,
        }
    }

    /// The retained packet that publishes it, unless it is too large for one.
    pub fn packet(&self, site: &Name) -> Result<Packet, Error> {
        let payload = self.pack().encode_to_vec();
        if payload.len() > MAX_PAYLOAD_BYTES || self.text.len() as u64 > MAX_TEXT_BYTES {
            let cause = format!(
                "the site file is too large for the broker: it may have {MAX_TEXT_BYTES} bytes, and {MAX_PAYLOAD_BYTES} once it is compressed"
            );
            return Err(Error::invalid(cause));
        }
        Ok(Packet { topic: site_file_topic(site), payload, retain: true, reliable: true })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_revision_comes_back_whole_or_is_refused() {
        let revision = Revision::new(7, 12, "site = 'ä'\n".repeat(99));
        let payload = revision.packet(&Name::lossy("home")).unwrap().payload;
        assert_eq!(Revision::decode(&payload), Ok(revision.clone()));
        assert!((0..payload.len()).all(|end| Revision::decode(&payload[..end]).is_err()));
        let later = pb::SiteRevision { format: 2, ..revision.pack() };
        assert!(Revision::unpack(&later).unwrap_err().contains("format 2"));
        let huge = Revision { text: " ".repeat(MAX_TEXT_BYTES as usize + 1), ..revision };
        assert!(
            Revision::unpack(&huge.pack()).unwrap_err().contains("over")
                && huge.packet(&Name::lossy("home")).is_err()
        );
    }
}

//! The comment that starts a recording which rti made: `# rti-recording 1 nodes=24 channels=1`.

use crate::Options;
use std::fmt;

const TAG: &str = "rti-recording";
const VERSION: u32 = 1;

/// The text of a line that is a comment.
pub(crate) fn comment(bytes: &[u8]) -> Option<String> {
    match bytes.trim_ascii_start() {
        [b'#' | b'%', text @ ..] | [b'"', b'#', text @ ..] => {
            Some(String::from_utf8_lossy(text).trim().to_owned())
        }
        _ => None,
    }
}

/// Says that the matrix format follows, with times in milliseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub nodes: usize,
    pub channels: usize,
}

impl Header {
    /// The header in a comment, if it is one. It must agree with what is known already.
    pub fn parse(comment: &str, known: &Options) -> Result<Option<Self>, String> {
        let mut words = comment.split([' ', '\t', ',', ';', '"']).filter(|word| !word.is_empty());
        if words.next() != Some(TAG) {
            return Ok(None);
        }
        let mut number = |key: &str| words.next()?.strip_prefix(key)?.parse::<u32>().ok();
        if let Some(version) = number("").filter(|&version| version != VERSION) {
            return Err(format!(
                "this is recording format {version}, but this version of rti reads format {VERSION}"
            ));
        }
        // A header that a power cut left incomplete is treated as an ordinary comment.
        let (Some(nodes), Some(channels)) = (number("nodes="), number("channels=")) else {
            return Ok(None);
        };
        let header = Self { nodes: nodes as usize, channels: channels as usize };
        if header.nodes != known.nodes {
            return Err(format!("recorded with {nodes} nodes, but {} are listed", known.nodes));
        }
        match known.channels.filter(|&expected| expected != header.channels) {
            Some(expected) => Err(format!("recorded on {channels} channels, not on {expected}")),
            None => Ok(Some(header)),
        }
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{TAG} {VERSION} nodes={} channels={}", self.nodes, self.channels)
    }
}

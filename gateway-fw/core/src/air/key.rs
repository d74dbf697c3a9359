//! A network's key, and its place in an image.

use core::fmt;

/// What an image has in place of a key. `rti flash` finds these bytes, and writes the key over them.
pub const KEY_PLACEHOLDER: [u8; 32] = *b"rti network key goes here, v1...";

/// The secret that the nodes of one network share.
#[derive(Clone, PartialEq, Eq)]
pub struct Key(pub [u8; 32]);

impl Key {
    /// The key in an image, unless none was written there.
    pub fn from_image(bytes: [u8; 32]) -> Option<Self> {
        // Only a part is compared, so that the whole placeholder stands in an image just once.
        (!bytes.starts_with(b"rti network key")).then_some(Self(bytes))
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(..)")
    }
}

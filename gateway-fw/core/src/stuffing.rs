//! Packets on a serial line: byte-stuffed with COBS, between zeros.

/// Hands `write` the frame of a packet, if that has at most `N` bytes.
///
/// The frame also starts with a zero, so that noise on an idle line does not cost it.
pub(crate) fn stuff<const N: usize>(packet: &[u8], write: impl FnOnce(&[u8])) {
    let mut frame = [0; N];
    if let Ok(len) = cobs::try_encode(packet, &mut frame[1..])
        && let Some(frame) = frame.get(..len + 2)
    {
        write(frame);
    }
}

/// Finds packets of up to `N` stuffed bytes in a stream, which it may join anywhere.
#[derive(Clone, Debug)]
pub(crate) struct Unstuffer<const N: usize> {
    stuffed: [u8; N],
    /// The bytes since the last zero, including any that there was no room for.
    len: usize,
}

impl<const N: usize> Default for Unstuffer<N> {
    fn default() -> Self {
        Self { stuffed: [0; N], len: 0 }
    }
}

impl<const N: usize> Unstuffer<N> {
    /// Takes one byte, and returns the packet that it completes. A damaged one is empty.
    pub fn push(&mut self, byte: u8) -> Option<&[u8]> {
        if byte != 0 {
            if let Some(free) = self.stuffed.get_mut(self.len) {
                *free = byte;
            }
            self.len = self.len.saturating_add(1);
            return None;
        }
        let len = core::mem::take(&mut self.len);
        (len > 0).then(|| {
            let stuffed = self.stuffed.get_mut(..len).unwrap_or_default();
            let len = cobs::decode_in_place(stuffed).unwrap_or(0);
            stuffed.get(..len).unwrap_or_default()
        })
    }
}

//! Frames on the air, encrypted and authenticated with ChaCha20-Poly1305.

use super::{
    Key, Schedule,
    lengths::{EPOCH_LEN, HEADER_LEN, MAX_FRAME_LEN, NONCE_LEN, OVERHEAD_LEN, TAG_LEN},
    schedule::Turn,
};
use crate::bytes::take;
use chacha20poly1305::{AeadInOut, ChaCha20Poly1305, KeyInit};

/// The frame control field of a data frame with a short destination and no source.
const DATA_FRAME: [u8; 2] = [0x01, 0x08];
/// The version of this protocol. It stands in place of the sequence number.
const VERSION: u8 = 1;

pub(super) type Frame = heapless::Vec<u8, MAX_FRAME_LEN>;
pub(super) type Body = heapless::Vec<u8, { MAX_FRAME_LEN - OVERHEAD_LEN }>;

/// What every frame says of its network's time, so that any one of them can set a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stamp {
    /// Names one start of the relay, in 48 bits. Later starts have higher ones.
    pub epoch: u64,
    pub schedule: Schedule,
    pub round: u32,
    pub turn: Turn,
}

/// The fields of another rti network's frame that can be read without its key. They may be forged.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Foreign {
    pub pan: [u8; 2],
    pub round: u32,
    pub turn: Turn,
}

/// Seals and opens the frames of one network.
pub(super) struct Cipher {
    cipher: ChaCha20Poly1305,
    header: [u8; HEADER_LEN],
}

impl Cipher {
    pub fn new(key: &Key) -> Self {
        let cipher = ChaCha20Poly1305::new(&key.0.into());
        // The PAN id tells most other networks apart without the work of decrypting. It is the
        // start of the key stream of a nonce that no frame has, since no round is that high.
        let mut pan = [0; 2];
        let _ =
            cipher.encrypt_inout_detached(&[0xFF; NONCE_LEN].into(), &[], (&mut pan[..]).into());
        let header = [DATA_FRAME[0], DATA_FRAME[1], VERSION, pan[0], pan[1] & 0x7F, 0xFF, 0xFF];
        Self { cipher, header }
    }

    /// The nonce is 56 bits of `session`, the round and the turn. A sender draws a new session
    /// whenever it sets its clock, and within one its rounds only rise.
    pub fn seal(&self, session: u64, stamp: &Stamp, body: &Body) -> Option<Frame> {
        let mut nonce = [0; NONCE_LEN];
        nonce[..7].copy_from_slice(&session.to_le_bytes()[..7]);
        nonce[7..11].copy_from_slice(&stamp.round.to_le_bytes());
        nonce[11] = stamp.turn.to_byte();
        let epoch = &stamp.epoch.to_le_bytes()[..EPOCH_LEN];
        let mut frame = Frame::new();
        for field in [&self.header[..], &nonce, epoch, &stamp.schedule.to_bytes(), body] {
            frame.extend_from_slice(field).ok()?;
        }
        let secret = &mut frame[HEADER_LEN + NONCE_LEN..];
        let tag = self.cipher.encrypt_inout_detached(&nonce.into(), &self.header, secret.into());
        frame.extend_from_slice(&tag.ok()?).ok()?;
        Some(frame)
    }

    /// The unencrypted fields of a frame, if it is from another rti network.
    pub fn foreign(&self, frame: &[u8]) -> Option<Foreign> {
        let (header, rest) = frame.split_first_chunk::<HEADER_LEN>()?;
        let &[.., a, b, c, d, turn] = rest.first_chunk::<NONCE_LEN>()?;
        (header[..3] == self.header[..3] && *header != self.header).then(|| Foreign {
            pan: [header[3], header[4]],
            round: u32::from_le_bytes([a, b, c, d]),
            turn: Turn::from_byte(turn),
        })
    }

    /// Decrypts a frame in place, and gives its stamp and its body if it is this network's.
    pub fn open<'a>(&self, frame: &'a mut [u8]) -> Option<(Stamp, &'a [u8])> {
        let (header, rest) = frame.split_first_chunk_mut()?;
        let (nonce, rest) = rest.split_first_chunk_mut::<NONCE_LEN>()?;
        let (secret, tag) = rest.split_last_chunk_mut::<TAG_LEN>()?;
        if *header != self.header {
            return None;
        }
        let (buffer, tag) = ((&mut *secret).into(), (*tag).into());
        self.cipher.decrypt_inout_detached(&(*nonce).into(), header, buffer, &tag).ok()?;

        let (mut body, mut place) = (&*secret, &nonce[7..]);
        let mut epoch = [0; 8];
        epoch[..EPOCH_LEN].copy_from_slice(&take::<EPOCH_LEN>(&mut body)?);
        let stamp = Stamp {
            epoch: u64::from_le_bytes(epoch),
            schedule: Schedule::from_bytes(take(&mut body)?)?,
            round: u32::from_le_bytes(take(&mut place)?),
            turn: Turn::from_byte(*place.first()?),
        };
        Some((stamp, body))
    }
}

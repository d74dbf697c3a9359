//! A file in the state folder.

use crate::envelope::{Envelope, Unreadable, checksum};
use rti_site::Name;
use rti_wire::{Outbox, Output, Saved};

const ENVELOPE: Envelope = Envelope { magic: *b"RTIC", format: 1 };

/// One file in the state folder. Content that cannot be read is copied before it is replaced.
#[derive(Debug)]
pub struct StateFile {
    name: Name,
    rescue: Option<Output>,
    problem: Option<String>,
}

impl StateFile {
    /// Finds the file `name` among the `saved` ones, and gives its content if it can be read.
    pub fn open<M: prost::Message + Default>(name: &str, saved: &Saved) -> (Self, Option<M>) {
        Self::open_checked(name, saved, |_| true)
    }

    /// Like [`StateFile::open`]. Content that `is_sound` refuses counts as damaged.
    pub fn open_checked<M: prost::Message + Default>(
        name: &str,
        saved: &Saved,
        is_sound: impl Fn(&M) -> bool,
    ) -> (Self, Option<M>) {
        let mut file = Self { name: Name::lossy(name), rescue: None, problem: None };
        let Some(bytes) = saved.get(&file.name) else { return (file, None) };
        let sound =
            |content| if is_sound(&content) { Ok(content) } else { Err(Unreadable::Damaged) };
        let content = unseal(bytes).and_then(sound).map_err(|cause| {
            let copy = Name::lossy(&format!("kept-{:08x}-{name}", checksum(bytes)));
            let problem = format!(
                "the state file {name} {cause}, so it is not used; \
                 it is copied to {copy} before it is replaced"
            );
            tracing::warn!("{problem}");
            file.problem = Some(problem);
            file.rescue = Some(Output::Save { name: copy, bytes: bytes.clone() });
        });
        (file, content.ok())
    }

    /// Replaces the file's content.
    pub fn save(&mut self, content: &impl prost::Message, out: &mut Outbox) {
        if let Some(rescue) = self.rescue.take() {
            out.push(rescue);
        }
        out.push(Output::Save { name: self.name.clone(), bytes: ENVELOPE.seal(content) });
    }

    /// Why the file could not be read, in words.
    pub fn problem(&self) -> Option<&str> {
        self.problem.as_deref()
    }
}

fn unseal<M: prost::Message + Default>(bytes: &[u8]) -> Result<M, Unreadable> {
    M::decode(ENVELOPE.open(bytes)?).map_err(|_| Unreadable::Damaged)
}

#[cfg(test)]
mod tests {
    use super::*;
    use rti_wire::pb::Calibration;

    fn content() -> Calibration {
        Calibration { version: 7, low: vec![1, 2, 3], ..Default::default() }
    }

    #[test]
    fn every_cut_and_every_flipped_bit_is_noticed() {
        let bytes = ENVELOPE.seal(&content());
        assert_eq!(unseal(&bytes), Ok(content()));
        for at in 0..bytes.len() {
            assert!(unseal::<Calibration>(&bytes[..at]).is_err());
            for bit in 0..8 {
                let mut flipped = bytes.clone();
                flipped[at] ^= 1 << bit;
                assert!(unseal::<Calibration>(&flipped).is_err());
            }
        }
    }

    #[test]
    fn a_newer_file_is_reported_and_copied_before_it_is_replaced() {
        let mut newer = ENVELOPE.seal(&content());
        newer[4] = 2;
        let saved = Saved::from([(Name::lossy("hall"), newer.clone())]);
        let (mut file, read) = StateFile::open::<Calibration>("hall", &saved);
        assert_eq!(read, None);
        assert!(file.problem().unwrap().contains("hall has format 2, but this version"));

        let mut out = Outbox::default();
        file.save(&content(), &mut out);
        let outputs: Vec<_> = out.drain().collect();
        let [Output::Save { name: copy, bytes }, Output::Save { name, .. }] = &outputs[..] else {
            panic!("{outputs:?}");
        };
        assert_eq!((bytes, name.as_str()), (&newer, "hall"));
        assert!(file.problem().unwrap().contains(copy.as_str()));
    }
}

//! A stock multi-Spin listener: which version it speaks, and whether it fits the site.

use super::{LineProtocol, Values};
use rti_gateway_core::{
    Mesh,
    multispin::{Assembler, Decoder, Flaw, SUFFIX, Version},
};

/// The frames that confirm a version, or another network. Noise does not give as many.
const MIN_FRAMES: usize = 4;
/// The bytes that are kept while the version is unknown, so that their frames still count.
const BACKLOG: usize = 1 << 14;

pub(super) struct Listener {
    mesh: Mesh,
    /// The versions that it may still speak. One is left once that is known.
    candidates: Vec<Candidate>,
    backlog: Vec<u8>,
    assembler: Option<Assembler<Vec<i8>>>,
    spacing: Spacing,
    stray: StrayChannel,
}

/// A channel that frames name and the site lacks.
#[derive(Default)]
struct StrayChannel {
    number: u8,
    frames: usize,
    good_frames_since: usize,
}

impl StrayChannel {
    fn named(&mut self, number: u8) {
        if number != self.number && self.frames < MIN_FRAMES {
            (self.number, self.frames) = (number, 0);
        }
        (self.frames, self.good_frames_since) = (MIN_FRAMES.min(self.frames + 1), 0);
    }

    /// A channel in use is named in every sweep. If two sweeps pass without it, it was a damaged
    /// byte.
    fn good_frame(&mut self, mesh: &Mesh) {
        self.good_frames_since += 1;
        if self.good_frames_since > 2 * mesh.nodes() * mesh.channels().len() {
            *self = Self::default();
        }
    }
}

struct Candidate {
    version: Version,
    decoder: Decoder,
    /// The frames that it has found while the version was unknown.
    frames: usize,
}

impl Candidate {
    /// Each layout of a version's frames.
    fn all(mesh: Mesh, version: Version) -> impl Iterator<Item = Self> {
        let longer = (version == Version::V3).then(|| Decoder::with_spare_byte(mesh));
        let decoders = [Decoder::new(mesh, version)].into_iter().chain(longer);
        decoders.map(move |decoder| Self { version, decoder, frames: 0 })
    }

    fn is_confirmed_by(&mut self, byte: u8) -> bool {
        self.frames += usize::from(matches!(self.decoder.push(byte), Some(Ok(_))));
        self.frames >= MIN_FRAMES
    }
}

/// The distance between suffixes, which tells the length of frames whatever the site says.
#[derive(Default)]
struct Spacing {
    previous_byte: u8,
    since_suffix: usize,
    distance: usize,
    repeats: usize,
}

impl Spacing {
    fn push(&mut self, byte: u8) {
        self.since_suffix = self.since_suffix.saturating_add(1);
        if [std::mem::replace(&mut self.previous_byte, byte), byte] == SUFFIX {
            let distance = std::mem::take(&mut self.since_suffix);
            self.repeats =
                if distance == self.distance { self.repeats.saturating_add(1) } else { 1 };
            self.distance = distance;
        }
    }

    fn frame_len(&self) -> Option<usize> {
        (self.repeats >= MIN_FRAMES).then_some(self.distance)
    }
}

impl Listener {
    pub fn new(mesh: Mesh, version: Option<Version>) -> Self {
        let versions = version.map_or(vec![Version::V2, Version::V3], |version| vec![version]);
        Self {
            mesh,
            candidates: versions
                .into_iter()
                .flat_map(|version| Candidate::all(mesh, version))
                .collect(),
            backlog: Vec::new(),
            assembler: Assembler::new(mesh, vec![0; mesh.matrix_len()]),
            spacing: Spacing::default(),
            stray: StrayChannel::default(),
        }
    }

    /// The candidate whose frames are as long as those that arrive, if they have a steady length.
    fn candidate_by_length(&self) -> Option<usize> {
        let len = self.spacing.frame_len()?;
        self.candidates.iter().position(|each| each.decoder.frame_len() == len)
    }

    /// The steady length of frames, if it is that of another network.
    fn foreign_frame_len(&self) -> Option<usize> {
        self.spacing.frame_len().filter(|_| self.candidate_by_length().is_none())
    }

    /// Finds the version from the frames' length, which works even if their channels are wrong.
    /// Otherwise it decodes frames, which works even with noise between them. Once the version is
    /// found, it returns all the bytes that were held back.
    fn recognise(&mut self, bytes: &[u8]) -> Option<Vec<u8>> {
        self.backlog.drain(..self.backlog.len().saturating_sub(BACKLOG));
        self.backlog.extend(bytes);
        let index = self.candidate_by_length().or_else(|| {
            let proved =
                |&byte| self.candidates.iter_mut().position(|each| each.is_confirmed_by(byte));
            bytes.iter().find_map(proved)
        })?;
        let Candidate { version, decoder, .. } = &self.candidates[index];
        tracing::info!("the listener speaks multi-Spin {version}");
        let fresh = Candidate::all(self.mesh, *version);
        self.candidates =
            fresh.filter(|each| each.decoder.frame_len() == decoder.frame_len()).collect();
        Some(std::mem::take(&mut self.backlog))
    }

    fn decode(&mut self, bytes: &[u8], sweeps: &mut Vec<Values>) -> bool {
        let ([known], Some(assembler)) = (&mut self.candidates[..], &mut self.assembler) else {
            return false;
        };
        let mut found = false;
        for &byte in bytes {
            match known.decoder.push(byte) {
                Some(Ok(frame)) => {
                    assembler.push(&frame, |rss| sweeps.push(Values::Rss(rss.to_vec())));
                    self.stray.good_frame(&self.mesh);
                    found = true;
                }
                Some(Err(Flaw::UnknownChannel(number))) => self.stray.named(number),
                Some(Err(Flaw::UnknownSender(_))) | None => {}
            }
        }
        found
    }

    fn length_problem(&self) -> Option<String> {
        let (len, nodes) = (self.foreign_frame_len()?, self.mesh.nodes());
        let fitting = [Version::V2, Version::V3].into_iter().filter_map(|version| {
            let nodes =
                (2..=usize::from(u8::MAX)).find(|&nodes| version.frame_len(nodes) == len)?;
            Some(format!("multi-Spin {version} with {nodes} nodes"))
        });
        let fitting: Vec<_> = fitting.collect();
        (!fitting.is_empty()).then(|| {
            format!(
                "frames have {len} bytes, which is {}, but the gateway has {nodes} nodes: \
                 check --protocol, and list as many nodes as the radios are built for",
                fitting.join(" or ")
            )
        })
    }
}

impl LineProtocol for Listener {
    fn receive(&mut self, bytes: &[u8], sweeps: &mut Vec<Values>) -> bool {
        bytes.iter().for_each(|&byte| self.spacing.push(byte));
        // Frames of a slightly smaller network would often decode, with the counter read as the
        // sender.
        if self.foreign_frame_len().is_some() {
            return false;
        }
        if self.candidates.len() == 1 {
            return self.decode(bytes, sweeps);
        }
        self.recognise(bytes).is_some_and(|held_back| self.decode(&held_back, sweeps))
    }

    fn flush(&mut self, sweeps: &mut Vec<Values>) {
        if let Some(assembler) = &mut self.assembler {
            assembler.flush(|rss| sweeps.push(Values::Rss(rss.to_vec())));
        }
    }

    fn problem(&self) -> Option<String> {
        let StrayChannel { number, frames, .. } = self.stray;
        self.length_problem().or_else(|| {
            (frames >= MIN_FRAMES).then(|| {
                format!(
                    "the nodes use channel {number}, but the gateway's channels are {:?}: \
                     list all of theirs, in hopping order",
                    self.mesh.channels()
                )
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rti_gateway_core::multispin::Encoder;

    fn listen(site: Mesh, radios: Mesh, version: Version) -> (Listener, Vec<Values>) {
        let (mut bytes, mut sweeps) = (vec![0xBE, 3, 0xEF], Vec::new());
        let mut encoder = Encoder::new(radios, version, 0x0101);
        (0..3).for_each(|n| encoder.sweep(&vec![-50 - n; radios.matrix_len()], &mut bytes));
        let mut listener = Listener::new(site, None);
        for chunk in bytes.chunks(5) {
            listener.receive(chunk, &mut sweeps);
        }
        (listener, sweeps)
    }

    #[test]
    fn recognising_the_version_loses_no_frame() {
        let mesh = Mesh::new(3, &[11]).unwrap();
        for version in [Version::V2, Version::V3] {
            let (listener, sweeps) = listen(mesh, mesh, version);
            assert_eq!(sweeps, [-50, -51, -52].map(|rss| Values::Rss(vec![rss; 6])));
            assert_eq!(listener.problem(), None);
        }
    }

    #[test]
    fn a_stray_channel_is_forgotten_when_it_stays_away() {
        let site = Mesh::new(8, &[11]).unwrap();
        let (mut listener, _) = listen(site, Mesh::new(8, &[11, 15]).unwrap(), Version::V2);
        assert!(listener.problem().is_some());
        let (mut encoder, mut bytes) = (Encoder::new(site, Version::V2, 0), Vec::new());
        (0..3).for_each(|_| encoder.sweep(&[], &mut bytes));
        listener.receive(&bytes, &mut Vec::new());
        assert_eq!(listener.problem(), None);
    }

    #[test]
    fn a_network_with_a_node_less_is_not_misread() {
        let (site, radios) = (Mesh::new(8, &[11]).unwrap(), Mesh::new(7, &[11]).unwrap());
        assert_eq!(listen(site, radios, Version::V2).1, []);
    }

    #[test]
    fn a_network_that_is_not_the_sites_is_described() {
        let problem = |nodes, channels: &[u8]| {
            let (site, radios) =
                (Mesh::new(8, &[11]).unwrap(), Mesh::new(nodes, channels).unwrap());
            listen(site, radios, Version::V3).0.problem().unwrap()
        };
        assert!(problem(10, &[11]).contains("multi-Spin 3.0 with 10 nodes, but the gateway has 8"));
        assert!(problem(8, &[26]).contains("use channel 26"));
        assert!(problem(8, &[11, 15]).contains("use channel 15"));
    }

    #[test]
    fn version_3_may_have_a_spare_byte() {
        let mesh = Mesh::new(5, &[11, 26]).unwrap();
        let (mut bytes, mut encoder) = (Vec::new(), Encoder::new(mesh, Version::V3, 0x0101));
        let rss: Vec<_> = (0..mesh.matrix_len() as i8).map(|value| -20 - value).collect();
        (0..3).for_each(|_| encoder.sweep(&rss, &mut bytes));
        let longer = |frame: &[u8]| [&frame[..frame.len() - 2], &[7], &SUFFIX].concat();
        let bytes: Vec<_> = bytes.chunks(2 * 5 + 6).flat_map(longer).collect();
        for version in [None, Some(Version::V3)] {
            let (mut listener, mut sweeps) = (Listener::new(mesh, version), Vec::new());
            bytes.chunks(5).for_each(|chunk| _ = listener.receive(chunk, &mut sweeps));
            assert_eq!(sweeps, vec![Values::Rss(rss.clone()); 3]);
        }
    }
}

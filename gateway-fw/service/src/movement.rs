//! Notices that a node's baselines have moved, so that a summary need not wait.

use crate::tunables::TUNABLES;
use rti_model::NOT_HEARD;
use rti_site::{Link, Network};

/// Compares sweeps with the levels in the last summary.
#[derive(Debug)]
pub(crate) struct Movement {
    links: Vec<Link>,
    nodes: usize,
    channels: usize,
    reference: Vec<i8>,
}

#[derive(Clone, Copy, Default)]
struct Signs {
    up: u32,
    down: u32,
    all: u32,
}

impl Signs {
    fn plus(self, other: Self) -> Self {
        Self { up: self.up + other.up, down: self.down + other.down, all: self.all + other.all }
    }

    fn agree(self) -> bool {
        let (net, moved) = (self.up.abs_diff(self.down) as f32, (self.up + self.down) as f32);
        net >= TUNABLES.moved_share * self.all as f32 && net > TUNABLES.moved_sigmas * moved.sqrt()
    }
}

impl Movement {
    pub fn new(network: &Network) -> Self {
        let (nodes, channels) = (network.nodes.len(), network.channels.len());
        Self { links: network.links.clone(), nodes, channels, reference: Vec::new() }
    }

    /// Takes a summary's levels as the reference.
    pub fn reported(&mut self, levels: &[u8]) {
        self.reference = levels.iter().map(|&level| level as i8).collect();
    }

    /// Whether some node's signals have moved together since then.
    pub fn has_moved(&self, rss: &[i8]) -> bool {
        let mut sent = vec![Signs::default(); self.nodes];
        let mut received = sent.clone();
        let values = rss.chunks(self.channels).zip(self.reference.chunks(self.channels));
        for (link, (new, old)) in self.links.iter().zip(values) {
            // A link that was unheard counts as moved, so a node that returns is soon in use.
            let heard = new.iter().zip(old).filter(|&(&new, _)| new != NOT_HEARD);
            let signs = heard.fold(Signs::default(), |signs, (new, old)| {
                signs.plus(Signs { up: (new > old).into(), down: (new < old).into(), all: 1 })
            });
            let (from, to) = (usize::from(link.transmitter), usize::from(link.receiver));
            sent[from] = sent[from].plus(signs);
            received[to] = received[to].plus(signs);
        }
        sent.iter()
            .zip(received)
            .any(|(sent, received)| sent.agree() || received.agree() || sent.plus(received).agree())
    }
}

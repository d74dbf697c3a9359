//! One gateway's radios, and the order of their links in bitmaps and recordings.

use crate::{Name, Node, polygon};
use rti_model::{NodeId, Point, Segment, internal::matrix_column};

/// A directed link. Its ends are indices into [`Network::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// The node that measures.
    pub receiver: u16,
    /// The node that is measured.
    pub transmitter: u16,
}

/// The radios that one gateway hears.
///
/// There are two orders of values. *Bit order* (link, then channel) is that of messages, and
/// holds only the links in use. *Matrix order* (channel, transmitter, receiver) is that of
/// recordings, and holds every pair of nodes.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    /// The gateway's id.
    pub gateway: Name,
    /// The floor that its nodes are on.
    pub floor: Name,
    /// The nodes, in the order in which radios and recordings list them.
    pub nodes: Vec<Node>,
    /// The channels, in hopping order.
    pub channels: Vec<u8>,
    /// The links in use, ordered by receiver, then transmitter.
    pub links: Vec<Link>,
}

impl Network {
    /// The number of values in bit order.
    pub fn bit_count(&self) -> usize {
        self.links.len() * self.channels.len()
    }

    /// The number of values in matrix order.
    pub fn matrix_len(&self) -> usize {
        self.nodes.len() * (self.nodes.len() - 1) * self.channels.len()
    }

    /// Where a link's value on the channel with index `channel` stands in matrix order.
    pub fn matrix_column(&self, link: Link, channel: usize) -> usize {
        matrix_column(self.nodes.len(), channel, link.transmitter.into(), link.receiver.into())
    }

    /// For each value in bit order, where it stands in matrix order.
    pub fn matrix_columns(&self) -> impl Iterator<Item = usize> + '_ {
        let channels = 0..self.channels.len();
        self.links
            .iter()
            .flat_map(move |&link| channels.clone().map(move |c| self.matrix_column(link, c)))
    }

    /// A link's line of sight, from transmitter to receiver.
    pub fn segment(&self, link: Link) -> Segment {
        let at = |index: u16| self.nodes[usize::from(index)].position;
        Segment { from: at(link.transmitter), to: at(link.receiver) }
    }

    /// The ids of a link's two nodes, the lower first. Both directions give the same pair.
    pub fn pair(&self, link: Link) -> [NodeId; 2] {
        let [a, b] = [link.receiver, link.transmitter].map(|end| self.nodes[usize::from(end)].id);
        [a.min(b), a.max(b)]
    }

    /// The lower left and upper right corners of the upright rectangle around its nodes.
    pub fn bounds(&self) -> (Point, Point) {
        polygon::bounds(self.nodes.iter().map(|node| node.position))
    }

    /// A checksum of what gives each bit its meaning: node ids, channels and links. It leaves
    /// positions out, so correcting one keeps the measured baselines.
    pub fn layout(&self) -> u32 {
        static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
        let mut digest = CRC.digest();
        digest.update(&self.channels);
        for end in self.links.iter().flat_map(|link| [link.receiver, link.transmitter]) {
            digest.update(&self.nodes[usize::from(end)].id.0.to_le_bytes());
        }
        digest.finalize()
    }
}

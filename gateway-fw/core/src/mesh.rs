//! A network as its radios know it.

use rti_model::internal::matrix_column;

/// The most channels in a hopping sequence.
pub const MAX_CHANNELS: usize = 16;

/// How many nodes take turns, and on which channels.
///
/// A node is known by its *slot*: its place in the turn, from 0. Channels are passed around
/// as indices into the hopping sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mesh {
    nodes: u8,
    channel_count: u8,
    channels: [u8; MAX_CHANNELS],
}

impl Mesh {
    /// A mesh of 2 to 255 nodes on 1 to 16 channels, in hopping order.
    pub fn new(nodes: usize, channels: &[u8]) -> Option<Self> {
        let nodes = u8::try_from(nodes).ok().filter(|&nodes| nodes >= 2)?;
        let mut padded = [0; MAX_CHANNELS];
        padded.get_mut(..channels.len())?.copy_from_slice(channels);
        let channel_count = u8::try_from(channels.len()).ok().filter(|&count| count >= 1)?;
        Some(Self { nodes, channel_count, channels: padded })
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.nodes.into()
    }

    /// The channel numbers, in hopping order.
    pub fn channels(&self) -> &[u8] {
        &self.channels[..self.channel_count.into()]
    }

    /// The values that one receiver measures in a sweep.
    pub fn receiver_len(&self) -> usize {
        (self.nodes() - 1) * self.channels().len()
    }

    /// The values that all receivers measure in a sweep.
    pub fn matrix_len(&self) -> usize {
        self.nodes() * self.receiver_len()
    }

    /// Where a value stands among its receiver's: by transmitter, then channel.
    /// `None` if the mesh has no such link or channel.
    pub fn value_index(
        &self,
        receiver: usize,
        transmitter: usize,
        channel: usize,
    ) -> Option<usize> {
        self.has(receiver, transmitter, channel).then(|| {
            (transmitter - usize::from(transmitter > receiver)) * self.channels().len() + channel
        })
    }

    /// Where a value stands in matrix order: by channel, transmitter, then receiver.
    /// `None` if the mesh has no such link or channel.
    pub fn matrix_column(
        &self,
        receiver: usize,
        transmitter: usize,
        channel: usize,
    ) -> Option<usize> {
        self.has(receiver, transmitter, channel)
            .then(|| matrix_column(self.nodes(), channel, transmitter, receiver))
    }

    /// The matrix column of each of a receiver's values, in their order.
    pub fn receiver_columns(self, receiver: usize) -> impl Iterator<Item = usize> {
        (0..self.nodes()).flat_map(move |transmitter| {
            (0..self.channels().len())
                .filter_map(move |channel| self.matrix_column(receiver, transmitter, channel))
        })
    }

    fn has(&self, receiver: usize, transmitter: usize, channel: usize) -> bool {
        receiver != transmitter
            && receiver.max(transmitter) < self.nodes()
            && channel < self.channels().len()
    }
}

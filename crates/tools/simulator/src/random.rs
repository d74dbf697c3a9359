//! Seeded random numbers that can be copied with their state.

use rand::{SeedableRng, rngs::ChaCha8Rng};

/// rand's generators are not `Clone`, and a [`Simulator`](crate::Simulator) is.
#[derive(Debug)]
pub(crate) struct Random(pub ChaCha8Rng);

impl Random {
    /// One of the independent streams of a seed.
    pub fn new(seed: u64, stream: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(stream);
        Self(generator)
    }
}

impl Clone for Random {
    fn clone(&self) -> Self {
        Self(ChaCha8Rng::deserialize_state(&self.0.serialize_state()))
    }
}

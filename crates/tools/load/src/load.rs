//! What a benchmark sends, and the limits on that.

use anyhow::ensure;

/// A site cannot hold more rooms of 30 nodes.
const MAX_REGIONS: usize = 2000;
const MAX_PEOPLE_PER_REGION: usize = 4;
pub(crate) const MAX_SWEEPS_PER_S: f64 = 200_000.0;

/// What to send.
#[derive(Clone, Debug)]
pub struct Load {
    /// Rooms, each a region with a gateway.
    pub regions: usize,
    /// People, spread evenly over the rooms.
    pub people: usize,
    /// Sweeps a second from each gateway.
    pub rate: f64,
    /// The share of radio packets that are lost.
    pub packet_loss: f64,
    /// For how long each rate is measured.
    pub seconds: f64,
    /// Whether to raise the rate until the services fall behind.
    pub saturate: bool,
}

impl Load {
    pub(crate) fn check(&self) -> anyhow::Result<()> {
        ensure!(
            (1..=MAX_REGIONS).contains(&self.regions),
            "--regions must be from 1 to {MAX_REGIONS}"
        );
        ensure!(
            self.people <= MAX_PEOPLE_PER_REGION * self.regions,
            "--people must be at most {MAX_PEOPLE_PER_REGION} a region"
        );
        ensure!((0.2..=1000.0).contains(&self.rate), "--rate must be from 0.2 to 1000");
        ensure!(
            self.rate * self.regions as f64 <= MAX_SWEEPS_PER_S,
            "--rate times --regions must be at most {MAX_SWEEPS_PER_S}"
        );
        ensure!((0.0..=0.5).contains(&self.packet_loss), "--packet-loss must be from 0 to 0.5");
        ensure!((1.0..=600.0).contains(&self.seconds), "--seconds must be from 1 to 600");
        Ok(())
    }
}

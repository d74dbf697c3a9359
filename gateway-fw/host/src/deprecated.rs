//! What a release made public, and rti no longer uses.

use crate::{Destination, Error, Source, Sweeps, record::record_nodes};
use rti_bus::CancellationToken;
use rti_recording::{Hints, Options};
use rti_site::Network;
use std::path::Path;

/// Like [`record_site`](crate::record_site), without the addresses that rti's own nodes need.
#[deprecated(note = "use `record_site`")]
pub async fn record(
    source: Source,
    network: &Network,
    destination: &Destination,
    stop: &CancellationToken,
) -> Result<u64, Error> {
    record_nodes(source, network, vec![None; network.nodes.len()], destination, stop).await
}

impl Sweeps {
    /// Like [`Sweeps::open_with`], without hints.
    #[deprecated(note = "use `open_with`")]
    pub fn open(path: &Path, options: Options) -> Result<Self, Error> {
        Self::open_with(path, options, Hints::default())
    }
}

//! What a release made public, and rti no longer uses. It stays, so that other programs keep working.

use crate::{Error, Service};
use rti_site::Site;
use rti_wire::Machine;
use std::{fmt, num::NonZeroUsize};

impl Service {
    /// Runs several machines as one service, each with its own thread and connection.
    /// `build` is told which of them it builds, from 0.
    #[deprecated(note = "use `run_parallel_with_files`")]
    pub async fn run_parallel<M: Machine, E: fmt::Display>(
        self,
        threads: NonZeroUsize,
        build: impl Fn(&Site, usize) -> Result<M, E> + Clone + Send + 'static,
    ) -> Result<(), Error> {
        self.run_parallel_with_files(threads, move |site, _, index| build(site, index)).await
    }
}

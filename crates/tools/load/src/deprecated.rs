//! What a release made public, and rti no longer uses. It stays, so that other programs keep working.

use crate::{Bench, Program, Report, Stack};
use rti_bus::{Broker, CancellationToken};

impl Bench {
    /// Measures a reconstructor and a tracker on `broker`, and then removes what it left there.
    #[deprecated(note = "use `run_stack` with `Stack::Core`")]
    pub async fn run(
        &self,
        broker: &Broker,
        program: &Program,
        stop: &CancellationToken,
    ) -> anyhow::Result<Report> {
        Ok(self.run_stack(Stack::Core, broker, program, stop).await?.report)
    }
}

//! What only rti's own crates use. It carries no promise, and may change in any release.

pub use crate::lesson::{Teacher, problems, teach};
pub use rti_calibration::internal::lesson;

use crate::{Pipeline, PipelineError};
use rti_model::internal::Fitted;
use rti_site::Site;

/// The fitted parameters of all stages.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parameters {
    pub(crate) tracker: rti_tracker::internal::Parameters,
    pub(crate) calibrator: rti_calibrator::internal::Parameters,
}

impl Parameters {
    /// Each of them, to read or to change.
    pub fn fitted(&mut self) -> Vec<Fitted<'_>> {
        self.tracker.fitted().into_iter().chain(self.calibrator.fitted()).collect()
    }

    /// Like [`Pipeline::new`], with these parameters.
    pub fn pipeline(&self, site: &Site) -> Result<Pipeline, PipelineError> {
        Pipeline::with_parameters(site, self)
    }
}

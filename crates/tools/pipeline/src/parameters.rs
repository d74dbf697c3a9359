//! The numbers that `fit_presence` fits to recordings.

use rti_model::internal::Fitted;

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
}

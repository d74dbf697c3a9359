//! The calibrator service: thresholds, blacklists and drift. It also keeps the lessons.
//!
//! [`Calibrator`] has no I/O. `docs/design/calibration.md` describes what it does.

mod background;
mod band;
mod calibrator;
mod channel;
mod drift;
mod intake;
mod lessons;
mod model;
mod occupants;
mod parameters;
mod placement;
mod record;
mod report;
mod request;
mod session;
mod tunables;

pub use calibrator::Calibrator;

/// What only rti's own crates use. It carries no promise, and may change in any release.
pub mod internal {
    pub use crate::parameters::Parameters;

    /// Gives a calibrator other parameters for the networks that it has.
    pub fn set_parameters(calibrator: &mut crate::Calibrator, parameters: &Parameters) {
        calibrator
            .sessions
            .values_mut()
            .for_each(|session| session.parameters = parameters.clone());
    }
}

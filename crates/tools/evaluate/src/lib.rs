//! Scores methods of locating people against known positions.
//!
//! An [`Evaluation`] runs each [`Method`] on [`Trial`]s, and gives a [`Report`] and plots.
//!
//! It is `rti evaluate`, and runs rti's own methods through `rti_pipeline`.

mod cases;
mod columns;
mod error;
mod evaluation;
mod group;
mod method;
mod plot;
mod report;
pub mod rivals;
mod score;
mod statistics;
mod trial;
mod truth;

pub use cases::Case;
pub use error::Error;
pub use evaluation::Evaluation;
pub use method::Method;
pub use report::{Figures, GroupReport, Report};
pub use rti_model::error::ErrorKind;
pub use score::Score;
pub use statistics::{Distribution, Fit, Statistics};
pub use trial::Trial;
pub use truth::{Frames, Truth, frame_key};

//! Geometry, reflection model, detector and link classifier, without `std`.
//!
//! Lengths are metres, powers dBm and power ratios decibels. Doc comments give the symbol
//! that *Detector Based Radio Tomographic Imaging* uses.
//!
//! Every other crate builds on this one, and so does the firmware.
//!
//! ```
//! use rti_model::{Band, LinkState, Point, Segment, reflection::Reflection};
//!
//! // A link of 4 m that receives -60 dBm with nobody near, and the paper's threshold for it.
//! let link = Segment { from: Point::new(0.0, 0.0), to: Point::new(4.0, 0.0) };
//! let reflection = Reflection { coefficient: 0.35, path_loss_exponent: 2.0 };
//! let threshold_db = reflection.threshold_db(link.length(), 0.15625);
//! let band = Band::around(-60.0, threshold_db, threshold_db);
//!
//! assert_eq!(band.classify(-61), LinkState::Quiet);
//! assert_eq!(band.classify(-70), LinkState::Detecting);
//! // The body that it detects is somewhere in a narrow ellipse.
//! assert!(link.excess_path(Point::new(2.0, 0.3)) < 0.15625);
//! ```
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;

mod address;
pub mod bits;
pub mod classifier;
mod deprecated;
pub mod detector;
#[cfg(feature = "alloc")]
pub mod error;
mod evidence;
pub mod geometry;
pub mod internal;
mod motion;
mod peak;
mod person;
pub mod reflection;
mod tunables;
mod units;
mod walls;
#[cfg(feature = "alloc")]
mod words;

pub use address::{Address, InvalidAddress};
#[allow(deprecated)]
pub use deprecated::Presence;
pub use detector::{Band, LinkState, Votes};
pub use evidence::{AreaEvidence, Count, PeakEvidence};
pub use geometry::{Point, Segment};
pub use motion::Motion;
pub use peak::{Covariance, Peak};
pub use person::{Person, PersonState};
pub use units::{NOT_HEARD, NodeId, SWEEP_PERIOD_S, Timestamp};

//! A running site's bitmaps and state in one file, and their replay.
//!
//! A [`Recorder`] asks the reconstructors for a snapshot of each region, and then the trackers for
//! one of each floor. A [`Replay`] carries on from those with the messages that followed.
//! `docs/reference/captures.md` describes the format.

mod agreement;
mod file;
mod recorder;
mod replay;

pub use agreement::Agreement;
pub use file::{CaptureError, MAGIC, NOTICE};
pub use recorder::Recorder;
pub use replay::{Capture, Replay};

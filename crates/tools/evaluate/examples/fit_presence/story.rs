//! A run as the pipeline gets it, with what is true in each sweep.

use crate::mesh::Sweep;
use rti_model::{NOT_HEARD, Point, Timestamp};
use rti_recording::RssSweep;
use rti_site::Site;

/// The weakest and the strongest signal that an altered value may have, in dBm.
const DBM_RANGE: (f32, f32) = (-120.0, -1.0);

/// Everybody who is there, each with their place if that is known.
pub type People = Vec<Option<Point>>;

#[derive(Clone)]
pub struct Frame {
    pub time: Timestamp,
    pub rss: Sweep,
    /// `None` if the frame is not scored.
    pub people: Option<People>,
}

pub struct Story {
    pub site: Site,
    pub window: Vec<RssSweep>,
    pub run: Vec<(RssSweep, Option<People>)>,
    /// The minutes for which each scored frame counts.
    pub frame_minutes: f64,
}

impl Story {
    pub fn new(site: Site, window: &[Frame], run: &[Frame], frame_minutes: f64) -> Self {
        let run = run.iter().map(|frame| (measured(frame), frame.people.clone())).collect();
        Self { site, window: window.iter().map(measured).collect(), run, frame_minutes }
    }
}

/// The frame in whole dBm, as a radio reports it.
fn measured(frame: &Frame) -> RssSweep {
    // The cast rounds towards zero, and every value is negative.
    let whole = |&dbm: &f32| {
        if dbm.is_nan() { NOT_HEARD } else { (dbm.clamp(DBM_RANGE.0, DBM_RANGE.1) - 0.5) as i8 }
    };
    RssSweep { time: frame.time, rss: frame.rss.iter().map(whole).collect() }
}

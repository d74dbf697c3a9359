//! What an evaluation has collected.

use crate::{Frames, Method, Score};
use rti_model::Point;

/// Trials that are scored together.
pub(crate) struct Group {
    pub name: String,
    pub simulated: bool,
    pub nodes: Vec<Point>,
    /// The truth of each trial.
    pub truths: Vec<Frames>,
    pub outcomes: Vec<Outcome>,
}

/// One method on one group.
pub(crate) struct Outcome {
    pub method: Method,
    pub score: Score,
    /// What it reported in the scored frames.
    pub positions: Vec<Point>,
}

//! What an image hands to a tracker.

use crate::Point;

/// The covariance of a position, in square metres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Covariance {
    /// The variance of x.
    pub xx: f64,
    /// The covariance of x and y.
    pub xy: f64,
    /// The variance of y.
    pub yy: f64,
}

/// A place where an image suggests a person.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Peak {
    /// Where.
    pub position: Point,
    /// How exactly.
    pub covariance: Covariance,
    /// The log-likelihood ratio of a person here against none, in one sweep.
    pub evidence: f64,
}

//! One set of parameters per method, for all sites.
//!
//! The pixel of 0.25 m and the centroid of the pixels above 0.7 of the highest are published in (2), and the
//! three channels of channel-diversity RTI in (1). Fade-level RTI's formulas are fitted forms of what the
//! abstract of (3) describes.
//!
//! `examples/fit_rivals.rs` fits the other values: a coordinate descent from the present ones, on the
//! geometric mean of the sites' mean errors, which finds a local optimum. The two values of presence are then
//! chosen for the fewest misses and ghosts. For comparison, channel-diversity RTI has an excess path of 0.1 m
//! and a correlation distance of 1 m in (1), and (2) has a correlation distance of 0.5 m.
//!
//! 1. N. Patwari, `rti_stub.py` and `rti.py` in <https://github.com/npatwari/rti>, which implement Kaltiokallio,
//!    Bocca and Patwari, *Enhancing the accuracy of radio tomographic imaging using channel diversity*.
//! 2. O. Kaltiokallio, `initialize_rti.m` and `rti.m` in <https://github.com/okaltiok/DFLT>.
//! 3. O. Kaltiokallio, M. Bocca and N. Patwari, *A Fade Level-Based Spatial Model for Radio Tomographic
//!    Imaging*, 2014.

/// Everything in which the full-RSS methods differ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameters {
    /// What is measured, and where it points.
    pub measurement: Measurement,
    /// The distance over which the image's prior correlation falls to 1/e, in metres.
    pub correlation_m: f64,
    /// The variance of a measurement's noise over the prior variance of a pixel.
    pub regularization: f64,
    /// The time constant with which images are averaged, in seconds.
    pub smoothing_s: f64,
    /// The error that the tracker expects of a summit along each axis, in metres.
    pub scatter_m: f64,
    /// The height of a summit that is no evidence for or against a person.
    pub presence: f64,
    /// The log-likelihood ratio that the tracker is given for a summit of twice that height.
    pub confidence: f64,
}

/// How changes in signal strength become measurements, each of one ellipse.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measurement {
    /// The mean drop on all channels, weighted by the inverse root of the link's length.
    Shadowing {
        /// The ellipse's excess path length, in metres.
        excess_path_m: f64,
    },
    /// The mean drop on a link's strongest channels, weighted by the inverse of the area.
    StrongestChannels {
        /// The ellipse's excess path length, in metres.
        excess_path_m: f64,
        /// How many channels.
        channels: usize,
    },
    /// For each channel and each sign of change, the probability that somebody is inside an
    /// ellipse, weighted by the inverse of the area. The fade level *F* sets both.
    FadeLevel {
        /// A drop's excess path length at *F* = 0, in metres.
        drop_excess_path_m: f64,
        /// The fall in *F* that makes it e times as long, in decibels.
        drop_widening_db: f64,
        /// The drop that gives a probability of 1 − 1/e, in decibels.
        drop_db: f64,
        /// A rise's excess path length, in metres.
        rise_excess_path_m: f64,
        /// The rise that gives a probability of 1 − 1/e at *F* = 0, in decibels.
        rise_db: f64,
        /// The fall in *F* that makes that rise e times as large, in decibels.
        rise_dulling_db: f64,
    },
}

impl Parameters {
    /// Network-shadowing RTI.
    pub const NETWORK_SHADOWING: Self = Self {
        measurement: Measurement::Shadowing { excess_path_m: 0.05 },
        correlation_m: 1.0,
        regularization: 0.06,
        smoothing_s: 0.14,
        scatter_m: 0.1,
        presence: 1.0,
        confidence: 5.0,
    };

    /// Channel-diversity RTI.
    pub const CHANNEL_DIVERSITY: Self = Self {
        measurement: Measurement::StrongestChannels { excess_path_m: 0.05, channels: 3 },
        correlation_m: 0.175,
        regularization: 0.12,
        smoothing_s: 0.05,
        scatter_m: 0.4,
        presence: 1.12,
        confidence: 5.0,
    };

    /// Fade-level RTI.
    pub const FADE_LEVEL: Self = Self {
        measurement: Measurement::FadeLevel {
            drop_excess_path_m: 0.05,
            drop_widening_db: 48.0,
            drop_db: 8.0,
            rise_excess_path_m: 0.5,
            rise_db: 6.0,
            rise_dulling_db: 26.0,
        },
        correlation_m: 0.25,
        regularization: 0.056,
        smoothing_s: 0.07,
        scatter_m: 0.4,
        presence: 0.093,
        confidence: 20.0,
    };
}

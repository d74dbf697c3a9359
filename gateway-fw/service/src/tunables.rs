//! The numbers that decide when a summary is sent early. [`rti_model::tunables`] explains the sources.

rti_model::tunables! {
    /// The net share of what a node sends or receives that must have moved one way. Radios round to whole
    /// decibels, so half of the values move when the node has moved by half a decibel. *Physics.*
    moved_share: f32 = 0.5,
    /// The standard deviations by which that must exceed what noise does. *Chosen.*
    moved_sigmas: f32 = 3.0,
    /// The least time between two checks for moved baselines. *Chosen.*
    check_period_s: f64 = 0.5,
    /// A token bucket limits early summaries to a burst of this many. *Chosen.*
    max_early: f64 = 60.0,
    /// The rate at which it fills, which bounds their traffic in the long run. *Chosen.*
    early_per_s: f64 = 1.0 / 120.0,
}

//! How fast the calibrator learns, and how much it keeps clear of people.

rti_model::parameters! {
    /// The time constant with which a level follows small changes, in seconds.
    drift_s = 180.0 in 30.0..1800.0,
    /// The seconds for which a step must hold. Silence must last twice as long, and chatter three times.
    /// Noise is followed with twice this time constant.
    step_s = 12.0 in 3.0..120.0,
    /// The probability that a person affects any other link of their network.
    echo_chance = 0.1 in 0.01..0.9,
    /// A link learns at the probability that nobody affects it, to this power. Summaries repeat one
    /// another, so at the power of 1 a sleeper would be learned in the end.
    caution = 8.0 in 2.0..16.0,
}

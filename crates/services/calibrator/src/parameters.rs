//! How fast the calibrator learns, and how much it keeps clear of people.

rti_model::parameters! {
    /// The time constant with which a level follows small changes, in seconds.
    drift_s = 180.0 in 30.0..1800.0,
    /// The seconds for which a step must hold. Silence must last twice as long, and chatter three times.
    /// Noise is followed with twice this time constant.
    step_s = 12.0 in 3.0..120.0,
    /// The probability that a person affects any other link of their network.
    echo_chance = 0.1 in 0.01..0.9,
    /// A link's rate of learning is the probability that nobody affects it, raised to this power. With a power of
    /// 1, many similar summaries would add up, and a sleeper would become part of the baseline.
    caution = 8.0 in 2.0..16.0,
}

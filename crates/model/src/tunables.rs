//! How a stage declares the numbers that decide its results, and those of motion and presence.

/// Defines a crate's `Tunables`, and their values as `TUNABLES`. Each field stands once, with its value.
///
/// A field's name ends in its unit. Its comment ends with where the value comes from:
///
/// - *Physics*: the size or the speed of a body, or the statistics of a radio.
/// - *Measured*: read off the real recordings of `docs/design/accuracy.md`, as the comment says.
/// - *Fitted*: adjusted for the least error on those recordings.
/// - *Chosen*: a judgement, with which the bounds of `docs/design/accuracy.md` hold.
///
/// What users may change is in `rti_settings`, and so are the paper's parameters.
#[macro_export]
macro_rules! tunables {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $value:expr,)*) => {
        /// The numbers that decide this stage's results.
        pub(crate) struct Tunables {
            $($(#[$doc])* pub $name: $type,)*
        }

        /// Their values.
        pub(crate) const TUNABLES: Tunables = Tunables { $($name: $value,)* };
    };
}

tunables! {
    // Motion.
    /// The share of pairs that change in both directions is at most this in the real empty rooms. *Measured.*
    quiet_share: f32 = 0.015,
    /// With one walker it is about this, on all five sites. *Measured.*
    walker_share: f32 = 0.1,
    /// The logarithm of the ratio of those two. *Measured.*
    evidence_per_change: f32 = 1.9,
    /// The most that one sweep moves the score. A step changes links once and a glitch twice, and neither may
    /// count as motion. *Chosen.*
    max_motion_step: f32 = 3.0,
    /// A sweep that takes longer may hold a whole walk, and counts for more. *Chosen.*
    slow_sweep_s: f32 = 1.5,
    /// The score from which there is motion, until it is back at zero. *Chosen.*
    motion_score: f32 = 7.0,
    /// The highest score, which bounds how long motion outlasts the walker. *Chosen.*
    max_motion_score: f32 = 12.0,

    // Presence. Scores are log-likelihood ratios.
    /// Noise alone often gives this much evidence, so it is subtracted. *Chosen.*
    noise_evidence: f64 = 2.0,
    /// The score at which a track is confirmed. One sweep at a usual rate cannot reach it. *Chosen.*
    confirm_score: f64 = 12.0,
    /// The highest score, so that leaving after an hour shows as soon as leaving after a minute. *Chosen.*
    max_presence_score: f64 = 24.0,
    /// The score at which an unconfirmed track is dropped. *Chosen.*
    drop_score: f64 = -3.0,
    /// The most that one sweep at a usual rate moves the score. *Chosen.*
    max_presence_step: f64 = 8.0,
    /// The usual sweep periods. Faster sweeps repeat one another's errors, so each counts less. Slower ones
    /// must each count more, or people would come and go unseen. *Chosen.*
    usual_period_s: (f64, f64) = (0.2, 0.8),
    /// How long a person who cannot be told apart from another is kept. *Chosen.*
    hidden_s: f64 = 3.0,
}

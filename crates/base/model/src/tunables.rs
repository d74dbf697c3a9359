//! How a stage declares the numbers that decide its results, and those of motion.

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
    /// The share of pairs that change in both directions is at most this in the real empty rooms. *Measured.*
    quiet_share: f32 = 0.015,
    /// With one walker it is about this, on all five sites. *Measured.*
    walker_share: f32 = 0.1,
    /// The most that one sweep counts for motion. A step changes links once and a glitch twice, so it takes
    /// three sweeps to begin, and four to end. *Chosen.*
    sweep_nats: f32 = 3.0,
    /// A sweep that takes longer may hold a whole walk, and counts for more. *Chosen.*
    slow_sweep_s: f32 = 1.5,
}

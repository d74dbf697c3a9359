//! How a stage declares the numbers that decide its results.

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

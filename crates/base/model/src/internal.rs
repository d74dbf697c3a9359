//! What only rti's own crates use. It carries no promise, and may change in any release.

pub use crate::walls::{side, stop_at_walls, walls_between};
#[cfg(feature = "alloc")]
pub use crate::words::{commas, commas_up_to, counted, list_up_to};

use crate::{Motion, Point};

/// The breathing rates that rti looks for. Adults at rest have 12 to 20, and sleep and illness widen that.
pub const BREATHS_PER_MIN: core::ops::RangeInclusive<f32> = 6.0..=40.0;
/// The longest sweep period at which breathing can be seen, in seconds. The fastest breath then lasts
/// two sweeps.
pub const MAX_BREATH_SWEEP_S: f64 = 0.75;
/// A gateway searches this many of the last seconds for rhythms, which holds four of the slowest breaths.
pub const BREATH_WINDOW_S: f64 = 45.0;
/// A gateway repeats that search this often, in seconds.
pub const BREATH_SEARCH_S: f64 = 4.875;

/// What the tracker expects of one track. The three probabilities add up to that of its existence.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Prediction {
    /// Where it is.
    pub position: Point,
    /// The probability that it is a person who walks.
    pub walking: f32,
    /// The probability that it is a person who keeps still.
    pub still: f32,
    /// The probability that it is an object, or flutter.
    pub thing: f32,
}

/// The point that lies a `share` of the way from one point to another.
#[inline]
pub fn between(from: Point, to: Point, share: f64) -> Point {
    Point::new(from.x + share * (to.x - from.x), from.y + share * (to.y - from.y))
}

/// Where the value of a link between two different nodes stands in matrix order.
#[inline]
pub fn matrix_column(nodes: usize, channel: usize, transmitter: usize, receiver: usize) -> usize {
    (channel * nodes + transmitter) * (nodes - 1) + receiver - usize::from(receiver > transmitter)
}

/// A bitmap of `count` bits, with those set that `is_set` names.
#[cfg(feature = "alloc")]
pub fn bitmap(count: usize, is_set: impl Fn(usize) -> bool) -> alloc::vec::Vec<u8> {
    let mut bitmap = alloc::vec![0; crate::bits::byte_len(count)];
    (0..count).filter(|&bit| is_set(bit)).for_each(|bit| crate::bits::set(&mut bitmap, bit));
    bitmap
}

/// The score of a `motion`, and whether it is on, to store or to restore.
pub fn motion_fields(motion: &mut Motion) -> (&mut f32, &mut bool) {
    let Motion { score, is_on } = motion;
    (score, is_on)
}

/// A parameter that can be fitted to recordings.
pub struct Fitted<'a> {
    /// The name of its field.
    pub name: &'static str,
    /// Its value, which is positive.
    pub value: &'a mut f64,
    /// The least and the most that it may be.
    pub range: (f64, f64),
}

/// Defines a crate's `Parameters`: each field with its default, and the range in which it is fitted.
#[doc(hidden)]
#[macro_export]
macro_rules! parameters {
    ($($(#[$doc:meta])* $name:ident = $value:literal in $least:literal..$most:literal,)*) => {
        /// The numbers of this stage that are fitted to recordings.
        #[derive(Clone, Debug, PartialEq)]
        pub struct Parameters {
            $($(#[$doc])* pub $name: f64,)*
        }

        impl Default for Parameters {
            fn default() -> Self {
                Self { $($name: $value,)* }
            }
        }

        impl Parameters {
            /// Each of them, to read or to change.
            pub fn fitted(&mut self) -> Vec<$crate::internal::Fitted<'_>> {
                vec![$($crate::internal::Fitted {
                    name: stringify!($name),
                    value: &mut self.$name,
                    range: ($least, $most),
                },)*]
            }
        }
    };
}

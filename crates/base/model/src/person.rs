//! A person, and what they are doing as far as the links can tell.

use crate::Point;

/// Somebody who is reported.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Person {
    /// Counts up from 1, and stays the same while the person is followed.
    pub id: u64,
    /// Where.
    pub position: Point,
    /// Metres per second along each axis.
    pub velocity: Point,
    /// The root mean square error that the filter expects of `position`, in metres.
    pub uncertainty_m: f64,
}

/// The state of a person who is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PersonState {
    /// The links around them are changing.
    Moving,
    /// They were seen to come, and have not been seen to leave.
    Still,
    /// Something is in the way of the links. It may be a person, or a change in the room.
    Unsure,
}

impl PersonState {
    /// As it stands in messages and files.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Moving => "moving",
            Self::Still => "still",
            Self::Unsure => "unsure",
        }
    }

    /// The state with this name.
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Moving, Self::Still, Self::Unsure].into_iter().find(|state| state.as_str() == name)
    }
}

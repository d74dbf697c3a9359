//! What a disturbed place can be.

use rti_model::{Person, PersonState};
use serde::{Deserialize, Serialize};

/// A disturbed place, and the verdict on it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// Its id and position, whether or not it is a person.
    pub track: Person,
    /// What it is.
    pub verdict: Verdict,
    /// How it came about.
    pub arrival: Arrival,
    /// The probability that it is a person.
    pub probability: f64,
}

/// What a disturbed place is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// A person, or what may be one.
    Person(PersonState),
    /// A change in the room.
    Change(Cause),
}

/// Why a disturbed place is no person.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Cause {
    /// It appeared while nothing moved.
    NobodyCame,
    /// It appeared beside somebody who walked on, and has not moved since.
    LeftBehind,
    /// Its links have risen, share a node, or have no place in common.
    NoBody,
    /// Its links never stop changing, but nothing shadows them.
    Flutter,
    /// It has not moved for a day.
    Lifeless,
    /// A user said that nobody is there.
    Denied,
}

impl Cause {
    /// The cause as a sentence.
    pub fn sentence(self) -> &'static str {
        match self {
            Self::NobodyCame => "It appeared while nothing moved, and has shown no sign of life.",
            Self::LeftBehind => {
                "It appeared beside somebody who walked on, and has not moved since."
            }
            Self::NoBody => "Its links have risen, share a node, or have no place in common.",
            Self::Flutter => "Its links never stop changing, but nothing shadows them.",
            Self::Lifeless => "It has shown no sign of life for a day.",
            Self::Denied => "A user said that nobody is there.",
        }
    }
}

/// How a disturbed place came about, which decides whether somebody is still or unsure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arrival {
    /// It was there when watching began, or came with motion that nothing else explains.
    Unseen,
    /// It walked there, or has long moved on the spot.
    Walked,
    /// It appeared while somebody else moved, and they still do.
    BesideMover,
    /// Somebody else walked on after it appeared.
    LeftBehind,
    /// It appeared while nothing moved.
    WithoutMotion,
    /// Somebody was last seen there, away from every entrance. It is not disturbed now.
    Missing,
    /// It was not seen to walk there, or is not disturbed now, but it breathes.
    Breathing,
}

//! What a disturbed place can be.

use rti_model::PersonState;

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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    /// It has shown no sign of life for a day.
    Lifeless,
    /// A user said that nobody is there.
    Denied,
}

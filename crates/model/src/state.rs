//! What a person is doing, as far as the links can tell.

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

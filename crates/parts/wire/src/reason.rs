//! Why a person has their state, in words.

use crate::pb::Reason;

impl Reason {
    /// The reason as a sentence.
    pub fn sentence(self) -> &'static str {
        match self {
            Self::None => {
                "The links through this place are disturbed. The tracker gives no further reason."
            }
            Self::Changes => {
                "The links around this place change from sweep to sweep, as they do when somebody moves."
            }
            Self::Walked => {
                "Somebody was seen to come here and not to leave, and the links through this place are still disturbed."
            }
            Self::UnseenArrival => {
                "The links through this place are disturbed, but nobody was seen to come, so it may be a thing."
            }
            Self::BesideMover => {
                "This appeared while somebody else was moving nearby, so it may be their echo or something that they put down."
            }
            Self::LeftBehind => {
                "This appeared beside somebody who walked on, and has not moved since, so it may be a thing."
            }
            Self::WithoutMotion => {
                "This appeared while nothing moved, so it may be a change in the room."
            }
            Self::Missing => "No link shows them now, but nobody was seen to leave.",
        }
    }
}

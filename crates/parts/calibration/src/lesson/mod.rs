//! Lessons: walks with known places, as they are made, stored and sent.

mod adapt;
mod file;
mod walk;

pub use adapt::{Adapted, MOVED_M, adapt};
pub use file::{MAX_BYTES, MAX_STEPS, decode, encode, revision};
pub use rti_wire::internal::message_on as message;
pub use walk::{MIN_STEPS, check, lesson_of, place_of, step_of};

/// Why there is no lesson.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LessonError {
    /// The file is another kind of file.
    #[error("this is not a lesson of rti")]
    Foreign,
    /// A later version of rti wrote it.
    #[error("the lesson has format {0}, but this version of rti reads format {format}", format = file::ENVELOPE.format)]
    Format(u32),
    /// It is damaged.
    #[error("the lesson is damaged")]
    Damaged,
    /// It is too large.
    #[error("a lesson has at most {MAX_BYTES} bytes")]
    TooLarge,
    /// It has none of the network's links.
    #[error(
        "the lesson is for other nodes: none of its links has the same ids, places and channel here"
    )]
    OtherNodes,
    /// The walk has only this number of steps.
    #[error("only {0} sweeps have one person at a known place, and a lesson needs {MIN_STEPS}")]
    TooShort(usize),
    /// The signals say nothing of the places.
    #[error(
        "the links do not respond where the person is said to be: either nobody walked, or the \
         places or their times are wrong"
    )]
    Contradicted,
}

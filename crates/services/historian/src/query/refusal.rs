//! Why a query has no answer.

use crate::Error;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("the query is wrong: {0}")]
    Invalid(String),
    #[error("the historian is busy")]
    Busy,
    #[error("that is too much for one answer: choose a shorter period")]
    TooMuch,
    #[error(transparent)]
    File(#[from] Error),
}

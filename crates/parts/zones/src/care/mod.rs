//! What a carer is told of zones. The alerts service, the history and the console share it.

mod rule;
mod timer;
mod view;
mod wording;
pub mod words;

pub use rule::{AlertState, Presence, Rule};
pub use timer::Timer;
pub use view::AlertView;
pub use wording::{Situation, Wording};

//! The people on a floor, by either method.

mod followed;
mod ids;
mod modes;
mod seams;
mod state;
mod track_state;
mod verdicts;

use crate::{layout::Layout, rounds::Round};
use followed::Followed;
pub(crate) use ids::MAX_ID;
use modes::Modes;
use rti_settings::{Method, Settings};
use rti_wire::pb;
pub(crate) use track_state::{decode_breath, encode_breath, encode_track};

pub(crate) enum People {
    Likelihood(Box<Followed>),
    Paper(Modes),
}

impl People {
    pub fn new(settings: &Settings, layout: &Layout) -> Self {
        match settings.method {
            Method::Likelihood => {
                Self::Likelihood(Box::new(Followed::new(settings.tracking.speed_m_per_s, layout)))
            }
            Method::Paper => Self::Paper(Modes::new(layout)),
        }
    }

    /// Takes a round, at `time_s` on the floor's timeline.
    pub fn update(&mut self, layout: &Layout, time_s: f64, round: &Round) {
        match self {
            Self::Likelihood(followed) => followed.update(layout, time_s, round),
            Self::Paper(modes) => modes.update(round),
        }
    }

    /// Takes the regions of an edited site, each as its earlier index if it had one.
    pub fn rearrange(&mut self, layout: &Layout, earlier: &[Option<usize>]) {
        match self {
            Self::Likelihood(followed) => followed.rearrange(layout, earlier),
            Self::Paper(modes) => modes.rearrange(earlier),
        }
    }

    /// Whether it has no track and no peak, however doubtful.
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Likelihood(followed) => followed.filter.tracks.is_empty(),
            Self::Paper(modes) => modes.is_empty(),
        }
    }

    /// Notes that a region has long had no data.
    pub fn interrupt(&mut self, region: usize) {
        match self {
            Self::Likelihood(followed) => followed.interrupt(region),
            Self::Paper(modes) => modes.forget(region),
        }
    }

    /// Everybody in the regions that are `known`, and the tracks that are nobody.
    pub fn list(
        &mut self,
        floor: &str,
        layout: &Layout,
        known: impl Fn(usize) -> bool,
    ) -> pb::Positions {
        match self {
            Self::Likelihood(followed) => followed.list(floor, layout, known),
            Self::Paper(modes) => {
                pb::Positions { people: modes.list(layout, known), ..Default::default() }
            }
        }
    }

    /// The tracks of the default method. The paper's has no verdicts and no memory.
    pub fn followed(&mut self) -> Option<&mut Followed> {
        match self {
            Self::Likelihood(followed) => Some(followed),
            Self::Paper(_) => None,
        }
    }
}

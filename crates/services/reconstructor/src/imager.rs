//! The two methods behind one interface.

mod lesson;
mod likelihood;
mod paper;
pub(crate) mod state;

use crate::feed::Feed;
pub(crate) use likelihood::Likelihood;
use paper::Paper;
use rti_model::PeakEvidence;
use rti_settings::{Method, Settings};
use rti_site::{Network, Rectangle};
use rti_wire::pb;

/// Makes the images of one region.
pub(crate) enum Imager {
    Likelihood(Box<Likelihood>),
    Paper(Box<Paper>),
}

impl Imager {
    /// The imager of the site's method, or `None` if the window is too long for a grid.
    pub fn new(settings: &Settings, window: Rectangle, networks: &[&Network]) -> Option<Self> {
        Some(match settings.method {
            Method::Likelihood => {
                Self::Likelihood(Likelihood::new(settings, window, networks).into())
            }
            Method::Paper => Self::Paper(Paper::new(&settings.imaging, window, networks)?.into()),
        })
    }

    /// Adds the current sweep of the region's network number `network` to the coming image.
    pub fn observe(&mut self, network: usize, feed: &Feed) {
        match self {
            Self::Likelihood(imager) => imager.observe(network, feed),
            Self::Paper(imager) => imager.observe(network, feed),
        }
    }

    /// The peaks of what was observed since the last call, `elapsed_s` ago.
    pub fn image(&mut self, elapsed_s: f64) -> &[PeakEvidence] {
        match self {
            Self::Likelihood(imager) => imager.image(elapsed_s),
            Self::Paper(imager) => imager.image(),
        }
    }

    /// The last image, at full size.
    pub fn heat_map(&self) -> pb::HeatMap {
        match self {
            Self::Likelihood(imager) => imager.heat_map(),
            Self::Paper(imager) => imager.heat_map(),
        }
    }

    /// The default method's imager. Only that one learns, keeps a state and takes predictions.
    pub fn likelihood(&self) -> Option<&Likelihood> {
        match self {
            Self::Likelihood(imager) => Some(imager),
            Self::Paper(_) => None,
        }
    }

    pub fn likelihood_mut(&mut self) -> Option<&mut Likelihood> {
        match self {
            Self::Likelihood(imager) => Some(imager),
            Self::Paper(_) => None,
        }
    }
}

//! The two methods behind one interface.

mod likelihood;
mod paper;
pub(crate) mod state;

use crate::feed::Feed;
use likelihood::Likelihood;
use paper::Paper;

use rti_model::{AreaEvidence, PeakEvidence};
use rti_settings::Method;
use rti_site::{RegionPlan, Site};
use rti_wire::pb;

/// What an imager has learned. It is the content of the state file `region-<id>`.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Record {
    /// A checksum of the region's window and links. The counts hold for no others.
    #[prost(fixed32, tag = "1")]
    pub geometry: u32,
    /// Per network, the `Calibration.window_version` that they were learned with, or zero.
    #[prost(uint32, repeated, tag = "2")]
    pub window_versions: Vec<u32>,
    /// The imager's counts, in sixteenths of a bit.
    #[prost(sint32, repeated, tag = "3")]
    pub counts: Vec<i32>,
}

impl Record {
    /// The steps of [`Record::counts`] to a bit.
    pub const STEPS: f32 = 16.0;
}

/// Makes the images of one region.
pub(crate) trait Imager: Send {
    /// Adds the current sweep of the region's network number `network` to the coming image.
    fn observe(&mut self, network: usize, feed: &Feed);

    /// The peaks of what was observed since the last call, `elapsed_s` ago.
    fn image(&mut self, elapsed_s: f64) -> &[PeakEvidence];

    /// Takes the tracks that the tracker expects. They hold until the next call.
    fn expect(&mut self, _tracks: &[pb::Prediction]) {}

    /// Takes the lesson of its network number `network`, if the method can use one.
    fn teach(&mut self, _network: usize, _revision: u32, _steps: &[pb::LessonStep]) {}

    /// What it has added to its lessons, if it has had any.
    fn later_steps(&self) -> Option<pb::LaterSteps> {
        None
    }

    /// Takes what it had added before. Returns whether that fits.
    fn restore_later_steps(&mut self, _later: pb::LaterSteps) -> bool {
        false
    }

    /// Changes whenever its maps take more of those.
    fn lesson_revision(&self) -> u64 {
        0
    }

    /// The share of its lessons' links that later walkers have contradicted, if it is taught.
    fn stale_share(&self) -> Option<f32> {
        None
    }

    /// The changes in the whole of the last image, if the method counts them.
    fn area_evidence(&self) -> Option<AreaEvidence> {
        None
    }

    /// Changes whenever it has learned something of the site.
    fn revision(&self) -> u64 {
        0
    }

    /// What it has learned, if the method learns.
    fn record(&self) -> Option<Record> {
        None
    }

    /// Takes what was learned before a restart, unless the site has changed since.
    fn restore(&mut self, _record: &Record) {}

    /// All that it carries from one image to the next, if the method carries anything.
    fn state(&self) -> Option<pb::ImagerState> {
        None
    }

    /// Carries on from such a state. Returns whether it fits.
    fn resume(&mut self, state: Option<pb::ImagerState>) -> bool {
        state.is_none()
    }

    /// The last image, at full size.
    fn heat_map(&self) -> pb::HeatMap;
}

/// The imager of the site's method, or `None` if the window is too long for a grid.
pub(crate) fn new(site: &Site, plan: &RegionPlan) -> Option<Box<dyn Imager>> {
    let networks: Vec<_> = plan.networks.iter().map(|&index| &site.networks[index]).collect();
    Some(match site.settings.method {
        Method::Likelihood => Box::new(Likelihood::new(&site.settings, plan.window, &networks)),
        Method::Paper => Box::new(Paper::new(&site.settings.imaging, plan.window, &networks)?),
    })
}

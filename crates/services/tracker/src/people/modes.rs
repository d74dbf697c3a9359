//! The paper's method, which finds one person at the mode of an image.
//!
//! Regions that share gateways are parts of one image, so they give one position between them.

use crate::{layout::Layout, rounds::Round};
use rti_model::{Peak, Person, Point};
use rti_wire::pb;
use std::collections::BTreeMap;

/// Two peaks whose heights differ by less than this are the same pixel, which two regions have rounded differently.
const SAME_HEIGHT: f64 = 1e-4;

/// The last peak of each region.
pub(crate) struct Modes(Vec<Option<Peak>>);

impl Modes {
    pub fn new(layout: &Layout) -> Self {
        Self(vec![None; layout.regions.len()])
    }

    pub fn update(&mut self, round: &Round) {
        for answer in &round.answers {
            self.0[answer.region] = answer.peaks.first().map(|first| first.peak);
        }
    }

    pub fn rearrange(&mut self, earlier: &[Option<usize>]) {
        self.0 = earlier.iter().map(|&index| self.0[index?]).collect();
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Option::is_none)
    }

    pub fn forget(&mut self, region: usize) {
        self.0[region] = None;
    }

    pub fn list(&self, layout: &Layout, known: impl Fn(usize) -> bool) -> Vec<pb::Person> {
        let depth = |(region, peak): (usize, &Peak)| {
            -layout.regions[region].polygon.signed_distance(peak.position)
        };
        let mut best: BTreeMap<usize, (usize, &Peak)> = BTreeMap::new();
        for (region, peak) in self.0.iter().enumerate().filter(|&(region, _)| known(region)) {
            let Some(peak) = peak else { continue };
            let held = best.entry(layout.regions[region].group).or_insert((region, peak));
            let lead = peak.evidence - held.1.evidence;
            // Of two regions, the one in which the mode lies further from the edge sees more of it.
            let is_deeper = || held.0 != region && depth((region, peak)) > depth(*held);
            if lead > SAME_HEIGHT || lead > -SAME_HEIGHT && is_deeper() {
                *held = (region, peak);
            }
        }
        let person = |(group, (region, peak)): (usize, (usize, &Peak))| {
            let home = layout.home(peak.position).filter(|&home| known(home)).unwrap_or(region);
            let (position, uncertainty_m) =
                (peak.position, (peak.covariance.xx + peak.covariance.yy).sqrt());
            let person = Person {
                id: group as u64 + 1,
                position,
                velocity: Point::default(),
                uncertainty_m,
            };
            pb::Person::new(person, &layout.regions[home].id, None)
        };
        best.into_iter().map(person).collect()
    }
}

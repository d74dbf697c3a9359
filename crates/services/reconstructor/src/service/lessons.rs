//! Takes the gateways' lessons, and hands each to the regions that hear its gateway.

use super::Reconstructor;
use crate::feed::Feed;
use rti_calibration::internal::lesson::{self, Adapted};
use rti_model::internal::commas;
use rti_site::{Name, Site};
use rti_wire::Rejected;
use std::collections::BTreeMap;

/// The lessons in force. Their steps are in the regions.
pub(super) struct Lessons {
    /// The site, with only the networks that are heard here.
    site: Site,
    /// By gateway: the revision of its lesson, and what is wrong with that.
    known: BTreeMap<Name, (u32, Option<String>)>,
}

impl Lessons {
    pub fn new(site: &Site, feeds: &[Feed]) -> Self {
        let networks = feeds.iter().filter_map(|feed| site.network(feed.gateway.as_str()));
        let site = Site {
            id: site.id.clone(),
            floors: Vec::new(),
            nodes: Vec::new(),
            networks: networks.cloned().collect(),
            drawn_regions: Vec::new(),
            zones: Vec::new(),
            settings: site.settings.clone(),
        };
        Self { site, known: BTreeMap::new() }
    }

    /// Takes an edited site, unless a lesson would have to be fitted anew.
    pub fn follow(&mut self, site: &Site, feeds: &[Feed], keeps_regions: bool) -> bool {
        let follows = self.known.is_empty()
            || keeps_regions && site.settings.addresses == self.site.settings.addresses;
        if follows {
            self.site = Self::new(site, feeds).site;
        }
        follows
    }

    pub fn problems(&self) -> impl Iterator<Item = String> {
        self.known.values().filter_map(|(_, problem)| problem.clone())
    }
}

impl Reconstructor {
    /// Takes the `file` of a gateway's lesson, or no bytes for none. After a bad one the old one stays.
    pub(super) fn take_lesson(&mut self, gateway: &Name, file: &[u8]) -> Result<(), Rejected> {
        let (feed, revision) = (self.feed(gateway)?, lesson::revision(file));
        let Lessons { site, known } = &mut self.lessons;
        let Some(network) = site.network(gateway.as_str()) else { return Ok(()) };
        let steps = if file.is_empty() {
            known.remove(gateway);
            Vec::new()
        } else if known.get(gateway).is_some_and(|known| *known == (revision, None)) {
            return Ok(());
        } else {
            let adapted = lesson::decode(file).and_then(|it| lesson::adapt(site, network, &it));
            let Adapted { steps, untaught } = adapted.map_err(|cause| {
                let problem = format!("a lesson of gateway `{gateway}` is not used: {cause}");
                known.entry(gateway.clone()).or_default().1 = Some(problem);
                Rejected(cause.to_string())
            })?;
            let ids = commas(&untaught);
            let problem = (!untaught.is_empty()).then(|| {
                format!(
                    "the lesson of gateway `{gateway}` has no links of these nodes, which are new, \
                     moved or replaced: {ids}. Teach it again"
                )
            });
            known.insert(gateway.clone(), (revision, problem));
            steps
        };
        for &region in &self.feeds[feed].regions {
            self.regions[region].teach(feed, revision, &steps);
        }
        Ok(())
    }
}

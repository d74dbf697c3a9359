//! Which of the zones' breathing rates are kept.

use rti_model::internal::BREATHS_PER_MIN;
use rti_site::{Name, Site};
use rti_zones::ZoneView;
use std::collections::BTreeMap;

/// A zone that has a rate gets a row this often.
const EVERY_MS: i64 = 60_000;

/// When each zone last got a row.
#[derive(Default)]
pub(crate) struct Breaths(BTreeMap<Name, i64>);

impl Breaths {
    /// The zones that have a rate and are due a row at `time_ms`, if the site keeps rates at all.
    pub fn due<'a>(
        &mut self,
        time_ms: i64,
        site: &'a Site,
        view: &ZoneView,
    ) -> Vec<(&'a Name, f32)> {
        self.0.retain(|_, last_ms| (0..EVERY_MS).contains(&(time_ms - *last_ms)));
        let zones = site.zones.iter().filter(|_| site.settings.breathing.publish_rate);
        let rate = |id: &'a Name| {
            let state = view.state(id).filter(|state| state.available)?;
            Some((id, state.breaths_per_min.filter(|rate| BREATHS_PER_MIN.contains(rate))?))
        };
        let waiting = zones.map(|zone| &zone.id).filter(|id| !self.0.contains_key(*id));
        let due = Vec::from_iter(waiting.filter_map(rate));
        self.0.extend(due.iter().map(|(id, _)| ((*id).clone(), time_ms)));
        due
    }
}

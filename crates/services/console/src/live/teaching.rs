//! The lessons in force, and the sweeps of the walks that are under way.
//!
//! A walk is recorded here and not in the browser, so a locked screen or a lost connection loses none of it.

use super::{Live, gateway::Gateway};
use crate::{
    Refusal,
    teach::{Files, Recorded, WalkState, Walked},
};
use rti_calibration::internal::lesson;
use rti_settings::Method;
use rti_site::{Name, Site};
use rti_wire::{Body, Filter, Kind, Outbox, Output, Packet, TextTopic, pb};
use std::{
    collections::BTreeMap,
    sync::Arc,
    time::{Duration, Instant},
};

/// A walk is recorded for this long, and can be finished for as long again.
const LONGEST_WALK: Duration = Duration::from_secs(30 * 60);
/// The most memory that all walks take together, in bytes.
const MAX_BYTES: usize = 64 << 20;
/// What a sweep takes beside its bitmaps.
const STEP_BYTES: usize = 160;

#[derive(Default)]
pub(super) struct Teaching {
    pub files: Files,
    /// By floor.
    walks: BTreeMap<Name, Walk>,
    /// Files that are still to be sent to the calibrator, by gateway.
    unsent: BTreeMap<Name, Vec<u8>>,
}

struct Walk {
    id: u32,
    started: Instant,
    /// By gateway.
    sweeps: BTreeMap<Name, Vec<(Instant, pb::LessonStep)>>,
    bytes: usize,
}

impl Teaching {
    /// Adds a gateway's sweep to the walk on its floor.
    pub fn record(&mut self, now: Instant, gateway: &Gateway, body: &Body) {
        let (Body::Detections(sweep), network) = (body, &gateway.network) else { return };
        let has_room = self.has_room();
        let walk = self.walks.get_mut(&network.floor).filter(|walk| has_room && walk.is_open(now));
        if let Some(walk) = walk.filter(|_| sweep.layout == gateway.layout) {
            let step = lesson::step_of(network, sweep, &gateway.calibration);
            walk.bytes += STEP_BYTES + 3 * step.usable.len();
            walk.sweeps.entry(network.gateway.clone()).or_default().push((now, step));
        }
    }

    pub fn publish(&mut self, site: &Name, out: &mut Outbox) {
        for (gateway, file) in std::mem::take(&mut self.unsent) {
            out.push(Output::Publish(lesson::message(TextTopic::Teach, site, &gateway, file)));
        }
    }

    fn has_room(&self) -> bool {
        self.walks.values().map(|walk| walk.bytes).sum::<usize>() < MAX_BYTES
    }
}

impl Walk {
    fn is_open(&self, now: Instant) -> bool {
        now.saturating_duration_since(self.started) < LONGEST_WALK
    }
}

impl Live {
    pub(super) fn take_lesson(&mut self, packet: &Packet) {
        let gateway = TextTopic::Lesson.name_in(&self.site.id, &packet.topic);
        match gateway.filter(|id| self.gateways.contains_key(id)) {
            Some(id) if packet.payload.is_empty() => _ = self.teaching.files.remove(&id),
            Some(id) => _ = self.teaching.files.insert(id, packet.payload[..].into()),
            None => {}
        }
    }

    /// Keeps the sweeps of the walks subscribed, and drops the walks that nobody has finished.
    pub(super) fn want_walked_sweeps(&mut self, now: Instant) {
        let walks = &mut self.teaching.walks;
        walks.retain(|_, walk| now.saturating_duration_since(walk.started) < 2 * LONGEST_WALK);
        for (floor, _) in walks.iter().filter(|(_, walk)| walk.is_open(now)) {
            let networks = self.site.networks.iter().filter(|network| network.floor == *floor);
            let filters = networks.map(|it| Filter::One(Kind::Detections, it.gateway.clone()));
            self.wanted.extend(filters.map(|filter| (filter, now)));
        }
    }

    /// The site, its lessons, and the walk on a floor.
    pub fn teaching_state(
        &self,
        now: Instant,
        floor: &Name,
    ) -> Result<(Arc<Site>, Files, Option<WalkState>), Refusal> {
        self.expect_broker(now)?;
        let walk = self.teaching.walks.get(floor).map(|walk| WalkState {
            id: walk.id,
            sweeps: walk.sweeps.values().map(Vec::len).sum(),
            is_full: !(walk.is_open(now) && self.teaching.has_room()),
        });
        Ok((self.site.clone(), self.teaching.files.clone(), walk))
    }

    /// Begins to record a floor, in place of any walk there. Returns the walk's id.
    pub fn start_walk(&mut self, now: Instant, floor: Name) -> Result<u32, Refusal> {
        self.expect_broker(now)?;
        if self.site.settings.method == Method::Paper {
            return Err(Refusal::Invalid("the paper's method cannot be taught".into()));
        }
        let mut gateways = self.gateways.values().filter(|it| it.network.floor == floor);
        if !gateways.any(|gateway| gateway.calibration.version != 0) {
            return Err(Refusal::Unavailable("this floor has no calibrated gateway"));
        }
        let id = rand::random();
        let walk = Walk { id, started: now, sweeps: BTreeMap::new(), bytes: 0 };
        self.teaching.walks.insert(floor, walk);
        Ok(id)
    }

    pub fn end_walk(&mut self, floor: &Name) {
        self.teaching.walks.remove(floor);
    }

    /// A copy of what the walk with this `id` has recorded.
    pub fn walked(&self, floor: &Name, id: u32) -> Result<Walked, Refusal> {
        let walk = self.teaching.walks.get(floor).filter(|walk| walk.id == id).ok_or_else(|| {
            Refusal::Invalid(
                "this walk is no longer recorded: another was started, the console was restarted, or an \
                 hour has passed"
                    .into(),
            )
        })?;
        let recorded = walk.sweeps.iter().filter_map(|(id, sweeps)| {
            let Gateway { network, calibration, .. } = self.gateways.get(id)?;
            let (network, calibration) = (network.clone(), calibration.clone());
            let old = self.teaching.files.get(id).cloned();
            Some(Recorded { network, calibration, sweeps: sweeps.clone(), old })
        });
        Ok(Walked { site: self.site.clone(), floor: floor.clone(), networks: recorded.collect() })
    }

    /// The file of a gateway's lesson in force.
    pub fn lesson(&self, gateway: &Name) -> Result<Option<Arc<[u8]>>, Refusal> {
        self.gateway(gateway).map(|_| self.teaching.files.get(gateway).cloned())
    }

    /// Has each gateway's file sent to the calibrator.
    pub fn send_lessons(
        &mut self,
        now: Instant,
        files: Vec<(Name, Vec<u8>)>,
    ) -> Result<(), Refusal> {
        files.iter().try_for_each(|(id, _)| self.gateway(id).map(drop))?;
        self.expect_broker(now)?;
        self.teaching.unsent.extend(files);
        Ok(())
    }
}

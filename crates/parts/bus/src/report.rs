//! What a service's threads say about themselves, added up.

use crate::{counters::Counters, lock, sites::Stamp};
use rti_site::Name;
use rti_wire::{Health, pb};
use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

/// A thread that has not reported for this long is stuck.
const STUCK_AFTER: Duration = Duration::from_secs(15);

/// One thread's last report.
pub(crate) struct Part {
    pub health: Health,
    pub losses: Vec<String>,
    pub new_nodes: Vec<String>,
    pub radios: Vec<pb::Radio>,
    pub stamp: Stamp,
    /// Why it is not connected.
    pub outage: Option<String>,
    pub at: Instant,
}

impl Part {
    /// The report of a thread that does not work yet, for this reason.
    pub fn out_of_work(reason: &str) -> Self {
        let (health, losses, new_nodes, radios, stamp) = Default::default();
        Self {
            health,
            losses,
            new_nodes,
            radios,
            stamp,
            outage: Some(reason.into()),
            at: Instant::now(),
        }
    }

    fn outage(&self) -> Option<String> {
        self.outage.clone().or_else(|| (self.at.elapsed() > STUCK_AFTER).then(|| "stuck".into()))
    }
}

pub(crate) struct Report {
    pub role: &'static str,
    pub instance: Name,
    pub counters: Arc<Counters>,
    parts: Mutex<Vec<Part>>,
}

impl Report {
    pub fn new(role: &'static str, instance: Name, threads: usize) -> Self {
        let parts = Mutex::new((0..threads).map(|_| Part::out_of_work("starting")).collect());
        Self { role, instance, counters: Arc::default(), parts }
    }

    /// The name in the topic of its status.
    pub fn status_name(&self) -> Name {
        Name::lossy(&format!("{}-{}", self.role, self.instance))
    }

    pub fn set(&self, thread: usize, part: Part) {
        lock(&self.parts)[thread] = part;
    }

    /// Why the service is not doing its work.
    pub fn outage(&self) -> Option<String> {
        lock(&self.parts).iter().find_map(Part::outage)
    }

    /// The problems that make the service lose data.
    pub fn losses(&self) -> Vec<String> {
        let parts = lock(&self.parts);
        Vec::from_iter(BTreeSet::from_iter(parts.iter().flat_map(|part| part.losses.clone())))
    }

    /// The health of all threads together. A thread that is disconnected or stuck adds nothing to `serves`.
    pub fn health(&self) -> Health {
        let mut sum = Health::default();
        for part @ Part { health, .. } in lock(&self.parts).iter() {
            if part.outage().is_none() {
                sum.serves.extend_from_slice(&health.serves);
            }
            sum.nodes.extend_from_slice(&health.nodes);
            let new = health.problems.iter().filter(|problem| !sum.problems.contains(problem));
            sum.problems.extend(new.cloned().collect::<Vec<_>>());
            sum.frames = sum.frames.saturating_add(health.frames);
            sum.missed = sum.missed.saturating_add(health.missed);
            sum.calibration_age = sum.calibration_age.max(health.calibration_age);
        }
        sum
    }

    pub fn status(&self) -> pb::Status {
        let (Health { serves, problems, nodes, .. }, losses) = (self.health(), self.losses());
        let parts = lock(&self.parts);
        let stamp = parts.first().map(|part| part.stamp).unwrap_or_default();
        pb::Status {
            role: self.role.into(),
            instance: self.instance.to_string(),
            online: true,
            version: env!("CARGO_PKG_VERSION").into(),
            serves: serves.iter().map(Name::to_string).collect(),
            problems,
            losses,
            nodes,
            new_nodes: parts.iter().flat_map(|part| part.new_nodes.clone()).collect(),
            radios: parts.iter().flat_map(|part| part.radios.clone()).collect(),
            site_revision: stamp.revision,
            site_checksum: stamp.checksum,
            broker: String::new(),
            time_us: rti_cadence::unix_time().0,
            bad_messages: self.counters.bad.get(),
            dropped_messages: self.counters.dropped.get(),
        }
    }

    /// The status of a service that has gone, for the reason `problem` if it was not stopped.
    pub fn offline(&self, problem: Option<&str>) -> pb::Status {
        let problems = problem.map(str::to_owned).into_iter().collect();
        pb::Status {
            online: false,
            problems,
            losses: Vec::new(),
            nodes: Vec::new(),
            new_nodes: Vec::new(),
            radios: Vec::new(),
            ..self.status()
        }
    }
}

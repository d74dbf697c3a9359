//! The calibrator's state machine, which hands each message to its gateway's session.

use crate::{lessons::Lessons, model::follows_drift, session::Session};
use rti_settings::Settings;
use rti_site::{Name, Network, Site};
use rti_wire::{
    Body, Filter, Health, Kind, Machine, Message, Outbox, Rejected, Saved, TextTopic, pb,
};
use std::{collections::BTreeMap, sync::Arc, time::Duration};

const ROLE: &str = "calibrator";

/// Keeps every gateway of a site calibrated.
#[derive(Debug)]
pub struct Calibrator {
    pub(crate) sessions: BTreeMap<Name, Session>,
    /// What each session was built from, beside the settings: its network, and the regions that hear it.
    bases: BTreeMap<Name, (Network, Vec<Name>)>,
    settings: Arc<Settings>,
    lessons: Lessons,
}

impl Calibrator {
    /// The calibrator of a site, which carries on from the files that it `saved`.
    ///
    /// A file that cannot be read shows in [`Machine::health`].
    pub fn new(site: &Site, saved: &Saved) -> Self {
        let settings = Arc::new(site.settings.clone());
        let mut calibrator = Self {
            sessions: BTreeMap::new(),
            bases: BTreeMap::new(),
            settings,
            lessons: Lessons::new(site, saved),
        };
        calibrator.set_sessions(site, saved, |_| {});
        calibrator
    }

    /// Gives each of the site's gateways a session. One whose network and regions are unchanged is kept. Each new
    /// one is handed to `started`.
    fn set_sessions(&mut self, site: &Site, saved: &Saved, mut started: impl FnMut(&mut Session)) {
        let mut regions = vec![Vec::new(); site.networks.len()];
        // A site that is too large to image has no tracker either.
        for plan in site.imaging_plan().unwrap_or_default() {
            plan.networks.iter().for_each(|&network| regions[network].push(plan.area.id.clone()));
        }
        let bases = site.networks.iter().cloned().zip(regions);
        let bases: BTreeMap<_, _> = bases.map(|basis| (basis.0.gateway.clone(), basis)).collect();
        self.sessions.retain(|id, _| bases.get(id) == self.bases.get(id));
        for (id, (network, regions)) in &bases {
            self.sessions.entry(id.clone()).or_insert_with(|| {
                let mut session =
                    Session::new(network, regions.clone(), self.settings.clone(), saved);
                started(&mut session);
                session
            });
        }
        self.bases = bases;
    }

    fn session(&mut self, gateway: &Name) -> Result<&mut Session, Rejected> {
        self.sessions
            .get_mut(gateway)
            .ok_or_else(|| Rejected(format!("the site has no gateway `{gateway}`")))
    }

    /// Hands a floor's positions to the session of each sweep that they answer.
    fn positions(&mut self, now: Duration, positions: &pb::Positions, out: &mut Outbox) {
        for sweep in &positions.sweeps {
            if let Some(session) = self.sessions.get_mut(sweep.gateway.as_str()) {
                session.positions(now, sweep, positions, out);
            }
        }
    }
}

impl Machine for Calibrator {
    fn subscriptions(&self) -> Vec<Filter> {
        let kinds = [Kind::Calibration, Kind::Calibrate, Kind::Window, Kind::Summary];
        let positions = follows_drift(&self.settings).then_some(Kind::Positions);
        let lessons = TextTopic::Teach.filter(&self.lessons.site.id);
        kinds.into_iter().chain(positions).map(Filter::All).chain([lessons]).collect()
    }

    fn connected(&mut self, now: Duration, out: &mut Outbox) {
        self.sessions.values_mut().for_each(|session| session.connected(now, out));
        self.lessons.publish_all(out);
    }

    fn handle(
        &mut self,
        now: Duration,
        message: &Message,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let (name, body) = match message {
            Message::Rti { name, body } => (name, body),
            Message::Foreign(packet) => {
                let gateway = TextTopic::Teach.name_in(&self.lessons.site.id, &packet.topic);
                return self.lessons.take(
                    &gateway.ok_or_else(|| Rejected::unwanted(ROLE))?,
                    packet,
                    out,
                );
            }
        };
        match body {
            Body::Positions(positions) => self.positions(now, positions, out),
            Body::Window(window) => self.session(name)?.window(now, window, out)?,
            Body::Summary(summary) => self.session(name)?.summary(now, summary, out)?,
            Body::Calibrate(request) => self.session(name)?.calibrate(now, request, out)?,
            // The broker still keeps the calibration of a gateway that left the site.
            Body::Calibration(_) | Body::Cleared(_) if !self.sessions.contains_key(name) => {}
            Body::Calibration(kept) => self.session(name)?.retained(now, Some(kept), out)?,
            Body::Cleared(Kind::Calibration) => self.session(name)?.retained(now, None, out)?,
            other => {
                self.session(name)?;
                return Err(Rejected(format!("the {ROLE} takes no {}", other.kind().level())));
            }
        }
        Ok(())
    }

    fn tick(&mut self, now: Duration, out: &mut Outbox) {
        self.sessions.values_mut().for_each(|session| session.tick(now, out));
    }

    fn follow_site(&mut self, now: Duration, site: &Site, saved: &Saved, out: &mut Outbox) -> bool {
        let follows = site.settings.senses_like(&self.settings);
        if follows {
            self.set_sessions(site, saved, |session| session.connected(now, out));
            self.lessons = Lessons::new(site, saved);
        }
        follows
    }

    /// Its timeouts are all of a second or more.
    fn next_tick_in(&self, _: Duration) -> Duration {
        Duration::from_millis(250)
    }

    fn max_delay(&self) -> Duration {
        Duration::from_millis(100)
    }

    fn health(&self, now: Duration) -> Health {
        let sessions = self.sessions.values();
        let oldest = sessions.clone().filter_map(|session| session.confirmed).min();
        Health {
            serves: self.sessions.keys().cloned().collect(),
            problems: sessions
                .filter_map(|s| s.file.problem())
                .chain(self.lessons.problems())
                .map(Into::into)
                .collect(),
            calibration_age: oldest.map(|then| now.saturating_sub(then)),
            ..Health::default()
        }
    }
}

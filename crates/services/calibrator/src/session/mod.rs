//! The calibrator's exchange with one gateway.

mod versions;

use crate::{
    drift::{Follower, Outcome},
    intake::Intake,
    model::{self, Model},
    parameters::Parameters,
    record::Record,
    report::{self, Assessment},
    request::Requests,
};
use rti_calibration::{Retry, Shape, window_seconds};
use rti_settings::Settings;
use rti_site::{Name, Network};
use rti_storage::{StateFile, checksum};
use rti_wire::{Body, Outbox, Rejected, Saved, pb};
use std::{sync::Arc, time::Duration};

/// Keeps one gateway calibrated.
#[derive(Debug)]
pub(crate) struct Session {
    network: Network,
    settings: Arc<Settings>,
    pub parameters: Parameters,
    shape: Shape,
    pub file: StateFile,
    model: Option<Model>,
    /// Made when the model meets its first summary.
    follower: Option<Follower>,
    /// The newest calibration that this calibrator or a replica has published.
    current: Option<pb::Calibration>,
    /// The highest version seen anywhere, for whichever layout.
    version_seen: u32,
    /// Times the repeats of the current calibration, until the broker shows that it has retained it.
    repair: Option<Retry>,
    /// Whether it may still replace a retained calibration that was made with other settings. It does so only once
    /// per connection. Otherwise replicas with different site files would overwrite each other for ever.
    may_overrule: bool,
    requests: Requests,
    assessment: Assessment,
    intake: Intake,
    /// When the calibration was last changed or confirmed.
    pub confirmed: Option<Duration>,
}

impl Session {
    /// `regions` are those that hear the network.
    pub fn new(
        network: &Network,
        regions: Vec<Name>,
        settings: Arc<Settings>,
        saved: &Saved,
    ) -> Self {
        let shape = Shape::of(network);
        let name = format!("calibrator-{}", network.gateway);
        let (file, record) = StateFile::open::<Record>(&name, saved);
        let mut session = Self {
            network: network.clone(),
            settings,
            parameters: Parameters::default(),
            shape,
            file,
            model: None,
            follower: None,
            current: None,
            version_seen: record.as_ref().map_or(0, |record| record.calibration.version),
            repair: None,
            may_overrule: false,
            requests: Requests::default(),
            assessment: Assessment::none(),
            intake: Intake::new(network, regions),
            confirmed: None,
        };
        if let Some(Err(cause)) = record.map(|record| session.restore(record)) {
            tracing::info!(gateway = %network.gateway, %cause, "a new window is needed");
        }
        session
    }

    fn restore(&mut self, record: Record) -> Result<(), Rejected> {
        self.shape.check_calibration(&record.calibration)?;
        let window = prost::Message::decode(&record.window[..])
            .map_err(|error| Rejected(error.to_string()))?;
        let mut model = self.model_of(&window)?;
        if model::follows_drift(&self.settings) {
            record.recall(&mut model);
            model.derive(&self.network, &self.settings);
        }
        self.requests.answered(&window);
        (self.model, self.current) = (Some(model), Some(record.calibration));
        self.assess();
        Ok(())
    }

    fn model_of(&self, window: &pb::Window) -> Result<Model, Rejected> {
        self.shape.check("window", window.layout, &[&window.lowest, &window.widths])?;
        Model::new(&self.network, &self.settings, window)
    }

    fn version(&self) -> u32 {
        self.current.as_ref().map_or(0, |current| current.version)
    }

    /// Whether the model is that of the current calibration's window.
    fn has_current_window(&self) -> bool {
        let both = self.model.as_ref().zip(self.current.as_ref());
        both.is_some_and(|(model, current)| model.window.id == current.window_id)
    }

    /// Whether the current calibration is one that this calibrator could have made, and
    /// nobody holds a higher version.
    fn is_up_to_date(&self) -> bool {
        let basis = model::basis(&self.network, &self.settings);
        let fits = |c: &pb::Calibration| c.basis == basis && c.version >= self.version_seen;
        self.has_current_window() && self.current.as_ref().is_some_and(fits)
    }

    /// Publishes everything that is retained, and asks for what is missing.
    pub fn connected(&mut self, now: Duration, out: &mut Outbox) {
        (self.may_overrule, self.repair) = (true, Some(Retry::after(now)));
        if self.has_current_window() && !self.is_up_to_date() {
            self.issue(now, out);
        } else {
            self.republish(out);
        }
        if !self.has_current_window() {
            self.requests.open(now, 0, self.settings.calibration.window_s);
        }
        self.collect(self.requests.unanswered(), out);
        if self.current.is_some() {
            self.confirmed.get_or_insert(now);
        }
        self.report(out);
    }

    /// Takes an operator's request.
    pub fn calibrate(
        &mut self,
        now: Duration,
        request: &pb::CalibrateRequest,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let seconds = window_seconds(request.seconds, self.settings.calibration.window_s)?;
        let id = match request.request_id {
            0 => checksum(&(now.as_nanos() + u128::from(self.version())).to_le_bytes()).max(1),
            id => id,
        };
        let request = self.requests.open(now, id, seconds);
        self.collect(request, out);
        self.report(out);
        Ok(())
    }

    /// Takes a window, or a notice of its progress.
    pub fn window(
        &mut self,
        now: Duration,
        window: &pb::Window,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        self.shape.check("window", window.layout, &[])?;
        let window_version = self.current.as_ref().map_or(0, |current| current.window_version);
        let is_known = |id: Option<u32>| id == Some(window.id);
        let is_current = is_known(self.current.as_ref().map(|current| current.window_id));
        if window.id == 0 {
            self.requests.noticed(now, window);
            if window.calibration_version < window_version {
                self.republish(out);
            }
        } else if !is_current && window.calibration_version < window_version {
            // This may be a late copy of an earlier window. If it is not, the gateway sends
            // it again once it has the current calibration.
            self.republish(out);
        } else {
            if !is_known(self.model.as_ref().map(|model| model.window.id)) {
                (self.model, self.follower) = (Some(self.model_of(window)?), None);
                self.adopt();
            }
            self.version_seen = self.version_seen.max(window.calibration_version);
            self.requests.answered(window);
            if self.is_up_to_date() {
                self.save(out);
                self.republish(out);
                self.confirmed = Some(now);
            } else {
                self.issue(now, out);
            }
        }
        self.report(out);
        Ok(())
    }

    /// Takes a summary.
    pub fn summary(
        &mut self,
        now: Duration,
        summary: &pb::Summary,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        self.shape.check_summary(summary)?;
        if summary.calibration_version < self.version() {
            self.republish(out);
        }
        if self.intake.has_taken(summary) {
            self.report(out);
        } else {
            self.intake.summary(now, summary);
            self.follow(now, out);
        }
        Ok(())
    }

    /// Takes the tracker's answer to one of the gateway's sweeps.
    pub fn positions(
        &mut self,
        now: Duration,
        sweep: &pb::SweepId,
        positions: &pb::Positions,
        out: &mut Outbox,
    ) {
        self.intake.positions(now, sweep, positions);
        self.follow(now, out);
    }

    /// Acts on the waiting summary, if its wait is over.
    fn follow(&mut self, now: Duration, out: &mut Outbox) {
        let Some(summary) = self.intake.ready(now) else { return };
        self.version_seen = self.version_seen.max(summary.calibration_version);
        // A summary from before the current calibration was answered by it, or by a replica.
        if summary.calibration_version >= self.version() && self.has_current_window() {
            let mut outcome = Outcome::Confirmed;
            if self.is_up_to_date()
                && model::follows_drift(&self.settings)
                && let Some(model) = &mut self.model
            {
                let (network, occupants) = (&self.network, &self.intake.occupants);
                let follower = self.follower.get_or_insert_with(|| Follower::new(network, model));
                outcome = follower.follow(
                    model,
                    &summary,
                    occupants,
                    network,
                    (&self.settings, &self.parameters),
                );
                self.assess();
            }
            if outcome == Outcome::Changed || !self.is_up_to_date() {
                self.issue(now, out);
            }
            self.confirmed = Some(now);
        }
        self.intake.occupants.next_summary();
        self.report(out);
    }

    fn assess(&mut self) {
        if let Some(model) = &self.model {
            self.assessment = Assessment::of(&self.network, model, self.follower.as_ref());
        }
    }

    pub fn tick(&mut self, now: Duration, out: &mut Outbox) {
        self.follow(now, out);
        let progress = self.requests.progress();
        let request = self.requests.tick(now);
        self.collect(request, out);
        if progress != self.requests.progress() {
            self.report(out);
        }
        if self.repair.as_mut().is_some_and(|repair| repair.due(now)) {
            self.republish(out);
        }
    }

    fn collect(&self, request: Option<pb::CollectRequest>, out: &mut Outbox) {
        if let Some(request) = request {
            out.publish(&self.network.gateway, Body::Collect(request));
        }
    }

    fn report(&self, out: &mut Outbox) {
        let mut advice = self.assessment.advice.clone();
        let progress = self.requests.progress();
        if self.model.is_none() && progress.is_some() {
            advice = vec![report::FIRST_WINDOW.into()];
        }
        if self.requests.lapsed {
            advice.push(report::LAPSED.into());
        }
        let report = pb::CalibrationReport {
            version: self.version(),
            request_id: self.requests.finished,
            collecting: progress.is_some(),
            progress: progress.unwrap_or(0.0),
            quality: self.assessment.quality.as_str().into(),
            advice,
            summary_boot_id: self.intake.taken.0,
            summary_sequence: self.intake.taken.1,
        };
        out.publish(&self.network.gateway, Body::Quality(report));
    }
}

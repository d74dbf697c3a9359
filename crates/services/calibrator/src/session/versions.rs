//! Issues versions, and keeps the disk, the broker and replicas at the newest one.

use super::Session;
use crate::record::Record;
use rti_calibration::Retry;
use rti_wire::{Body, Outbox, Rejected, pb};
use std::time::Duration;

impl Session {
    /// Stores the model's calibration under a new version, and then publishes it.
    pub(super) fn issue(&mut self, now: Duration, out: &mut Outbox) {
        let Some(model) = &self.model else { return };
        let version = self.version_seen.saturating_add(1);
        let same_window = self.current.as_ref().filter(|old| old.window_id == model.window.id);
        if same_window.is_none() {
            let (gateway, quality) = (&self.network.gateway, self.assessment.quality.as_str());
            tracing::info!(%gateway, version, quality, "calibrated from a window");
        }
        self.current = Some(pb::Calibration {
            version,
            window_version: same_window.map_or(version, |old| old.window_version),
            ..model.calibration(&self.network, &self.settings)
        });
        self.follower.iter_mut().for_each(|follower| follower.published(model));
        (self.version_seen, self.confirmed) = (version, Some(now));
        self.repair = Some(Retry::after(now));
        self.save(out);
        self.republish(out);
    }

    pub(super) fn save(&mut self, out: &mut Outbox) {
        if let (Some(model), Some(current)) = (&self.model, &self.current) {
            self.file.save(&Record::new(current, model), out);
        }
    }

    pub(super) fn republish(&self, out: &mut Outbox) {
        if let Some(current) = &self.current {
            out.publish(&self.network.gateway, Body::Calibration(current.clone()));
        }
    }

    /// Takes the broker's retained calibration. That may be its own, a replica's, or none.
    pub fn retained(
        &mut self,
        now: Duration,
        retained: Option<&pb::Calibration>,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let fitting = retained.filter(|retained| retained.layout == self.shape.layout);
        let checked = fitting.map_or(Ok(()), |fitting| self.shape.check_calibration(fitting));
        if let (Some(retained), Ok(())) = (retained, &checked) {
            self.version_seen = self.version_seen.max(retained.version);
        }
        match fitting {
            Some(new) if checked.is_ok() && new.version >= self.version() => {
                self.repair = None;
                if self.current.as_ref() != Some(new) {
                    self.current = Some(new.clone());
                    self.follow_replica(now, out);
                }
            }
            // The calibration is for another layout. It is left alone, as the calibrator that made it would only
            // replace ours again.
            None if retained.is_some() => {}
            _ => {
                self.repair.get_or_insert(Retry::after(now));
            }
        }
        checked
    }

    fn follow_replica(&mut self, now: Duration, out: &mut Outbox) {
        self.confirmed = Some(now);
        if !self.has_current_window() {
            let request = self.requests.open(now, 0, self.settings.calibration.window_s);
            self.collect(request, out);
        } else if self.is_up_to_date() {
            self.adopt();
            self.save(out);
        } else if std::mem::take(&mut self.may_overrule) {
            self.issue(now, out);
            self.report(out);
        }
    }

    /// Brings the model in line with the current calibration, if that came from its window.
    pub(super) fn adopt(&mut self) {
        if self.is_up_to_date()
            && let (Some(model), Some(current)) = (&mut self.model, &self.current)
        {
            model.adopt(current);
            self.follower.iter_mut().for_each(|follower| follower.published(model));
        }
        self.assess();
    }
}

//! What the reconstructor stores of one region, and when.

use crate::imager::Likelihood;
use rti_site::Name;
use rti_storage::StateFile;
use rti_wire::{Outbox, Saved};
use std::{mem, time::Duration};

/// What was learned is saved this often, which bounds both a crash's loss and the disk's wear.
const SAVE_EVERY: Duration = Duration::from_secs(300);

/// One region's state files.
pub(crate) struct Files {
    /// `region-<id>`: how the links respond to a body.
    response: StateFile,
    /// `steps-<id>`: what later walkers have added to the lessons.
    steps: StateFile,
    /// The imager's [`Likelihood::revisions`] when each file was last saved.
    response_revision: u64,
    steps_revision: u64,
    response_due: Duration,
}

impl Files {
    /// Gives `imager` what the region `saved`.
    pub fn open(region: &Name, saved: &Saved, imager: Option<&mut Likelihood>) -> Self {
        let (response, record) = StateFile::open(&format!("region-{region}"), saved);
        let (steps, later) = StateFile::open(&format!("steps-{region}"), saved);
        let (response_revision, steps_revision) = imager.map_or((0, 0), |imager| {
            record.into_iter().for_each(|record| imager.restore(&record));
            later.into_iter().for_each(|later| _ = imager.restore_later_steps(later));
            imager.revisions()
        });
        // A save holds the thread up, so each region saves at another time.
        let turn = Duration::from_millis(region.stable_hash() % SAVE_EVERY.as_millis() as u64);
        let response_due = SAVE_EVERY / 2 + turn / 2;
        Self { response, steps, response_revision, steps_revision, response_due }
    }

    /// The steps are saved only after the maps were fitted to them, which bounds the disk's wear.
    pub fn save_if_due(&mut self, now: Duration, imager: &Likelihood, out: &mut Outbox) {
        if now >= self.response_due {
            self.response_due = now.saturating_add(SAVE_EVERY);
            self.save_response(imager, out);
        }
        let (_, revision) = imager.revisions();
        if mem::replace(&mut self.steps_revision, revision) != revision {
            self.steps.save(&imager.later_steps().unwrap_or_default(), out);
        }
    }

    /// Saves the response, if the imager has learned anything since the last time.
    pub fn save_response(&mut self, imager: &Likelihood, out: &mut Outbox) {
        let (revision, _) = imager.revisions();
        if mem::replace(&mut self.response_revision, revision) != revision {
            self.response.save(&imager.record(), out);
        }
    }

    /// Why the files could not be read.
    pub fn problems(&self) -> impl Iterator<Item = &str> {
        self.response.problem().into_iter().chain(self.steps.problem())
    }
}

//! What the reconstructor stores of one region, and when.

use crate::imager::{Imager, Record};
use rti_site::Name;
use rti_storage::StateFile;
use rti_wire::{Outbox, Saved};
use std::time::Duration;

/// What was learned is saved this often, which bounds both a crash's loss and the disk's wear.
const SAVE_EVERY: Duration = Duration::from_secs(300);

/// One region's file.
pub(crate) struct RegionFile {
    pub file: StateFile,
    /// The imager's [`Imager::revision`] when it was last saved.
    revision: u64,
    due: Duration,
}

impl RegionFile {
    /// Gives `imager` what the region `saved`.
    pub fn open(region: &Name, saved: &Saved, imager: &mut dyn Imager) -> Self {
        let (file, record) = StateFile::open::<Record>(&format!("region-{region}"), saved);
        record.into_iter().for_each(|record| imager.restore(&record));
        // A save holds the thread up, so the regions take turns.
        let turn = Duration::from_millis(region.stable_hash() % SAVE_EVERY.as_millis() as u64);
        Self { file, revision: imager.revision(), due: SAVE_EVERY / 2 + turn / 2 }
    }

    pub fn save_if_due(&mut self, now: Duration, imager: &dyn Imager, out: &mut Outbox) {
        if now >= self.due {
            self.due = now.saturating_add(SAVE_EVERY);
            self.save(imager, out);
        }
    }

    /// Saves the imager, if it has learned anything since the last time.
    pub fn save(&mut self, imager: &dyn Imager, out: &mut Outbox) {
        if self.revision != imager.revision()
            && let Some(record) = imager.record()
        {
            self.revision = imager.revision();
            self.file.save(&record, out);
        }
    }
}

//! Lessons as the default method takes them, and the file of what a region has added to them.

use crate::imager::Imager;
use rti_calibration::internal::lesson::place_of;
use rti_likelihood::internal::{LaterSteps, Step};
use rti_site::Name;
use rti_storage::StateFile;
use rti_wire::{Outbox, Saved, pb};

/// A lesson no longer fits if later walkers contradict it on a larger share of its links than this.
pub(crate) const MAX_STALE_SHARE: f32 = 0.5;

pub(crate) fn decode_step(step: pb::LessonStep) -> Step {
    let (place, pb::LessonStep { usable, detecting, changed, .. }) = (place_of(&step), step);
    Step { place, usable, detecting, changed }
}

fn encode_step(Step { place, usable, detecting, changed }: Step) -> pb::LessonStep {
    pb::LessonStep { x: place.x as f32, y: place.y as f32, usable, detecting, changed }
}

pub(crate) fn encode_later(later: LaterSteps, geometry: u32) -> pb::LaterSteps {
    let LaterSteps { revisions, fitted, new, wait_s } = later;
    let [fitted, new] = [fitted, new].map(|steps| steps.into_iter().map(encode_step).collect());
    pb::LaterSteps { revisions, fitted, new, wait_s, geometry }
}

pub(crate) fn decode_later(later: pb::LaterSteps) -> LaterSteps {
    let pb::LaterSteps { revisions, fitted, new, wait_s, geometry: _ } = later;
    let [fitted, new] = [fitted, new].map(|steps| steps.into_iter().map(decode_step).collect());
    LaterSteps { revisions, fitted, new, wait_s }
}

/// The state file `steps-<region>`. It is written only after a fit, which bounds the disk's wear.
pub(crate) struct StepsFile {
    pub file: StateFile,
    /// The imager's [`Imager::lesson_revision`] when it was last saved.
    revision: u64,
}

impl StepsFile {
    /// Gives `imager` what the region `saved`.
    pub fn open(region: &Name, saved: &Saved, imager: &mut dyn Imager) -> Self {
        let (file, later) = StateFile::open(&format!("steps-{region}"), saved);
        later.into_iter().for_each(|later| _ = imager.restore_later_steps(later));
        Self { file, revision: imager.lesson_revision() }
    }

    pub fn save_if_changed(&mut self, imager: &dyn Imager, out: &mut Outbox) {
        if std::mem::replace(&mut self.revision, imager.lesson_revision()) != self.revision {
            self.file.save(&imager.later_steps().unwrap_or_default(), out);
        }
    }
}

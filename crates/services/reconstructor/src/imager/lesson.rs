//! The steps of lessons, to and from their messages.

use rti_calibration::internal::lesson::place_of;
use rti_likelihood::internal::{LaterSteps, Step};
use rti_wire::pb;

pub(super) fn decode_step(step: pb::LessonStep) -> Step {
    let (place, pb::LessonStep { usable, detecting, changed, .. }) = (place_of(&step), step);
    Step { place, usable, detecting, changed }
}

fn encode_step(Step { place, usable, detecting, changed }: Step) -> pb::LessonStep {
    pb::LessonStep { x: place.x as f32, y: place.y as f32, usable, detecting, changed }
}

pub(super) fn encode_later(later: LaterSteps, geometry: u32) -> pb::LaterSteps {
    let LaterSteps { revisions, fitted, new, wait_s } = later;
    let [fitted, new] = [fitted, new].map(|steps| steps.into_iter().map(encode_step).collect());
    pb::LaterSteps { revisions, fitted, new, wait_s, geometry }
}

pub(super) fn decode_later(later: pb::LaterSteps) -> LaterSteps {
    let pb::LaterSteps { revisions, fitted, new, wait_s, geometry: _ } = later;
    let [fitted, new] = [fitted, new].map(|steps| steps.into_iter().map(decode_step).collect());
    LaterSteps { revisions, fitted, new, wait_s }
}

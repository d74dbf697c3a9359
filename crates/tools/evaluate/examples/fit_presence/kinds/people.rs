//! Stories of people who come, stay and go.

use crate::{
    draft::{Draft, add},
    mesh::effect,
};
use rand::{RngExt, seq::SliceRandom};
use std::ops::Range;

/// Seconds that are not scored after an outage in which somebody came, and one in which they went.
const FOUND_GRACE_S: f64 = 10.0;
const GONE_GRACE_S: f64 = 30.0;

/// Somebody comes in, stays for a while if the room has a recording of that, and goes.
pub fn visit(draft: &mut Draft) {
    draft.come_in();
    draft.stay(40.0..120.0);
    draft.go_out(30.0..60.0);
}

/// Somebody comes into the empty room, and has been still for a while.
pub fn settle(draft: &mut Draft) {
    draft.empty(10.0..40.0);
    draft.come_in();
    draft.stay(20.0..120.0);
}

pub fn walks(draft: &mut Draft) {
    draft.empty(60.0..240.0);
    for _ in 0..3 {
        draft.come_in();
        draft.go_out(30.0..120.0);
    }
}

pub fn stays(draft: &mut Draft) {
    settle(draft);
    draft.stay(240.0..720.0);
    draft.go_out(120.0..240.0);
}

/// A long stay on a slow network, while the nodes' gains and the links drift.
pub fn sleeps(draft: &mut Draft) {
    draft.period_s = draft.random.random_range(1.5..2.5);
    settle(draft);
    draft.stay(1500.0..3600.0);
    draft.go_out(240.0..480.0);
    let (gain_db, link_db) =
        (draft.random.random_range(0.3..2.0), draft.random.random_range(0.2..1.2));
    let gains = Vec::from_iter(
        draft.mesh.nodes.iter().map(|_| draft.random.random_range(-gain_db..gain_db)),
    );
    let mut drift = draft.mesh.pair_offsets(link_db, &mut draft.random);
    add(&mut drift, &draft.offsets(|column| gains[column.transmitter] + gains[column.receiver]));
    let length = draft.now() as f32;
    for (index, frame) in draft.frames.iter_mut().enumerate() {
        for (dbm, drift_db) in frame.rss.iter_mut().zip(&drift) {
            // The values are whole already. Without the noise, a drift would come in steps of 1 dB.
            *dbm += drift_db * index as f32 / length + draft.random.random::<f32>() - 0.5;
        }
    }
}

/// Somebody goes out for a moment, and comes back to the same place.
pub fn returns(draft: &mut Draft) {
    settle(draft);
    draft.go_out(5.0..60.0);
    draft.come_in();
    draft.stay(180.0..360.0);
}

/// A second person walks up to the resident, moves about there, and leaves. Their effects in dB are added.
pub fn visitor(draft: &mut Draft) {
    settle(draft);
    let mut way = draft.way_in();
    way.truncate(way.len().saturating_sub(draft.random.random_range(0..4)).max(1));
    let near = &way[way.len().saturating_sub(draft.random.random_range(1..4))..];
    let lingering = draft.sweeps_in(10.0..200.0);
    let mut steps = way.clone();
    steps.extend((0..lingering).map(|_| near[draft.random.random_range(0..near.len())]));
    steps.extend(way.iter().rev());

    let (start, visit_s) = (draft.now(), steps.len() as f64 * draft.period_s);
    draft.stay(visit_s + 300.0..visit_s + 540.0);
    for (frame, step) in (start..).zip(steps) {
        let offsets = draft.cut(&effect(&draft.walk.sweeps[step], &draft.room.baseline));
        draft.shift(frame..frame + 1, &offsets);
    }
    draft.excuse(start, visit_s + FOUND_GRACE_S);
}

pub fn outage(draft: &mut Draft) {
    settle(draft);
    let start = draft.now();
    draft.stay(15.0..90.0);
    silence(draft, start..draft.now());
    draft.stay(180.0..360.0);
}

pub fn arrives_unheard(draft: &mut Draft) {
    draft.empty(30.0..90.0);
    let start = draft.now();
    draft.come_in();
    draft.stay(5.0..40.0);
    let end = draft.now();
    draft.stay(240.0..480.0);
    silence(draft, start..end);
    draft.excuse(start, (end - start) as f64 * draft.period_s + FOUND_GRACE_S);
}

pub fn leaves_unheard(draft: &mut Draft) {
    settle(draft);
    let start = draft.now();
    draft.go_out(5.0..40.0);
    let end = draft.now();
    draft.empty(240.0..480.0);
    silence(draft, start..end);
    draft.excuse(start, (end - start) as f64 * draft.period_s + GONE_GRACE_S);
}

/// Somebody is still through the calibration, goes, and later comes back to the same place.
pub fn in_the_calibration(draft: &mut Draft) {
    let Some(rest) = draft.rest else { return };
    draft.calibrate_from(&rest.sweeps);
    draft.stay(10.0..60.0);
    let start = draft.now();
    draft.go_out(200.0..360.0);
    let walk_s = draft.way_in().len() as f64 * draft.period_s;
    draft.excuse(0, start as f64 * draft.period_s + walk_s + GONE_GRACE_S);
    visit(draft);
}

/// One of four outages: no sweep arrives, no packet is heard, many nodes hear nothing, or one
/// direction of each pair is lost.
fn silence(draft: &mut Draft, frames: Range<usize>) {
    let mut nodes = Vec::from_iter(0..draft.mesh.nodes.len());
    nodes.shuffle(&mut draft.random);
    nodes.truncate((draft.random.random_range(0.3..0.7) * nodes.len() as f64) as usize);
    let lost = |is_lost: bool| if is_lost { f32::NAN } else { 0.0 };
    let offsets = match draft.random.random_range(0..4) {
        0 => return draft.frames[frames].iter_mut().for_each(|frame| frame.rss.clear()),
        1 => draft.offsets(|_| f32::NAN),
        2 => draft.offsets(|column| lost(nodes.contains(&column.receiver))),
        _ => draft.offsets(|column| lost(column.transmitter > column.receiver)),
    };
    draft.shift(frames, &offsets);
}

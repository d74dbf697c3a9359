//! Stories in which the room or the radios change. Each ends with somebody who must still be found.

use super::people::{settle, visit};
use crate::{
    draft::{Draft, add},
    mesh::{Column, effect, medians, normal},
};
use rand::RngExt;
use rti_model::Point;
use std::f64::consts::TAU;

/// Seconds that are not scored after a change in an empty room.
const CHANGE_GRACE_S: f64 = 30.0;

/// A story that goes on for minutes after a change, and the frame of that change. In a third of
/// them somebody is there all the while, if the room has a recording of that.
fn around_a_change(draft: &mut Draft) -> usize {
    let has_resident = draft.rest.is_some() && draft.random.random_ratio(1, 3);
    if has_resident {
        settle(draft);
        let start = draft.now();
        draft.stay(240.0..420.0);
        draft.go_out(60.0..120.0);
        return start;
    }
    draft.empty(20.0..60.0);
    let start = draft.now();
    draft.empty(240.0..480.0);
    draft.excuse(start, CHANGE_GRACE_S);
    visit(draft);
    start
}

/// Somebody comes in and goes straight out. From where they turn round, `offsets` are added.
fn leave_behind(draft: &mut Draft, offsets: impl FnOnce(&mut Draft, usize) -> Vec<f32>) {
    let usual_arrival = draft.arrival;
    // They turn far from the door. Near it, nobody could tell whether they have left.
    let places = &draft.walk.places;
    let steps = [(); 3].map(|()| draft.random.random_range(places.len() / 4..places.len()));
    let from_door = |&step: &usize| places[step].distance(places[0]);
    let turn = steps.into_iter().max_by(|a, b| from_door(a).total_cmp(&from_door(b)));
    draft.arrival = turn.unwrap_or(usual_arrival);

    draft.empty(20.0..60.0);
    draft.come_in();
    let (start, offsets) = (draft.now(), offsets(draft, draft.arrival));
    draft.go_out(360.0..600.0);
    draft.excuse(start, draft.way_in().len() as f64 * draft.period_s + CHANGE_GRACE_S);
    draft.arrival = usual_arrival;
    visit(draft);
    draft.shift(start..draft.now(), &offsets);
}

/// A thing that has a share of the walker's own effect on the links near it.
pub fn thing(draft: &mut Draft) {
    leave_behind(draft, |draft, step| {
        let (share, reach_m) =
            (draft.random.random_range(0.4..1.0), draft.random.random_range(0.1..0.5));
        let (walk, baseline) = (draft.walk, &draft.room.baseline);
        let sweeps = &walk.sweeps[step.saturating_sub(1)..walk.sweeps.len().min(step + 2)];
        let own = draft.cut(&effect(&medians(sweeps), baseline));
        let is_near = |column: &Column| column.segment.excess_path(walk.places[step]) < reach_m;
        let shares = draft.offsets(|column| if is_near(column) { share } else { 0.0 });
        own.iter().zip(shares).map(|(db, share)| db * share).collect()
    });
}

/// A door is left open, and weakens the links that cross it.
pub fn door(draft: &mut Draft) {
    leave_behind(draft, |draft, step| {
        let (loss_db, half_width_m) =
            (draft.random.random_range(3.0..9.0), draft.random.random_range(0.3..0.5));
        let (centre, (sin, cos)) =
            (draft.walk.places[step], draft.random.random_range(0.0..TAU).sin_cos());
        let [a, b] = [-half_width_m, half_width_m]
            .map(|m| Point::new(centre.x + m * cos, centre.y + m * sin));
        let is_left = |from: Point, to: Point, it: Point| {
            (to.x - from.x) * (it.y - from.y) > (to.y - from.y) * (it.x - from.x)
        };
        draft.offsets(|Column { segment: link, .. }| {
            let crosses = is_left(a, b, link.from) != is_left(a, b, link.to)
                && is_left(link.from, link.to, a) != is_left(link.from, link.to, b);
            if crosses { -loss_db } else { 0.0 }
        })
    });
}

/// The links through one place flutter, alike in both directions.
pub fn fan(draft: &mut Draft) {
    let start = around_a_change(draft);
    let [x, y] = [(); 2].map(|()| draft.random.random_range(0.15..0.85));
    let place = draft.mesh.place_at(x, y);
    let (rms_db, reach_m) =
        (draft.random.random_range(1.5..9.0), draft.random.random_range(0.015..0.08));
    let passes = |(_, column): &(usize, &Column)| column.segment.excess_path(place) < reach_m;
    let mut columns: Vec<_> = draft.mesh.columns.iter().enumerate().filter(passes).collect();
    columns.sort_by_key(|(_, column)| column.pair);
    for frame in &mut draft.frames[start..] {
        for directions in columns.chunks(2) {
            let flutter_db = rms_db * normal(&mut draft.random);
            directions.iter().for_each(|&(index, _)| frame.rss[index] += flutter_db);
        }
    }
}

/// Each link of one node steps to another level.
pub fn knocked_node(draft: &mut Draft) {
    let start = around_a_change(draft);
    let (node, rms_db) =
        (draft.random.random_range(0..draft.mesh.nodes.len()), draft.random.random_range(2.0..7.0));
    let mut offsets = draft.mesh.pair_offsets(rms_db, &mut draft.random);
    for (offset, column) in offsets.iter_mut().zip(&draft.mesh.columns) {
        *offset *= f32::from([column.transmitter, column.receiver].contains(&node));
    }
    draft.shift(start..draft.now(), &offsets);
}

/// One node sends, hears, or does both at two levels by turns.
pub fn gain_flips(draft: &mut Draft) {
    let mut start = around_a_change(draft);
    let node = draft.random.random_range(0..draft.mesh.nodes.len());
    let step_db = draft.random.random_range(3.0..9.0)
        * if draft.random.random_ratio(1, 4) { 1.0 } else { -1.0 };
    let (sends, hears) =
        [(true, false), (false, true), (true, true)][draft.random.random_range(0..3)];
    let offsets = draft.offsets(|column| {
        step_db * f32::from(sends && column.transmitter == node || hears && column.receiver == node)
    });
    while start < draft.now() {
        let end = start + draft.sweeps_in(3.0..80.0);
        draft.shift(start..end, &offsets);
        start = end + draft.sweeps_in(3.0..80.0);
    }
}

/// In spells, one channel loses packets and gains noise.
pub fn interference(draft: &mut Draft) {
    let mut start = around_a_change(draft);
    let channel = draft.random.random_range(0..draft.mesh.channels);
    let (loss, noise_db) =
        (draft.random.random_range(0.3..0.8), draft.random.random_range(2.0..6.0));
    while start < draft.now() {
        let end = draft.now().min(start + draft.sweeps_in(5.0..30.0));
        for frame in &mut draft.frames[start..end] {
            let values = frame.rss.iter_mut().zip(&draft.mesh.columns);
            for (dbm, _) in values.filter(|(_, column)| column.channel == channel) {
                let is_lost = draft.random.random_bool(loss);
                *dbm +=
                    if is_lost { f32::NAN } else { draft.random.random_range(-noise_db..noise_db) };
            }
        }
        start = end + draft.sweeps_in(20.0..90.0);
    }
}

/// Each pair is measured in one direction only, from the calibration on.
pub fn one_direction(draft: &mut Draft) {
    draft.empty(60.0..180.0);
    (0..2).for_each(|_| visit(draft));
    let offsets = draft.offsets(|it| if it.transmitter > it.receiver { f32::NAN } else { 0.0 });
    draft.window.iter_mut().for_each(|sweep| add(sweep, &offsets));
    draft.shift(0..draft.now(), &offsets);
}

/// The calibration is that of another day, or has random offsets.
pub fn stale_calibration(draft: &mut Draft) {
    let windows = &draft.room.stale_windows;
    if let Some(window) = windows.get(draft.random.random_range(0..=windows.len())) {
        draft.calibrate_from(window);
    } else {
        let offsets =
            draft.mesh.pair_offsets(draft.random.random_range(0.7..2.5), &mut draft.random);
        draft.window.iter_mut().for_each(|sweep| add(sweep, &offsets));
    }
    draft.empty(200.0..360.0);
    draft.excuse(0, CHANGE_GRACE_S);
    visit(draft);
}

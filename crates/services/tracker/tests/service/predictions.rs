//! The answers to regions that ask for predictions.

use crate::rig::{Rig, rooms};
use rti_settings::Method;
use rti_wire::{Body, pb};

fn ask(rig: &mut Rig, region: &str, sequence: u64) {
    let time_us = rig.now_ms as i64 * 1000;
    let sweep = Some(pb::SweepId { gateway: "g0".into(), boot_id: 1, sequence, time_us });
    let occupancy = pb::Occupancy { sweep, wants_predictions: true, ..Default::default() };
    rig.send(region, Body::Occupancy(occupancy)).unwrap();
}

/// Takes the answers so far, each as its tracker, region and sweep.
fn answers(rig: &mut Rig) -> Vec<String> {
    let answers = rig.predictions.drain(..);
    answers
        .map(|(tracker, region, sweep)| format!("{tracker} {region} {}", sweep.sequence))
        .collect()
}

#[test]
fn a_region_that_asks_is_answered_when_the_round_is_over() {
    let mut rig = Rig::new(&rooms(1, Method::Likelihood), &["a"]);
    ask(&mut rig, "west0", 1);
    assert_eq!(answers(&mut rig), [""; 0]);
    rig.answer("east0", 1, &[]).unwrap();
    assert_eq!(answers(&mut rig), ["a west0 1"]);

    // The neighbour has died, and is waited for once.
    ask(&mut rig, "west0", 2);
    rig.wait(500);
    ask(&mut rig, "west0", 3);
    assert_eq!(answers(&mut rig), ["a west0 2", "a west0 3"]);
}

#[test]
fn a_standby_reconstructor_is_answered_although_its_peaks_are_dropped() {
    let mut rig = Rig::new(&rooms(1, Method::Likelihood), &["a"]);
    rig.answer("west0", 1, &[]).unwrap();
    ask(&mut rig, "west0", 1);
    rig.answer("east0", 1, &[]).unwrap();
    ask(&mut rig, "east0", 1);
    assert_eq!(answers(&mut rig), ["a west0 1", "a east0 1"]);
}

#[test]
fn only_the_tracker_that_publishes_answers() {
    let mut rig = Rig::new(&rooms(1, Method::Likelihood), &["a", "b"]);
    let last_answers = |rig: &mut Rig, first: u64| {
        for sequence in first..=first + 40 {
            rig.wait(100);
            rig.predictions.clear();
            ask(rig, "west0", sequence);
            rig.answer("east0", sequence, &[]).unwrap();
        }
        answers(rig)
    };
    assert_eq!(last_answers(&mut rig, 0), ["a west0 40"]);
    rig.kill("a");
    assert_eq!(last_answers(&mut rig, 41), ["b west0 81"]);
}

//! Kills, clocks that step, and files that cannot be used.

use crate::{
    recording::one_visit,
    rig::{Rig, at},
};
use rti_historian::{Error, Historian, History, internal::named};
use rti_site::Name;
use rti_wire::{Body, Machine, Message, Outbox, TextTopic, pb};
use serde_json::json;
use std::{fs, time::Duration};

#[test]
fn the_time_after_a_kill_is_unknown_and_missed_events_are_made_up_for() {
    let mut rig = Rig::new("");
    [1, 2].into_iter().for_each(|stay| rig.enter(stay));
    rig.run(10);
    rig.set_stays(&[2, 3]);
    rig.restart(20);
    rig.send_event("enter", 3, 0.0);
    rig.run(10);
    rig.leave(2, 40.0);
    rig.run(1);
    assert_eq!(rig.states(0..41), "0:2 10:not-recorded 30:2 40:1");
    assert_eq!(rig.events(), "enter 1, enter 2, leave 1 late, enter 3 late, leave 2 40.0");
    assert_eq!(rig.ask("playback", 20..21)["people"], json!([]));
}

#[test]
fn a_step_forward_leaves_a_gap_and_expires_nothing() {
    let mut rig = one_visit("");
    rig.step_clock(100_000_000);
    rig.run(120);
    assert!(rig.problems().contains("the clock has stepped by 100000000 s"));
    assert_eq!(rig.states(0..100_000_200), "0:0 10:1 130:0 140:clock-step 100000140:0");
}

#[test]
fn a_step_back_overwrites_nothing() {
    let mut rig = one_visit("");
    rig.step_clock(-100);
    rig.run(10);
    rig.enter(2);
    rig.run(10);
    assert!(rig.problems().contains("the clock is behind the history"));
    rig.run(100);
    assert!(!rig.problems().contains("behind"));
    assert_eq!(rig.states(0..150), "0:0 10:1 130:0 140:1");
}

#[test]
fn erasing_the_future_ends_the_wait_for_the_clock() {
    let mut rig = one_visit("");
    rig.restart(-100);
    rig.run(5);
    rig.history().erase(at(45)..i64::MAX).unwrap();
    rig.run(5);
    assert_eq!((rig.problems(), rig.states(0..50)), ("".into(), "0:0 10:1 45:erased 45:0".into()));
}

#[test]
fn a_damaged_file_is_set_aside_and_a_new_one_begun() {
    let mut rig = one_visit("");
    rig.restart(0);
    fs::write(rig.path(), [7; 5000]).unwrap();
    assert!(matches!(History::open(&rig.path()), Err(Error::Damaged(_))));
    rig.run(5);
    assert!(rig.problems().contains("the history was damaged, and a new one has begun"));
    assert_eq!(rig.states(0..145), "0:not-recorded 140:0");
    assert_eq!(fs::read(&rig.history().damaged_files()[0]).unwrap(), [7; 5000]);
}

#[test]
fn a_newer_file_is_left_alone() {
    let mut rig = one_visit("");
    rig.restart(0);
    rusqlite::Connection::open(rig.path()).unwrap().pragma_update(None, "user_version", 2).unwrap();
    let before = fs::read(rig.path()).unwrap();
    rig.run(5);
    assert!(rig.problems().contains("history.sqlite: the history has format 2, but this version"));
    assert_eq!(fs::read(rig.path()).unwrap(), before);
}

#[test]
fn entries_wait_while_the_file_cannot_be_written() {
    let mut rig = one_visit("");
    let other = rusqlite::Connection::open(rig.path()).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    rig.enter(2);
    rig.run(1);
    assert!(rig.problems().contains("cannot write"));
    drop(other);
    rig.run(1);
    assert_eq!((rig.problems(), rig.states(131..142)), ("".into(), "131:0 140:1".into()));
}

#[test]
fn they_also_outlast_a_pause_and_a_step_of_the_clock() {
    let mut rig = one_visit("");
    let other = rusqlite::Connection::open(rig.path()).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    rig.enter(2);
    rig.run(1);
    rig.pause(6000);
    rig.run(1);
    rig.leave(2, 8.0);
    rig.step_clock(100);
    rig.run(2);
    drop(other);
    rig.run(1);
    assert_eq!(
        rig.states(131..251),
        "131:0 140:1 141:not-recorded 147:1 148:0 148:clock-step 248:0"
    );
    assert_eq!(rig.events(), "enter 1, leave 1 120.0, enter 2, leave 2 8.0");
}

#[test]
fn two_historians_are_flagged_and_one_answers() {
    let mut rig = one_visit("");
    let status = |online| Body::Status(pb::Status { online, ..Default::default() });
    let mut second =
        named(Historian::new(&rig.site, &rig.folder.path().join("b")), Name::lossy("historian-b"));
    let out = &mut Outbox::default();
    for name in ["historian-a", "historian-b"] {
        rig.send(name, status(true));
        second
            .handle(
                Duration::ZERO,
                &Message::Rti { name: Name::lossy(name), body: status(true) },
                out,
            )
            .unwrap();
    }
    assert!(rig.problems().contains("several historians run (historian-a, historian-b)"));
    let query = TextTopic::HistoryQuery.message(&rig.site.id, &Name::lossy("q"), "{}");
    second.handle(Duration::ZERO, &query, out).unwrap();
    assert_eq!(out.drain().count(), 0);
    assert!(rig.ask_text("{}")["error"].is_string());
    rig.send("historian-b", status(false));
    assert_eq!(rig.problems(), "");
}

#[test]
fn sqlite_is_without_the_bug_that_corrupts_a_file_with_two_writers() {
    assert!(rusqlite::version_number() >= 3_051_003);
}

#[test]
fn a_second_historian_does_not_write_the_same_file() {
    let rig = one_visit("");
    let mut second = Historian::new(&rig.site, rig.folder.path());
    (0..2).for_each(|seconds| second.tick(Duration::from_secs(seconds), &mut Outbox::default()));
    assert!(second.health(Duration::ZERO).problems[0].contains("another historian"));
}

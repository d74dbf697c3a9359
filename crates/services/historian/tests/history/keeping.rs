//! Wrong clocks and settings delete nothing, and the disk is spared.

use crate::{
    recording::one_visit,
    rig::{Rig, at},
};
use std::fs;

const DAY_S: i64 = 86_400;
const VISIT: &str = "0:0 10:1 130:0";

fn restart_keeping(rig: &mut Rig, keep_days: f64) {
    rig.site.settings.history.keep_days = keep_days;
    rig.restart(0);
    rig.run(70);
}

#[test]
fn starts_with_the_clock_a_year_ahead_delete_nothing_and_recording_goes_on_once_it_is_right() {
    let mut rig = one_visit("");
    rig.restart(365 * DAY_S);
    rig.enter(2);
    rig.run(100);
    assert_eq!(rig.states(0..140), VISIT);
    assert!(rig.problems().contains("nothing was recorded for 365 days"), "{}", rig.problems());
    rig.restart(0);
    rig.idle(2);
    assert_eq!(rig.states(0..140), VISIT);

    rig.set_stays(&[]);
    rig.restart(-365 * DAY_S);
    rig.run(10);
    assert_eq!(rig.states(0..7450), format!("{VISIT} 140:not-recorded 7440:0"));
    assert!(rig.problems().contains("the clock was far ahead"), "{}", rig.problems());
    let ahead = fs::read_dir(rig.path().parent().unwrap()).unwrap().map(|it| it.unwrap().path());
    let ahead = ahead.into_iter().find(|path| path.to_string_lossy().contains("ahead-")).unwrap();
    let year = at(365 * DAY_S + 140);
    let spans = rti_historian::History::open(&ahead)
        .unwrap()
        .spans("bed", year + 110_000..year + 7_299_000);
    assert_eq!(Vec::from_iter(spans.unwrap().iter().map(|span| span.count)), [Some(1)]);
}

#[test]
fn a_clock_that_is_far_behind_moves_nothing() {
    let mut rig = one_visit("");
    rig.restart(-365 * DAY_S);
    rig.run(100);
    assert!(rig.problems().contains("the clock is behind the history"));
    assert_eq!(rig.states(0..140), VISIT);
}

#[test]
fn only_recorded_time_ages_a_row() {
    let mut rig = one_visit("settings.history.keep_days = 0.01");
    rig.step_clock(10 * DAY_S);
    rig.run(300);
    rig.restart(10 * DAY_S);
    rig.run(400);
    assert_eq!(rig.states(0..140), VISIT);
    // 864 s are kept, and the last look for older rows was after 920.
    rig.run(90);
    assert_eq!(rig.states(0..140), "0:not-recorded 56:1 130:0");
}

#[test]
fn a_shorter_time_is_warned_of_for_a_week() {
    let mut rig = one_visit("settings.history.keep_days = 400");
    rig.idle(30);
    restart_keeping(&mut rig, 1.0);
    assert!(
        rig.problems().contains("7.3 days of history will be deleted in 7 days"),
        "{}",
        rig.problems()
    );
    restart_keeping(&mut rig, 400.0);
    assert_eq!((rig.problems(), rig.states(0..140)), ("".into(), VISIT.into()));

    restart_keeping(&mut rig, 1.0);
    rig.idle(100);
    rig.restart(30 * DAY_S);
    rig.idle(67);
    assert_eq!(rig.states(0..140), VISIT);
    rig.idle(3);
    assert_eq!(rig.states(0..140), "0:not-recorded");
    assert!(rig.problems().contains("days of history were deleted"), "{}", rig.problems());
}

#[test]
fn a_file_of_the_second_release_is_kept_whole_until_a_shorter_time_is_confirmed() {
    // It has one visit, four hours without anybody, and then somebody who came.
    let mut rig = Rig::new("settings.history.keep_days = 0.01");
    fs::create_dir_all(rig.path().parent().unwrap()).unwrap();
    fs::write(rig.path(), include_bytes!("../release-bf03e17.sqlite")).unwrap();
    rig.set_stays(&[2]);
    rig.restart(14_600);
    rig.run(70);
    assert_eq!(rig.states(0..14_670), format!("{VISIT} 14540:1 14550:not-recorded 14600:1"));
    assert_eq!(rig.events(), "enter 1, leave 1 120.0, enter 2");
    assert_eq!(rig.ask("playback", 40..41)["people"][0][2], serde_json::json!([200, 150]));
    assert!(rig.problems().contains("confirm with `rti history --expire`"));

    assert!(rig.history().expire(0.01).unwrap() > 0);
    rig.run(1);
    assert_eq!((rig.problems(), rig.events()), ("".into(), "enter 2".into()));
}

#[test]
fn erasing_shrinks_the_file() {
    let mut rig = Rig::new("");
    for stay in 0..2000 {
        rig.enter(stay);
        rig.leave(stay, 1.0);
        rig.tick();
    }
    rig.history().erase(0..1).unwrap();
    let before = rig.path().metadata().unwrap().len();
    rig.history().erase(0..at(990)).unwrap();
    assert!(rig.path().metadata().unwrap().len() < before / 2);
}

/// The bytes that this thread has handed to the system for writing.
#[cfg(target_os = "linux")]
fn written_bytes() -> i64 {
    let counts = fs::read_to_string("/proc/thread-self/io").unwrap();
    counts.lines().find_map(|line| line.strip_prefix("wchar: ")).unwrap().parse().unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn a_day_of_a_home_writes_under_50_mb_and_a_kill_loses_no_event() {
    let mut rig = Rig::new("settings.history.keep_days = 0.5");
    let before = written_bytes();
    // Somebody is always there, and goes on to another stay every five minutes.
    for stay in 0..288 {
        rig.enter(stay);
        rig.run(300);
        rig.leave(stay, 300.0);
    }
    // The system writes the small file of the progress out as a whole page, twice a minute.
    let megabytes = (written_bytes() - before + 2880 * 4096) / 1_000_000;
    println!("{megabytes} MB");
    assert!(megabytes < 50, "{megabytes}");
    rig.tick();
    rig.restart(0);
    assert!(rig.events().ends_with("enter 287, leave 287 300.0"));
}

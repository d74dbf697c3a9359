//! The timer of an alert's rule.

use crate::floor::site_with_tables;
use rti_settings::internal::Calendar;
use rti_zones::internal::{
    AlertState, Presence,
    Presence::{Empty, Moving, Still, Unknown},
    Rule, Timer,
};

/// Every change of a rule's state as "dd HH:MM state", when the presence changes as the `story` says.
/// It is the same whether the timer runs each second, or only when it asks to.
fn changes(rule: &str, story: &[(&str, Presence)]) -> String {
    let site = site_with_tables(
        "",
        &format!("settings.time_zone = 'Europe/Berlin'\nalert = [{{ id = 'a', {rule} }}]"),
    );
    let (rule, calendar) = (Rule::all(&site).remove(0), Calendar::of(&site.settings));
    let story = Vec::from_iter(story.iter().map(|&(time, it)| {
        (calendar.moment(format!("2027-{time}").parse().unwrap()).unwrap(), it)
    }));
    let [each_second, when_asked] = [true, false].map(|each_second| {
        let (mut timer, mut last, mut changes) =
            (Timer::new(story[0].0), AlertState::Off, Vec::new());
        for pair in story.windows(2) {
            let mut time_ms = pair[0].0;
            while time_ms < pair[1].0 {
                let state = timer.update(&rule, time_ms, pair[0].1);
                if std::mem::replace(&mut last, state) != state {
                    changes.push(format!(
                        "{} {}",
                        calendar.local(time_ms).format("%d %H:%M"),
                        state.as_str()
                    ));
                }
                time_ms = if each_second { time_ms + 1000 } else { timer.next_change_ms(&rule) };
            }
        }
        changes.join(", ")
    });
    assert_eq!(each_second, when_asked);
    each_second
}

#[test]
fn hours_run_over_midnight_and_only_they_count() {
    let rule = "when = 'empty', for_s = 600, between = ['22:00', '06:00']";
    let story = [
        ("01-10T21:00:00", Empty),
        ("01-10T23:00:00", Still),
        ("01-10T23:55:00", Empty),
        ("01-11T23:00:00", Empty),
    ];
    assert_eq!(
        changes(rule, &story),
        "10 22:10 on, 10 23:00 off, 11 00:05 on, 11 06:00 off, 11 22:10 on"
    );
}

#[test]
fn a_change_of_the_clocks_moves_the_hours_but_not_the_length() {
    let rule = "when = 'still', for_s = 7200, between = ['01:00', '09:00']";
    assert_eq!(
        changes(rule, &[("03-28T00:00:00", Still), ("03-28T12:00:00", Still)]),
        "28 04:00 on, 28 09:00 off"
    );
    assert_eq!(
        changes(rule, &[("10-31T00:00:00", Still), ("10-31T12:00:00", Still)]),
        "31 02:00 on, 31 09:00 off"
    );
    let skipped = "when = 'occupied', between = ['02:15', '02:45']";
    assert_eq!(
        changes(skipped, &[("03-28T00:00:00", Still), ("03-29T03:00:00", Still)]),
        "29 02:15 on, 29 02:45 off"
    );
}

#[test]
fn an_outage_is_unknown_and_only_its_first_minutes_count() {
    let rule = "when = 'occupied', for_s = 1800";
    let until = |back| {
        [
            ("01-10T10:00:00", Still),
            ("01-10T10:10:00", Unknown),
            (back, Still),
            ("01-10T15:00:00", Unknown),
            ("01-10T16:00:00", Still),
            ("01-10T17:00:00", Still),
        ]
    };
    assert_eq!(
        changes(rule, &until("01-10T10:14:00")),
        "10 10:10 unknown, 10 10:14 off, 10 10:30 on, 10 15:00 unknown, 10 16:00 on"
    );
    assert!(changes(rule, &until("01-10T13:00:00")).contains("10 13:00 off, 10 13:15 on"));
    assert!(
        changes("when = 'unknown', for_s = 900", &until("01-10T13:00:00"))
            .starts_with("10 10:10 unknown, 10 10:25 on, 10 13:00 off")
    );
}

#[test]
fn a_jump_through_a_wall_does_not_restart_a_timer_but_a_movement_does() {
    let story = |other, back| {
        [
            ("01-10T10:00:00", Still),
            ("01-10T10:20:00", other),
            (back, Still),
            ("01-10T12:00:00", Still),
        ]
    };
    assert_eq!(
        changes("when = 'occupied', for_s = 1800", &story(Empty, "01-10T10:20:20")),
        "10 10:30 on"
    );
    assert_eq!(
        changes("when = 'occupied', for_s = 1800", &story(Empty, "01-10T10:21:00")),
        "10 10:51 on"
    );
    assert_eq!(
        changes("when = 'still', for_s = 1800", &story(Moving, "01-10T10:20:02")),
        "10 10:50 on"
    );
}

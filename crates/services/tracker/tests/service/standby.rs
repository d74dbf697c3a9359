//! Several trackers of one floor.

use crate::rig::{Rig, rooms};
use rti_settings::Method;
use rti_wire::{Body, Kind, Machine, Outbox, pb};
use std::{collections::BTreeSet, time::Duration};

/// Sweeps with `people` standing still, for `ms`. Returns the positions, of which no two may
/// answer the same sweep.
fn run(rig: &mut Rig, period_ms: u64, ms: u64, people: &[f64]) -> Vec<(u64, pb::Positions)> {
    for _ in 0..ms / period_ms {
        rig.sweep(0, rig.now_ms / period_ms, people);
        rig.wait(period_ms);
    }
    let positions = rig.positions();
    let sweeps = positions.iter().flat_map(|(_, positions)| &positions.sweeps);
    assert!(sweeps.map(|id| id.sequence).is_sorted_by(|a, b| a < b), "{positions:?}");
    positions
}

fn speakers(positions: &[(u64, pb::Positions)]) -> Vec<&str> {
    let names: BTreeSet<_> =
        positions.iter().map(|(_, positions)| positions.tracker.as_str()).collect();
    names.into_iter().collect()
}

#[test]
fn a_newcomer_stands_by_at_any_period_and_takes_over_within_three_seconds() {
    for (period_ms, (first, second)) in [(100, ("a", "b")), (100, ("b", "a")), (5000, ("b", "a"))] {
        let mut rig = Rig::new(&rooms(1, Method::Paper), &[first]);
        run(&mut rig, period_ms, 10_000, &[1.0]);
        rig.sweep(0, rig.now_ms / period_ms, &[1.0]);
        rig.start(second);
        rig.wait(period_ms);
        let both = run(&mut rig, period_ms, 20_000, &[1.0]);
        assert_eq!((speakers(&both), both.len() as u64), (vec![first], 1 + 20_000 / period_ms));

        rig.kill(first);
        let killed = rig.now_ms;
        let after = run(&mut rig, period_ms, 10_000, &[1.0]);
        assert!(after[0].0 - killed < 3000 && after[0].1.people.len() == 1, "{:?}", after[0]);
    }
}

#[test]
fn of_trackers_that_start_together_one_publishes() {
    let mut rig = Rig::new(&rooms(1, Method::Paper), &["c", "a", "b"]);
    let positions = run(&mut rig, 100, 10_000, &[1.0]);
    let [first] = speakers(&positions)[..] else { panic!("{positions:?}") };
    assert!(positions[0].0 < 2000);
    rig.kill(first);
    assert_eq!(speakers(&run(&mut rig, 100, 10_000, &[1.0])).len(), 1);
}

#[test]
fn only_one_reports_a_silent_floor() {
    let mut rig = Rig::new(&rooms(1, Method::Paper), &["b", "a"]);
    rig.wait(30_000);
    assert_eq!(speakers(&rig.positions()), ["a"]);
}

#[test]
fn people_keep_their_ids_over_a_takeover_and_newcomers_get_unused_ones() {
    let tracks = |positions: &[(u64, pb::Positions)]| {
        let mut people = positions.last().unwrap().1.people.clone();
        people.sort_by(|a, b| a.x.total_cmp(&b.x));
        people.iter().map(|person| person.track).collect::<Vec<_>>()
    };
    let mut rig = Rig::new(&rooms(1, Method::Likelihood), &["a"]);
    run(&mut rig, 100, 3000, &[7.0]);
    run(&mut rig, 100, 3000, &[7.0, 1.0]);
    run(&mut rig, 100, 3000, &[7.0, 1.0, 4.0]);
    run(&mut rig, 100, 20_000, &[1.0]);
    rig.start("b");
    assert_eq!(tracks(&run(&mut rig, 100, 3000, &[1.0])), [2]);
    rig.kill("a");
    let after = tracks(&run(&mut rig, 100, 6000, &[1.0, 6.0]));
    assert!(matches!(after[..], [2, id] if id > 3), "{after:?}");
}

#[test]
fn a_tracker_that_was_stalled_or_cut_off_does_not_publish_twice() {
    for reconnects in [false, true] {
        let mut rig = Rig::new(&rooms(1, Method::Paper), &["a", "b"]);
        assert_eq!(speakers(&run(&mut rig, 100, 4000, &[1.0])), ["a"]);
        let (name, mut away) = rig.kill("a");
        let left = rig.now_ms;
        run(&mut rig, 100, 5000, &[1.0]);
        if reconnects {
            let mut queued = Outbox::default();
            away.disconnected(Duration::from_millis(left));
            for ms in (left..=rig.now_ms).step_by(10) {
                away.tick(Duration::from_millis(ms), &mut queued);
            }
            away.connected(Duration::from_millis(rig.now_ms), &mut queued);
            assert_eq!(queued.drain().count(), 0);
        }
        rig.trackers.push((name, away));
        assert_eq!(speakers(&run(&mut rig, 100, 5000, &[1.0])), ["b"]);
    }
}

#[test]
fn zones_come_from_the_active_tracker_only() {
    let mut rig = Rig::new(&rooms(1, Method::Paper), &["a"]);
    run(&mut rig, 100, 2000, &[]);
    rig.start("b");
    for expected in ["a", "b"] {
        for _ in 0..100 {
            rig.sweep(0, rig.now_ms / 100, &[3.0]);
            rig.wait(100);
        }
        let zones = rig.log.drain(..).filter(|(.., body)| body.kind() == Kind::Zone);
        let senders: BTreeSet<_> = zones.map(|(_, tracker, _)| tracker.to_string()).collect();
        assert_eq!(senders, [expected.to_owned()].into());
        rig.kill(expected);
    }
}

#[test]
fn a_stay_has_one_enter_and_one_leave_whenever_the_standby_takes_over() {
    for killed_at in (0..140).step_by(3) {
        let mut rig = Rig::new(&rooms(1, Method::Likelihood), &["a", "b"]);
        assert_eq!(speakers(&run(&mut rig, 100, 5000, &[])), ["a"]);
        for sweep in 0..200 {
            if sweep == killed_at {
                rig.kill("a");
            }
            // Somebody crosses the room in 14 s, and the zone in its middle in 8 s.
            rig.sweep(0, rig.now_ms / 100, &[(0.5 + f64::from(sweep) / 20.0).min(7.5)]);
            rig.wait(100);
        }
        let ids = rig.log.iter().filter_map(|(.., body)| match body {
            Body::ZoneEvent(event) => Some(event.id.as_str()),
            _ => None,
        });
        let ids: Vec<_> = ids.collect();
        assert!(
            matches!(ids[..], [enter, leave] if enter != leave && enter.replace("enter", "leave") == leave),
            "killed at sweep {killed_at}: {ids:?}"
        );
    }
}

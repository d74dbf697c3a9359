//! One tracker: rounds, seams, silence and bad messages.

use crate::rig::{Rig, peak, rooms};
use rti_settings::Method;
use rti_site::Name;
use rti_tracker::{Shard, Tracker};
use rti_wire::{Body, Machine, pb};
use std::{collections::BTreeSet, time::Duration};

fn sequences(rig: &mut Rig) -> Vec<u64> {
    rig.positions()
        .iter()
        .flat_map(|(_, positions)| &positions.sweeps)
        .map(|id| id.sequence)
        .collect()
}

#[test]
fn a_sweep_is_reported_once_when_all_regions_have_answered() {
    let mut rig = Rig::new(&rooms(1, Method::Paper), &["a"]);
    for sequence in [1, 1, 2, 3] {
        rig.answer("west0", sequence, &[peak(1.0)]).unwrap();
    }
    assert!(sequences(&mut rig).is_empty());
    // The second is lost on its way, and turns up too late.
    for sequence in [1, 3, 2, 3, 1] {
        rig.answer("east0", sequence, &[]).unwrap();
    }
    assert_eq!(sequences(&mut rig), [1, 2, 3]);
}

#[test]
fn a_dead_region_delays_its_neighbour_briefly_and_is_unknown_until_it_returns() {
    let mut rig = Rig::new(&rooms(1, Method::Paper), &["a"]);
    rig.sweep(0, 0, &[]);
    rig.wait(100);
    rig.sweep(0, 1, &[6.0]);
    assert_eq!(rig.last().people[0].region, "east0");
    for sequence in 2..40 {
        rig.wait(100);
        rig.answer("west0", sequence, &[]).unwrap();
    }
    let positions = rig.positions();
    for (at, positions) in &positions {
        let delay = positions.sweeps.first().map_or(0, |id| at - id.sequence * 100);
        assert!(delay <= if *at <= 700 { 500 } else { 0 }, "{delay} ms at {at}");
    }
    let last = &positions.last().unwrap().1;
    assert_eq!((&last.unknown_regions[..], last.people.len()), (&["east0".to_owned()][..], 0));

    for sequence in 40..42 {
        rig.wait(100);
        rig.sweep(0, sequence, &[6.0]);
    }
    let last = rig.last();
    assert_eq!((last.unknown_regions.len(), last.people.len()), (0, 1));
}

#[test]
fn silence_is_reported_after_a_time_that_follows_the_period() {
    for (period_ms, expected_ms) in [(100, 2000), (1000, 3000), (5000, 15_000)] {
        let mut rig = Rig::new(&rooms(1, Method::Paper), &["a"]);
        for sequence in 0..4 {
            rig.sweep(0, sequence, &[1.0]);
            rig.wait(period_ms);
        }
        rig.wait(20_000);
        let positions = rig.positions();
        let (at, silent) = &positions[4];
        assert_eq!(at - 3 * period_ms, expected_ms + 10);
        assert_eq!(
            (silent.unknown_regions.len(), silent.people.len(), silent.sweeps.len()),
            (2, 0, 0)
        );
        assert_eq!(positions[5], (at + 1000, silent.clone()));
    }
}

#[test]
fn a_floor_is_unknown_when_nothing_ever_arrives() {
    let mut rig = Rig::new(&rooms(1, Method::Likelihood), &["a"]);
    rig.wait(2100);
    assert_eq!(rig.last().unknown_regions, ["west0", "east0"]);
    let problems = rig.trackers[0].1.health(Duration::ZERO).problems;
    assert_eq!(problems, ["regions without data: west0, east0"]);
}

#[test]
fn a_person_who_crosses_a_seam_is_one_track() {
    for method in [Method::Paper, Method::Likelihood] {
        let mut rig = Rig::new(&rooms(1, method), &["a"]);
        for sequence in 0..70 {
            rig.sweep(0, sequence, &[0.5 + sequence as f64 * 0.1]);
            rig.wait(100);
        }
        let mut seen = BTreeSet::new();
        for (at, positions) in &rig.positions()[10..] {
            let [person] = &positions.people[..] else { panic!("{method:?}: {positions:?}") };
            assert!(
                (person.x - 0.5 - *at as f64 / 1000.0).abs() < 0.2,
                "{method:?}: {positions:?}"
            );
            seen.insert((person.track, person.region.clone()));
        }
        assert_eq!(seen, [(1, "west0".into()), (1, "east0".into())].into());
    }
}

#[test]
fn many_gateways_are_coalesced_without_loss_or_much_delay() {
    let mut rig = Rig::new(&rooms(20, Method::Likelihood), &["a"]);
    for sequence in 0..30 {
        for room in 0..20 {
            rig.sweep(room, sequence, &[f64::from(room) * 10.0 + 2.0]);
            rig.wait(u64::from(room % 2) * 10);
        }
    }
    rig.wait(30);
    let positions = rig.positions();
    assert!(positions.windows(2).all(|pair| pair[1].0 - pair[0].0 >= 15));
    let delays = positions.iter().flat_map(|(at, positions)| {
        let due =
            |id: &pb::SweepId| id.sequence * 100 + id.gateway[1..].parse::<u64>().unwrap() / 2 * 10;
        positions.sweeps.iter().map(move |id| at - due(id))
    });
    assert_eq!((delays.clone().count(), delays.max()), (600, Some(20)));
    let tracks = positions.last().unwrap().1.people.iter().map(|person| person.track);
    assert_eq!(tracks.collect::<BTreeSet<_>>(), (1..=20).collect());
}

#[test]
fn an_empty_floor_is_reported_less_often_and_an_arrival_is_not_delayed() {
    let mut rig = Rig::new(&rooms(5, Method::Likelihood), &["a"]);
    for sequence in 0..20 {
        for room in 0..5 {
            rig.sweep(room, sequence, if room == 0 && sequence >= 10 { &[2.0] } else { &[] });
            rig.wait(20);
        }
    }
    let positions = rig.positions();
    let (empty, occupied) = positions.split_at(positions.partition_point(|it| it.0 < 1000));
    assert!(empty.windows(2).all(|pair| pair[1].0 - pair[0].0 >= 42));
    assert!(occupied[0].0 <= 1020 && occupied.len() >= 49, "{occupied:?}");
    assert_eq!(positions.iter().map(|it| it.1.sweeps.len()).sum::<usize>(), 100);
}

#[test]
fn impossible_peaks_are_rejected_and_odd_ones_do_no_harm() {
    let mut rig = Rig::new(&rooms(1, Method::Likelihood), &["a"]);
    let good = peak(2.0);
    for bad in [
        pb::Peak { x: f64::NAN, ..good },
        pb::Peak { y: 1e300, ..good },
        pb::Peak { var_x: -1.0, ..good },
        pb::Peak { var_y: f64::INFINITY, ..good },
        pb::Peak { cov_xy: f64::NAN, ..good },
        pb::Peak { evidence: f64::NAN, ..good },
        pb::Peak { margin: f32::INFINITY, ..good },
        pb::Peak { var_spacing: -1.0, ..good },
        pb::Peak { age_s: f32::NAN, ..good },
        pb::Peak { shadow: Some(pb::Count { set: 1.0, of: f32::NAN }), ..good },
    ] {
        assert!(rig.answer("west0", 1, &[bad]).is_err(), "{bad:?}");
    }
    assert!(rig.answer("west0", 1, &[good; 65]).is_err());
    assert!(rig.answer("west7", 1, &[good]).is_err());
    assert!(rig.send("west0", Body::Occupancy(pb::Occupancy::default())).is_err());
    assert_eq!(rig.positions(), []);

    let odd = [
        pb::Peak { var_x: 0.0, var_y: 0.0, evidence: 1e8, ..good },
        pb::Peak { cov_xy: 5.0, evidence: 1e3, ..good },
        pb::Peak { var_x: 1e8, var_y: 0.0, ..good },
    ];
    for sequence in 0..90 {
        rig.wait(100);
        rig.answer("west0", sequence, &[odd[sequence as usize / 30]]).unwrap();
        rig.answer("east0", sequence, &[]).unwrap();
    }
    let people: Vec<_> =
        rig.positions().into_iter().flat_map(|(_, positions)| positions.people).collect();
    assert!(!people.is_empty());
    assert!(people.iter().all(|p| (p.x + p.y + p.vx + p.vy + p.uncertainty_m).is_finite()));
}

#[test]
fn a_flood_from_one_region_keeps_few_rounds_open() {
    let mut rig = Rig::new(&rooms(1, Method::Paper), &["a"]);
    (0..1000).for_each(|sequence| rig.answer("west0", sequence, &[]).unwrap());
    assert_eq!(sequences(&mut rig).len(), 1000);
}

#[test]
fn each_floor_belongs_to_one_shard() {
    let site = Rig::new(&rooms(1, Method::Paper), &[]).site;
    let served = (0..3).map(|index| {
        let tracker =
            Tracker::new(&site, Shard::new(index, 3).unwrap(), &Name::lossy("a")).unwrap();
        (tracker.health(Duration::ZERO).serves.len(), tracker.subscriptions().len())
    });
    let mut served: Vec<_> = served.collect();
    served.sort_unstable();
    assert_eq!(served, [(0, 4), (0, 4), (1, 9)]);
}

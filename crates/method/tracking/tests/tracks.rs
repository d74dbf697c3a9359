//! Tracks from made-up peaks.
#![cfg(test)]

use rti_model::{Peak, Point};
use rti_tracking::{Person, Tracks};

const PERIOD_S: f64 = 0.25;

fn peak(x: f64, y: f64) -> Peak {
    Peak { position: Point::new(x, y), evidence: 30.0, ..Peak::default() }
}

/// The people after each of `sweeps` sweeps, whose peaks depend on the time.
fn follow(sweeps: u32, peaks: impl Fn(f64) -> Vec<Peak>) -> Vec<Vec<Person>> {
    let mut tracks = Tracks::new(1.0);
    let step = |sweep| {
        let time_s = f64::from(sweep) * PERIOD_S;
        tracks.update(time_s, &peaks(time_s), |_| true);
        tracks.people().collect()
    };
    (0..sweeps).map(step).collect()
}

#[test]
fn a_walker_gets_a_velocity() {
    let person = follow(20, |t| vec![peak(0.8 * t, 1.0)])[19][0];
    assert!(person.velocity.distance(Point::new(0.8, 0.0)) < 0.15, "{person:?}");
    assert!(person.position.distance(Point::new(3.8, 1.0)) < 0.15);
    assert!((0.1..0.4).contains(&person.uncertainty_m));
}

#[test]
fn people_who_cross_keep_their_ids() {
    let frames = follow(33, |t| vec![peak(t, t / 2.0), peak(8.0 - t, t / 2.0)]);
    let heading_right =
        |people: &[Person]| people.iter().find(|person| person.velocity.x > 0.0).unwrap().id;
    assert!(frames[1..].iter().all(|people| people.len() == 2));
    assert_eq!(heading_right(&frames[4]), heading_right(&frames[32]));
}

#[test]
fn a_flash_is_nobody_and_a_gap_ends_nobody() {
    let frames = follow(20, |t| if t == 2.0 { vec![peak(9.0, 9.0)] } else { vec![peak(1.0, 1.0)] });
    assert!(
        frames[1..].iter().all(|people| people.iter().map(|person| person.id).eq([1])),
        "{frames:?}"
    );
}

#[test]
fn an_image_that_jumps_stays_one_person() {
    let frames = follow(20, |t| vec![peak(if t < 2.0 { 1.0 } else { 3.5 }, 1.0)]);
    assert!(
        frames[1..].iter().all(|people| people.iter().map(|person| person.id).eq([1])),
        "{frames:?}"
    );
    assert!((frames[8][0].position.x - 3.5).abs() < 1e-3);
}

#[test]
fn only_an_observed_place_can_be_empty() {
    let mut tracks = Tracks::new(1.0);
    for sweep in 0..20 {
        let peaks = if sweep < 5 {
            vec![peak(1.0, 1.0), peak(9.0, 1.0), peak(f64::NAN, 1.0)]
        } else {
            vec![]
        };
        tracks.update(f64::from(sweep) * PERIOD_S, &peaks, |place| place.x < 5.0);
    }
    assert!(tracks.people().map(|person| person.position.x).eq([9.0]));
    tracks.forget(|place| place.x > 5.0);
    assert_eq!(tracks.people().count(), 0);
}

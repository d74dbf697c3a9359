//! The imager on made-up bits, in which a link detects exactly when a body is on it.
#![cfg(test)]

use rti_likelihood::{Imager, Links};
use rti_model::{Peak, Point, Segment, bits};
use rti_settings::Settings;

const SIDE_M: f64 = 5.0;

/// Twenty nodes around a square room.
fn room() -> Links {
    let around = |step: u8| {
        let along = f64::from(step);
        [(along, 0.0), (SIDE_M, along), (SIDE_M - along, SIDE_M), (0.0, SIDE_M - along)]
    };
    let nodes: Vec<_> = (0..5).flat_map(around).map(|(x, y)| Point::new(x, y)).collect();
    let from = |&to: &Point| {
        nodes.iter().filter(move |&&from| from != to).map(move |&from| Segment { from, to })
    };
    Links { segments: nodes.iter().flat_map(from).collect(), channels: 1 }
}

fn imager(right_m: f64) -> Imager {
    Imager::new(Point::default(), Point::new(right_m, SIDE_M), &Settings::default(), &[room()])
}

fn bitmap(set: impl Fn(&Segment) -> bool) -> Vec<u8> {
    let segments = room().segments;
    let mut bitmap = vec![0; bits::byte_len(segments.len())];
    (0..segments.len())
        .filter(|&link| set(&segments[link]))
        .for_each(|link| bits::set(&mut bitmap, link));
    bitmap
}

fn blocked_by(people: &[Point]) -> Vec<u8> {
    bitmap(|link| people.iter().any(|&person| link.excess_path(person) * link.length() < 0.12))
}

/// The strong peaks after some sweeps of the same bits.
fn after(imager: &mut Imager, sweeps: usize, detecting: &[u8], heard: &[u8]) -> Vec<Peak> {
    let mut peaks = Vec::new();
    for _ in 0..sweeps {
        imager.observe(0, detecting, heard);
        peaks = imager.image(0.25).iter().copied().filter(|peak| peak.evidence > 5.0).collect();
    }
    peaks
}

#[test]
fn people_are_found_one_peak_each_and_let_go() {
    let (mut imager, all) = (imager(SIDE_M), bitmap(|_| true));
    let people = [Point::new(1.3, 3.6), Point::new(3.7, 1.4)];
    assert_eq!(after(&mut imager, 40, &blocked_by(&[]), &all), []);
    for count in [1, 2, 0] {
        let peaks = after(&mut imager, 5, &blocked_by(&people[..count]), &all);
        assert_eq!(peaks.len(), count);
        for person in &people[..count] {
            assert!(peaks.iter().any(|peak| peak.position.distance(*person) < 0.15), "{peaks:?}");
        }
    }
}

#[test]
fn a_still_person_is_not_learned_away() {
    let (mut imager, all) = (imager(SIDE_M), bitmap(|_| true));
    let detecting = blocked_by(&[Point::new(2.2, 2.9)]);
    let first = after(&mut imager, 5, &detecting, &all)[0];
    let last = after(&mut imager, 2_000, &detecting, &all)[0];
    assert!(last.evidence > 0.8 * first.evidence && last.position.distance(first.position) < 0.1);
}

#[test]
fn lost_packets_are_not_quiet_links() {
    let detecting = blocked_by(&[Point::new(2.2, 2.9)]);
    let long = bitmap(|link| link.length() > 5.4);
    let some: Vec<u8> = detecting.iter().zip(&long).map(|(detects, long)| detects & long).collect();
    let evidence = |heard: &[u8]| {
        after(&mut imager(SIDE_M), 1, &some, heard).first().map_or(0.0, |peak| peak.evidence)
    };
    assert!(evidence(&long) > evidence(&bitmap(|_| true)) + 5.0);
    assert_eq!(after(&mut imager(SIDE_M), 5, &detecting, &[]), []);
}

#[test]
fn somebody_next_door_is_no_peak_here() {
    let detecting = blocked_by(&[Point::new(3.8, 2.4)]);
    assert_eq!(after(&mut imager(2.5), 5, &detecting, &bitmap(|_| true)), []);
}

#[test]
fn the_heat_map_is_brightest_at_the_person() {
    let (mut imager, person) = (imager(SIDE_M), Point::new(1.3, 3.6));
    after(&mut imager, 3, &blocked_by(&[person]), &bitmap(|_| true));
    let map = imager.heat_map();
    let cell = (0..map.cells.len()).max_by_key(|&cell| map.cells[cell]).unwrap();
    let along = |index: usize| (index as f64 + 0.5) * map.cell_m;
    let brightest =
        Point::new(map.origin.x + along(cell % map.width), map.origin.y + along(cell / map.width));
    assert!(brightest.distance(person) < 0.3);
}

#[test]
fn odd_areas_bitmaps_and_clocks_give_finite_peaks() {
    let far = Point::new(900.0, 900.0);
    for (min, max) in [
        (far, far),
        (Point::default(), Point::default()),
        (Point::default(), Point::new(SIDE_M, 0.0)),
    ] {
        let mut imager = Imager::new(min, max, &Settings::default(), &[room()]);
        for (length, elapsed_s) in
            [(0, f64::NAN), (3, -1.0), (48, 1e300), (4_000, 0.0), (48, f64::INFINITY)]
        {
            let bytes = vec![0xff; length];
            for network in 0..2 {
                imager.calibrate(network, &bytes);
                imager.observe(network, &bytes, &bytes);
            }
            let finite =
                |peak: &Peak| (peak.position.x + peak.position.y + peak.evidence).is_finite();
            assert!(imager.image(elapsed_s).iter().all(finite));
            assert!(!imager.heat_map().cells.is_empty());
        }
    }
}

//! The probability that somebody is in a zone.

use crate::floor::{Floor, site, site_with_tables};
use rti_settings::Method;
use rti_wire::pb;

fn place(x: f64, y: f64, probability: f32) -> pb::Place {
    pb::Place { x, y, probability: Some(probability) }
}

#[test]
fn it_joins_the_people_and_the_unreported_tracks_inside() {
    let mut floor = Floor::settled();
    floor.probability = Some(0.5);
    floor.places = vec![place(3.0, 1.0, 0.2), place(6.0, 1.0, 0.2), place(3.0, 1.0, f32::NAN)];
    floor.run(10, &[(1, 2.0, 1.0), (2, 6.0, 1.0)]);
    assert_eq!(floor.probabilities("desk"), [Some(0.6); 2]);
    // Within the hysteresis, the person is still in the zone.
    floor.run(20, &[(1, 2.0, 2.2)]);
    assert_eq!(floor.probabilities("desk"), []);
    // The stay is held, but adds nothing.
    floor.run(20, &[]);
    assert_eq!(floor.said(), ["desk has 1 for 3.0"]);
    floor.run(40, &[]);
    assert_eq!(floor.probabilities("desk"), [Some(0.2)]);
}

#[test]
fn it_goes_out_on_a_change_of_a_tenth_and_at_most_once_a_second() {
    let mut floor = Floor::settled();
    let mut published = |sweeps, values: &[f32]| {
        for &probability in values {
            floor.places = vec![place(2.0, 1.0, probability)];
            floor.run(sweeps, &[]);
        }
        floor.probabilities("desk")
    };
    assert_eq!(published(20, &[0.06, 0.1, 0.16, 0.14, 0.17, 0.04]), [Some(0.1)]);
    assert_eq!(published(20, &[0.19, 0.14, 0.01]), [Some(0.2), Some(0.0)]);
    assert_eq!(published(1, &[0.2, 0.0].repeat(15)), [Some(0.2), Some(0.0), Some(0.2)]);
}

#[test]
fn a_track_in_an_ignored_area_adds_nothing() {
    let mut floor = Floor::settled();
    let fan = "ignore = [{ id = 'fan', polygon = [[1, 0], [2, 0], [2, 2], [1, 2]] }]";
    floor.zones.follow_site(&site_with_tables("", fan), &mut floor.out);
    floor.places = vec![place(1.5, 1.0, 0.9), place(2.2, 1.0, 0.9), place(3.0, 1.0, 0.2)];
    floor.run(20, &[]);
    assert_eq!(floor.probabilities("desk"), [Some(0.2)]);
}

#[test]
fn an_unavailable_zone_and_the_papers_method_have_none() {
    let mut floor = Floor::new();
    floor.run(30, &[]);
    assert_eq!(floor.probabilities("desk"), [None, Some(0.0)]);
    let mut paper = site();
    paper.settings.method = Method::Paper;
    floor.zones.follow_site(&paper, &mut floor.out);
    floor.run(1, &[]);
    assert_eq!(floor.probabilities("desk"), [None]);
}

//! A few links change for good, in an empty room.

use crate::replay::Case;
use rand::{SeedableRng, rngs::StdRng, seq::IndexedRandom};
use rti_model::Point;
use rti_site::Link;

const STEP_AT_S: f64 = 10.0;

/// The `count` pairs that pass closest to a place, which is how a step best mimics a person.
fn pairs_nearest(case: &Case, place: Point, count: usize) -> Vec<Link> {
    let network = case.network();
    let mut links = network.links.clone();
    let excess_path = |link: &Link| network.segment(*link).excess_path(place);
    links.sort_by(|a, b| excess_path(a).total_cmp(&excess_path(b)));
    links.truncate(2 * count);
    links
}

/// How long after the step somebody was last reported, in a run of five minutes, if the step raised a track.
fn ghost_seconds(case: &Case, stepped: &[Link], step_db: f64) -> Option<f64> {
    let step = |s, link| if s >= STEP_AT_S && stepped.contains(&link) { step_db } else { 0.0 };
    let (frames, _) = case.play(300.0, step);
    let is_disturbed = frames.iter().any(|it| !it.people.is_empty() || it.has_change);
    let last = frames.iter().rposition(|frame| !frame.people.is_empty());
    is_disturbed.then(|| last.map_or(0.0, |last| last as f64 * case.period_s - STEP_AT_S))
}

fn check(lasted_s: &[Option<f64>]) {
    let lasted_s = Vec::from_iter(lasted_s.iter().flatten());
    println!("the ghosts last {lasted_s:.0?} s");
    assert!(!lasted_s.is_empty(), "no step raised a track at all");
    assert!(lasted_s.iter().all(|&&seconds| seconds <= 60.0));
}

#[test]
#[ignore = "needs ../shared"]
fn a_step_on_links_that_cross_leaves_no_lasting_ghost() {
    let steps = [
        ("rooftop-a", "nobody-1", Point::new(1.3, 2.2), 6),
        ("rooftop-a", "nobody-1", Point::new(2.6, 1.1), 8),
        ("rooftop-b", "nobody-2", Point::new(2.6, 1.1), 6),
        ("basement", "empty", Point::new(3.0, 4.0), 3),
        ("basement", "empty", Point::new(6.0, 3.0), 4),
    ];
    let lasted_s = steps.map(|(folder, run, place, pairs)| {
        let case = Case::load(folder, "empty", run);
        ghost_seconds(&case, &pairs_nearest(&case, place, pairs), -10.0)
    });
    check(&lasted_s);
}

#[test]
#[ignore = "needs ../shared"]
fn a_step_on_random_links_leaves_no_lasting_ghost() {
    let mut random = StdRng::seed_from_u64(1);
    let mut lasted_s = Vec::new();
    for (folder, run, trials) in [("basement", "empty", 24), ("rooftop-b", "nobody-2", 4)] {
        let case = Case::load(folder, "empty", run);
        for trial in 0..trials {
            let chosen = case.network().links.sample(&mut random, 3 + trial % 4);
            let back = |link: Link| Link { receiver: link.transmitter, transmitter: link.receiver };
            let stepped: Vec<_> = chosen.flat_map(|&link| [link, back(link)]).collect();
            lasted_s.push(ghost_seconds(&case, &stepped, [-10.0, -6.0, 8.0][trial % 3]));
        }
    }
    check(&lasted_s);
}

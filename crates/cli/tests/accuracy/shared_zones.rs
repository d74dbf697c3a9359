//! Zones on real recordings.

use crate::common::shared;
use rti_evaluate::{Case, Trial, frame_key};
use rti_model::{NOT_HEARD, Point};
use rti_pipeline::Pipeline;
use rti_site::{Area, Name, Polygon, Site};
use rti_wire::pb;

fn trials(group: &str) -> impl Iterator<Item = (Case, Trial)> {
    let cases = Case::read_all(&shared("recordings/cases.csv")).unwrap().into_iter();
    cases.filter(move |case| case.group == group).map(|case| (case.clone(), case.load().unwrap()))
}

/// The state of a rectangular zone after each sweep of a run.
fn states(trial: &Trial, [left, bottom, right, top]: [f64; 4]) -> Vec<pb::ZoneState> {
    let corners = [[left, bottom], [right, bottom], [right, top], [left, top]];
    let (id, mut site): (_, Site) = (Name::lossy("zone"), trial.site.clone());
    let (floor, polygon) = (
        site.floors[0].id.clone(),
        Polygon::new(corners.map(|[x, y]| Point::new(x, y)).into()).unwrap(),
    );
    site.zones.push(Area { id: id.clone(), label: String::new(), floor, polygon });
    let mut pipeline = Pipeline::new(&site).unwrap();
    trial.calibration.iter().for_each(|sweep| pipeline.window_sweep(0, sweep.time, &sweep.rss));
    pipeline.finish_window(0).unwrap();
    let state = |sweep: &rti_recording::RssSweep| {
        pipeline.sweep(0, sweep.time, &sweep.rss).unwrap();
        pipeline.zone(&id).unwrap().clone()
    };
    trial.run.iter().map(state).collect()
}

/// Altered: every other node is in use, and those near the person fall silent.
#[test]
#[ignore = "needs ../shared"]
fn a_zone_whose_nodes_are_silent_is_unavailable_and_names_them() {
    let (_, whole) = trials("utah-still").find(|it| it.0.run.ends_with("still-3-3.txt")).unwrap();
    for (parity, first_silent) in [(0, 0), (1, 0), (0, 10), (1, 10)] {
        let mut trial = whole.clone();
        let network = trial.network().clone();
        let is_near = |end: u16| {
            let at = network.nodes[usize::from(end)].position;
            at.x + at.y < 5.6
        };
        for (link, column) in network.links.iter().zip(network.matrix_columns()) {
            if [link.receiver, link.transmitter].into_iter().any(is_near) {
                trial.run[first_silent..].iter_mut().for_each(|it| it.rss[column] = NOT_HEARD);
            }
        }
        let is_used = |end: u16| end % 2 == parity;
        trial.site.networks[0].links.retain(|it| is_used(it.receiver) && is_used(it.transmitter));
        let silent = (0..28).filter(|&end| is_used(end) && is_near(end));
        let silent: Vec<_> = silent.map(|end| network.nodes[usize::from(end)].id.0).collect();

        let states = states(&trial, [0.2, 0.2, 1.7, 1.7]);
        assert!(states.iter().all(|state| state.occupied || !state.available), "{states:?}");
        assert!(first_silent == 0 || states[first_silent - 1].occupied);
        let last = states.last().unwrap();
        assert!(!last.available && last.silent_nodes == silent, "{last:?} {silent:?}");
        assert!(silent.iter().all(|id| last.reason.contains(&id.to_string())), "{last:?}");
    }
}

/// The rooftop has five sweeps a second. An arrival is the truth's step from outside a quarter of the
/// area to 0.2 m inside it, counted from the edge.
#[test]
#[ignore = "needs ../shared"]
fn motion_is_on_within_a_second_of_an_arrival() {
    let mut delays_s = Vec::new();
    for (_, trial) in trials("rooftop") {
        for [left, bottom] in [[0.0, 0.0], [2.0, 0.0], [0.0, 2.0], [2.0, 2.0]] {
            let states = states(&trial, [left, bottom, left + 2.0, bottom + 2.0]);
            let depth_m = |index: usize| {
                let at = trial.truth.frames.get(&frame_key(trial.run[index].time))?.first()?;
                Some(1.0 - (at.x - left - 1.0).abs().max((at.y - bottom - 1.0).abs()))
            };
            for index in 1..states.len() {
                let crosses =
                    depth_m(index - 1).is_some_and(|m| m < 0.0) && !states[index - 1].motion;
                let mut inside =
                    (index..states.len()).map_while(|at| depth_m(at).filter(|m| *m >= 0.0));
                if crosses && inside.any(|m| m >= 0.2) {
                    let on = (index..states.len()).find(|&at| states[at].motion).unwrap();
                    delays_s.push(trial.run[on].time.seconds_since(trial.run[index - 1].time));
                }
            }
        }
    }
    delays_s.sort_by(f64::total_cmp);
    println!("the delays of {} arrivals, in seconds: {delays_s:.1?}", delays_s.len());
    assert!(delays_s.len() >= 20 && delays_s.iter().all(|&delay_s| delay_s <= 1.0));
}

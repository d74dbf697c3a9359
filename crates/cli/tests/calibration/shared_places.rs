//! The real networks, with site files that are altered to have nodes in the wrong places.

use crate::replay::Case;
use rti_model::Point;

/// Each network with a walk, and the least share of all swaps that its baselines must show.
const NETWORKS: [(&str, &str, f64); 7] = [
    ("basement", "walk", 0.6),
    ("cwi", "walking", 0.5),
    ("lab-10", "walk-slow", 0.35),
    ("rooftop-a", "walk-2", 0.9),
    ("rooftop-b", "walk-4", 0.9),
    ("rooftop-bad-node", "walk-1", 0.9),
    ("utah", "two-walking", 0.8),
];

/// What the report says of places, after so many seconds of the walk.
fn findings(case: &Case, seconds: f64) -> Vec<String> {
    let mut advice = case.play(seconds, |_, _| 0.0).1.report(0).unwrap().advice.clone();
    advice.retain(|sentence| sentence.contains("seem"));
    advice
}

/// The case with two places swapped, and how a report that names them begins.
fn swapped(case: &Case, [a, b]: [usize; 2]) -> (Case, String) {
    let mut case = case.clone();
    let nodes = &mut case.site.networks[0].nodes;
    (nodes[a].position, nodes[b].position) = (nodes[b].position, nodes[a].position);
    let naming = format!("Nodes {} and {} seem to be swapped", nodes[a].id, nodes[b].id);
    (case, naming)
}

/// At most about `count` pairs of nodes, spread over all of them.
fn some_pairs(case: &Case, count: usize) -> Vec<[usize; 2]> {
    let nodes = case.network().nodes.len();
    let all = Vec::from_iter((0..nodes).flat_map(|a| (a + 1..nodes).map(move |b| [a, b])));
    all.iter().copied().step_by(all.len().div_ceil(count)).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn unaltered_networks_raise_no_alarm() {
    let more = ["walk", "two-walking", "one-still-one-walking"].map(|run| ("lab-10", run, 0.0));
    for (folder, run, _) in NETWORKS.into_iter().chain(more) {
        let case = Case::load(folder, "empty", run);
        for seconds in [0.0, case.seconds(), 900.0] {
            assert_eq!(findings(&case, seconds), [""; 0], "{folder} {run} after {seconds} s");
        }
    }
    for window in ["someone-walking", "empty-one-sweep"] {
        assert_eq!(findings(&Case::load("utah", window, "two-walking"), 0.0), [""; 0]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn baselines_name_swapped_nodes() {
    for (folder, run, least) in NETWORKS {
        let case = Case::load(folder, "empty", run);
        let (pairs, mut named, mut others) = (some_pairs(&case, 50), 0.0, 0.0);
        for &pair in &pairs {
            let (case, naming) = swapped(&case, pair);
            match &findings(&case, 0.0)[..] {
                [] => {}
                [only] if only.starts_with(&naming) => named += 1.0,
                _ => others += 1.0,
            }
        }
        let all = pairs.len() as f64;
        println!("{folder}: of {all} swaps, {named} are named rightly and {others} otherwise");
        assert!(named >= least * all && others <= 0.1 * all, "{folder}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn walks_name_swaps_that_baselines_leave_in_doubt() {
    let case = Case::load("lab-10", "empty", "walk-slow");
    let cases = some_pairs(&case, 50).into_iter().map(|pair| swapped(&case, pair));
    let unnamed: Vec<_> = cases.filter(|(case, _)| findings(case, 0.0).is_empty()).collect();
    let after = unnamed.iter().filter_map(|(case, naming)| {
        Some(findings(case, case.seconds()).pop()?.starts_with(naming))
    });
    let (right, wrong): (Vec<bool>, _) = after.partition(|&is_right| is_right);
    println!(
        "of {} swaps, a walk names {} rightly and {} otherwise",
        unnamed.len(),
        right.len(),
        wrong.len()
    );
    assert!(right.len() > 2 * wrong.len());
}

#[test]
#[ignore = "needs ../shared"]
fn a_mistyped_place_is_named() {
    let mut case = Case::load("rooftop-a", "empty", "walk-1");
    let node = &mut case.site.networks[0].nodes[3];
    node.position = Point::new(node.position.x + 3.0, node.position.y + 3.0);
    let naming = format!("Node {} does not seem to be where", node.id);
    let findings = findings(&case, 0.0);
    assert!(findings.len() == 1 && findings[0].starts_with(&naming), "{findings:?}");
}

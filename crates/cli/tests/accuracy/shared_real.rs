//! Real recordings, scored by the scripts that come with them.

use crate::{
    common::shared,
    figures::{Figures, Groups, Target, hold},
    scoring::{evaluate, score},
};
use std::sync::LazyLock;

/// The mean errors of an independent prototype of the paper's method.
const PAPER_MEANS_M: [(&str, f64); 3] =
    [("basement", 1.72), ("rooftop", 0.257), ("utah-still", 0.295)];

/// Two tests need these, and they take a while.
static DEFAULT_METHOD: LazyLock<Groups> = LazyLock::new(|| score(&shared("recordings"), &[], &[]));

#[test]
#[ignore = "needs ../shared and python3"]
fn the_paper_method_is_within_a_tenth_of_its_reference_figures() {
    let only = PAPER_MEANS_M.map(|(group, _)| group);
    let groups = score(&shared("recordings"), &only, &["--method", "paper"]);
    groups.iter().for_each(|(group, figures)| println!("real, paper method: {group}: {figures}"));
    for (group, reference_m) in PAPER_MEANS_M {
        assert!((groups[group].mean_m.unwrap() / reference_m - 1.0).abs() <= 0.1, "{group}");
    }
}

#[test]
#[ignore = "needs ../shared and python3"]
fn the_default_method_meets_its_targets() {
    let targets = [
        ("basement", Target::People(0.60, 99.0, 0.5)),
        ("rooftop", Target::People(0.13, 99.0, 0.5)),
        ("utah-still", Target::People(0.175, 99.0, 0.5)),
        ("utah-one-sweep", Target::People(0.175, 99.0, 0.5)),
        ("utah-two", Target::People(0.23, 98.0, 0.5)),
        ("rooftop-empty", Target::Nobody(0.2)),
    ];
    hold("real", &DEFAULT_METHOD, &targets);
}

#[test]
#[ignore = "needs ../shared and python3"]
fn evaluate_gives_the_figures_of_the_scoring_script() {
    let report = evaluate(&shared("recordings"), "likelihood");
    let groups = report["groups"].as_array().unwrap();
    assert_eq!(groups.len(), DEFAULT_METHOD.len());
    for group in groups {
        let ours = Figures::from_json(&group["methods"][0]);
        let script = DEFAULT_METHOD[group["group"].as_str().unwrap()];
        // The script prints rounded figures, from rounded positions.
        let agree = |a: Option<f64>, b: Option<f64>, tolerance| {
            a.zip(b).map_or(a == b, |(a, b)| (a - b).abs() <= tolerance)
        };
        assert!(
            agree(ours.mean_m, script.mean_m, 6e-4)
                && agree(ours.p90_m, script.p90_m, 6e-4)
                && agree(ours.found_percent, script.found_percent, 0.051)
                && agree(Some(ours.ghosts_percent), Some(script.ghosts_percent), 0.051),
            "{}: {ours} is not {script}",
            group["group"]
        );
    }
}

/// A rival that had gone bad would flatter the default method. With every decibel and a tracker,
/// each must beat the paper's method, and must tell an empty room from an occupied one.
#[test]
#[ignore = "needs ../shared"]
fn the_rivals_are_no_straw_men() {
    let report = evaluate(&shared("recordings"), "network-shadowing,channel-diversity,fade-level");
    let mut targets =
        PAPER_MEANS_M.map(|(group, m)| (group, Target::People(m, 95.0, 2.0))).to_vec();
    targets.push(("rooftop-empty", Target::Nobody(2.0)));
    let groups = report["groups"].as_array().unwrap();
    for (index, rival) in groups[0]["methods"].as_array().unwrap().iter().enumerate() {
        let figures = groups.iter().map(|group| {
            (
                group["group"].as_str().unwrap().to_owned(),
                Figures::from_json(&group["methods"][index]),
            )
        });
        hold(&format!("real, {}", rival["method"].as_str().unwrap()), &figures.collect(), &targets);
    }
}

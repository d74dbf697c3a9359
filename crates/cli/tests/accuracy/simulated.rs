//! The paper's set-ups and a crowd, in simulation. These catch breakage; they do not show how
//! well a method does on real radios.

use crate::{
    common::{output, rti},
    figures::Figures,
    scoring::evaluate,
};
use serde_json::Value;

/// Each method's figures on a set-up.
fn simulate(setup: &str, seconds: u32, methods: &str) -> Vec<Value> {
    let folder = tempfile::tempdir().unwrap();
    output(rti(folder.path(), &format!("simulate --setup {setup} --seconds {seconds} .")));
    let methods =
        evaluate(folder.path(), methods)["groups"][0]["methods"].as_array().unwrap().clone();
    for method in &methods {
        let (name, right) = (method["method"].as_str().unwrap(), method["count_right"].as_f64());
        let (figures, right) = (Figures::from_json(method), 100.0 * right.unwrap());
        println!("simulated, {name}: {setup}: {figures}, count right {right:.1}%");
    }
    methods
}

/// The default method must do as well as the paper's did in the real experiment. The paper's
/// method must come near that, though the simulator is no replica of its rooms.
fn hold_to_the_paper(setup: &str, reported_m: f64) {
    let methods = simulate(setup, 60, "likelihood,paper");
    let [default, paper] = [0, 1].map(|index| Figures::from_json(&methods[index]));
    assert!(default.mean_m.unwrap() <= reported_m);
    assert!(default.found_percent.unwrap() >= 97.0 && default.ghosts_percent <= 1.0);
    assert!(paper.mean_m.unwrap() <= 2.0 * reported_m);
}

#[test]
fn experiment_1_a_robot() {
    hold_to_the_paper("robot", 0.3085);
}

#[test]
fn experiment_2_an_open_room() {
    hold_to_the_paper("open", 0.2368);
}

#[test]
fn experiment_3_an_apartment() {
    hold_to_the_paper("apartment", 0.3096);
}

#[test]
fn experiment_4_through_walls() {
    hold_to_the_paper("through-wall", 0.4146);
}

#[test]
fn four_people_who_cross_paths_are_counted() {
    let methods = simulate("crossing", 120, "likelihood");
    assert!(methods[0]["count_right"].as_f64().unwrap() >= 0.9);
    assert!(Figures::from_json(&methods[0]).mean_m.unwrap() <= 0.5);
}

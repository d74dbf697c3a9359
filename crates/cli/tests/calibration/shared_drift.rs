//! Every node drifts by up to 6 dB.

use crate::replay::{Case, found_and_error, full_drift_db, ghosts};

/// The drift builds up in this time, and then stays.
const RAMP_S: f64 = 60.0;

#[test]
#[ignore = "needs ../shared"]
fn drift_raises_no_ghost_in_an_empty_room() {
    for (folder, run) in [("rooftop-a", "nobody-1"), ("rooftop-b", "nobody-2")] {
        let case = Case::load(folder, "empty", run);
        let [followed, frozen] = [&case, &case.frozen()]
            .map(|case| case.play(90.0, |s, link| (s / RAMP_S).min(1.0) * full_drift_db(link)).0);
        let shares = [&followed, &frozen].map(|frames| ghosts(frames, 0));
        println!("{folder}: ghosts in {:.3} of frames, {:.3} if frozen", shares[0], shares[1]);
        assert!(shares[0] <= 0.005);
        assert!(frozen.iter().any(|it| it.has_change), "the drift is too weak to test anything");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn drift_hardly_moves_a_walker() {
    for (folder, run) in [("rooftop-a", "walk-2"), ("rooftop-b", "walk-4"), ("basement", "walk")] {
        let case = Case::load(folder, "empty", run);
        let play = |case: &Case, share: f64| {
            let drift = |s: f64, link| share * (s / RAMP_S).min(1.0) * full_drift_db(link);
            let (frames, _) = case.play(case.seconds(), drift);
            let (found, error_m) = found_and_error(&frames);
            (found, error_m, ghosts(&frames, 1))
        };
        let (plain, followed, frozen) =
            (play(&case, 0.0), play(&case, 1.0), play(&case.frozen(), 1.0));
        println!(
            "{folder}: found, error, ghosts {plain:.3?} unaltered, {followed:.3?} with drift, {frozen:.3?} if frozen"
        );
        assert!(followed.0 >= plain.0 - 0.03 && followed.1 <= 1.15 * plain.1 && followed.2 <= 0.01);
        assert!(frozen.1 > followed.1);
    }
}

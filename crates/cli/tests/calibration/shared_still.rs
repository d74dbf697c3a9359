//! Somebody hardly moves: a recording of ten seconds looped for an hour, and a stretched walk.

use crate::replay::{Case, found_and_error, full_drift_db, ghosts};

const HOUR_S: f64 = 3600.0;

#[test]
#[ignore = "needs ../shared"]
fn a_still_person_stays_tracked_for_an_hour() {
    // Longer sweep periods give the calibrator the same hour for less work.
    for (window, run, period_s, drifts) in [
        ("someone-walking", "still-9-9", 1.0, false),
        ("someone-walking", "still-3-3", 3.0, true),
        ("empty-one-sweep", "still-18-12", 3.0, false),
        ("empty-one-sweep", "still-6-18", 5.0, true),
    ] {
        let mut case = Case::load("utah", window, run);
        case.period_s = period_s;
        let drift = |s, link| f64::from(drifts) * s / HOUR_S * full_drift_db(link);
        let (frames, pipeline) = case.play(HOUR_S, drift);
        let (found, _) = found_and_error(&frames);
        let (_, error_m) = found_and_error(&frames[frames.len() * 9 / 10..]);
        let ghosts = ghosts(&frames, 1);
        println!(
            "{run}, {window}, drift {drifts}: found {found:.3}, ghosts {ghosts:.3}, error at the end {error_m:.2} m, version {}",
            pipeline.calibration(0).unwrap().version
        );
        assert!(found >= 0.995 && error_m <= 0.4 && ghosts <= 0.01);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_very_slow_walker_in_a_sparse_network_is_not_learned() {
    let mut case = Case::load("basement", "empty", "walk");
    for period_s in [2.0, 5.0] {
        case.period_s = period_s;
        let [followed, frozen] = [&case, &case.frozen()]
            .map(|case| found_and_error(&case.play(case.seconds(), |_, _| 0.0).0));
        println!("{period_s} s a sweep: found, error {followed:.3?}, {frozen:.3?} if frozen");
        assert!(followed.0 >= frozen.0 - 0.02 && followed.1 <= 1.05 * frozen.1);
    }
}

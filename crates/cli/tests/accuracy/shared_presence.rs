//! Who is there, by the scripts that come with the recordings. They have the bounds, and say which
//! of their groups are altered or simulated.
//!
//! A known miss is listed here and in `docs/design/accuracy.md`. Its test also fails once it is mended.

use crate::{
    common::{RTI, output, shared},
    scoring::misses,
};
use std::process::Command;

fn misses_on_recordings(script: &str) -> Vec<String> {
    misses(script, &[shared("recordings").as_ref(), "--".as_ref(), RTI.as_ref(), "locate".as_ref()])
}

#[test]
#[ignore = "needs ../shared, python3 and NumPy"]
fn a_room_that_people_live_in_has_only_the_known_miss() {
    assert_eq!(misses_on_recordings("lived_in.py"), ["lab-two"]);
}

#[test]
#[ignore = "needs ../shared, python3 and NumPy"]
fn people_who_stay_have_only_the_known_miss() {
    assert_eq!(misses_on_recordings("stays.py"), ["door"]);
}

#[test]
#[ignore = "needs ../shared, python3 and NumPy"]
fn breathing_holds_every_bound() {
    assert_eq!(misses_on_recordings("breathing.py"), [""; 0]);
}

#[test]
#[ignore = "needs ../shared, python3 and NumPy"]
fn the_simulated_flat_holds_every_bound() {
    let flat = shared("flats/five-rooms.json");
    assert_eq!(misses("flat.py", &[flat.as_ref(), "--".as_ref(), RTI.as_ref()]), [""; 0]);
}

#[test]
#[ignore = "needs ../shared, python3 and NumPy"]
fn a_lesson_lowers_the_error_of_real_walks() {
    let recordings = shared("recordings");
    assert_eq!(misses("taught.py", &[recordings.as_ref(), "--".as_ref(), RTI.as_ref()]), [""; 0]);
}

/// The bounds are those of the flat's group `alone`.
#[test]
#[ignore = "needs ../shared, python3 and NumPy"]
fn a_sleeper_in_the_simulated_flat_stays_in_their_room_for_two_hours() {
    let mut command = Command::new("python3");
    command.arg("tests/accuracy/sleeper.py").arg(shared("")).args([RTI, "2", "1"]);
    let shares =
        Vec::from_iter(output(command).split_whitespace().map(|it| it.parse::<f64>().unwrap()));
    println!("simulated: in their room and lost: {shares:?}");
    assert!(shares[0] >= 0.85 && shares[1] <= 0.005);
}

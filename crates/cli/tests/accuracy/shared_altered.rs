//! Real recordings, altered as the test runs.

use crate::{
    common::shared,
    figures::{Groups, Target, hold_all_but},
    scoring::score,
};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rti_evaluate::{Case, Frames, Trial, frame_key};
use rti_model::{NOT_HEARD, Timestamp};
use rti_recording::{MatrixWriter, RssSweep};
use std::{fmt::Write, fs, io::BufWriter, path::Path};

/// Runs from every site, few enough to score many times over.
const SAMPLE: [(&str, &str); 11] = [
    ("basement", "basement/walk.txt"),
    ("rooftop", "rooftop-a/walk-2.txt"),
    ("rooftop", "rooftop-a/walk-3.txt"),
    ("rooftop", "rooftop-b/walk-2.txt"),
    ("rooftop", "rooftop-b/walk-4.txt"),
    ("rooftop-empty", "rooftop-a/nobody-1.txt"),
    ("rooftop-empty", "rooftop-b/nobody-2.txt"),
    ("utah-still", "utah/still-3-3.txt"),
    ("utah-still", "utah/still-9-9.txt"),
    ("utah-still", "utah/still-18-12.txt"),
    ("utah-two", "utah/two-9.txt"),
];

/// What may be asked of poorer data: a third more error than of the recordings as they are.
const DEGRADED: [(&str, Target); 5] = [
    ("basement", Target::People(1.0, 95.0, 2.0)),
    ("rooftop", Target::People(0.25, 95.0, 2.0)),
    ("utah-still", Target::People(0.25, 95.0, 2.0)),
    ("utah-two", Target::People(0.33, 90.0, 2.0)),
    ("rooftop-empty", Target::Nobody(1.0)),
];

fn load(group: &str, run: &str) -> (Case, Trial) {
    let cases = Case::read_all(&shared("recordings/cases.csv")).unwrap();
    let case = cases.into_iter().find(|case| case.group == group && case.run.ends_with(run));
    case.map(|case| (case.clone(), case.load().unwrap())).unwrap()
}

/// Scores the sample's runs of the groups in `targets`, each altered first.
fn hold_altered(title: &str, targets: &[(&str, Target)], alter: impl FnMut(&mut Trial)) {
    hold_altered_but(&[], title, targets, alter);
}

fn hold_altered_but(
    known_misses: &[&str],
    title: &str,
    targets: &[(&str, Target)],
    mut alter: impl FnMut(&mut Trial),
) {
    let wanted = SAMPLE.iter().filter(|(group, _)| targets.iter().any(|(name, _)| name == group));
    let altered = wanted.map(|(group, run)| {
        let (case, mut trial) = load(group, run);
        alter(&mut trial);
        (case, trial)
    });
    hold_all_but(known_misses, &format!("altered, {title}"), &score_trials(altered), targets);
}

fn score_trials(trials: impl IntoIterator<Item = (Case, Trial)>) -> Groups {
    let folder = tempfile::tempdir().unwrap();
    let mut cases = String::from("group,nodes,calibration,run,truth\n");
    for (index, (case, trial)) in trials.into_iter().enumerate() {
        let names = ["nodes", "calibration", "run", "truth"].map(|name| format!("{index}-{name}"));
        let [nodes, calibration, run, truth] =
            names.each_ref().map(|name| folder.path().join(name));
        fs::copy(&case.nodes, nodes).unwrap();
        write_sweeps(&calibration, &trial.calibration);
        write_sweeps(&run, &trial.run);
        write_truth(&truth, &trial.truth.frames);
        writeln!(cases, "{},{}", case.group, names.join(",")).unwrap();
    }
    fs::write(folder.path().join("cases.csv"), cases).unwrap();
    score(folder.path(), &[], &[])
}

fn write_sweeps(path: &Path, sweeps: &[RssSweep]) {
    let mut matrix = MatrixWriter::new(BufWriter::new(fs::File::create(path).unwrap()));
    sweeps.iter().for_each(|sweep| matrix.write(sweep.time, &sweep.rss).unwrap());
    matrix.flush().unwrap();
}

fn write_truth(path: &Path, frames: &Frames) {
    let mut text = String::from("time_ms,x,y\n");
    for (time, people) in frames {
        if people.is_empty() {
            writeln!(text, "{time},,").unwrap();
        }
        people.iter().for_each(|at| writeln!(text, "{time},{},{}", at.x, at.y).unwrap());
    }
    fs::write(path, text).unwrap();
}

#[test]
#[ignore = "needs ../shared and python3"]
fn with_30_percent_of_packets_lost() {
    let mut random = StdRng::seed_from_u64(30);
    hold_altered("30% loss", &DEGRADED, |trial| {
        let sweeps = trial.calibration.iter_mut().chain(&mut trial.run);
        let values = sweeps.flat_map(|sweep| &mut sweep.rss);
        values.filter(|_| random.random_bool(0.3)).for_each(|rss| *rss = NOT_HEARD);
    });
}

/// They die after the calibration, which is the harder case.
#[test]
#[ignore = "needs ../shared and python3"]
fn with_three_dead_nodes() {
    let mut targets = DEGRADED;
    // Three of the basement's ten nodes take more than half of its links with them. The walker
    // is then unseen at times: this bound holds that limit, and is no goal.
    targets[0] = ("basement", Target::People(1.2, 85.0, 2.0));
    // A known miss: where no link is left, the walker leaves a ghost.
    hold_altered_but(&["basement"], "three dead nodes", &targets, |trial| {
        let network = trial.network().clone();
        let dead = [0, 1, 2].map(|third| (1 + third * network.nodes.len() / 3) as u16);
        for (bit, column) in network.matrix_columns().enumerate() {
            let link = network.links[bit / network.channels.len()];
            if dead.contains(&link.receiver) || dead.contains(&link.transmitter) {
                trial.run.iter_mut().for_each(|sweep| sweep.rss[column] = NOT_HEARD);
            }
        }
    });
}

/// Keeps every `nth` sweep, as if the radios were that much slower.
fn thin(trial: &mut Trial, nth: usize) {
    for sweeps in [&mut trial.calibration, &mut trial.run] {
        *sweeps = sweeps.iter().step_by(nth).cloned().collect();
    }
    let kept: Vec<i64> = trial.run.iter().map(|sweep| frame_key(sweep.time)).collect();
    trial.truth.frames.retain(|time, _| kept.contains(time));
}

/// The rooftop's sweeps are 0.2 s apart, and the basement's 0.63 s.
#[test]
#[ignore = "needs ../shared and python3"]
fn with_fewer_sweeps() {
    let [basement, rooftop, _, _, empty] = DEGRADED;
    hold_altered("every 2nd sweep", &[basement, rooftop, empty], |trial| thin(trial, 2));
}

/// A walker covers metres between such sweeps, so each has to speak for itself.
#[test]
#[ignore = "needs ../shared and python3"]
fn with_sweeps_seconds_apart() {
    let targets = [
        ("basement", Target::People(1.2, 90.0, 3.0)),
        ("rooftop", Target::People(0.33, 90.0, 3.0)),
        ("rooftop-empty", Target::Nobody(1.0)),
    ];
    hold_altered("every 5th sweep", &targets, |trial| thin(trial, 5));
    hold_altered("a sweep in 5 s", &targets, |trial| {
        thin(trial, (5.0 / trial.run[1].time.seconds_since(trial.run[0].time)).round() as usize);
    });
}

/// Gives the sweeps new times, `period_s` apart.
fn retime(trial: &mut Trial, period_s: f64) {
    let at = |index: usize| Timestamp::from_millis(index as f64 * period_s * 1e3);
    for (index, sweep) in trial.calibration.iter_mut().enumerate() {
        sweep.time = at(index);
    }
    let old = std::mem::take(&mut trial.truth.frames);
    for (index, sweep) in trial.run.iter_mut().enumerate() {
        if let Some(people) = old.get(&frame_key(sweep.time)) {
            trial.truth.frames.insert(frame_key(at(index)), people.clone());
        }
        sweep.time = at(index);
    }
}

/// The basement is left out, since its walker would be sprinting.
#[test]
#[ignore = "needs ../shared and python3"]
fn with_time_squeezed_to_a_tenth_of_a_second_a_sweep() {
    hold_altered("retimed to 0.1 s", &DEGRADED[1..], |trial| retime(trial, 0.1));
}

#[test]
#[ignore = "needs ../shared and python3"]
fn with_time_stretched_to_five_seconds_a_sweep() {
    hold_altered("retimed to 5 s", &DEGRADED, |trial| retime(trial, 5.0));
}

/// Adds the changes that another run's walker causes, in decibels, so that both walk at once.
/// Only the part in which both are known to be there is scored, and not the moments in which
/// they walk through each other.
fn add_walker(trial: &mut Trial, other: &Trial) {
    let median = |column: usize| {
        let mut values: Vec<i8> = other.calibration.iter().map(|sweep| sweep.rss[column]).collect();
        values.sort_unstable();
        values[values.len() / 2]
    };
    let baselines: Vec<i8> = (0..other.network().matrix_len()).map(median).collect();
    let start = |trial: &Trial| {
        let scored = |sweep: &RssSweep| trial.truth.frames.contains_key(&frame_key(sweep.time));
        trial.run.iter().position(scored).unwrap()
    };
    let lead_in = start(trial).min(start(other));
    trial.run.drain(..start(trial) - lead_in);
    let added = &other.run[start(other) - lead_in..];
    trial.run.truncate(added.len());
    let own = std::mem::take(&mut trial.truth.frames);
    for (sweep, added) in trial.run.iter_mut().zip(added) {
        for ((rss, &added), &baseline) in sweep.rss.iter_mut().zip(&added.rss).zip(&baselines) {
            let lost = [*rss, added, baseline].contains(&NOT_HEARD);
            *rss = if lost { NOT_HEARD } else { rss.saturating_add(added - baseline).min(-1) };
        }
        let (time, added_time) = (frame_key(sweep.time), frame_key(added.time));
        if let (Some(a), Some(b)) = (own.get(&time), other.truth.frames.get(&added_time))
            && a[0].distance(b[0]) >= 0.5
        {
            trial.truth.frames.insert(time, [&a[..], b].concat());
        }
    }
}

/// Many walks follow the same route at the same pace. These pairs do not.
#[test]
#[ignore = "needs ../shared and python3"]
fn two_rooftop_walks_added_together_are_two_tracks() {
    let pairs =
        [("a", 1, 2), ("a", 2, 4), ("a", 3, 5), ("b", 2, 4)].map(|(site, first, second)| {
            let walk = |number| load("rooftop", &format!("rooftop-{site}/walk-{number}.txt"));
            let (case, mut trial) = walk(first);
            add_walker(&mut trial, &walk(second).1);
            (case, trial)
        });
    // They set off from one spot, and are one track until they are about a metre apart.
    let targets = [("rooftop", Target::People(0.33, 85.0, 2.0))];
    // A known miss: after they have met, the second takes some steps to be found again.
    hold_all_but(&["rooftop"], "altered, two walks added", &score_trials(pairs), &targets);
}

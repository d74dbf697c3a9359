//! `rti simulate` and `rti evaluate`, as a user meets them.

use crate::{
    common::{output, refusal, rti},
    scoring::evaluate,
};
use std::fs;
use tempfile::{TempDir, tempdir};

const ONE_RUN: &str = "evaluate --nodes nodes.csv --calibration empty.txt run.txt";

fn short_run() -> TempDir {
    let folder = tempdir().unwrap();
    output(rti(folder.path(), "simulate --setup robot --seconds 12 --empty-seconds 5 ."));
    folder
}

#[test]
fn simulate_is_seeded_and_overwrites_only_when_told() {
    let folder = short_run();
    let run = || fs::read_to_string(folder.path().join("run.txt")).unwrap();
    let again = |flags| {
        rti(
            folder.path(),
            &format!("simulate --setup robot --seconds 12 --empty-seconds 5 {flags} ."),
        )
    };
    let first = run();
    assert!(first.lines().take(2).any(|line| line.contains("simulated")));
    assert!(refusal(again("--seed 2")).contains("site.toml already exists"));
    assert_eq!(run(), first);
    output(again("--seed 2 --force"));
    assert_ne!(run().lines().last(), first.lines().last());
    output(again("--force"));
    assert_eq!(run(), first);
}

#[test]
fn simulate_refuses_what_it_cannot_write() {
    let folder = tempdir().unwrap();
    for (flags, cause) in [
        ("--seconds 1000000", "above the limit"),
        ("--seconds NaN", "expected a number"),
        ("--loss 30", "from 0 to 1"),
        ("--site none.toml", "none.toml"),
        ("--rooms 2 --setup demo", "cannot be used with"),
    ] {
        assert!(refusal(rti(folder.path(), &format!("simulate {flags} out"))).contains(cause));
    }
    assert!(!folder.path().join("out").exists());
}

#[test]
fn a_site_with_two_gateways_gives_a_case_for_each() {
    let folder = tempdir().unwrap();
    output(rti(folder.path(), "simulate --setup demo --seconds 1 --empty-seconds 1 demo"));
    output(rti(folder.path(), "simulate --site demo/site.toml --people 2 --seconds 10 own"));
    let group = &evaluate(&folder.path().join("own"), "paper")["groups"][0];
    assert_eq!((&group["group"], &group["simulated"]), (&"simulated-demo".into(), &true.into()));
    let figures = &group["methods"][0];
    assert_eq!((figures["frames"].as_u64(), figures["people"].as_u64()), (Some(80), Some(80)));
    assert!(figures["error"]["p50_m"].as_f64().unwrap() < 1.0);
}

#[test]
fn evaluate_tabulates_and_plots_every_method() {
    let folder = short_run();
    let table = output(rti(folder.path(), &format!("{ONE_RUN} --plots plots")));
    assert!(table.starts_with("run.txt: 50 frames, simulated\n"), "{table}");
    for method in ["likelihood", "paper", "network-shadowing", "channel-diversity", "fade-level"] {
        let rows: Vec<Vec<_>> = (table.lines().map(|line| line.split_whitespace().collect()))
            .filter(|cells: &Vec<_>| cells.first() == Some(&method))
            .collect();
        assert!(rows[0][1].parse::<f64>().unwrap() < 1.0, "{table}");
        assert_eq!([rows[1][1], rows[2][1], rows[3][1]], ["Rayleigh", "gamma", "log-normal"]);
        for (kind, axis) in [("path", "x (m)"), ("errors", "distance error (m)")] {
            let svg = fs::read_to_string(folder.path().join(format!("plots/{method}-{kind}.svg")));
            assert!(svg.is_ok_and(|svg| svg.contains(axis) && svg.contains("(simulated)")));
        }
    }
}

#[test]
fn a_group_name_stays_text_and_stays_in_the_folder() {
    let folder = short_run();
    let files = "nodes.csv,empty.txt,run.txt,run.truth.csv";
    let cases = format!("group,nodes,calibration,run,truth\n../<b>&,{files}\nother,{files}\n");
    fs::write(folder.path().join("cases.csv"), cases).unwrap();
    output(rti(folder.path(), "evaluate --cases cases.csv --method paper --plots plots"));
    let svg = fs::read_to_string(folder.path().join("plots/1-b---paper-path.svg")).unwrap();
    assert!(svg.contains("../&lt;b&gt;&amp;"));
    assert_eq!(fs::read_dir(folder.path().join("plots")).unwrap().count(), 4);
}

#[test]
fn evaluate_names_a_truth_or_case_that_does_not_fit() {
    let folder = short_run();
    fs::write(folder.path().join("other.csv"), "time_ms,x,y\n7,1,1\n").unwrap();
    let error = refusal(rti(folder.path(), &format!("{ONE_RUN} --truth other.csv")));
    assert!(error.contains("other.csv: none of its times"), "{error}");
    fs::remove_file(folder.path().join("run.truth.csv")).unwrap();
    assert!(refusal(rti(folder.path(), ONE_RUN)).contains("--truth"));
    let error = refusal(rti(folder.path(), "evaluate --cases cases.csv"));
    assert!(error.contains("cases.csv:2: there is no run.truth.csv"), "{error}");
}

#[test]
fn the_debug_log_gives_the_reasons_for_verdicts_and_baselines() {
    let folder = tempfile::tempdir().unwrap();
    output(rti(folder.path(), "simulate --setup open --seconds 180 ."));
    // A step of 9 dB on the link from node 1 to node 2, along a wall.
    let text = std::fs::read_to_string(folder.path().join("run.txt")).unwrap();
    let step =
        |line: &str| match line.split_once(' ').map(|(first, rest)| (first.parse::<i32>(), rest)) {
            Some((Ok(dbm @ ..0), rest)) => format!("{} {rest}\n", dbm + 9),
            _ => format!("{line}\n"),
        };
    std::fs::write(folder.path().join("run.txt"), text.lines().map(step).collect::<String>())
        .unwrap();
    let log = |flags: &str| {
        let arguments = format!("locate --nodes nodes.csv --calibration empty.txt run.txt{flags}");
        String::from_utf8(rti(folder.path(), &arguments).output().unwrap().stderr).unwrap()
    };
    let debug = log(" --log debug");
    assert!(debug.contains(") is moving. The links around this place change"), "{debug}");
    let is_step = |line: &str| {
        line.contains("a baseline changed: a step has lasted") && line.contains("tx=1 rx=2")
    };
    assert!(debug.lines().any(is_step), "{debug}");
    assert!(!log("").contains("DEBUG"));
}

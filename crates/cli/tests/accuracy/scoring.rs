//! Runs the scoring scripts, and `rti evaluate`.

use crate::{
    common::{RTI, output, rti, shared},
    figures::{Figures, Groups},
};
use std::{ffi::OsStr, path::Path, process::Command};

/// What `score.py` makes of `rti locate` on the cases in `folder`: all, or `only` some groups.
pub fn score(folder: &Path, only: &[&str], flags: &[&str]) -> Groups {
    let mut command = Command::new("python3");
    command.arg(shared("score.py")).arg(folder);
    if !only.is_empty() {
        command.args(["--only", &only.join(",")]);
    }
    command.args(["--", RTI, "locate"]).args(flags);
    let row = |line: &str| {
        let cells: Vec<_> = line.split_whitespace().rev().collect();
        let figure = |index: usize| match cells[index] {
            "-" => None,
            cell => Some(cell.trim_end_matches('%').parse::<f64>().unwrap()),
        };
        let figures = Figures {
            mean_m: figure(3),
            p90_m: figure(2),
            found_percent: figure(1),
            ghosts_percent: figure(0).unwrap(),
        };
        (cells[5].to_owned(), figures)
    };
    output(command).lines().skip(1).map(row).collect()
}

/// The groups that miss their bounds in a `script` that holds its own, with its first seed.
pub fn misses(script: &str, arguments: &[&OsStr]) -> Vec<String> {
    let mut command = Command::new("python3");
    let output = command.arg(shared(script)).args(arguments).output().unwrap();
    let table = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
    println!("{table}");
    match table.lines().last().unwrap() {
        "every group holds" => Vec::new(),
        last => last.split_once("their bounds: ").unwrap().1.split(", ").map(Into::into).collect(),
    }
}

/// The report of `rti evaluate` on the cases in `folder`.
pub fn evaluate(folder: &Path, methods: &str) -> serde_json::Value {
    let arguments = format!("evaluate --cases cases.csv --json --methods {methods}");
    serde_json::from_str(&output(rti(folder, &arguments))).unwrap()
}

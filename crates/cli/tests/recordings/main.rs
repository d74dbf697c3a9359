//! `rti locate`, `rti convert` and `rti inspect`, as a user runs them.
#![cfg(test)]

mod commands;
#[path = "../common/mod.rs"]
mod common;
mod readings;
mod shared_readings;
mod shared_samples;

use common::rti;
use std::path::Path;

struct Ran {
    succeeded: bool,
    stdout: String,
    stderr: String,
}

fn run(folder: &Path, args: &str) -> Ran {
    let output = rti(folder, args).output().unwrap();
    Ran {
        succeeded: output.status.success(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

#[track_caller]
fn stdout_of(folder: &Path, args: &str) -> String {
    common::output(rti(folder, args))
}

/// The cells of the rows below the header.
fn rows(csv: &str) -> Vec<Vec<&str>> {
    csv.lines().skip(1).map(|line| line.split(',').collect()).collect()
}

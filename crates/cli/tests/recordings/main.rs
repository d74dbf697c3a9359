//! `rti locate`, `rti convert` and `rti inspect`, as a user runs them.
#![cfg(test)]

mod commands;
mod readings;
mod shared_readings;
mod shared_samples;

use std::{path::Path, process::Command};

struct Ran {
    succeeded: bool,
    stdout: String,
    stderr: String,
}

fn rti(folder: &Path, args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rti"));
    command.current_dir(folder).args(args.split(' ')).env_remove("RTI_LOG");
    command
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
    let ran = run(folder, args);
    assert!(ran.succeeded, "{}", ran.stderr);
    ran.stdout
}

/// The cells of the rows below the header.
fn rows(csv: &str) -> Vec<Vec<&str>> {
    csv.lines().skip(1).map(|line| line.split(',').collect()).collect()
}

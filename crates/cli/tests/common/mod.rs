//! What all tests of the program share: running it, and finding the real recordings.
#![allow(dead_code, reason = "each test program uses a part")]

use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
};

pub const RTI: &str = env!("CARGO_BIN_EXE_rti");

/// A file in the folder of real recordings and their scorers, beside the repository.
pub fn shared(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared").join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// `rti` in `folder`, untouched by the caller's settings. `arguments` are split at spaces.
pub fn rti(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(RTI);
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("RTI_")) {
        command.env_remove(name);
    }
    command.current_dir(folder).args(arguments.split_whitespace());
    command
}

/// What a command prints. It must succeed.
#[track_caller]
pub fn output(mut command: Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The error that a command gives. It must fail, and not by a panic.
#[track_caller]
pub fn refusal(mut command: Command) -> String {
    let output = command.output().unwrap();
    assert!(matches!(output.status.code(), Some(1 | 2)), "{command:?}: {output:?}");
    String::from_utf8(output.stderr).unwrap()
}

//! The `rti` program as a process.

use crate::wait_for;
use anyhow::{Context, Result, anyhow, ensure};
use std::{
    env, fs,
    net::SocketAddr,
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Stdio},
    sync::OnceLock,
    thread,
};
use tempfile::TempDir;

/// The program, built from this checkout. `TEST_RTI` names another one, such as a release build.
pub fn rti_path() -> Result<&'static Path> {
    static PATH: OnceLock<Result<PathBuf>> = OnceLock::new();
    let find = || env::var_os("TEST_RTI").map_or_else(build, |path| Ok(fs::canonicalize(path)?));
    PATH.get_or_init(find).as_deref().map_err(|error| anyhow!("{error:#}"))
}

/// Builds `rti`, which Cargo does by itself only for the tests of that crate.
fn build() -> Result<PathBuf> {
    let test = env::current_exe()?;
    let profile = test.ancestors().nth(2).context("the test is not in a target folder")?;
    let mut cargo = Command::new(env!("CARGO"));
    // This selection has the features of `cargo test --workspace`, so that nothing is built twice.
    cargo.args(["build", "--quiet", "--workspace", "--bin", "rti", "--test", "system"]);
    cargo.args(["--profile", if profile.ends_with("release") { "release" } else { "test" }]);
    cargo.arg("--target-dir").arg(profile.join("..").canonicalize()?);
    remove_cargo_variables(&mut cargo);
    stdout_of(cargo.current_dir(env!("CARGO_MANIFEST_DIR")))?;
    Ok(profile.join(format!("rti{}", env::consts::EXE_SUFFIX)))
}

/// Hides the variables that Cargo sets for a test. Some build scripts would run again on seeing them.
pub fn remove_cargo_variables(command: &mut Command) {
    remove_variables(command, &["CARGO_PKG_", "CARGO_MANIFEST_", "OUT_DIR"]);
}

fn remove_variables(command: &mut Command, prefixes: &[&str]) {
    for (name, _) in env::vars_os() {
        if prefixes.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            command.env_remove(name);
        }
    }
}

/// A command for the program in `folder`, untouched by the caller's settings. `arguments` are
/// split at spaces.
pub fn rti(folder: &Path, arguments: &str) -> Result<Command> {
    let mut command = Command::new(rti_path()?);
    remove_variables(&mut command, &["RTI_"]);
    command.args(arguments.split_whitespace()).current_dir(folder).stdin(Stdio::null());
    Ok(command)
}

/// Runs a command that must succeed.
pub fn stdout_of(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("{command:?}"))?;
    let (out, errors) =
        (String::from_utf8(output.stdout)?, String::from_utf8_lossy(&output.stderr));
    ensure!(output.status.success(), "{command:?}: {}\n{out}{errors}", output.status);
    Ok(out)
}

/// A process in the background. Dropping it kills it, and shows its log if the test has failed.
pub struct Running {
    child: Child,
    command: String,
    outputs: TempDir,
}

impl Running {
    /// Starts a command, and keeps what it writes.
    pub fn start(mut command: Command) -> Result<Self> {
        let outputs = tempfile::tempdir()?;
        let file = |name| fs::File::create(outputs.path().join(name));
        let child = command.stdout(file("stdout")?).stderr(file("stderr")?).spawn()?;
        Ok(Self { child, command: format!("{:?}", command.get_args()), outputs })
    }

    /// Its standard output so far.
    pub fn stdout(&self) -> String {
        fs::read_to_string(self.outputs.path().join("stdout")).unwrap_or_default()
    }

    /// Its standard error so far.
    pub fn log(&self) -> String {
        fs::read_to_string(self.outputs.path().join("stderr")).unwrap_or_default()
    }

    /// Waits until it has logged `text`.
    pub fn wait_for_log(&self, text: &str) -> Result<()> {
        wait_for(&format!("the log line {text:?}"), || self.log().contains(text).then_some(()))
    }

    /// Waits until it has announced an address after `prefix`, such as `http://`.
    pub fn address(&self, prefix: &str) -> Result<SocketAddr> {
        wait_for(&format!("an address after {prefix}"), || {
            let text = self.stdout() + &self.log();
            let (_, rest) = text.split_once(prefix)?;
            rest.split_once(|c: char| c.is_whitespace() || c == '/')?.0.parse().ok()
        })
    }

    /// Sends it a signal, such as `TERM`.
    pub fn signal(&self, name: &str) -> Result<()> {
        let kill = format!("kill -{name} {}", self.child.id());
        stdout_of(Command::new("sh").args(["-c", &kill])).map(drop)
    }

    /// How it ended, if it has.
    pub fn try_wait(&mut self) -> Result<Option<ExitStatus>> {
        Ok(self.child.try_wait()?)
    }

    /// Waits until it has ended.
    pub fn wait(&mut self) -> Result<ExitStatus> {
        Ok(wait_for("a process to end", || self.child.try_wait().transpose())??)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
        if thread::panicking() {
            eprintln!("--- log of {}\n{}", self.command, self.log());
        }
    }
}

//! The program as a child process.

use super::wait_for;
use std::{
    fs,
    io::Write,
    path::Path,
    process::{Child, Command, Stdio},
    thread,
};
use tempfile::NamedTempFile;

/// Dropping it kills it, and shows its log if the test has failed.
pub struct Process {
    child: Child,
    stdout: NamedTempFile,
    log: NamedTempFile,
}

impl Process {
    /// Starts `rti` in `folder`. `arguments` are split at spaces.
    pub fn rti(folder: &Path, arguments: &str) -> Self {
        Self::start(&mut crate::common::rti(folder, arguments))
    }

    pub fn start(command: &mut Command) -> Self {
        let [stdout, log] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        command
            .stdin(Stdio::piped())
            .stdout(stdout.reopen().unwrap())
            .stderr(log.reopen().unwrap());
        let child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        Self { child, stdout, log }
    }

    pub fn stdout(&self) -> Vec<u8> {
        fs::read(&self.stdout).unwrap()
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap()).into_owned()
    }

    /// Waits until its log has `text` so many `times`.
    pub fn await_log(&mut self, text: &str, times: usize) {
        wait_for(text, || {
            let ended = self.child.try_wait().unwrap();
            let found = self.log().matches(text).count() >= times;
            assert!(found || ended.is_none(), "it ended without logging {text:?}");
            found.then_some(())
        });
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.child.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    /// Closes its input, waits for its end, and returns whether it succeeded.
    pub fn finish(&mut self) -> bool {
        self.child.stdin = None;
        wait_for("the program to end", || self.child.try_wait().unwrap()).success()
    }

    /// Sends SIGTERM, and returns whether it ended well with its input still open.
    pub fn terminate(&mut self) -> bool {
        let kill = format!("kill {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        wait_for("the program to stop", || self.child.try_wait().unwrap()).success()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
        if thread::panicking() {
            eprintln!("{}", self.log());
        }
    }
}

//! The nodes' real images, in the emulator of `gateway-fw/emulator`.

use super::{Process, Scene, wait_for};
use serde_json::Value;
use std::{
    path::{Path, PathBuf},
    process::Command,
    sync::Once,
    thread,
    time::{Duration, Instant},
};

/// Only a failing test waits this long for the end of a run.
const RUN_PATIENCE: Duration = Duration::from_secs(900);

fn firmware() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../gateway-fw")
}

/// Builds both images where `rti flash` finds them.
pub fn build_images() {
    static BUILD: Once = Once::new();
    BUILD.call_once(|| {
        assert!(Command::new(firmware().join("build.sh")).status().unwrap().success())
    });
}

/// The address of the emulator's node with this number, from 1.
pub fn address(number: usize) -> String {
    format!("a4:cf:12:00:00:{number:02x}")
}

/// What two networks of 16 on the same channels lose, at so many phases.
pub fn neighbours(scene: &Scene, phases: &str) -> Vec<Value> {
    build_images();
    for name in ["a", "b"] {
        assert!(
            Process::rti(
                scene.folder(),
                &format!("flash --out {name}.uf2 --network-key {name}.key")
            )
            .finish()
        );
    }
    let mut command = Command::new("python3");
    command.current_dir(scene.folder()).arg("-B").arg(firmware().join("emulator/neighbours.py"));
    let output = command.args(["a.uf2", "b.uf2", "--phases", phases]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// Emulated nodes. The first is on `port` in the scene's folder, and `air.txt` there is their air.
pub struct Network(Process);

impl Network {
    /// The nodes with the numbers in `esp32c6` are of that kind, and the others nRF52840s.
    pub fn start(scene: &Scene, esp32c6: &[usize], flags: &str) -> Self {
        build_images();
        let image = |number| if esp32c6.contains(&number) { "node.bin" } else { "node.uf2" };
        for file in ["node.uf2", "node.bin"] {
            assert!(Process::rti(scene.folder(), &format!("flash --out {file}")).finish());
        }
        let mut command = Command::new("python3");
        command.current_dir(scene.folder()).arg("-B").arg(firmware().join("emulator"));
        command.args((1..=scene.mesh().nodes()).map(image)).args(flags.split_whitespace());
        command.args(["--air", "air.txt", "--port", "port", "--channels"]);
        let mut process =
            Process::start(command.args(scene.mesh().channels().iter().map(u8::to_string)));
        wait_for("the emulator's port", || {
            assert!(
                process.is_running(),
                "the emulator needs gateway-fw/emulator/requirements.txt"
            );
            scene.folder().join("port").exists().then_some(())
        });
        Self(process)
    }

    /// Waits for the end of the air, and gives what the emulator saw.
    pub fn summary(&mut self) -> Value {
        let start = Instant::now();
        loop {
            let is_running = self.0.is_running();
            if let Ok(summary) = serde_json::from_slice(&self.0.stdout()) {
                return summary;
            }
            assert!(is_running && start.elapsed() < RUN_PATIENCE, "the emulator gave no summary");
            thread::sleep(Duration::from_millis(100));
        }
    }

    /// Ends the run now, and gives what the emulator saw.
    pub fn stop(&mut self) -> Value {
        assert!(self.0.finish());
        self.summary()
    }
}

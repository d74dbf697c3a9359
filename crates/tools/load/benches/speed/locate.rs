//! The whole `rti locate` process: starting, calibrating, parsing, imaging and writing.

use crate::{REPEATS, SWEEPS, Timing, fastest};
use anyhow::{Context, ensure};
use rti_load::Room;
use rti_model::Timestamp;
use rti_recording::MatrixWriter;
use rti_simulator::Simulator;
use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

const WINDOW_SWEEPS: usize = 100;

/// The program that `RTI` names, or else a fresh release build.
pub fn program() -> anyhow::Result<PathBuf> {
    if let Some(path) = env::var_os("RTI") {
        return Ok(path.into());
    }
    let built =
        Command::new(env!("CARGO")).args(["build", "--release", "--package", "rti"]).status()?;
    ensure!(built.success(), "cannot build rti");
    // This benchmark is target/release/deps/speed-….
    let own = env::current_exe()?;
    let release = own.ancestors().nth(2).context("the benchmark is not in a target folder")?;
    Ok(release.join("rti").with_extension(env::consts::EXE_EXTENSION))
}

pub fn time(program: &Path, room: &Room) -> anyhow::Result<Timing> {
    let folder = tempfile::tempdir()?;
    let path = |name| folder.path().join(name);
    fs::write(path("site.toml"), toml::to_string(&room.file)?)?;
    let mut simulator = room.simulator();
    fs::write(path("empty.txt"), recording(&mut simulator, WINDOW_SWEEPS, Simulator::step_empty)?)?;
    fs::write(path("walk.txt"), recording(&mut simulator, SWEEPS, Simulator::step)?)?;

    let output = || Ok(fs::File::create(path("positions.csv"))?);
    let time = fastest(REPEATS, output, |output| {
        let mut command = Command::new(program);
        command.args(["locate", "--method", "paper", "--site"]).arg(path("site.toml"));
        command.arg("--calibration").args([path("empty.txt"), path("walk.txt")]);
        ensure!(command.stdout(output.try_clone()?).status()?.success(), "rti locate failed");
        Ok(())
    })?;
    let rows = fs::read_to_string(path("positions.csv"))?;
    let has_x = |row: &&str| row.split(',').nth(2).is_some_and(|x| !x.is_empty());
    let occupied = rows.lines().skip(1).filter(has_x).count();
    Ok(Timing { per_frame: time / SWEEPS as u32, occupied_share: occupied as f64 / SWEEPS as f64 })
}

fn recording(
    simulator: &mut Simulator,
    sweeps: usize,
    step: fn(&mut Simulator) -> Timestamp,
) -> anyhow::Result<Vec<u8>> {
    let mut writer = MatrixWriter::new(Vec::new());
    for _ in 0..sweeps {
        writer.write(step(simulator), &simulator.sweep(0))?;
    }
    Ok(writer.into_inner())
}

//! The whole `rti locate` process: starting, calibrating, parsing, imaging and writing.

use crate::{Timing, fastest};
use anyhow::{Context, ensure};
use rti_model::Timestamp;
use rti_recording::MatrixWriter;
use rti_settings::Method;
use rti_simulator::Simulator;
use rti_site::SiteFile;
use std::{
    env, fs,
    io::BufWriter,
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

/// Times `program` on so many `sweeps` of `radios`, with the method that the settings of `site` name.
pub fn time(
    program: &Path,
    site: &SiteFile,
    mut radios: Simulator,
    sweeps: usize,
    repeats: usize,
) -> anyhow::Result<Timing> {
    let folder = tempfile::tempdir()?;
    let path = |name| folder.path().join(name);
    fs::write(path("site.toml"), toml::to_string(site)?)?;
    record(&path("empty.txt"), &mut radios, WINDOW_SWEEPS, Simulator::step_empty)?;
    record(&path("walk.txt"), &mut radios, sweeps, Simulator::step)?;

    let method = if site.settings.method == Method::Paper { "paper" } else { "likelihood" };
    let output = || Ok(fs::File::create(path("positions.csv"))?);
    let time = fastest(repeats, output, |output| {
        let mut command = Command::new(program);
        command.args(["locate", "--method", method, "--site"]).arg(path("site.toml"));
        command.arg("--calibration").args([path("empty.txt"), path("walk.txt")]);
        ensure!(command.stdout(output.try_clone()?).status()?.success(), "rti locate failed");
        Ok(())
    })?;
    let rows = fs::read_to_string(path("positions.csv"))?;
    let has_x = |row: &&str| row.split(',').nth(2).is_some_and(|x| !x.is_empty());
    let occupied = rows.lines().skip(1).filter(has_x).count();
    Ok(Timing { per_frame: time / sweeps as u32, occupied_share: occupied as f64 / sweeps as f64 })
}

fn record(
    path: &Path,
    radios: &mut Simulator,
    sweeps: usize,
    step: fn(&mut Simulator) -> Timestamp,
) -> anyhow::Result<()> {
    let mut writer = MatrixWriter::new(BufWriter::new(fs::File::create(path)?));
    for _ in 0..sweeps {
        writer.write(step(radios), &radios.sweep(0))?;
    }
    Ok(writer.flush()?)
}

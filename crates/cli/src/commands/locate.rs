//! `rti locate`.

use crate::{options::SettingsArgs, recordings::RecordingArgs};
use anyhow::Context;
use rti_pipeline::{CsvWriter, Pipeline};
use rti_recording::{Reader, RssSweep};
use rti_settings::Method;
use std::{
    io::{self, BufWriter, IsTerminal},
    path::PathBuf,
};
use tracing::{Level, subscriber::NoSubscriber};

const EXAMPLES: &str = "\
The output has a row per person per sweep, with the columns time_ms, track, x, y, vx, vy,
uncertainty_m, region, unknown_regions and state, which is moving, still or unsure. The paper's method
has no state. A sweep with nobody has one row with track, x and y empty.

Examples:
  rti locate --nodes nodes.csv --calibration empty.txt walk.txt > positions.csv
  rti locate --site site.toml --calibration empty.txt --method paper walk.txt
  gateway -l | rti locate --nodes nodes.txt --calibration empty.log -";

/// The site is narrowed to the network that was recorded.
const NETWORK: usize = 0;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    network: RecordingArgs,
    /// A recording to calibrate from, best of the empty room
    #[arg(long, value_name = "EMPTY")]
    calibration: PathBuf,
    /// The recording in which to locate people, or - for standard input
    run: PathBuf,
    #[command(flatten)]
    settings: SettingsArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let progress = !io::stdout().is_terminal();
    let (site, [window, mut run]) =
        args.network.open_with_progress([&args.calibration, &args.run], progress)?;
    let site = args.settings.apply(site)?;
    let mut pipeline = Pipeline::new(&site)?;
    calibrate(&mut pipeline, window)?;
    let mut advised = Vec::new();
    advise(&pipeline, &mut advised);

    let out = BufWriter::new(io::stdout().lock());
    let mut csv = match site.settings.method {
        Method::Paper => CsvWriter::new(out)?,
        Method::Likelihood => CsvWriter::with_states(out)?,
    };
    let mut sweep = RssSweep::default();
    while run.read_into(&mut sweep)? {
        let frames = pipeline.sweep(NETWORK, sweep.time, &sweep.rss);
        for positions in frames.with_context(|| format!("{}, at {} ms", run.name(), sweep.time))? {
            csv.write(positions)?;
        }
        if run.is_live() {
            csv.flush()?;
        }
    }
    csv.flush()?;
    advise(&pipeline, &mut advised);
    Ok(())
}

fn calibrate(pipeline: &mut Pipeline, mut window: Reader) -> anyhow::Result<()> {
    let mut sweep = RssSweep::default();
    while window.read_into(&mut sweep)? {
        pipeline.window_sweep(NETWORK, sweep.time, &sweep.rss);
    }
    let mut finish = || pipeline.finish_window(NETWORK).context(window.name().to_owned());
    if tracing::enabled!(Level::DEBUG) {
        return finish();
    }
    // That a calibration was made is news in a service's log, but not here.
    tracing::subscriber::with_default(NoSubscriber::new(), finish)
}

/// Passes on what the calibrator advises and has not `advised` before.
fn advise(pipeline: &Pipeline, advised: &mut Vec<String>) {
    let Some(report) = pipeline.report(NETWORK).filter(|report| report.quality != "good") else {
        return;
    };
    for advice in report.advice.iter().filter(|advice| !advised.contains(advice)) {
        tracing::warn!("the calibration is {}: {advice}", report.quality);
    }
    advised.clone_from(&report.advice);
}

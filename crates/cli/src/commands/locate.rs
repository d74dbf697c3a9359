//! `rti locate`.

use crate::{options::SettingsArgs, recordings::RecordingArgs};
use anyhow::{Context, ensure};
use clap::builder::Resettable;
use rti_pipeline::{
    CsvWriter, Pipeline,
    capture::{Capture, CaptureError, MAGIC},
    internal::{lesson, problems, teach},
};
use rti_recording::{Reader, RssSweep};
use rti_settings::Method;
use rti_site::Site;
use std::{
    fs::File,
    io::{self, BufReader, BufWriter, IsTerminal, Read, Write},
    path::{Path, PathBuf},
};
use tracing::{Level, subscriber::NoSubscriber};

const EXAMPLES: &str = "\
The output has a row per person per sweep, with the columns time_ms, track, x, y, vx, vy,
uncertainty_m, region, unknown_regions, state (moving, still or unsure), probability (from 0 to 1) and
breaths_per_min (empty where rti cannot tell). The paper's method lacks the last three. A sweep with
nobody has one row with track, x and y empty.

Examples:
  rti locate --nodes nodes.csv --calibration empty.txt walk.txt > positions.csv
  rti locate --site site.toml --calibration empty.txt --method paper walk.txt
  gateway -l | rti locate --nodes nodes.txt --calibration empty.log -
  rti locate ghost.rti";

/// The index of the recorded network. `RecordingArgs::open` removes all others from the site.
pub(super) const NETWORK: usize = 0;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("nodes", |nodes| nodes.required_unless_present(Resettable::Reset)))]
pub struct Args {
    #[command(flatten)]
    network: RecordingArgs,
    /// A recording to calibrate from, best of the empty room
    #[arg(long, value_name = "EMPTY")]
    calibration: Option<PathBuf>,
    /// A file of `rti teach`
    #[arg(long, value_name = "FILE", requires = "calibration")]
    taught: Option<PathBuf>,
    /// The recording in which to locate people, - for standard input, or a file of `rti capture`
    run: PathBuf,
    #[command(flatten)]
    settings: SettingsArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    if is_capture(&args.run) {
        ensure!(
            args.calibration.is_none() && !args.network.is_given(),
            "a capture has its own site and calibration: leave out --nodes, --site and --calibration"
        );
        return replay(&args.run, &args.settings).with_context(|| args.run.display().to_string());
    }
    let calibration = args.calibration.as_ref().with_context(|| {
        format!(
            "{} is not a capture, so it needs --calibration, and --nodes or --site",
            args.run.display()
        )
    })?;
    let progress = !io::stdout().is_terminal();
    let (site, [window, mut run]) =
        args.network.open_with_progress([calibration, &args.run], progress)?;
    let mut site = args.settings.apply(site)?;
    // Breathing rates are private, but whoever has the recording can compute them, and nothing is
    // published here.
    site.settings.breathing.publish_rate = true;
    let mut pipeline = match &args.taught {
        Some(path) => taught(&site, path).with_context(|| path.display().to_string())?,
        None => Pipeline::new(&site)?,
    };
    calibrate(&mut pipeline, window)?;
    let mut advised = Vec::new();
    advise(&pipeline, &mut advised);

    let mut csv = csv_writer(site.settings.method)?;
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
    let of_lesson =
        problems(&pipeline).into_iter().filter(|problem| problem.starts_with("the lesson"));
    of_lesson.for_each(|problem| tracing::warn!("{problem}"));
    Ok(())
}

fn taught(site: &Site, path: &Path) -> anyhow::Result<Pipeline> {
    ensure!(site.settings.method != Method::Paper, "the paper's method cannot be taught");
    let mut bytes = Vec::new();
    File::open(path)?.take(lesson::MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    let mut pipeline = Pipeline::new(site)?;
    teach(&mut pipeline, site, NETWORK, bytes)?;
    Ok(pipeline)
}

fn csv_writer(method: Method) -> io::Result<CsvWriter<impl Write>> {
    let out = BufWriter::new(io::stdout().lock());
    match method {
        Method::Paper => CsvWriter::new(out),
        Method::Likelihood => CsvWriter::with_rates(out),
    }
}

/// Only a regular file is looked at, as reading from a pipe would take its first bytes.
fn is_capture(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == MAGIC.as_bytes()
}

fn replay(path: &Path, settings: &SettingsArgs) -> anyhow::Result<()> {
    let mut capture = Capture::open(BufReader::new(File::open(path)?))?;
    capture.site = settings.apply(capture.site)?;
    capture.site.settings.breathing.publish_rate = true;
    let method = capture.site.settings.method;
    let (mut replay, mut csv) = (capture.replay()?, csv_writer(method)?);
    replay.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    let end = loop {
        match replay.step() {
            Ok(Some(frames)) => frames.iter().try_for_each(|positions| csv.write(positions))?,
            // A capture that is cut short is still useful: it may show the fault that ended it.
            Err(cut @ CaptureError::CutShort(_)) => {
                tracing::warn!("{}: {cut}", path.display());
                break Ok(());
            }
            other => break other.map(drop),
        }
    };
    csv.flush()?;
    let agreement = replay.agreement();
    tracing::info!(
        "{} of {} frames are as they were published, to a centimetre",
        agreement.same,
        agreement.frames
    );
    Ok(end?)
}

pub(super) fn calibrate(pipeline: &mut Pipeline, mut window: Reader) -> anyhow::Result<()> {
    let mut sweep = RssSweep::default();
    while window.read_into(&mut sweep)? {
        pipeline.window_sweep(NETWORK, sweep.time, &sweep.rss);
    }
    let mut finish = || pipeline.finish_window(NETWORK).context(window.name().to_owned());
    if tracing::enabled!(Level::DEBUG) {
        return finish();
    }
    // That a calibration was made belongs in a service's log, but not here.
    tracing::subscriber::with_default(NoSubscriber::new(), finish)
}

/// Logs the calibrator's advice, apart from what is already in `advised`.
fn advise(pipeline: &Pipeline, advised: &mut Vec<String>) {
    let Some(report) = pipeline.report(NETWORK).filter(|report| report.quality != "good") else {
        return;
    };
    for advice in report.advice.iter().filter(|advice| !advised.contains(advice)) {
        tracing::warn!("the calibration is {}: {advice}", report.quality);
    }
    advised.clone_from(&report.advice);
}

//! `rti teach`.

use super::locate::{NETWORK, calibrate};
use crate::{options::SettingsArgs, recordings::RecordingArgs};
use anyhow::{Context, ensure};
use rti_evaluate::{Truth, frame_key};
use rti_pipeline::{
    Pipeline,
    internal::{Teacher, lesson},
};
use rti_recording::RssSweep;
use rti_settings::Method;
use rti_text::internal::folder_of;
use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

const EXAMPLES: &str = "\
The truth has the columns time_ms, x and y, with the times of the recording's sweeps. Only sweeps in
which it has exactly one person are used.

Examples:
  rti teach --site site.toml --calibration empty.txt --truth walk.csv --out home.lesson walk.txt
  rti locate --site site.toml --calibration empty.txt --taught home.lesson evening.txt";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    network: RecordingArgs,
    /// A recording to calibrate from, best of the empty room
    #[arg(long, value_name = "EMPTY")]
    calibration: PathBuf,
    /// Where the walker was
    #[arg(long, value_name = "FILE")]
    truth: PathBuf,
    /// The file to write. One that exists stays as it is if the walk teaches nothing
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The recording of one person's walk, or - for standard input
    lesson: PathBuf,
    #[command(flatten)]
    settings: SettingsArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let truth = Truth::read(&args.truth)?;
    let (site, [window, mut walk]) = args.network.open([&args.calibration, &args.lesson])?;
    let site = args.settings.apply(site)?;
    ensure!(site.settings.method != Method::Paper, "the paper's method cannot be taught");
    let (mut pipeline, mut teacher) = (Pipeline::new(&site)?, Teacher::new(&site, NETWORK));
    calibrate(&mut pipeline, window)?;
    let (mut sweep, name) = (RssSweep::default(), walk.name().to_owned());
    while walk.read_into(&mut sweep)? {
        let swept = pipeline.sweep(NETWORK, sweep.time, &sweep.rss);
        swept.with_context(|| format!("{name}, at {} ms", sweep.time))?;
        if let Some(&[place]) = truth.frames.get(&frame_key(sweep.time)).map(Vec::as_slice) {
            teacher.add(&pipeline, place);
        }
    }
    let lesson =
        teacher.finish().with_context(|| format!("{name} with {}", args.truth.display()))?;
    replace(&args.out, &lesson::encode(&lesson)).with_context(|| args.out.display().to_string())?;
    let kind = if truth.simulated { "simulated sweeps" } else { "sweeps" };
    Ok(writeln!(io::stdout(), "Wrote {}, from {} {kind}.", args.out.display(), lesson.steps.len())?)
}

/// Replaces a file as a whole, or not at all.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(folder_of(path))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file.persist(path).map(drop)?)
}

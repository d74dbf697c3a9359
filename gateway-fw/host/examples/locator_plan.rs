//! Writes the plan that the locator firmware reads from flash. See `docs/reference/cortex-m0.md`.

use anyhow::Context;
use clap::Parser;
use rti_pipeline::Pipeline;
use rti_recording::{Options, Reader};
use rti_settings::Method;
use rti_site::Site;
use std::{fs::File, io::Write, path::PathBuf};

/// Writes the plan that the locator firmware reads from flash.
#[derive(Parser)]
struct Args {
    /// A site file with one gateway of up to 16 nodes
    site: PathBuf,
    /// A recording of the empty room
    calibration: PathBuf,
    /// The file to create
    plan: PathBuf,
}

fn main() -> anyhow::Result<()> {
    let args = Args::parse();
    let mut site = Site::load(&args.site)?;
    site.settings.method = Method::Paper;
    let network = &site.networks[0];
    let channels = Some(network.channels.len());
    let options = Options { channels, ..Options::new(network.nodes.len()) };

    let mut pipeline = Pipeline::new(&site)?;
    for sweep in Reader::open(&args.calibration, &options)? {
        let sweep = sweep?;
        pipeline.window_sweep(0, sweep.time, &sweep.rss);
    }
    pipeline.finish_window(0)?;
    let calibration = pipeline.calibration(0).context("the recording gives no calibration")?;

    let plan = rti_gateway_host::locator_plan(&site, calibration)?;
    let written = File::create_new(&args.plan).and_then(|mut file| file.write_all(&plan));
    written.with_context(|| args.plan.display().to_string())
}

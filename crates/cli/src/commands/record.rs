//! `rti record`.

use super::inputs::{SourceArgs, network_of};
use crate::services::{self, BrokerArgs, SiteArgs};
use anyhow::ensure;
use rti_gateway_host::{Destination, Readings};
use std::{
    path::{Path, PathBuf},
    time::Duration,
};

const EXAMPLES: &str =
    "It runs until Ctrl-C, --seconds or the input's end. Only --readings needs a broker.

Examples:
  rti record --site site.toml --serial /dev/ttyACM0 --seconds 60 empty.txt
  rti record --site site.toml --serial /dev/ttyUSB0 --protocol nodes walk.txt
  rti record --site site.toml --broker mqtt://broker:1883 --readings walk.txt
  gateway -l | rti record --site site.toml --stdin walk.txt";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The recording to write, in the matrix format; `-` is standard output
    #[arg(value_name = "FILE")]
    output: PathBuf,
    /// Stop after this long
    #[arg(long, value_name = "N", value_parser = recording_length)]
    seconds: Option<Duration>,
    /// Replace FILE if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    site: SiteArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    broker: BrokerArgs,
}

fn recording_length(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0 && seconds <= 1e8);
    seconds.map(Duration::from_secs_f64).ok_or("expected seconds, above 0 and up to 100000000")
}

pub fn run(mut args: Args) -> anyhow::Result<()> {
    let site = args.site.load()?;
    args.source = args.source.single(&site)?;
    let network = network_of(&site, args.source.gateway.as_ref())?;
    let source = (!args.source.readings).then(|| args.source.open(&site, network)).transpose()?;
    let destination = if args.output == Path::new("-") {
        Destination::Stdout
    } else {
        let real = |path: &Path| path.canonicalize().ok();
        let output = real(&args.output);
        let is_input = output.is_some() && args.source.recording().and_then(real) == output;
        ensure!(!is_input, "{} is also the input", args.output.display());
        Destination::File { path: args.output, replace: args.force }
    };
    services::block_on(async |process| {
        if let Some(length) = args.seconds {
            let stop = process.stop.clone();
            tokio::spawn(async move {
                tokio::time::sleep(length).await;
                stop.cancel();
            });
        }
        let stop = &process.stop;
        let sweeps = if let Some(source) = source {
            rti_gateway_host::record_site(source, &site, network, &destination, stop).await?
        } else {
            let readings = Readings::new(&site, network);
            let client =
                services::connect(&args.broker.broker()?, &site, &[readings.filter()]).await?;
            rti_gateway_host::record_readings(client, readings, network, &destination, stop).await?
        };
        tracing::info!("recorded {sweeps} sweeps");
        Ok(())
    })
}

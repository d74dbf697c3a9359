//! `rti watch`.

use crate::services::{ClientArgs, Process, block_on};
use anyhow::ensure;
use rti_bus::Event;
use rti_site::{Name, Site};
use rti_watch::{Selection, Watcher};
use std::{
    io::{self, Write},
    time::{Duration, Instant},
};

const EXAMPLES: &str = "Examples:
  rti watch
  rti watch --only zones --site office.toml --broker mqtt://broker.local:1883
  rti watch --json --seconds 60 > minute.jsonl";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Write one JSON object a line
    #[arg(long)]
    json: bool,
    /// Show only positions, or only zone states and events
    #[arg(long, value_enum, value_name = "WHAT")]
    only: Option<Only>,
    /// Show only this floor
    #[arg(long, value_name = "ID")]
    floor: Option<Name>,
    /// The least time between lines of a floor's positions [default: 1; with --json, 0]
    #[arg(long, value_name = "SECONDS", value_parser = seconds_or_zero)]
    every: Option<Duration>,
    /// Stop after this many lines
    #[arg(long, value_name = "N")]
    count: Option<usize>,
    /// Stop after this long
    #[arg(long, value_parser = seconds_or_zero)]
    seconds: Option<Duration>,
    #[command(flatten)]
    client: ClientArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Only {
    Positions,
    Zones,
}

fn seconds_or_zero(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, not below 0")
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let site = args.client.site.load()?;
    if let Some(id) = &args.floor {
        ensure!(site.floors.iter().any(|floor| floor.id == *id), "the site has no floor `{id}`");
    }
    block_on(async |process| watch(&args, &site, &process).await)
}

async fn watch(args: &Args, site: &Site, process: &Process) -> anyhow::Result<()> {
    let default_every = if args.json { Duration::ZERO } else { Duration::from_secs(1) };
    let selection = Selection {
        positions: args.only != Some(Only::Zones),
        zones: args.only != Some(Only::Positions),
        floor: args.floor.clone(),
        every: args.every.unwrap_or(default_every),
    };
    let mut watcher = Watcher::new(site, &selection);
    let filters = watcher.subscriptions();
    ensure!(!filters.is_empty(), "there are no zones to show");
    let mut client = args.client.connect(site, &filters).await?;
    tracing::info!("watching the site `{}`", site.id);

    let (start, mut out) = (Instant::now(), io::stdout());
    let mut time_up = std::pin::pin!(tokio::time::sleep(args.seconds.unwrap_or(Duration::MAX)));
    let mut lines_left = args.count.unwrap_or(usize::MAX);
    while lines_left > 0 {
        let event = tokio::select! {
            event = client.recv() => event,
            () = process.stop.cancelled() => break,
            () = &mut time_up => break,
        };
        let lines = match event {
            Event::Connected => {
                watcher.reconnected();
                continue;
            }
            Event::Disconnected(cause) => {
                tracing::warn!("lost the broker: {cause}");
                watcher.disconnected()
            }
            Event::Message(message) => watcher.lines(start.elapsed(), message),
        };
        for line in lines.iter().take(lines_left) {
            let text = if args.json { line.to_json().to_string() } else { line.to_string() };
            writeln!(out, "{text}")?;
            lines_left -= 1;
        }
    }
    client.close().await;
    Ok(())
}

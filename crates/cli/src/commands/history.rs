//! `rti history`.

use crate::services::SiteArgs;
use anyhow::{Context, ensure};
use clap::ArgGroup;
use rti_historian::{Error, Format, History, InvalidTime, Table, Unit, local_time, unix_ms};
use rti_site::{Name, Site};
use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
};

const EXAMPLES: &str = "\
The columns are time, zone, label, count, unsure and reason. The count is empty while it is unknown.
With --by, they are time, zone, label, unknown_s, occupied_s, visits and most_people.

A time is local, as in 2026-03-01, \"2026-03-01 22:30\" or 22:30. It may also be now, today, yesterday,
or so long ago, as in 90m, 8h or 7d.

Examples:
  rti history --zone bed --from 12h
  rti history --by day --from 30d > rooms.csv
  rti history --erase --from 14:00 --to 16:30
  rti history --erase --to now";

/// A history that ends this many milliseconds before now is being recorded, and lacks nothing.
const RUNNING_MS: i64 = 2000;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group(ArgGroup::new("period").multiple(true)))]
pub struct Args {
    /// Only this zone; may be repeated
    #[arg(long, value_name = "ID")]
    zone: Vec<Name>,
    /// From this time on [default: the start of the history]
    #[arg(long, value_name = "TIME", value_parser = time, group = "period")]
    from: Option<i64>,
    /// Up to this time [default: now]
    #[arg(long, value_name = "TIME", value_parser = time, group = "period")]
    to: Option<i64>,
    /// Sum up the time occupied, the visits and the most people
    #[arg(long, value_parser = ["hour", "day"])]
    by: Option<String>,
    /// List who entered and left, in place of the changes
    #[arg(long, conflicts_with = "by")]
    events: bool,
    /// List the breathing rates, in place of the changes
    #[arg(long, conflicts_with_all = ["by", "events", "erase", "expire"])]
    breathing: bool,
    /// Write JSON, not CSV
    #[arg(long)]
    json: bool,
    /// Erase the period for good: states, events, positions and rates. It needs --from or --to
    #[arg(long, requires = "period", conflicts_with_all = ["zone", "by", "events", "json"])]
    erase: bool,
    /// Confirm a shorter history.keep_days, and erase what is older now
    #[arg(long, conflicts_with_all = ["period", "zone", "by", "events", "json", "erase"])]
    expire: bool,
    /// Read this file, such as one that was set aside, in place of the site's history
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// The historian's state folder [default: rti-state beside the site file]
    #[arg(long, env = "RTI_STATE", value_name = "DIR")]
    state: Option<PathBuf>,
    #[command(flatten)]
    site: SiteArgs,
}

fn time(text: &str) -> Result<i64, InvalidTime> {
    rti_historian::parse_time(text, unix_ms())
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let site = args.site.load()?;
    if let Some((from, to)) = args.from.zip(args.to) {
        ensure!(from < to, "--from {} is not before --to {}", local_time(from), local_time(to));
    }
    let path = rti_historian::path(&args.site.state_folder(args.state.as_ref()), &site.id);
    let path = args.file.clone().unwrap_or(path);
    let work = |history| match args {
        Args { erase: true, .. } => erase(history, &args),
        Args { expire: true, .. } => expire(history, site.settings.history.keep_days),
        _ => export(&history, &site, &args),
    };
    History::open(&path)
        .map_err(Into::into)
        .and_then(work)
        .with_context(|| path.display().to_string())
}

fn export(history: &History, site: &Site, args: &Args) -> anyhow::Result<()> {
    let mut zones = history.zones()?;
    zones.extend(site.zones.iter().map(|zone| (zone.id.to_string(), zone.label.clone())));
    for id in &args.zone {
        let known = || Vec::from_iter(zones.keys().map(String::as_str)).join(", ");
        ensure!(zones.contains_key(id.as_str()), "there is no zone `{id}`; there are: {}", known());
    }
    zones.retain(|id, _| args.zone.is_empty() || args.zone.iter().any(|zone| zone.as_str() == id));

    let (recorded, now) = (history.recorded_ms()?, unix_ms());
    let to = args.to.unwrap_or(now);
    let to = if now - recorded.end < RUNNING_MS { to.min(recorded.end) } else { to };
    let from = args.from.unwrap_or(if recorded.is_empty() { to } else { recorded.start });
    let table = match args.by.as_deref() {
        Some("hour") => Table::Summary(Unit::Hour),
        Some(_) => Table::Summary(Unit::Day),
        None if args.events => Table::Events,
        None if args.breathing => Table::Breaths,
        None => Table::Changes,
    };
    let format = if args.json { Format::Json } else { Format::Csv };
    match history.export(
        (table, format),
        &zones,
        from..to,
        &mut BufWriter::new(io::stdout().lock()),
    ) {
        // `main` looks for a closed pipe among the causes.
        Err(Error::Io(error)) => Err(error.into()),
        other => Ok(other?),
    }
}

fn expire(mut history: History, keep_days: f64) -> anyhow::Result<()> {
    let rows = history.expire(keep_days)?;
    Ok(writeln!(io::stdout(), "Erased {rows} rows. The history now keeps {keep_days} days.")?)
}

fn erase(mut history: History, args: &Args) -> anyhow::Result<()> {
    // The historian goes on recording, so what was now a moment ago would leave a last row.
    let to = args.to.filter(|&to| !(0..RUNNING_MS).contains(&(unix_ms() - to)));
    let rows = history.erase(args.from.unwrap_or(0)..to.unwrap_or(i64::MAX))?;
    let from = args.from.map_or("the start".into(), local_time);
    writeln!(
        io::stdout(),
        "Erased {rows} rows, from {from} to {}.",
        to.map_or("the end".into(), local_time)
    )?;
    for path in history.damaged_files() {
        tracing::warn!("{} is an earlier, damaged history, and is left as it is", path.display());
    }
    for path in history.files_ahead() {
        tracing::warn!("{} has rows with wrong times, and is left as it is", path.display());
    }
    Ok(())
}

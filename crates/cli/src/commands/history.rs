//! `rti history`.

use crate::services::SiteArgs;
use anyhow::{Context, bail, ensure};
use clap::ArgGroup;
use rti_historian::{
    Error, Format, History, InvalidTime, Table,
    internal::{
        days, episodes, export_days, export_episodes, of_site, parse_time_in, select, time_in,
        unit_named, unit_names,
    },
    unix_ms,
};
use rti_settings::internal::Calendar;
use rti_site::{Name, Site, internal::check_alert};
use rti_zones::internal::Rule;
use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
};

const EXAMPLES: &str = "\
The columns are time, zone, label, count, unsure and reason. The count is empty while it is unknown.
With --by, they are time, zone, label, unknown_s, occupied_s, visits, most_people, floor, mean_count and share_in_use.

A time is in the site's time zone, as in 2026-03-01, \"2026-03-01 22:30\" or 22:30. It may also be now, today, yesterday,
or so long ago, as in 90m, 8h or 7d.

Examples:
  rti history --zone bed --from 12h
  rti history --by day --from 30d > rooms.csv
  rti history --floor first --by 15m --from today
  rti history --summary
  rti history --alerts --from 7d
  rti history --when still --for-s 10800 --between 08:00,22:00 --from 7d
  rti history --erase --from 14:00 --to 16:30
  rti history --erase --to now";

/// If a history ends less than this many milliseconds ago, the historian is still recording it.
const RUNNING_MS: i64 = 2000;
/// By default a summary begins so many milliseconds ago: it has today and six more days.
const WEEK_MS: i64 = 6 * 86_400_000;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group(ArgGroup::new("period").multiple(true)))]
#[command(group(ArgGroup::new("care").conflicts_with_all(["by", "events", "breathing", "erase", "expire"])))]
pub struct Args {
    /// Only this zone, or this group, floor or site as a whole; may be repeated
    #[arg(long, value_name = "ID")]
    zone: Vec<Name>,
    /// Only the zones of this floor; may be repeated
    #[arg(long, value_name = "ID", conflicts_with_all = ["care", "erase", "expire"])]
    floor: Vec<Name>,
    /// From this time on [default: the start of the history]
    #[arg(long, value_name = "TIME", value_parser = time, group = "period")]
    from: Option<String>,
    /// Up to this time [default: now]
    #[arg(long, value_name = "TIME", value_parser = time, group = "period")]
    to: Option<String>,
    /// Sum up the time occupied, the visits, and the most and the mean number of people
    #[arg(long, value_parser = unit_names())]
    by: Option<String>,
    /// List who entered and left, in place of the changes
    #[arg(long, conflicts_with = "by")]
    events: bool,
    /// List the breathing rates, in place of the changes
    #[arg(long, conflicts_with_all = ["by", "events", "erase", "expire"])]
    breathing: bool,
    /// Sum each day up: getting up, going to bed, night visits, time out and time moving [default: a week]
    #[arg(long, group = "care", conflicts_with = "zone")]
    summary: bool,
    /// List when the site's alerts would have come on
    #[arg(long, group = "care", conflicts_with = "zone")]
    alerts: bool,
    /// The same for an alert on this condition, in --zone or else the whole site
    #[arg(long, group = "care", value_parser = ["occupied", "empty", "still", "unknown"])]
    when: Option<String>,
    /// How long that condition has to last [default: 0]
    #[arg(long, value_name = "SECONDS", requires = "when")]
    for_s: Option<u32>,
    /// The hours in which it counts, as in 22:00,06:00
    #[arg(long, value_name = "FROM,TO", value_delimiter = ',', requires = "when")]
    between: Option<Vec<String>>,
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

/// Only checks a time, whose meaning depends on the site's time zone.
fn time(text: &str) -> Result<String, InvalidTime> {
    rti_historian::parse_time(text, unix_ms()).map(|_| text.into())
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let site = args.site.load()?;
    let (calendar, now) = (Calendar::of(&site.settings), unix_ms());
    let parse = |text: &Option<String>| {
        text.as_ref().map(|it| parse_time_in(calendar, it, now)).transpose()
    };
    let (from, to) = (parse(&args.from)?, parse(&args.to)?);
    if let Some((from, to)) = from.zip(to).filter(|(from, to)| from >= to) {
        bail!("--from {} is not before --to {}", time_in(calendar, from), time_in(calendar, to));
    }
    let path = rti_historian::path(&args.site.state_folder(args.state.as_ref()), &site.id);
    let path = args.file.clone().unwrap_or(path);
    let work = |history| match args {
        Args { erase: true, .. } => erase(history, calendar, from, to),
        Args { expire: true, .. } => expire(history, site.settings.history.keep_days),
        _ => export(&of_site(history, &site), &site, &args, from, to),
    };
    History::open(&path)
        .map_err(Into::into)
        .and_then(work)
        .with_context(|| path.display().to_string())
}

fn export(
    history: &History,
    site: &Site,
    args: &Args,
    from: Option<i64>,
    to: Option<i64>,
) -> anyhow::Result<()> {
    let (recorded, now) = (history.recorded_ms()?, unix_ms());
    let to = to.unwrap_or(now);
    let to = if now - recorded.end < RUNNING_MS { to.min(recorded.end) } else { to };
    let start = if recorded.is_empty() { to } else { recorded.start };
    let period = from.unwrap_or(if args.summary { start.max(to - WEEK_MS) } else { start })..to;
    let format = if args.json { Format::Json } else { Format::Csv };
    let out = &mut BufWriter::new(io::stdout().lock());
    let written = if args.summary {
        export_days(&days(history, site, period, now)?, format, out)
    } else if args.alerts || args.when.is_some() {
        let (rules, mut rows) = (args.rules(site)?, Vec::new());
        for rule in &rules {
            rows.extend(episodes(history, rule, period.clone())?.into_iter().map(|it| (rule, it)));
        }
        rows.sort_by_key(|(_, episode)| episode.raised_ms);
        export_episodes(&rows, Calendar::of(&site.settings), format, out)
    } else {
        let table = match args.by.as_deref().and_then(unit_named) {
            Some(unit) => Table::Summary(unit),
            None if args.events => Table::Events,
            None if args.breathing => Table::Breaths,
            None => Table::Changes,
        };
        let zones = select(history, site, &args.zone, &args.floor)?;
        history.export((table, format), &zones, period, out)
    };
    match written {
        // `main` looks for a closed pipe among the causes.
        Err(Error::Io(error)) => Err(error.into()),
        other => Ok(other?),
    }
}

impl Args {
    /// The rule that the flags describe, or else the site's.
    fn rules(&self, site: &Site) -> anyhow::Result<Vec<Rule>> {
        let Some(when) = &self.when else {
            ensure!(
                !site.settings.alerts.rules.is_empty(),
                "the site has no [[alert]]: try one with --when"
            );
            return Ok(Rule::all(site));
        };
        ensure!(self.zone.len() <= 1, "--when takes one --zone");
        let (zone, for_s) = (self.zone.first(), self.for_s.unwrap_or(0));
        let alert = serde_json::json!({ "id": when, "when": when, "zone": zone, "for_s": for_s, "between": self.between });
        let alert = serde_json::from_value(alert).context("--between")?;
        check_alert(site, &alert).map_err(anyhow::Error::msg)?;
        Ok(Vec::from_iter(Rule::new(site, &alert)))
    }
}

fn expire(mut history: History, keep_days: f64) -> anyhow::Result<()> {
    let rows = history.expire(keep_days)?;
    Ok(writeln!(io::stdout(), "Erased {rows} rows. The history now keeps {keep_days} days.")?)
}

fn erase(
    mut history: History,
    calendar: Calendar,
    from: Option<i64>,
    to: Option<i64>,
) -> anyhow::Result<()> {
    let local_time = |time_ms| time_in(calendar, time_ms);
    // `--to now` means "to the end". Otherwise a row that the historian has written since would stay.
    let to = to.filter(|&to| !(0..RUNNING_MS).contains(&(unix_ms() - to)));
    let rows = history.erase(from.unwrap_or(0)..to.unwrap_or(i64::MAX))?;
    let from = from.map_or("the start".into(), local_time);
    let to = to.map_or("the end".into(), local_time);
    writeln!(io::stdout(), "Erased {rows} rows, from {from} to {to}.")?;
    for path in history.damaged_files() {
        tracing::warn!("{} is an earlier, damaged history, and is left as it is", path.display());
    }
    for path in history.files_ahead() {
        tracing::warn!("{} has rows with wrong times, and is left as it is", path.display());
    }
    Ok(())
}

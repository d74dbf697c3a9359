//! `rti check`.

use crate::services::SiteArgs;
use anyhow::Context;
use rti_setup::{
    Report, TextMap,
    internal::{MAX_PROPOSED, Suggestion, check_size},
};
use std::{
    io::{self, Write},
    path::PathBuf,
};

const EXAMPLES: &str = "\
Coverage is geometry alone. Dead nodes and faded links show in `rti status` and the console.

Examples:
  rti check
  rti check office.toml --map
  rti check --suggest 12
  rti check --site office.toml --strict";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The site file, in place of --site
    file: Option<PathBuf>,
    /// Draw each floor's coverage
    #[arg(long)]
    map: bool,
    /// Propose places for this many radios on each floor, from its zones and walls
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=MAX_PROPOSED as i64))]
    suggest: Option<u8>,
    /// Fail on warnings too
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    site: SiteArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let path = args.file.as_ref().unwrap_or(&args.site.site);
    let site = args.site.settings.load_site(path)?;
    let report = Report::new(&site, path).with_context(|| path.display().to_string())?;
    let mut out = io::stdout().lock();
    write!(out, "{report}")?;
    if args.map {
        write!(out, "\n{}", TextMap(&site))?;
    }
    if let Some(count) = args.suggest {
        write!(out, "{}", Suggestion(&site, count.into()))?;
    }
    // The limit on nodes is that of rti's own firmware, and only its nodes have addresses.
    let mut adopted =
        site.networks.iter().filter(|it| site.addresses(it).iter().any(Option::is_some));
    adopted.try_for_each(check_size).with_context(|| path.display().to_string())?;
    let passes = !args.strict || report.warnings().is_empty();
    anyhow::ensure!(passes, "{} has warnings, which --strict does not allow", path.display());
    Ok(())
}

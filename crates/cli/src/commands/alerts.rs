//! `rti alerts`.

use super::console::LabelArgs;
use crate::services::{self, SecretsArgs, ServiceArgs, roles};

const EXAMPLES: &str = "\
It runs the site file's [[alert]] entries, and sends their messages to its [[notify]] entries. Run one
for each site. `rti up` includes it.

Examples:
  rti alerts --site site.toml --broker mqtt://broker:1883";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    service: ServiceArgs,
    #[command(flatten)]
    secrets: SecretsArgs,
    #[command(flatten)]
    label: LabelArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    services::block_on(async |process| {
        let service = args.service.service_as(rti_alerts::ROLE, &process).await?;
        Ok(roles::alerts(service, args.label.source(), args.secrets.folder(&args.service.site))
            .await?)
    })
}

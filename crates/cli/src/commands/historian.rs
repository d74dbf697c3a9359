//! `rti historian`.

use crate::services::{self, ServiceArgs, roles};

const EXAMPLES: &str = "\
It records whether or not history.enabled is set, which only `rti up` asks. `rti history` reads its file.

Examples:
  rti historian --site site.toml --broker mqtt://broker:1883
  rti historian --set history.keep_days=7 --set history.positions=false";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    service: ServiceArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    services::block_on(async |process| {
        let state = args.service.site.state_folder(args.service.state.as_ref());
        let service = args.service.service_as(rti_historian::ROLE, &process).await?;
        Ok(roles::historian(service, state).await?)
    })
}

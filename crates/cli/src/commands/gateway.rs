//! `rti gateway`.

use super::inputs::InputArgs;
use crate::services::{self, ServiceArgs};
use rti_bus::Role;

const EXAMPLES: &str = "Examples:
  rti gateway --site-id office --gateway hall --broker mqtt://broker:1883 --serial /dev/ttyACM0
  rti gateway --site site.toml --broker mqtt://broker:1883 --serial /dev/ttyACM0
  rti gateway --site site.toml --gateway hall --serial /dev/ttyUSB0 --protocol nodes
  rti gateway --site site.toml --broker mqtt://broker:1883 --readings
  gateway -l | rti gateway --site site.toml --stdin
  rti gateway --site site.toml --replay walk.txt --calibration empty.txt --speed 10";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    service: ServiceArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(mut args: Args) -> anyhow::Result<()> {
    services::block_on(async |process| {
        let service = args.service.service(Role::Gateway, &process).await?;
        // A gateway's instance is its id, so either flag may give it.
        let (mut sites, follows) = (service.sites.clone(), args.service.site_id.is_some());
        let named = args
            .service
            .instance
            .filter(|name| follows || sites.current().network(name.as_str()).is_some());
        let gateway = &mut args.input.source.gateway;
        *gateway = gateway.take().or(named);
        while let Some(id) =
            gateway.as_ref().filter(|id| follows && sites.current().network(id.as_str()).is_none())
        {
            tracing::warn!("waiting for a revision of the site file that has the gateway `{id}`");
            if process.stop.run_until_cancelled(sites.changed()).await.is_none() {
                return Ok(());
            }
        }
        args.input.serve(service).await
    })
}

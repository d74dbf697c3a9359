//! `rti gateway`.

use super::inputs::InputArgs;
use crate::services::{Process, ServiceArgs};
use rti_bus::Role;
use rti_site::{Name, Shard};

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

pub async fn run(Args { service: args, mut input }: Args, process: &Process) -> anyhow::Result<()> {
    let service = args.service(Role::Gateway, Shard::ALL, process).await?;
    let (mut sites, site_is_from_broker) = (service.sites.clone(), args.site_id.is_some());
    // A gateway's instance name is its id, so `--instance` may be given in place of `--gateway`.
    let is_gateway = |id: &Name| sites.current().network(id.as_str()).is_some();
    let instance = args.instance.filter(|id| site_is_from_broker || is_gateway(id));
    input.source.gateway = input.source.gateway.or(instance);
    if site_is_from_broker && let Some(id) = &input.source.gateway {
        while sites.current().network(id.as_str()).is_none() {
            tracing::warn!("waiting for a revision of the site file that has the gateway `{id}`");
            if process.stop.run_until_cancelled(sites.changed()).await.is_none() {
                return Ok(());
            }
        }
    }
    input.serve(service).await
}

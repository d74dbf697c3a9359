//! `rti reconstructor`.

use crate::services::{self, ServiceArgs, roles};
use rti_bus::Role;
use rti_site::Shard;
use std::num::NonZeroUsize;

const EXAMPLES: &str = "Examples:
  rti reconstructor --site site.toml --broker mqtt://broker:1883

  Two shards, on two machines:
  rti reconstructor --broker mqtt://broker:1883 --shard 0/2
  rti reconstructor --broker mqtt://broker:1883 --shard 1/2";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Serve part I of N of the regions, counted from 0. A second copy is a hot standby
    #[arg(long, env = "RTI_SHARD", value_name = "I/N", default_value = "0/1")]
    shard: Shard,
    /// The threads that share its regions [default: one for each core, up to 8, and
    /// up to one for every 8 gateways]
    #[arg(long, env = "RTI_THREADS", value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    threads: Option<u8>,
    #[command(flatten)]
    service: ServiceArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    services::block_on(async |process| {
        let service = args.service.shard_service(Role::Reconstructor, args.shard, &process).await?;
        let threads = args.threads.and_then(|threads| NonZeroUsize::new(threads.into()));
        Ok(roles::reconstructor(service, args.shard, threads).await?)
    })
}

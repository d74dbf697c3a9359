//! The subcommands that each run one service.

use super::{console, gateway};
use crate::services::{self, SecretsArgs, ServiceArgs, roles};
use rti_bus::Role;
use rti_site::Shard;
use std::num::NonZeroUsize;

const CALIBRATOR_EXAMPLES: &str = "Examples:
  rti calibrator --site site.toml --broker mqtt://broker:1883
  rti calibrator --state /var/lib/rti --http 127.0.0.1:9101";

const RECONSTRUCTOR_EXAMPLES: &str = "Examples:
  rti reconstructor --site site.toml --broker mqtt://broker:1883

  Two shards, on two machines:
  rti reconstructor --broker mqtt://broker:1883 --shard 0/2
  rti reconstructor --broker mqtt://broker:1883 --shard 1/2";

const TRACKER_EXAMPLES: &str = "Examples:
  rti tracker --site site.toml --broker mqtt://broker:1883

  Half of the floors, with a hot standby:
  rti tracker --shard 0/2 --instance first
  rti tracker --shard 0/2 --instance second";

const HISTORIAN_EXAMPLES: &str = "\
It records whether or not history.enabled is set, which only `rti up` asks. `rti history` reads its file.

Examples:
  rti historian --site site.toml --broker mqtt://broker:1883
  rti historian --set history.keep_days=7 --set history.positions=false";

const ALERTS_EXAMPLES: &str = "\
It runs the site file's [[alert]] entries, and sends their messages to its [[notify]] entries. Run one
for each site. `rti up` includes it.

Examples:
  rti alerts --site site.toml --broker mqtt://broker:1883";

const HOMEASSISTANT_EXAMPLES: &str = "Examples:
  On the broker that Home Assistant uses:
  rti homeassistant --site site.toml --broker mqtt://homeassistant.local:1883 \\
      --username rti --password-file password.txt";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Service: turn one network's signal strength into bitmaps
    Gateway(gateway::Args),
    /// Service: publish thresholds and blacklists
    #[command(after_help = CALIBRATOR_EXAMPLES)]
    Calibrator(ServiceArgs),
    /// Service: turn bitmaps into peaks, region by region
    #[command(after_help = RECONSTRUCTOR_EXAMPLES)]
    Reconstructor {
        /// Serve part I of N of the regions, counted from 0. A second copy is a hot standby
        #[arg(long, env = "RTI_SHARD", value_name = "I/N", default_value = "0/1")]
        shard: Shard,
        /// The threads that share its regions [default: one for each core, up to 8, and
        /// up to one for every 8 gateways]
        #[arg(long, env = "RTI_THREADS", value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
        threads: Option<u8>,
        #[command(flatten)]
        args: ServiceArgs,
    },
    /// Service: turn peaks into positions and zones
    #[command(after_help = TRACKER_EXAMPLES)]
    Tracker {
        /// Serve part I of N of the floors, counted from 0. A second copy is a hot standby
        #[arg(long, env = "RTI_SHARD", value_name = "I/N", default_value = "0/1")]
        shard: Shard,
        #[command(flatten)]
        args: ServiceArgs,
    },
    /// Service: keep zone states, events and positions
    #[command(after_help = HISTORIAN_EXAMPLES)]
    Historian(ServiceArgs),
    /// Service: run alerts, and send their messages
    #[command(after_help = ALERTS_EXAMPLES)]
    Alerts {
        #[command(flatten)]
        args: ServiceArgs,
        #[command(flatten)]
        secrets: SecretsArgs,
        #[command(flatten)]
        label: console::LabelArgs,
    },
    /// Service: the web console
    Console(console::Args),
    /// Service: announce zones and gateways to Home Assistant
    #[command(after_help = HOMEASSISTANT_EXAMPLES)]
    Homeassistant(ServiceArgs),
}

pub fn run(command: Command) -> anyhow::Result<()> {
    services::block_on(async |process| match command {
        Command::Gateway(args) => gateway::run(args, &process).await,
        Command::Calibrator(args) => {
            let service = args.service(Role::Calibrator, Shard::ALL, &process).await?;
            Ok(roles::calibrator(service).await?)
        }
        Command::Reconstructor { shard, threads, args } => {
            let service = args.service(Role::Reconstructor, shard, &process).await?;
            let threads = threads.and_then(|threads| NonZeroUsize::new(threads.into()));
            Ok(roles::reconstructor(service, shard, threads).await?)
        }
        Command::Tracker { shard, args } => {
            let service = args.service(Role::Tracker, shard, &process).await?;
            Ok(roles::tracker(service, shard).await?)
        }
        Command::Historian(args) => {
            let service = args.service_as(rti_historian::ROLE, Shard::ALL, &process).await?;
            Ok(roles::historian(service, args.site.state_folder(args.state.as_ref())).await?)
        }
        Command::Alerts { args, secrets, label } => {
            let service = args.service_as(rti_alerts::ROLE, Shard::ALL, &process).await?;
            Ok(roles::alerts(service, label.source(), secrets.folder(&args.site)).await?)
        }
        Command::Console(args) => console::run(args, &process).await,
        Command::Homeassistant(args) => {
            let service = args.service(Role::HomeAssistant, Shard::ALL, &process).await?;
            Ok(roles::home_assistant(service).await?)
        }
    })
}

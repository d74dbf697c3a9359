//! `rti bench`.

use crate::{
    options::SettingsArgs,
    services::{BrokerArgs, block_on},
};
use anyhow::{Context, ensure};
use rti_bus::EmbeddedBroker;
use rti_load::{Bench, Load, Program, Stack};
use rti_site::{Name, Site};
use std::{
    io::{self, Write},
    path::PathBuf,
};
use tracing::subscriber::{NoSubscriber, with_default};

const EXAMPLES: &str = "\
Starts a reconstructor and a tracker on this machine, and sends them the sweeps of a simulated
building: rooms of 70 m² with 30 nodes on 4 channels. It uses a broker of its own on loopback
unless --broker names one, and there only the topics under rti/v1/simulated-bench/.

Examples:
  rti bench
  rti bench --regions 200 --people 100 --broker mqtt://127.0.0.1:1883
  rti bench --regions 200 --saturate --seconds 5
  rti bench --services all --regions 200 --seconds 30
  rti bench --services up --regions 5 --people 0 --seconds 60";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("broker", |arg| {
    // RTI_BROKER is likely to name a broker in use, which should get load only on request.
    arg.env(None).help("The broker to load: mqtt://HOST:PORT or mqtts://HOST:PORT [default: its own]")
}))]
pub struct Args {
    /// Rooms, each a region with a gateway; up to 2000
    #[arg(long, value_name = "N", default_value_t = 20)]
    regions: usize,
    /// People walking, spread evenly over the rooms [default: half as many as regions]
    #[arg(long, value_name = "N")]
    people: Option<usize>,
    /// Sweeps a second from each gateway
    #[arg(long, value_name = "N", default_value_t = 10.0)]
    rate: f64,
    /// The share of radio packets that are lost, from 0 to 0.5
    #[arg(long, value_name = "SHARE", default_value_t = 0.0)]
    packet_loss: f64,
    /// For how long each rate is measured; up to 600
    #[arg(long, value_name = "S", default_value_t = 10.0)]
    seconds: f64,
    /// Raise the rate by half, up to 11 times, until sweeps drop or p99 exceeds 50 ms
    #[arg(long)]
    saturate: bool,
    /// What to run, with the CPU and the memory of each: every service with a console open, or
    /// `rti up` with its own broker [default: a reconstructor and a tracker]
    #[arg(long, value_parser = ["all", "up"])]
    services: Option<String>,
    /// Run as the site simulated-bench-NAME, so that several benches can share a broker
    #[arg(long)]
    name: Option<Name>,
    /// Measure the services of this `rti` program, such as an earlier release [default: this one]
    #[arg(long, value_name = "FILE")]
    program: Option<PathBuf>,
    /// Write JSON instead of a table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    broker: BrokerArgs,
    #[command(flatten)]
    settings: SettingsArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let Args { regions, rate, packet_loss, seconds, saturate, .. } = args;
    let stack = match args.services.as_deref() {
        None => Stack::Core,
        Some("all") => Stack::All,
        Some(_) => Stack::Up,
    };
    ensure!(
        stack != Stack::Up || args.broker.named()?.is_none(),
        "--services up takes no --broker"
    );
    let people = args.people.unwrap_or(regions.div_ceil(2));
    let room = args.settings.apply(Site::from_file(&rti_simulator::building(1, &[11]))?)?;
    let load = Load { regions, people, rate, packet_loss, seconds, saturate };
    // The gateway and calibrator that prepare the traffic would log as if they were real.
    let bench = with_default(NoSubscriber::new(), || Bench::prepare(load, &room.settings))?;
    let bench = args.name.iter().fold(bench, Bench::named);

    let (broker, environment) = match args.broker.named()? {
        Some(broker) => (broker, args.broker.environment()),
        None => {
            let broker = EmbeddedBroker::start(0)?.broker();
            let environment = vec![("RTI_BROKER", broker.to_string().into())];
            (broker, environment)
        }
    };
    let path =
        args.program.map_or_else(std::env::current_exe, Ok).context("cannot find this program")?;
    let program = Program { path, environment };
    let route =
        if stack == Stack::Up { "the broker of `rti up`".into() } else { broker.to_string() };
    tracing::info!("sending the sweeps of {regions} simulated regions through {route}");
    let report =
        block_on(async |process| bench.run_stack(stack, &broker, &program, &process.stop).await)?;
    if args.json {
        writeln!(io::stdout(), "{}", serde_json::to_string(&report)?)?;
    } else if stack == Stack::Core {
        write!(io::stdout(), "{}", report.report)?;
    } else {
        write!(io::stdout(), "{report}")?;
    }
    Ok(())
}

//! `rti up`.

use super::{console::AccessArgs, inputs::InputArgs};
use crate::services::{
    self, BrokerArgs, DEFAULT_BROKER_PORT, SiteArgs, Stack, Supervisor, socket_address,
};
use anyhow::anyhow;
use rti_bus::{Broker, Client, EmbeddedBroker, Role};
use rti_console::internal::Extras;
use std::{
    io::{self, Write},
    net::SocketAddr,
    path::PathBuf,
    time::Duration,
};

/// `rti up` exits after this long without its embedded broker, so that systemd or Docker can restart it.
const BROKER_TIMEOUT: Duration = Duration::from_secs(15);

const EXAMPLES: &str = "Without a site file, its console leads through the set-up and writes one.
It runs until Ctrl-C, also after a replay has ended. `rti watch` prints its positions.

Examples:
  rti up --serial /dev/ttyACM0
  rti up --site site.toml --replay walk.txt --calibration empty.txt

  With radios that publish readings, such as those of `rti init --esphome`:
  rti up --readings --broker-listen 0.0.0.0:1883 --username rti --password-file password.txt

  With several gateways. Those without a port take readings:
  rti up --serial hall=/dev/ttyACM0 --serial lab=/dev/ttyACM1 --readings

  With gateways on other machines, through a broker that they can reach:
  rti up --site site.toml --broker mqtt://broker:1883";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("broker", |broker| broker.help(services::EMBEDDED_BROKER_HELP)))]
pub struct Args {
    /// Where to serve the console, /healthz and /metrics [default: 127.0.0.1:8080, or a free port]
    #[arg(long, env = "RTI_HTTP", value_name = "ADDR", value_parser = socket_address)]
    http: Option<SocketAddr>,
    /// The folder for what must outlast a restart [default: rti-state beside the site file]
    #[arg(long, env = "RTI_STATE", value_name = "DIR")]
    state: Option<PathBuf>,
    /// The embedded broker's port on loopback; 0 is any [default: 1883, or a free port]
    #[arg(long, value_name = "PORT", conflicts_with = "broker", help_heading = "Broker")]
    broker_port: Option<u16>,
    /// Let the embedded broker listen here, such as 0.0.0.0:1883. Every client then needs
    /// --username and --password-file
    #[arg(
        long,
        value_name = "ADDR",
        value_parser = socket_address,
        conflicts_with_all = ["broker", "broker_port"],
        requires_all = ["username", "password_file"],
        help_heading = "Broker"
    )]
    broker_listen: Option<SocketAddr>,
    /// Run as a Home Assistant add-on: its Supervisor gives the broker, the port and the console's visitors
    #[arg(long, conflicts_with_all = ["broker", "broker_port", "broker_listen"])]
    add_on: bool,
    #[command(flatten)]
    site: SiteArgs,
    #[command(flatten)]
    broker: BrokerArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    access: AccessArgs,
}

pub fn run(mut args: Args) -> anyhow::Result<()> {
    let state = args.site.state_folder(args.state.as_ref());
    let (mut named, mut extras) = (args.broker.named()?, Extras::default());
    if args.add_on {
        let Supervisor { broker, ingress, serial } = Supervisor::ask(&state)?;
        (named, extras.ingress) = (Some(broker), ingress);
        args.input.default_to(serial);
    }
    if args.site.is_new() && !args.input.is_recording() {
        extras.starter = Some(rti_setup::internal::starter(args.add_on));
    }
    services::block_on(async |process| {
        let is_new = extras.starter.is_some();
        let sites = args.site.follow_from(extras.starter.clone())?;
        let source = args.input.console_source(&sites.current());
        let console = args.access.bind(args.http, &args.site, source, extras).await?;
        let (broker, remark) = match (&named, args.broker_listen) {
            (Some(broker), _) => (broker.clone(), String::new()),
            (None, Some(address)) => {
                let (started, broker) =
                    EmbeddedBroker::start_with_login(address, args.broker.credentials())?;
                (broker, format!(" (embedded, on {}, with a password)", started.address()))
            }
            (None, None) => {
                (embedded_broker(args.broker_port)?, " (embedded, for this machine only)".into())
            }
        };
        writeln!(io::stdout(), "Broker:  {broker}{remark}\nConsole: {}", console.url())?;
        if is_new {
            writeln!(
                io::stdout(),
                "There is no {} yet. Open the console to set your home up.",
                args.site.site.display()
            )?;
        }

        let probe = named.is_none().then(|| Client::connect(&broker, &sites.current(), &[]));
        let mut stack = Stack::start(&process, broker, sites, Some(state.clone()), state, console);
        if let Some(probe) = probe {
            let stop = process.stop.clone();
            stack.spawn(async move {
                let lost = stop.run_until_cancelled(probe.lost_for(BROKER_TIMEOUT)).await;
                lost.map_or(Ok(()), |cause| Err(anyhow!("the embedded broker has died: {cause}")))
            });
        }
        if args.input.is_given() {
            stack.spawn(args.input.serve_all(stack.service(Role::Gateway)));
        } else {
            tracing::info!(
                "waiting for `rti gateway`, as no --serial, --readings, --stdin or --replay is given"
            );
        }
        stack.wait().await
    })
}

fn embedded_broker(port: Option<u16>) -> anyhow::Result<Broker> {
    let started = match EmbeddedBroker::start(port.unwrap_or(DEFAULT_BROKER_PORT)) {
        Err(error) if port.is_none() => {
            let other = EmbeddedBroker::start(0)?;
            tracing::warn!("{error}; so other commands need --broker {}", other.broker());
            other
        }
        result => result?,
    };
    Ok(started.broker())
}

//! `rti demo`.

mod lesson;
mod radios;
mod table;

use super::console::AccessArgs;
use crate::{
    options::SettingsArgs,
    services::{self, BrokerArgs, SiteArgs, Stack, seconds, socket_address},
};
use anyhow::Context;
use radios::Radios;
use rti_bus::{Client, EmbeddedBroker, Event, Role, Service};
use rti_console::Source;
use rti_simulator::{Dataset, Scenario, Simulator, internal::demo};
use rti_site::{Name, Site, SiteFile};
use rti_wire::{Body, Filter, Kind, Message, pb};
use std::{
    io::{self, Write},
    net::SocketAddr,
    path::{Path, PathBuf},
    time::Duration,
};
use table::Table;
use tokio::time::{sleep, timeout};

const EXAMPLES: &str = "Examples:
  rti demo
  rti demo --seconds 20 --method paper
  rti demo --broker mqtt://127.0.0.1:1883 --http 127.0.0.1:9000";

const SEED: u64 = 1;
const FIRST_POSITIONS_WITHIN: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("broker", |broker| broker.help(services::EMBEDDED_BROKER_HELP)))]
pub struct Args {
    /// Stop after this many seconds of positions [default: run until Ctrl-C]
    #[arg(long, value_name = "N", value_parser = seconds)]
    seconds: Option<Duration>,
    /// Where to serve the console, /healthz and /metrics [default: 127.0.0.1:8080, or a free port]
    #[arg(long, env = "RTI_HTTP", value_name = "ADDR", value_parser = socket_address)]
    http: Option<SocketAddr>,
    #[command(flatten)]
    broker: BrokerArgs,
    #[command(flatten)]
    settings: SettingsArgs,
    #[command(flatten)]
    access: AccessArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    services::block_on(async |process| {
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        let (file, scenario) = demo();
        let file =
            SiteArgs { site: write_site(folder.path(), file, &scenario)?, settings: args.settings };
        let sites = file.follow()?;
        let site = sites.current();
        let broker = match args.broker.named()? {
            Some(broker) => broker,
            None => EmbeddedBroker::start(0)?.broker(),
        };
        let client = services::connect(&broker, &site, &[Filter::All(Kind::Positions)]).await?;
        let console =
            args.access.bind(args.http, &file, Source::Simulated, Default::default()).await?;
        let (regions, nodes) = (site.regions().len(), site.nodes.len());
        writeln!(
            io::stdout(),
            "A simulated building of {regions} regions and {nodes} radios. All of its data is simulated.\n\
             Its floor `flat` has five rooms and twelve radios, and is taught by a simulated walk.\n\
             Broker:  {broker}\nConsole: {}\n",
            console.url()
        )?;

        let mut stack = Stack::start(&process, broker, sites, None, folder.path().into(), console);
        let simulator = Simulator::new(&site, &scenario, SEED);
        let radios = Radios::new(simulator.clone(), scenario.period_s);
        for (index, network) in site.networks.iter().enumerate() {
            let gateway =
                Service { instance: network.gateway.clone(), ..stack.service(Role::Gateway) };
            let (live, empty) = (radios.live(index), radios.empty(index));
            stack.spawn(rti_gateway_host::serve(gateway, live, Some(empty)));
        }
        let teacher = stack.service(Role::Console);
        stack.spawn(lesson::teach_flat(teacher, simulator.clone(), radios.window_sweeps()));
        let mut table = Table::new(simulator);
        let showing = async {
            let shown =
                process.stop.run_until_cancelled(show(client, &mut table, args.seconds)).await;
            process.stop.cancel();
            shown.unwrap_or(Ok(()))
        };
        let (ran, shown) = tokio::join!(stack.wait(), showing);
        ran.and(shown)?;
        Ok(table.write_summary(&mut io::stdout())?)
    })
}

/// The console's editor works on a file, so the built-in site gets one.
fn write_site(folder: &Path, mut file: SiteFile, scenario: &Scenario) -> anyhow::Result<PathBuf> {
    file.settings.history.enabled = true;
    let site = &Site::from_file(&file)?;
    let dataset =
        Dataset { site, site_file: Some(&file), scenario, seed: SEED, empty_s: 0.0, run_s: 0.0 };
    dataset.write(folder, false)?;
    Ok(folder.join("site.toml"))
}

async fn show(
    mut client: Client,
    table: &mut Table,
    length: Option<Duration>,
) -> anyhow::Result<()> {
    let first = timeout(FIRST_POSITIONS_WITHIN, next_positions(&mut client)).await;
    let mut positions =
        first.context("no positions came; does the broker allow every topic under rti/?")?;
    let end = sleep(length.unwrap_or(Duration::MAX));
    tokio::pin!(end);
    loop {
        table.write(&positions.0, &positions.1, &mut io::stdout())?;
        tokio::select! {
            next = next_positions(&mut client) => positions = next,
            () = &mut end => return Ok(()),
        }
    }
}

/// The next positions that result from a sweep, with the name of their floor.
async fn next_positions(client: &mut Client) -> (Name, pb::Positions) {
    loop {
        if let Event::Message(Message::Rti { name, body: Body::Positions(positions) }) =
            client.recv().await
            && !positions.sweeps.is_empty()
        {
            return (name, positions);
        }
    }
}

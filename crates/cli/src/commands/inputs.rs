//! The flags that say what a gateway reads. `rti gateway`, `rti up` and `rti record` share them.

use crate::recordings::FormatArgs;
use anyhow::{Context, bail, ensure};
use rti_bus::{Role, Service};
use rti_gateway_host::{Protocol, Serial, Source, Speed, Sweeps, Version};
use rti_site::{Name, Network, Site};
use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};
use tokio::task::JoinSet;

// What a gateway reads.
#[derive(Clone, clap::Args)]
pub struct InputArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    /// A recording of the empty room, to calibrate from at the start
    #[arg(long, value_name = "FILE", requires = "source", help_heading = "Input")]
    calibration: Option<PathBuf>,
}

impl InputArgs {
    /// Whether the flags name a source.
    pub fn is_given(&self) -> bool {
        !self.source.serial.is_empty() || self.source.readings || self.source.recording().is_some()
    }

    /// Whether the flags name a recording or a log. Reading one needs a site file that exists.
    pub fn is_recording(&self) -> bool {
        self.source.recording().is_some() || self.calibration.is_some()
    }

    /// Sets the source if the flags name none: this `serial` port, or else readings from the broker.
    pub fn default_to(&mut self, serial: Option<PathBuf>) {
        if !self.is_given() {
            (self.source.readings, self.source.serial) = (serial.is_none(), Vec::from_iter(serial));
        }
    }

    /// How the console labels what comes from this input.
    pub fn console_source(&self, site: &Site) -> rti_console::Source {
        // An input that does not open is reported when it is served.
        let network = network_of(site, self.source.gateway.as_ref());
        match network.and_then(|network| self.source.open(site, network)) {
            Ok(source) if source.is_simulated() => rti_console::Source::Simulated,
            Ok(Source::Replay(..)) => rti_console::Source::Replay,
            _ => rti_console::Source::Radios,
        }
    }

    /// Runs a gateway for each serial port. Unless one gateway is named, `--readings` serves all the others,
    /// also those that the site gets later.
    pub async fn serve_all(self, mut service: Service) -> anyhow::Result<()> {
        let SourceArgs { gateway, serial, readings, .. } = &self.source;
        let takes_the_rest = *readings && gateway.is_none() && self.calibration.is_none();
        if !takes_the_rest && serial.len() < 2 {
            return self.serve(service).await;
        }
        let ports = self.source.ports(&service.sites.current())?;
        ensure!(
            self.calibration.is_none() && gateway.is_none(),
            "--calibration and --gateway are for one input, and there are several"
        );
        let (mut tasks, mut running) = (JoinSet::new(), BTreeMap::new());
        loop {
            let site = service.sites.current();
            for id in site.networks.iter().map(|network| &network.gateway) {
                if !running.contains_key(id) && (takes_the_rest || ports.contains_key(id)) {
                    let (stop, source) =
                        (service.stop.child_token(), self.source.only(id, ports.get(id)));
                    running.insert(id.clone(), stop.clone().drop_guard());
                    tasks.spawn(
                        Self { source, calibration: None }
                            .serve(Service { stop, ..service.clone() }),
                    );
                }
            }
            running.retain(|id, _| site.network(id.as_str()).is_some());
            tokio::select! {
                _ = service.sites.changed() => {}
                Some(ended) = tasks.join_next() => ended??,
                () = service.stop.cancelled() => return tasks.join_all().await.into_iter().collect(),
            }
        }
    }

    /// Runs the gateway until its input ends or it is stopped. Sets the service's role and instance.
    pub async fn serve(mut self, service: Service) -> anyhow::Result<()> {
        let site = service.sites.current();
        self.source = self.source.single(&site)?;
        let network = network_of(&site, self.source.gateway.as_ref())?;
        ensure!(self.is_given(), NO_SOURCE);
        ensure!(
            [self.calibration.as_deref(), self.source.recording()] != [Some(Path::new("-")); 2],
            "standard input cannot be both the calibration and the input"
        );
        let calibration =
            self.calibration.map(|path| self.source.sweeps(&path, &site, network)).transpose()?;
        let service = Service { role: Role::Gateway, instance: network.gateway.clone(), ..service };
        if self.source.readings {
            return Ok(rti_gateway_host::serve_readings(service, calibration).await?);
        }
        Ok(rti_gateway_host::serve(service, self.source.open(&site, network)?, calibration).await?)
    }
}

const NO_SOURCE: &str = "no input: give --serial PORT, --readings, --stdin or --replay FILE";

// Where sweeps come from.
#[derive(Clone, clap::Args)]
#[command(group = clap::ArgGroup::new("source").multiple(true).args(["serial", "readings", "stdin", "replay"]))]
pub struct SourceArgs {
    /// The gateway's id in the site file [default: the only one]
    #[arg(long, value_name = "ID", help_heading = "Input")]
    pub gateway: Option<Name>,
    /// Read radios on a serial port, such as /dev/ttyACM0. `rti up` takes GATEWAY=PORT for each of several
    #[arg(long, value_name = "PORT", help_heading = "Input")]
    serial: Vec<PathBuf>,
    /// What the radios on the port speak [default: multi-spin, or rti's own firmware]
    #[arg(long, value_enum, conflicts_with_all = ["stdin", "replay"], help_heading = "Input")]
    protocol: Option<ProtocolName>,
    /// The port's bits per second [default: 38400 for multi-Spin, 115200 for nodes]
    #[arg(
        long,
        value_name = "RATE",
        value_parser = clap::value_parser!(u32).range(300..=12_000_000),
        conflicts_with_all = ["stdin", "replay"],
        help_heading = "Input"
    )]
    baud: Option<u32>,
    /// Read JSON that any radios publish on rti/v1/SITE/readings/GATEWAY
    #[arg(long, help_heading = "Input")]
    pub readings: bool,
    /// Read a live log on standard input, such as a Xandem gateway's
    #[arg(long, conflicts_with_all = ["serial", "readings", "replay"], help_heading = "Input")]
    stdin: bool,
    /// Replay a recording in any text format; `-` is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["serial", "readings"], help_heading = "Input")]
    replay: Option<PathBuf>,
    /// How many times faster than real time to replay, or `max` [default: 1]
    #[arg(long, value_name = "X", conflicts_with_all = ["serial", "readings", "stdin"], help_heading = "Input")]
    speed: Option<Speed>,
    #[command(flatten)]
    format: FormatArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ProtocolName {
    /// A multi-Spin listener of either version
    MultiSpin,
    /// A multi-Spin 2.0 listener
    #[value(name = "multi-spin-2")]
    MultiSpin2,
    /// A multi-Spin 3.0 listener
    #[value(name = "multi-spin-3")]
    MultiSpin3,
    /// Nodes that run their own detector
    Nodes,
}

/// The network of the gateway that was named, or of the only one.
pub fn network_of<'a>(site: &'a Site, gateway: Option<&Name>) -> anyhow::Result<&'a Network> {
    let known = || {
        let ids = site.networks.iter().map(|network| network.gateway.as_str());
        let more = if ids.len() > 10 { ", ..." } else { "" };
        ids.take(10).collect::<Vec<_>>().join(", ") + more
    };
    match (gateway, &site.networks[..]) {
        (None, [only]) => Ok(only),
        (None, _) => bail!("the site has several gateways: give --gateway ({})", known()),
        (Some(id), _) => site
            .network(id.as_str())
            .with_context(|| format!("the site has no gateway `{id}`, only {}", known())),
    }
}

impl SourceArgs {
    /// Checks that the flags name at most one input, and splits `GATEWAY=PORT` into its two flags.
    pub fn single(self, site: &Site) -> anyhow::Result<Self> {
        ensure!(
            self.serial.len() + usize::from(self.readings) < 2,
            "a gateway has one input: give --serial once, or --readings"
        );
        let port = self.ports(site)?.pop_first();
        Ok(port.map(|(id, port)| self.only(&id, Some(&port))).unwrap_or(self))
    }

    /// The serial port of each gateway that has one.
    fn ports(&self, site: &Site) -> anyhow::Result<BTreeMap<Name, PathBuf>> {
        ensure!(
            !self.readings
                || !self.serial.is_empty()
                || self.protocol.is_none() && self.baud.is_none(),
            "--protocol and --baud cannot be used with --readings alone"
        );
        let mut ports = BTreeMap::new();
        for given in &self.serial {
            let parts =
                given.to_str().filter(|_| !given.exists()).and_then(|text| text.split_once('='));
            let named = parts.and_then(|(id, port)| Some((Some(id.parse().ok()?), port.into())));
            let (id, port) = named.unwrap_or((self.gateway.clone(), given.clone()));
            ensure!(
                id.is_some() || self.serial.len() + usize::from(self.readings) < 2,
                "with several inputs, each port needs its gateway: --serial GATEWAY={}",
                port.display()
            );
            let id = &network_of(site, id.as_ref())?.gateway;
            ensure!(
                ports.insert(id.clone(), port).is_none(),
                "gateway `{id}` has two serial ports"
            );
        }
        Ok(ports)
    }

    /// These flags for one `gateway`, which reads a `port`, or else readings.
    fn only(&self, gateway: &Name, port: Option<&PathBuf>) -> Self {
        Self {
            gateway: Some(gateway.clone()),
            serial: Vec::from_iter(port.cloned()),
            readings: port.is_none(),
            protocol: port.and(self.protocol),
            baud: port.and(self.baud),
            ..self.clone()
        }
    }

    /// The recording that is read, if the source is one. `-` is standard input.
    pub fn recording(&self) -> Option<&Path> {
        if self.stdin { Some(Path::new("-")) } else { self.replay.as_deref() }
    }

    /// Opens the source that the flags name. It fails for `--readings`, which come from the broker.
    pub fn open(&self, site: &Site, network: &Network) -> anyhow::Result<Source> {
        if let Some(path) = self.serial.first().cloned() {
            let protocol = match self.protocol.unwrap_or(ProtocolName::MultiSpin) {
                ProtocolName::MultiSpin => Protocol::MultiSpin(None),
                ProtocolName::MultiSpin2 => Protocol::MultiSpin(Some(Version::V2)),
                ProtocolName::MultiSpin3 => Protocol::MultiSpin(Some(Version::V3)),
                ProtocolName::Nodes => Protocol::Nodes,
            };
            return Ok(Source::Serial(Serial { path, protocol, baud: self.baud }));
        }
        let sweeps = self.sweeps(self.recording().context(NO_SOURCE)?, site, network)?;
        Ok(if self.stdin {
            Source::Live(sweeps)
        } else {
            Source::Replay(sweeps, self.speed.unwrap_or(Speed::REAL))
        })
    }

    fn sweeps(&self, path: &Path, site: &Site, network: &Network) -> anyhow::Result<Sweeps> {
        // A progress bar would overwrite lines of the log.
        let options = rti_recording::Options { progress: false, ..self.format.options(network) };
        Ok(Sweeps::open_with(path, options, self.format.hints(site, network))?)
    }
}

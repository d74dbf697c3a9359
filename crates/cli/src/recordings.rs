//! The flags that name recordings and their nodes.

use anyhow::{Context, anyhow, bail, ensure};
use clap::builder::PossibleValuesParser;
use rti_recording::{
    Column, Format, Hints, LogFormat, NodeNames, Options, Reader,
    internal::{Unit, set_time_unit},
};
use rti_site::{Name, Network, Site, SiteFile, internal::NodeList};
use std::path::{Path, PathBuf};

/// A node list names no channels, so they are numbered from the first of IEEE 802.15.4.
const FIRST_CHANNEL: u8 = 11;
const COLUMNS: &str = "Files with one reading per line, where the header leaves a doubt";

// How to read recordings.
#[derive(Clone, Default, clap::Args)]
pub struct FormatArgs {
    /// The format of the recordings [default: told by content]
    #[arg(
        long,
        value_parser = PossibleValuesParser::new(Format::NAMES.into_iter().chain(LogFormat::ALL.iter().map(|log| log.name())))
    )]
    format: Option<String>,
    /// The unit of times that are plain numbers: s, ms, us or ns [default: told by content]
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<Unit>,
    /// The title of the column with the time
    #[arg(long, value_name = "TITLE", help_heading = COLUMNS)]
    time_column: Option<String>,
    /// The title of the column with the node that sent
    #[arg(long, value_name = "TITLE", help_heading = COLUMNS)]
    tx_column: Option<String>,
    /// The title of the column with the node that received
    #[arg(long, value_name = "TITLE", help_heading = COLUMNS)]
    rx_column: Option<String>,
    /// The title of the column with the signal strength in dBm
    #[arg(long, value_name = "TITLE", help_heading = COLUMNS)]
    rssi_column: Option<String>,
    /// The title of the column with the channel
    #[arg(long, value_name = "TITLE", help_heading = COLUMNS)]
    channel_column: Option<String>,
}

impl FormatArgs {
    /// How to read a recording of `network`.
    pub fn options(&self, network: &Network) -> Options {
        Options { channels: Some(network.channels.len()), ..self.any_channels(network.nodes.len()) }
    }

    /// The names of the nodes and the channels of `network`, for a recording that refers to them.
    pub fn hints(&self, site: &Site, network: &Network) -> Hints {
        let ids = network.nodes.iter().map(|node| node.id.0);
        self.hints_of(NodeNames::new(ids.zip(site.addresses(network))), &network.channels)
    }

    fn any_channels(&self, nodes: usize) -> Options {
        let format = self.format.as_ref().and_then(|name| name.parse().ok());
        Options { format, ..Options::new(nodes) }
    }

    fn hints_of(&self, nodes: NodeNames, channels: &[u8]) -> Hints {
        let titles = [
            (Column::Time, &self.time_column),
            (Column::Transmitter, &self.tx_column),
            (Column::Receiver, &self.rx_column),
            (Column::Rss, &self.rssi_column),
            (Column::Channel, &self.channel_column),
        ];
        let mut hints = Hints::default();
        hints.format =
            LogFormat::ALL.iter().copied().find(|log| self.format.as_deref() == Some(log.name()));
        hints.columns = titles
            .into_iter()
            .filter_map(|(column, title)| Some((column, title.clone()?)))
            .collect();
        set_time_unit(&mut hints, self.time_unit);
        (hints.nodes, hints.channels) = (Some(nodes), channels.to_vec());
        hints
    }
}

// Which network was recorded, and how to read its recordings.
#[derive(Clone, clap::Args)]
pub struct RecordingArgs {
    /// The nodes: CSV with the columns id, x and y, or lines of `x y`
    #[arg(long, value_name = "FILE", required_unless_present = "site", conflicts_with = "site")]
    nodes: Option<PathBuf>,
    /// The node list is in feet, not metres
    #[arg(long, conflicts_with = "site")]
    feet: bool,
    /// A site file, in place of --nodes
    #[arg(long, value_name = "FILE")]
    site: Option<PathBuf>,
    /// The gateway whose network was recorded, if the site has several
    #[arg(long, value_name = "ID", conflicts_with = "nodes")]
    gateway: Option<String>,
    #[command(flatten)]
    format: FormatArgs,
}

impl RecordingArgs {
    /// Whether a network was named.
    pub fn is_given(&self) -> bool {
        self.nodes.is_some() || self.site.is_some()
    }

    /// Opens recordings of one network, which show their progress on a terminal. The site has
    /// that network alone.
    pub fn open<const N: usize>(&self, paths: [&Path; N]) -> anyhow::Result<(Site, [Reader; N])> {
        self.open_with_progress(paths, true)
    }

    /// Like [`Self::open`]. Turn `progress` off if results go to the terminal, as the bar would overwrite them.
    pub fn open_with_progress<const N: usize>(
        &self,
        paths: [&Path; N],
        progress: bool,
    ) -> anyhow::Result<(Site, [Reader; N])> {
        match (&self.site, &self.nodes) {
            (Some(path), _) => {
                let site = self.one_network(path)?;
                let options = Options { progress, ..self.format.options(&site.networks[0]) };
                let readers =
                    readers(paths, options, &self.format.hints(&site, &site.networks[0]))?;
                Ok((site, readers))
            }
            (None, Some(path)) => {
                let NodeList { nodes, addresses, .. } = NodeList::read(path, self.feet)?;
                let addresses = addresses.unwrap_or_default();
                let options = Options { progress, ..self.format.any_channels(nodes.len()) };
                let names = NodeNames::new(
                    nodes.iter().map(|node| (node.id, addresses.get(&node.id).copied())),
                );
                let readers = readers(paths, options, &self.format.hints_of(names, &[]))?;
                let channels = (FIRST_CHANNEL..).take(readers.first().map_or(1, Reader::channels));
                let file =
                    SiteFile::single_network(Name::lossy("local"), nodes, channels.collect());
                Ok((Site::from_file(&file).with_context(|| path.display().to_string())?, readers))
            }
            (None, None) => bail!("give --nodes or --site"),
        }
    }

    fn one_network(&self, path: &Path) -> anyhow::Result<Site> {
        let mut site = Site::load(path)?;
        let ids: Vec<_> = site.networks.iter().map(|network| network.gateway.as_str()).collect();
        let (file, ids) = (path.display(), ids.join(", "));
        let network = match (&self.gateway, &site.networks[..]) {
            (None, [only]) => only.clone(),
            (None, _) => bail!("{file} has several gateways: pass --gateway with one of {ids}"),
            (Some(id), _) => match site.network(id) {
                Some(network) => network.clone(),
                None => bail!("{file} has no gateway {id:?}, only {ids}"),
            },
        };
        site.floors.retain(|floor| floor.id == network.floor);
        site.nodes.retain(|node| node.floor == network.floor);
        site.drawn_regions.retain(|region| region.floor == network.floor);
        site.zones.retain(|zone| zone.floor == network.floor);
        site.networks = vec![network];
        Ok(site)
    }
}

/// Opens the recordings. Each must have the channels of the one before it.
fn readers<const N: usize>(
    paths: [&Path; N],
    mut options: Options,
    hints: &Hints,
) -> anyhow::Result<[Reader; N]> {
    let piped = paths.iter().filter(|path| **path == Path::new("-")).count();
    ensure!(piped < 2, "only one recording can come from standard input");
    let mut readers = Vec::new();
    for path in paths {
        let reader = Reader::open_with(path, &options, hints)?;
        options.channels = Some(reader.channels());
        readers.push(reader);
    }
    readers.try_into().map_err(|_| anyhow!("a recording was left unopened"))
}

//! Saves a source's signal strengths in the matrix format.

use crate::{
    Error, ErrorKind, Readings, Source,
    feeder::{self, Input},
    serial::{Demand, MissingPort, Values},
};
use rti_bus::{CancellationToken, Client, Event};
use rti_model::{Address, Timestamp};
use rti_recording::{MatrixWriter, RssSweep};
use rti_site::{Network, Site};
use rti_wire::Message;
use std::{
    fs::{self, File, OpenOptions},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};
use tokio::sync::{mpsc, watch};

/// How often the file is synced. A power cut loses at most this much.
const SYNC_PERIOD: Duration = Duration::from_secs(1);

/// Where a recording goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Destination {
    /// Standard output.
    Stdout,
    /// A file.
    File {
        /// Its path.
        path: PathBuf,
        /// Whether a file that is there may be replaced. It stays until the first sweep comes.
        replace: bool,
    },
}

/// Records one of a site's networks until the source ends or fails or `stop` is cancelled, and
/// returns the number of sweeps. It is an error if there were none.
///
/// Each sweep is written whole as it arrives, and reaches the disk within a second.
pub async fn record_site(
    source: Source,
    site: &Site,
    network: &Network,
    destination: &Destination,
    stop: &CancellationToken,
) -> Result<u64, Error> {
    record_nodes(source, network, site.addresses(network), destination, stop).await
}

/// Like [`record_site`], for the `readings` that a client has subscribed to.
pub async fn record_readings(
    mut client: Client,
    mut readings: Readings,
    network: &Network,
    destination: &Destination,
    stop: &CancellationToken,
) -> Result<u64, Error> {
    let recorder = Recorder::new(network, destination)?;
    let (sender, inputs) = mpsc::channel(1);
    let input = |RssSweep { time, rss }| Input::Sweep(time, Values::Rss(rss));
    // `read` closes the inputs after the last sweep, so the recorder needs no stop signal.
    let read = async move {
        while let Some(event) = stop.run_until_cancelled(client.recv()).await {
            match event {
                Event::Message(Message::Foreign(packet)) => {
                    if let Ok(Some(sweep)) = readings.take(&packet.payload)
                        && sender.send(input(sweep)).await.is_err()
                    {
                        break;
                    }
                }
                Event::Disconnected(cause) => {
                    tracing::warn!("no connection to the broker: {cause}; trying again")
                }
                _ => {}
            }
        }
        while let Some(sweep) = readings.finish() {
            let _ = sender.send(input(sweep)).await;
        }
        readings.problems().iter().for_each(|problem| tracing::warn!("{problem}"));
    };
    let never = CancellationToken::new();
    let ((), sweeps) = tokio::join!(read, recorder.run(inputs, &never));
    sweeps?.ok_or_else(no_sweep)
}

pub(crate) async fn record_nodes(
    source: Source,
    network: &Network,
    addresses: Vec<Option<Address>>,
    destination: &Destination,
    stop: &CancellationToken,
) -> Result<u64, Error> {
    let mut recorder = Recorder::new(network, destination)?;
    recorder.simulated = source.is_simulated();
    let demand = Demand { raw: true, ..Demand::new(Arc::new(network.clone()), addresses) };
    let (inputs, outcome) =
        feeder::start(None, Some(source), watch::channel(demand).1, MissingPort::Refuse)?;
    let sweeps = recorder.run(inputs, stop).await?;
    outcome.check()?;
    sweeps.ok_or_else(no_sweep)
}

fn no_sweep() -> Error {
    Error::new(ErrorKind::NoData, "no sweep arrived, so nothing was recorded")
}

impl Destination {
    fn explain(&self, error: io::Error) -> Error {
        match self {
            Self::Stdout => Error::at(ErrorKind::Io, "standard output", error),
            Self::File { path, .. } if error.kind() == io::ErrorKind::AlreadyExists => {
                let message =
                    format!("{} exists: choose another name, or give --force", path.display());
                Error::new(ErrorKind::Io, message)
            }
            Self::File { path, .. } => Error::at(ErrorKind::Io, path.display(), error),
        }
    }
}

struct Recorder<'a> {
    network: &'a Network,
    destination: &'a Destination,
    simulated: bool,
    file: Option<File>,
    /// A file that was created for this recording, and is removed again if nothing arrives.
    created: Option<&'a Path>,
    writer: Option<MatrixWriter<Box<dyn Write>>>,
    sweeps: u64,
    synced: u64,
}

impl<'a> Recorder<'a> {
    fn new(network: &'a Network, destination: &'a Destination) -> Result<Self, Error> {
        let (file, created) = match destination {
            Destination::Stdout => (None, None),
            Destination::File { path, replace: true } if path.exists() => {
                (Some(OpenOptions::new().write(true).open(path)), None)
            }
            Destination::File { path, .. } => (Some(File::create_new(path)), Some(path.as_path())),
        };
        let file = file.transpose().map_err(|error| destination.explain(error))?;
        if let Some(folder) = created.map(rti_text::internal::folder_of) {
            // This makes the name outlast a power cut. Not every file system can do it.
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        Ok(Self {
            network,
            destination,
            simulated: false,
            file,
            created,
            writer: None,
            sweeps: 0,
            synced: 0,
        })
    }

    /// Writes sweeps until the inputs end or a pipe's reader leaves. Returns how many it wrote, or
    /// `None` if none arrived.
    async fn run(
        mut self,
        mut inputs: mpsc::Receiver<Input>,
        stop: &CancellationToken,
    ) -> Result<Option<u64>, Error> {
        let destination = self.destination;
        let failed = |error| destination.explain(error);
        let mut syncs = tokio::time::interval(SYNC_PERIOD);
        loop {
            let step = tokio::select! {
                input = inputs.recv() => match input {
                    Some(Input::Sweep(time, Values::Rss(rss))) => self.write(time, &rss),
                    Some(_) => Ok(()),
                    None => break,
                },
                _ = syncs.tick() => self.sync(),
                () = stop.cancelled(), if !inputs.is_closed() => {
                    // What has been read is still written.
                    inputs.close();
                    Ok(())
                }
            };
            match step {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                    return Ok(Some(self.sweeps));
                }
                step => step.map_err(failed)?,
            }
        }
        self.sync().map_err(failed)?;
        Ok((self.sweeps > 0).then_some(self.sweeps))
    }

    /// The file, unless it is a device or a pipe, which can neither be cut nor synced.
    fn on_disk(&self) -> Option<&File> {
        self.file.as_ref().filter(|file| file.metadata().is_ok_and(|it| it.is_file()))
    }

    fn begin(&self) -> io::Result<MatrixWriter<Box<dyn Write>>> {
        self.on_disk().map(|file| file.set_len(0)).transpose()?;
        let output: Box<dyn Write> = match &self.file {
            Some(file) => Box::new(file.try_clone()?),
            None => Box::new(io::stdout()),
        };
        let Network { nodes, channels, .. } = self.network;
        let mut writer = MatrixWriter::with_header(output, nodes.len(), channels.len())?;
        if self.simulated {
            writer.comment("recorded from a replay of simulated data")?;
        }
        Ok(writer)
    }

    fn write(&mut self, time: Timestamp, rss: &[i8]) -> io::Result<()> {
        let writer = match self.writer.take() {
            Some(writer) => writer,
            None => self.begin()?,
        };
        self.writer.insert(writer).write(time, rss)?;
        self.sweeps += 1;
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.synced, self.sweeps) < self.sweeps {
            self.on_disk().map(File::sync_data).transpose()?;
        }
        Ok(())
    }
}

impl Drop for Recorder<'_> {
    fn drop(&mut self) {
        if let Some(path) = self.created.filter(|_| self.sweeps == 0) {
            // At worst an empty file stays behind.
            let _ = fs::remove_file(path);
        }
    }
}

//! Writes a scenario as files: recordings, their truth, and a list of cases to score.

use crate::{Scenario, Simulator, Truth};
use rti_model::Timestamp;
use rti_recording::MatrixWriter;
use rti_site::{Network, Site, SiteFile};
use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

/// About 4 GB of text.
const MAX_VALUES: f64 = 1e9;
const MAX_SWEEPS: f64 = 1e7;
const SITE: &str = "site.toml";
const CASES: &str = "cases.csv";
const NODES: &str = "nodes.csv";
const EMPTY: &str = "empty.txt";
const RUN: &str = "run.txt";
const TRUTH: &str = "run.truth.csv";

/// An empty-room recording followed by a run, for each network of a site.
#[derive(Clone, Debug)]
pub struct Dataset<'a> {
    /// The site.
    pub site: &'a Site,
    /// The site as a file, if that is to be written too.
    pub site_file: Option<&'a SiteFile>,
    /// What happens in the run.
    pub scenario: &'a Scenario,
    /// The seed of all that is random.
    pub seed: u64,
    /// The length of the empty-room recording, in seconds.
    pub empty_s: f64,
    /// The length of the run, in seconds.
    pub run_s: f64,
}

/// Why a dataset was not written.
#[derive(Debug, thiserror::Error)]
pub enum DatasetError {
    /// A file is in the way. Nothing was written.
    #[error("{} already exists", .0.display())]
    Exists(PathBuf),
    /// It is beyond the limits. Nothing was written.
    #[error(
        "that makes {sweeps:.0} sweeps with {values:.0} values, above the limit of {MAX_SWEEPS} sweeps or {MAX_VALUES} values"
    )]
    TooLarge {
        /// The sweeps of each network.
        sweeps: f64,
        /// The values in all recordings.
        values: f64,
    },
    /// A file or folder could not be written.
    #[error("{}: {}", .0.display(), .1)]
    Io(PathBuf, io::Error),
}

impl Dataset<'_> {
    /// Writes the files into `folder`, and returns their paths. With several gateways, each
    /// gets a folder of its own in it.
    pub fn write(&self, folder: &Path, overwrite: bool) -> Result<Vec<PathBuf>, DatasetError> {
        let sweeps = self.sweeps(self.empty_s) + self.sweeps(self.run_s);
        let values =
            sweeps * self.site.networks.iter().map(Network::matrix_len).sum::<usize>() as f64;
        if sweeps > MAX_SWEEPS || values > MAX_VALUES {
            return Err(DatasetError::TooLarge { sweeps, values });
        }
        let names = self.site.networks.iter().flat_map(|network| self.files_of(network));
        let names = self.site_file.map(|_| SITE.into()).into_iter().chain(names);
        let paths: Vec<_> = names.chain([CASES.into()]).map(|name| folder.join(name)).collect();
        if !overwrite && let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok())
        {
            return Err(DatasetError::Exists(path.clone()));
        }
        if let Some(site_file) = self.site_file {
            create(&folder.join(SITE), |out| {
                let text = toml::to_string(site_file).map_err(io::Error::other)?;
                write!(out, "# A simulated site, written by `rti simulate`.\n{text}")
            })?;
        }
        let mut simulator = Simulator::new(self.site, self.scenario, self.seed);
        for index in 0..self.site.networks.len() {
            self.write_network(folder, index, &mut simulator)?;
            simulator.rewind();
        }
        create(&folder.join(CASES), |out| self.write_cases(out))?;
        Ok(paths)
    }

    fn sweeps(&self, seconds: f64) -> f64 {
        (seconds / self.scenario.period_s).round().max(1.0)
    }

    /// A network's files, relative to the folder, in the order of the columns of the cases.
    fn files_of(&self, network: &Network) -> [String; 4] {
        [NODES, EMPTY, RUN, TRUTH].map(|name| match self.site.networks.len() {
            1 => name.to_owned(),
            _ => format!("{}/{name}", network.gateway),
        })
    }

    fn write_cases(&self, out: &mut impl Write) -> io::Result<()> {
        let site = self.site.id.as_str();
        let site = site.strip_prefix("simulated-").unwrap_or(site);
        writeln!(out, "group,nodes,calibration,run,truth")?;
        self.site.networks.iter().try_for_each(|network| {
            writeln!(out, "simulated-{site},{}", self.files_of(network).join(","))
        })
    }

    fn write_network(
        &self,
        folder: &Path,
        index: usize,
        simulator: &mut Simulator,
    ) -> Result<(), DatasetError> {
        let network = &self.site.networks[index];
        let [nodes, empty, run, truth] = self.files_of(network).map(|name| folder.join(name));
        create(&nodes, |out| {
            writeln!(out, "id,x,y")?;
            network.nodes.iter().try_for_each(|node| {
                writeln!(out, "{},{},{}", node.id, node.position.x, node.position.y)
            })
        })?;
        let mut record = |path, seconds, step: fn(&mut Simulator) -> Timestamp| {
            create(path, |out| {
                let (nodes, channels) = (network.nodes.len(), network.channels.len());
                let mut matrix = MatrixWriter::with_header(out, nodes, channels)?;
                matrix.comment(&format!("simulated by `rti simulate` with seed {}", self.seed))?;
                (0..self.sweeps(seconds) as u64)
                    .try_for_each(|_| matrix.write(step(simulator), &simulator.sweep(index)))
            })
        };
        record(&empty, self.empty_s, Simulator::step_empty)?;
        record(&run, self.run_s, Simulator::step)?;
        simulator.rewind();
        create(&truth, |out| self.write_truth(out, network, simulator))
    }

    /// The people within the rectangle around a network's nodes, at each sweep of the run.
    fn write_truth(
        &self,
        out: &mut impl Write,
        network: &Network,
        simulator: &mut Simulator,
    ) -> io::Result<()> {
        let (min, max) = network.bounds();
        let inside = |truth: &&Truth| {
            truth.floor == network.floor
                && (min.x..=max.x).contains(&truth.position.x)
                && (min.y..=max.y).contains(&truth.position.y)
        };
        for _ in 0..self.sweeps(self.empty_s) as u64 {
            simulator.step_empty();
        }
        writeln!(out, "time_ms,x,y,person,source")?;
        for _ in 0..self.sweeps(self.run_s) as u64 {
            let time = simulator.step();
            let mut people = simulator.people().iter().filter(inside).peekable();
            if people.peek().is_none() {
                writeln!(out, "{time},,,,simulated")?;
            }
            for Truth { person, position, .. } in people {
                writeln!(out, "{time},{:.3},{:.3},{person},simulated", position.x, position.y)?;
            }
        }
        Ok(())
    }
}

fn create(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), DatasetError> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(|error| DatasetError::Io(folder.to_owned(), error))?;
    }
    let written = File::create(path).and_then(|file| {
        let mut out = BufWriter::new(file);
        fill(&mut out)?;
        out.flush()
    });
    written.map_err(|error| DatasetError::Io(path.to_owned(), error))
}

//! A folder with a site, a recording of its empty room and one of a walk.

use crate::common::shared;
use rti_gateway_core::Mesh;
use rti_recording::{MatrixWriter, Options, Reader, RssSweep};
use rti_simulator::{Scenario, Simulator};
use rti_site::{Network, Site, read_node_list};
use std::{
    fmt::Write,
    fs::{self, File},
    path::Path,
};
use tempfile::TempDir;

/// Keeps a loaded machine from dropping sweeps as stale, or connections as dead.
const SETTINGS: &str = "[settings.broker]\nstale_after_s = 600\nkeep_alive_s = 600\n";

/// The folder has `site.toml`, `empty.txt` and `walk.txt`.
pub struct Scene {
    folder: TempDir,
    pub site: Site,
    pub empty: Vec<RssSweep>,
    pub walk: Vec<RssSweep>,
}

impl Scene {
    /// Six nodes on two channels.
    pub fn small() -> Self {
        Self::simulated(6, &[11, 26], "")
    }

    /// One person among nodes along the walls of 7 × 6 m. `gateway` holds more keys for the
    /// gateway's table.
    pub fn simulated(nodes: u32, channels: &[u8], gateway: &str) -> Self {
        let place = |index: u32| match 26.0 * f64::from(index) / f64::from(nodes) {
            along @ ..7.0 => (along, 0.0),
            along @ ..13.0 => (7.0, along - 7.0),
            along @ ..20.0 => (20.0 - along, 6.0),
            along => (0.0, 26.0 - along),
        };
        let mut scene = Self::blank((0..nodes).map(place), channels, gateway);
        let mut scenario = Scenario::wandering(&scene.site, 1);
        (scenario.period_s, scenario.environment.packet_loss) = (0.4, 0.05);
        let mut simulator = Simulator::new(&scene.site, &scenario, 7);
        let mut run = |count, step: fn(&mut Simulator) -> _| {
            (0..count)
                .map(|_| RssSweep { time: step(&mut simulator), rss: simulator.sweep(0) })
                .collect()
        };
        (scene.empty, scene.walk) = (run(40, Simulator::step_empty), run(60, Simulator::step));
        scene.saved()
    }

    /// Real recordings, from paths under `../shared`.
    pub fn real(nodes: &str, channels: &[u8], empty: &str, walk: &str) -> Self {
        let nodes = read_node_list(&shared(nodes), false).unwrap();
        let mut scene = Self::blank(nodes.iter().map(|node| (node.x, node.y)), channels, "");
        (scene.empty, scene.walk) = (scene.read(shared(empty)), scene.read(shared(walk)));
        scene.saved()
    }

    /// A walk at one of the sites in `../shared/recordings`.
    pub fn recorded(site: &str, channels: &[u8], walk: &str) -> Self {
        let path = |name| format!("recordings/{site}/{name}");
        Self::real(&path("nodes.csv"), channels, &path("empty.txt"), &path(walk))
    }

    /// The same with only the nodes in `slots`.
    pub fn with_nodes(&self, slots: &[usize]) -> Self {
        let network = self.network();
        let places = slots.iter().map(|&slot| network.nodes[slot].position).map(|at| (at.x, at.y));
        let mut scene = Self::blank(places, &network.channels, "");
        let mut columns = Vec::new();
        for channel in 0..network.channels.len() {
            for &from in slots {
                columns.extend(
                    slots.iter().filter_map(|&to| self.mesh().matrix_column(to, from, channel)),
                );
            }
        }
        let cut = |sweep: &RssSweep| RssSweep {
            time: sweep.time,
            rss: columns.iter().map(|&column| sweep.rss[column]).collect(),
        };
        scene.empty = self.empty.iter().map(cut).collect();
        scene.walk = self.walk.iter().map(cut).collect();
        scene.saved()
    }

    /// Gives a node an address in the site file.
    pub fn adopt(&self, id: usize, address: &str) {
        let (path, row) = (self.folder().join("site.toml"), format!("[[node]]\nid = {id}\n"));
        let text = fs::read_to_string(&path)
            .unwrap()
            .replace(&row, &format!("{row}address = {address:?}\n"));
        fs::write(self.folder().join("new.toml"), text).unwrap();
        fs::rename(self.folder().join("new.toml"), path).unwrap();
    }

    fn blank(places: impl Iterator<Item = (f64, f64)>, channels: &[u8], gateway: &str) -> Self {
        let mut text = format!("format = 1\nsite = \"test\"\n{SETTINGS}");
        write!(text, "[[gateway]]\nid = \"main\"\nchannels = {channels:?}\n{gateway}\n").unwrap();
        for (id, (x, y)) in (1..).zip(places) {
            write!(text, "[[node]]\nid = {id}\nx = {x:?}\ny = {y:?}\n").unwrap();
        }
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("site.toml"), text).unwrap();
        let site = Site::load(&folder.path().join("site.toml")).unwrap();
        Self { folder, site, empty: Vec::new(), walk: Vec::new() }
    }

    fn saved(self) -> Self {
        self.write("empty.txt", &self.empty);
        self.write("walk.txt", &self.walk);
        self
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn network(&self) -> &Network {
        &self.site.networks[0]
    }

    pub fn mesh(&self) -> Mesh {
        Mesh::new(self.network().nodes.len(), &self.network().channels).unwrap()
    }

    /// Reads a recording. A relative path starts in the folder.
    pub fn read(&self, path: impl AsRef<Path>) -> Vec<RssSweep> {
        let options = Options::new(self.network().nodes.len());
        Reader::open(&self.folder().join(path), &options).unwrap().map(Result::unwrap).collect()
    }

    pub fn write(&self, name: &str, sweeps: &[RssSweep]) {
        let mut writer = MatrixWriter::new(File::create(self.folder().join(name)).unwrap());
        sweeps.iter().for_each(|sweep| writer.write(sweep.time, &sweep.rss).unwrap());
    }
}

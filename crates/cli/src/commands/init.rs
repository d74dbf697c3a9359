//! `rti init`.

use anyhow::{Context, bail, ensure};
use rti_setup::{
    ESPHOME_SECRETS, Report, Room, Template, esphome_files,
    internal::{DEFAULT_CHANNELS, imported},
};
use rti_site::{
    Name, Site,
    internal::{Companion, NodeList},
};
use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

const EXAMPLES: &str = "Examples:
  rti init --room 6x4
  rti init --room 30x20 --feet --count 24 --name office office.toml
  rti init --nodes nodes.csv --channels 13,17,21,24
  rti init --nodes espresense/config.yaml
  rti init --room 5x4 --esphome";

/// ESP-NOW stays on the access point's channel, so the site has one, whose number does not matter.
const ESPHOME_CHANNELS: [u8; 1] = [12];
/// One in each corner is enough for motion and presence.
const ESPHOME_NODES: usize = 4;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(clap::ArgGroup::new("layout").required(true).multiple(true).args(["room", "nodes", "esphome"])))]
pub struct Args {
    /// Place nodes along the walls of a room of this size, in metres
    #[arg(long, value_name = "WIDTHxDEPTH", conflicts_with = "nodes")]
    room: Option<Room>,
    /// Take the nodes from a list of id, x and y, or floors, rooms and nodes from ESPresense-companion's YAML
    #[arg(long, value_name = "FILE")]
    nodes: Option<PathBuf>,
    /// How many nodes the room has [default: one for each 1.2 m of wall, from 8 to 32; 4 for ESPHome]
    #[arg(long, value_name = "N", conflicts_with = "nodes")]
    count: Option<usize>,
    /// The room's size or the node list is in feet
    #[arg(long)]
    feet: bool,
    /// The channels on which the radios hop, in their order [default: 12,16,19,23]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    channels: Option<Vec<u8>>,
    /// Also write an ESPHome configuration for each node; alone, for a site file that exists
    #[arg(long)]
    esphome: bool,
    /// The site's id, as it stands in topics
    #[arg(long, value_name = "ID", default_value = "home")]
    name: Name,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
    /// The site file to write, or - for standard output
    #[arg(default_value = "site.toml")]
    file: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (mut out, to_stdout) = (io::stdout().lock(), args.file.as_os_str() == "-");
    ensure!(
        !(args.esphome && to_stdout),
        "--esphome writes a folder beside the site file, so name one"
    );
    if args.room.is_none() && args.nodes.is_none() {
        let site =
            Site::load(&args.file).context("--esphome needs --room, --nodes or a site file")?;
        return args.write_esphome(&site, &mut out);
    }
    let usual_channels = if args.esphome { &ESPHOME_CHANNELS[..] } else { &DEFAULT_CHANNELS };
    let channels = args.channels.clone().unwrap_or(usual_channels.to_vec());
    let template = args.template(channels)?;
    let report = Report::new(template.site(), &args.file)?;
    if to_stdout {
        return Ok(write!(out, "{template}")?);
    }
    args.save(&args.file, &template.to_string())?;

    let (site, path) = (template.site(), args.file.display());
    writeln!(out, "Wrote {path}, with {} nodes.", site.nodes.len())?;
    for warning in report.warnings() {
        writeln!(out, "warning: {warning}")?;
    }
    if args.esphome {
        return args.write_esphome(site, &mut out);
    }
    writeln!(
        out,
        "
Next:
  1. Edit {path}: where the radios really stand, their channels, and your zones.
  2. See what the links cover:   rti check --site {path} --map
  3. Write each board:           rti flash --site {path}
  4. Start, and adopt the nodes: rti up --site {path} --serial PORT
     Or try it without radios:   rti simulate --site {path} simulated
                                 rti up --site {path} --state simulated/state \\
                                   --calibration simulated/empty.txt --replay simulated/run.txt"
    )?;
    Ok(())
}

impl Args {
    fn template(&self, channels: Vec<u8>) -> anyhow::Result<Template> {
        let count = self.count.or(self.esphome.then_some(ESPHOME_NODES));
        let new = |nodes| Template::new(self.name.clone(), nodes, channels.clone());
        Ok(match (self.room, &self.nodes) {
            (Some(room), _) if self.feet => new(room.feet_to_metres().nodes(count)?)?,
            (Some(room), _) => new(room.nodes(count)?)?,
            (None, Some(path)) => {
                let (text, file) = (rti_text::read_lossy(path)?, path.display());
                if Companion::is_meant(&text, path) {
                    ensure!(
                        !self.feet,
                        "ESPresense-companion's lengths are metres: leave out --feet"
                    );
                    let read = Companion::parse(&text, path, self.name.clone(), &channels)?;
                    read.remarks.iter().for_each(|remark| tracing::warn!("{file}: {remark}"));
                    return Ok(imported(read)?);
                }
                let NodeList { nodes, addresses, floor, unused, .. } =
                    NodeList::parse(&text, path, self.feet)?;
                for title in unused {
                    tracing::warn!("{file}: the column {} is left out", rti_text::excerpt(&title));
                }
                new(nodes)?.with_details(addresses?, floor.as_deref())?
            }
            (None, None) => bail!("give --room or --nodes"),
        })
    }

    fn write_esphome(&self, site: &Site, out: &mut impl Write) -> anyhow::Result<()> {
        let (folder, files) = (self.file.with_file_name("esphome"), esphome_files(site));
        fs::create_dir_all(&folder).with_context(|| folder.display().to_string())?;
        for (name, text) in &files {
            // A file that already has this content needs no `--force`.
            if !fs::read(folder.join(name)).is_ok_and(|old| old == text.as_bytes()) {
                self.save(&folder.join(name), text)?;
            }
        }
        let secrets = folder.join("secrets.yaml");
        match fs::read_to_string(&secrets) {
            Err(_) if !secrets.exists() => self.save(&secrets, ESPHOME_SECRETS)?,
            // The user's own file is kept. If it is from an earlier release, it may lack a key.
            kept => {
                let kept = kept.unwrap_or_default();
                let keys =
                    ESPHOME_SECRETS.lines().filter_map(|line| Some(line.split_once(": \"")?.0));
                for key in keys.filter(|key| !kept.lines().any(|line| line.starts_with(key))) {
                    writeln!(
                        out,
                        "warning: {} lacks `{key}`, which the nodes need",
                        secrets.display()
                    )?;
                }
            }
        }
        let (path, secrets) = (self.file.display(), secrets.display());
        let first = folder.join(files.first().map_or("", |(name, _)| name));
        writeln!(
            out,
            "Wrote {} ESPHome configurations. Such nodes tell motion and presence, not positions.

Next:
  1. Enter your Wi-Fi, its access point, your broker and a password for updates in {secrets}.
  2. Write each board:           esphome run {}
  3. With the room empty, start: rti up --site {path} --broker mqtt://BROKER --readings
     To be the broker, replace --broker with: --broker-listen 0.0.0.0:1883 --username NAME --password-file FILE",
            files.len(),
            first.display()
        )?;
        Ok(())
    }

    fn save(&self, path: &Path, text: &str) -> anyhow::Result<()> {
        let written = if self.force {
            fs::write(path, text)
        } else {
            File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()))
        };
        if written.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::AlreadyExists) {
            bail!("{} exists: name another file, or replace it with --force", path.display());
        }
        written.with_context(|| path.display().to_string())
    }
}

//! The services under test, as child processes, and what they use.

use anyhow::{Context, bail, ensure};
use rti_settings::Settings;
use rti_site::SiteFile;
use std::{env, ffi::OsString, fs, path::PathBuf, process::Stdio, time::Duration};
use tempfile::TempDir;
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::TcpStream,
    process::{Child, Command},
    task::JoinSet,
};
use toml::{Table, Value};

/// The services that a [`Report`](crate::Report) measures.
pub(crate) const CORE: [&str; 2] = ["reconstructor", "tracker"];
/// The topic under which the bridge announces devices. No Home Assistant looks there.
pub(crate) const DISCOVERY_PREFIX: &str = "rti-simulated-bench";
/// The unit of processor time in `/proc`, which Linux keeps the same on every machine.
const CLOCK_TICK: Duration = Duration::from_millis(10);

/// How to start a service.
pub struct Program {
    /// The `rti` program.
    pub path: PathBuf,
    /// The variables that name the broker, and the login there.
    pub environment: Vec<(&'static str, OsString)>,
}

/// Which services are measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stack {
    /// A reconstructor and a tracker.
    Core,
    /// Every service in a process of its own, with a zone in each room, summaries, and an open console.
    All,
    /// `rti up` with its own broker, and with zones and summaries.
    Up,
}

impl Stack {
    fn commands(self) -> &'static [&'static str] {
        match self {
            Self::Core => &CORE,
            Self::All => {
                &["calibrator", "reconstructor", "tracker", "historian", "homeassistant", "console"]
            }
            Self::Up => &["up"],
        }
    }
}

/// What one process has used so far, where the system tells it.
pub(crate) struct Usage {
    pub command: &'static str,
    pub cpu_time: Option<Duration>,
    pub peak_memory_mib: Option<f64>,
}

/// The processes under test. Dropping this ends them.
pub(crate) struct Services {
    children: Vec<(&'static str, Child)>,
    browser: JoinSet<std::io::Result<u64>>,
    _folder: TempDir,
}

impl Services {
    pub fn start(program: &Program, site: &SiteFile, stack: Stack) -> anyhow::Result<Self> {
        let (folder, mut site) =
            (tempfile::tempdir().context("cannot make a temporary folder")?, site.clone());
        if stack != Stack::Core {
            site.zones = site.regions.clone();
            site.settings.homeassistant.discovery_prefix = DISCOVERY_PREFIX.into();
        }
        let path = folder.path().join("site.toml");
        fs::write(&path, site_text(&site)?).with_context(|| path.display().to_string())?;
        let start = |&name: &&'static str| {
            let mut command = Command::new(&program.path);
            command.args([name, "--log", "error", "--site"]).arg(&path);
            command.args(match name {
                "up" => ["--broker-port", "0", "--http", "0"].as_slice(),
                "console" => &["--instance", "bench", "--http", "0"],
                _ => &["--instance", "bench"],
            });
            // Variables meant for a real service, such as its shard, would change the test.
            let names = env::vars_os().map(|(name, _)| name);
            for name in names.filter(|name| name.as_encoded_bytes().starts_with(b"RTI_")) {
                command.env_remove(name);
            }
            command.envs(program.environment.iter().filter(|_| stack != Stack::Up).cloned());
            let child =
                command.stdin(Stdio::null()).stdout(Stdio::piped()).kill_on_drop(true).spawn();
            anyhow::Ok((
                name,
                child.with_context(|| format!("cannot start {} {name}", program.path.display()))?,
            ))
        };
        let children = stack.commands().iter().map(start).collect::<Result<_, _>>()?;
        Ok(Self { children, browser: JoinSet::new(), _folder: folder })
    }

    /// The address that the last process prints first: the broker of `rti up`, or the console.
    pub async fn announced_url(&mut self) -> anyhow::Result<String> {
        let (name, child) = self.children.last_mut().context("nothing runs")?;
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().context("it has no output")?)
            .read_line(&mut line)
            .await?;
        let url = line.split_whitespace().find(|word| word.contains("://"));
        Ok(url.with_context(|| format!("`rti {name}` printed no address"))?.into())
    }

    /// Watches a floor as a browser does, with its links and heat maps.
    pub async fn open_console(&mut self, floor: &str) -> anyhow::Result<()> {
        let url = self.announced_url().await?;
        let host = url.trim_start_matches("http://").trim_end_matches('/');
        let mut stream = BufReader::new(TcpStream::connect(host).await?);
        let request = format!(
            "GET /api/events?floor={floor}&heat=true&links=true HTTP/1.1\r\nHost: {host}\r\n\r\n"
        );
        stream.write_all(request.as_bytes()).await?;
        let mut status = String::new();
        stream.read_line(&mut status).await?;
        ensure!(status.contains(" 200 "), "the console answers {status}");
        self.browser
            .spawn(async move { tokio::io::copy(&mut stream, &mut tokio::io::sink()).await });
        Ok(())
    }

    /// Fails if a process has ended, or the console has closed its stream.
    pub fn check(&mut self) -> anyhow::Result<()> {
        for (name, child) in &mut self.children {
            if let Some(status) = child.try_wait()? {
                bail!("the {name} ended early, with {status}");
            }
        }
        ensure!(self.browser.try_join_next().is_none(), "the console has closed its stream");
        Ok(())
    }

    /// Ends the processes, and waits until they are gone.
    pub async fn stop(mut self) -> anyhow::Result<()> {
        for (_, child) in &mut self.children {
            if child.try_wait()?.is_none() {
                child.kill().await?;
            }
        }
        Ok(())
    }

    pub fn usage(&self) -> Vec<Usage> {
        let usage = |&(command, ref child): &(_, Child)| {
            let read = |file| fs::read_to_string(format!("/proc/{}/{file}", child.id()?)).ok();
            let cpu_time = read("stat").and_then(|stat| {
                // The times in user and in kernel mode are the 12th and 13th fields after the name.
                let times = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
                times.map(|ticks| Some(CLOCK_TICK * ticks.parse().ok()?)).sum()
            });
            let kib = read("status").and_then(|status| {
                let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
                line.split_whitespace().next()?.parse::<f64>().ok()
            });
            Usage { command, cpu_time, peak_memory_mib: kib.map(|kib| kib / 1024.0) }
        };
        self.children.iter().map(usage).collect()
    }
}

/// A site file that has only the settings which differ from the defaults. An earlier release would refuse
/// the settings that it does not know.
fn site_text(site: &SiteFile) -> anyhow::Result<String> {
    fn drop_defaults(table: &mut Table, defaults: &Table) {
        table.retain(|key, value| match (value, defaults.get(key)) {
            (Value::Table(table), Some(Value::Table(defaults))) => {
                drop_defaults(table, defaults);
                !table.is_empty()
            }
            (value, default) => Some(&*value) != default,
        });
    }
    let mut table = Table::try_from(site)?;
    let defaults = Table::from_iter([("settings".into(), Value::try_from(Settings::default())?)]);
    drop_defaults(&mut table, &defaults);
    Ok(table.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_site_file_leaves_out_default_settings_and_nothing_else() {
        let mut site = rti_simulator::building(2, &[11]);
        site.settings.calibration.summary_period_s = 1.0;
        let text = site_text(&site).unwrap();
        assert_eq!(toml::from_str::<SiteFile>(&text).unwrap(), site);
        let settings = text.parse::<Table>().unwrap()["settings"].to_string();
        assert_eq!(settings, "{ calibration = { summary_period_s = 1.0 } }");
    }
}

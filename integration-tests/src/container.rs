//! Mosquitto and the services in containers, on a network of the test's own.

use crate::{docker, free_port, image, libraries, program_on_path, rti_path, unique_name};
use anyhow::{Context, Result};
use std::{
    fs,
    net::{Ipv4Addr, SocketAddr},
    os::unix::fs::MetadataExt,
    path::Path,
    thread,
};
use testcontainers::{
    Container, ContainerRequest, GenericImage, ImageExt,
    core::{AccessMode, Mount, WaitFor},
    runners::SyncRunner,
};

const MQTT_PORT: u16 = 1883;

/// A container that works in `folder`, as that folder's owner. Dropping it removes it.
pub struct Host {
    container: Container<GenericImage>,
    name: String,
    network: String,
}

impl Host {
    /// Runs `rti` with `arguments`, which are split at spaces.
    pub fn rti(network: &str, folder: &Path, arguments: &str) -> Result<Self> {
        Self::rti_with_shared_memory(network, folder, arguments, 64 << 20)
    }

    /// Like [`Host::rti`], with only so many bytes in `/dev/shm`, which can stand for a small disk.
    pub fn rti_with_shared_memory(
        network: &str,
        folder: &Path,
        arguments: &str,
        bytes: u64,
    ) -> Result<Self> {
        let program = rti_path()?;
        // Mounted, as an image for every build of the program would fill the disk.
        let mount = Mount::bind_mount(program.to_string_lossy(), "/rti");
        let request = image("rti-test-libraries", &libraries(program)?)?
            .with_entrypoint("/rti")
            .with_shm_size(bytes)
            .with_mount(mount.with_access_mode(AccessMode::ReadOnly))
            .with_cmd(arguments.split_whitespace());
        Self::start(request, arguments.split(' ').next().unwrap_or("rti"), network, folder)
    }

    fn start(
        request: ContainerRequest<GenericImage>,
        what: &str,
        network: &str,
        folder: &Path,
    ) -> Result<Self> {
        let (name, owner) = (unique_name(what), fs::metadata(folder)?);
        let container = request
            .with_container_name(&name)
            .with_network(network)
            .with_mount(Mount::bind_mount(folder.to_string_lossy(), "/work"))
            .with_working_dir("/work")
            .with_user(format!("{}:{}", owner.uid(), owner.gid()))
            .start()?;
        Ok(Self { container, name, network: network.to_owned() })
    }

    /// Sends its process a signal, such as `STOP`.
    pub fn signal(&self, name: &str) -> Result<()> {
        docker(&["kill", "--signal", name, &self.name]).map(drop)
    }

    /// Ends its process without warning.
    pub fn kill(&self) -> Result<()> {
        docker(&["kill", &self.name])?;
        docker(&["wait", &self.name]).map(drop)
    }

    /// Starts its process again.
    pub fn restart(&self) -> Result<()> {
        Ok(self.container.start()?)
    }

    /// Takes its network interface away. Its peers are not told.
    pub fn unplug(&self) -> Result<()> {
        docker(&["network", "disconnect", &self.network, &self.name]).map(drop)
    }

    /// Gives it a network interface again.
    pub fn plug_in(&self) -> Result<()> {
        docker(&["network", "connect", &self.network, &self.name]).map(drop)
    }

    /// Its process's standard error so far.
    pub fn log(&self) -> String {
        String::from_utf8_lossy(&self.container.stderr_to_vec().unwrap_or_default()).into_owned()
    }

    /// The most memory that its process has had resident, in MiB.
    pub fn peak_memory_mib(&self) -> Result<f64> {
        let pid = docker(&["inspect", "--format", "{{.State.Pid}}", &self.name])?;
        let status = fs::read_to_string(format!("/proc/{}/status", pid.trim()))?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        let kib: f64 = line.context("no VmHWM")?.trim_end_matches("kB").trim().parse()?;
        Ok(kib / 1024.0)
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("--- log of {}\n{}", self.name, self.log());
        }
    }
}

/// Mosquitto in a container, without persistence. It keeps its port when it restarts.
pub struct Mosquitto {
    /// Its container.
    pub host: Host,
    /// Its port on this machine.
    pub address: SocketAddr,
}

impl Mosquitto {
    /// Starts one that lets everybody in.
    pub fn open(network: &str, folder: &Path) -> Result<Self> {
        Self::start(network, folder, "allow_anonymous true")
    }

    /// Starts one with more lines for its one listener. They may name files in `folder`.
    pub fn start(network: &str, folder: &Path, configuration: &str) -> Result<Self> {
        // `user root` only stops it from switching to a user that the image does not have.
        let basics = format!("user root\nset_tcp_nodelay true\nlistener {MQTT_PORT}");
        fs::write(folder.join("test-mosquitto.conf"), format!("{basics}\n{configuration}\n"))?;
        let program = program_on_path("mosquitto")?;
        let mut files = libraries(&program)?;
        files.push(program.clone());
        let port = free_port()?;
        let request = image("rti-test-mosquitto", &files)?
            .with_entrypoint(&program.to_string_lossy())
            .with_wait_for(WaitFor::message_on_stderr(" running"))
            .with_mapped_port(port, MQTT_PORT.into())
            .with_cmd(["-c", "test-mosquitto.conf"]);
        let host = Host::start(request, "broker", network, folder)?;
        Ok(Self { host, address: (Ipv4Addr::LOCALHOST, port).into() })
    }

    /// Its URL for other containers on its network, without TLS.
    pub fn inner_url(&self) -> String {
        format!("mqtt://{}:{MQTT_PORT}", self.host.name)
    }
}

//! The Compose stack for a simulated building, with images made on this machine.

use rti_bus::{Broker, Credentials};
use rti_integration_tests::{
    Observer, Running, docker, image, internal, libraries, program_on_path, rti, rti_path,
    stdout_of, unique_name,
};
use rti_site::Site;
use rti_wire::Kind;
use std::{
    fmt::Display,
    fs,
    net::SocketAddr,
    path::{Path, PathBuf},
    process::Command,
    thread,
};
use tempfile::TempDir;
use testcontainers::Image;

pub const CERTIFICATE_PORT: u16 = 8883;
pub const PASSWORD_PORT: u16 = 8884;
pub const HASS_PASSWORD: &str = "test-password-of-hass";

/// A file in `deploy/`.
pub fn deploy(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../deploy").join(file)
}

/// Dropping it removes its containers, volumes and images.
pub struct Stack {
    pub site: Site,
    folder: TempDir,
    project: String,
}

impl Stack {
    /// Prepares a folder, with `seconds` of simulated recordings in `site/<gateway>/`.
    pub fn prepare(seconds: u32) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let simulate = format!("simulate --setup demo --seconds {seconds} site");
        stdout_of(&mut rti(folder.path(), &simulate).unwrap()).unwrap();
        Self::with_mosquitto(folder)
    }

    /// Prepares a folder that has `site/site.toml`.
    pub fn with_mosquitto(folder: TempDir) -> Self {
        let stack = Self::of(folder, "prepare.sh");
        stack.build_broker_image();
        stack
    }

    /// Prepares a folder that has `site/site.toml`, with a cluster whose members get these ports.
    pub fn with_cluster(folder: TempDir, ports: [u16; 3]) -> Self {
        let stack = Self::of(folder, "cluster/prepare.sh");
        stack.build_image_of("nats-server", |program| format!("ENTRYPOINT [{program:?}]"));
        stack.build_broker_image();
        let mut env = fs::read_to_string(stack.path(".env")).unwrap_or_default();
        env.extend(
            (1..).zip(ports).map(|(member, port)| format!("NATS_{member}_PORT=127.0.0.1:{port}\n")),
        );
        fs::write(stack.path(".env"), env).unwrap();
        stack
    }

    fn of(folder: TempDir, script: &str) -> Self {
        let mut prepare = Command::new(deploy(script));
        stdout_of(prepare.arg(folder.path()).env("RTI", rti_path().unwrap())).unwrap();
        let site = Site::load(&folder.path().join("site/site.toml")).unwrap();
        Self { site, folder, project: unique_name("stack") }
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    /// Builds the services' image, and returns its name.
    pub fn build_image(&self) -> &str {
        let mut build = Command::new(deploy("image/build-local.sh"));
        stdout_of(build.arg(rti_path().unwrap()).arg(&self.project)).unwrap();
        &self.project
    }

    /// Stands in for the public image: this machine's Mosquitto, and a folder for its data.
    fn build_broker_image(&self) {
        self.build_image_of("mosquitto", |_| "COPY --chown=1883:1883 data /mosquitto/data".into());
    }

    fn build_image_of(&self, name: &str, last_line: impl Fn(&Path) -> String) {
        let program = program_on_path(name).unwrap();
        let last_line = last_line(&program);
        let mut files = libraries(&program).unwrap();
        // The C library loads this when a thread ends, as Mosquitto's for looking a name up does.
        let ours = libraries(rti_path().unwrap()).unwrap().into_iter();
        files.extend(ours.filter(|library| library.ends_with("libgcc_s.so.1")));
        files.push(program);
        let base = image(&format!("rti-test-{name}"), &files).unwrap();
        let context = tempfile::tempdir().unwrap();
        fs::create_dir(context.path().join("data")).unwrap();
        let recipe = format!("FROM {}:{}\n{last_line}\n", base.name(), base.tag());
        fs::write(context.path().join("Dockerfile"), recipe).unwrap();
        internal::build_image(&self.image_of(name), context.path()).unwrap();
    }

    /// The name of the image that stands in for a public one.
    pub fn image_of(&self, program: &str) -> String {
        format!("{}-{program}", self.project)
    }

    pub fn add_password(&self, user: &str, password: &str) {
        let passwords = self.path("mosquitto/passwords");
        stdout_of(Command::new("mosquitto_passwd").arg("-b").arg(passwords).args([user, password]))
            .unwrap();
    }

    /// One of Mosquitto's clients, which logs in at a `service` as Home Assistant does.
    pub fn as_home_assistant(&self, program: &str, service: &str) -> Command {
        let port = self.address(service, PASSWORD_PORT).port().to_string();
        let mut command = Command::new(program);
        command.args([
            "-V",
            "mqttv5",
            "-h",
            "127.0.0.1",
            "-p",
            &port,
            "-u",
            "hass",
            "-P",
            HASS_PASSWORD,
        ]);
        command.arg("--cafile").arg(self.path("certs/ca.pem"));
        command
    }

    /// Listens there to all that Home Assistant may read.
    pub fn home_assistant(&self, service: &str) -> Running {
        let mut command = self.as_home_assistant("mosquitto_sub", service);
        command.args(["-v", "-t", "#"]);
        Running::start(command).unwrap()
    }

    /// Runs Compose. `arguments` are split at spaces.
    pub fn compose(&self, arguments: &str) -> String {
        stdout_of(&mut self.compose_command(arguments)).unwrap()
    }

    fn compose_command(&self, arguments: &str) -> Command {
        let has_plugin = docker(&["compose", "version"]).is_ok();
        let mut command = Command::new(if has_plugin { "docker" } else { "docker-compose" });
        command
            .args(has_plugin.then_some("compose"))
            .args(["--project-name", &self.project, "--profile", "homeassistant"])
            .args(["--profile", "history"])
            .args(arguments.split(' '))
            .current_dir(self.folder.path())
            .env("COMPOSE_HTTP_TIMEOUT", "300")
            .env("RTI_IMAGE", &self.project)
            .env("MOSQUITTO_IMAGE", self.image_of("mosquitto"))
            .env("NATS_IMAGE", self.image_of("nats-server"))
            // Free ports on loopback.
            .envs(["CERTIFICATE_PORT", "PASSWORD_PORT", "CONSOLE_PORT"].map(|v| (v, "127.0.0.1:")));
        command
    }

    /// Where a service's port is published.
    pub fn address(&self, service: &str, port: u16) -> SocketAddr {
        self.compose(&format!("port {service} {port}")).trim().parse().unwrap()
    }

    /// Starts the program on this machine, with the stack's site.
    pub fn start(&self, arguments: &str) -> Running {
        let mut command = rti(self.folder.path(), arguments).unwrap();
        command.env("RTI_SITE", "site/site.toml").env("RTI_STATE", "state");
        Running::start(command).unwrap()
    }

    /// Connects with a user's certificate.
    pub fn observer(&self, broker: impl Display, user: &str, kinds: &[Kind]) -> Observer {
        let file = |name| Some(self.path(&format!("certs/{user}/{name}.pem")));
        let credentials = Credentials {
            ca_file: file("ca"),
            cert_file: file("cert"),
            key_file: file("key"),
            ..Credentials::default()
        };
        let broker = Broker::new(&format!("mqtts://{broker}"), credentials).unwrap();
        Observer::start(&broker, &self.site, kinds).unwrap()
    }

    /// Fails if `log` holds the console's token or a line of a private key.
    pub fn assert_no_secret_in(&self, log: &str) {
        let folders = fs::read_dir(self.path("certs")).unwrap().map(|entry| entry.unwrap().path());
        let keys = folders.filter(|path| path.is_dir()).map(|path| path.join("key.pem"));
        for file in keys.chain([self.path("console-token")]) {
            let text = fs::read_to_string(&file).unwrap();
            let leaked = text.lines().any(|line| line.len() >= 32 && log.contains(line));
            assert!(!leaked, "a log shows {}", file.display());
        }
    }
}

/// The flags with which a user logs in by certificate.
pub fn login(broker: impl Display, user: &str) -> String {
    format!(
        "--broker mqtts://{broker} --ca-file certs/{user}/ca.pem \
         --cert-file certs/{user}/cert.pem --key-file certs/{user}/key.pem"
    )
}

impl Drop for Stack {
    fn drop(&mut self) {
        if thread::panicking() {
            let logs = stdout_of(&mut self.compose_command("logs --no-color"));
            eprintln!("--- logs of the stack\n{}", logs.unwrap_or_default());
        }
        self.compose_command("down --volumes --timeout 2").output().ok();
        docker(&["rmi", &self.project, &self.image_of("mosquitto"), &self.image_of("nats-server")])
            .ok();
    }
}

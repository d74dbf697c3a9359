//! `rti console`, and the console's flags for the commands that include it.

use crate::services::{Process, SecretsArgs, ServiceArgs, SiteArgs};
use anyhow::Context;
use rti_bus::Role;
use rti_console::{Console, Options, Source, Token, internal::Extras};
use rti_site::Shard;
use std::{
    env,
    io::{self, Write},
    net::SocketAddr,
    path::PathBuf,
};

/// There is no flag for the token itself, because other users can read a command line.
const TOKEN_VARIABLE: &str = "RTI_CONSOLE_TOKEN";

const EXAMPLES: &str = "Examples:
  rti console --site site.toml
  rti console --site site.toml --broker mqtt://broker:1883 --http 127.0.0.1:9000

  For other machines, which then need the token:
  openssl rand -hex 16 > token.txt
  rti console --http 0.0.0.0:8080 --token-file token.txt --allow-host rti.example.org";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("state", |state| state.hide(true)), mut_arg("site_id", |id| id.hide(true)))]
#[command(mut_arg("http", |http| http.help(
    "Where to serve the console, /healthz and /metrics [default: 127.0.0.1:8080, or a free port]"
)))]
pub struct Args {
    #[command(flatten)]
    service: ServiceArgs,
    #[command(flatten)]
    label: LabelArgs,
    #[command(flatten)]
    access: AccessArgs,
}

// Where the measurements come from, for a service that cannot tell by itself.
#[derive(clap::Args)]
pub struct LabelArgs {
    /// Label what it shows as simulated data
    #[arg(long)]
    simulated: bool,
    /// Label what it shows as a replayed recording
    #[arg(long, conflicts_with = "simulated")]
    replayed: bool,
}

impl LabelArgs {
    /// The source that the flags name.
    pub fn source(&self) -> Source {
        match (self.simulated, self.replayed) {
            (true, _) => Source::Simulated,
            (_, true) => Source::Replay,
            _ => Source::Radios,
        }
    }
}

// Who may use the console.
#[derive(Default, clap::Args)]
pub struct AccessArgs {
    /// A file with the token that visitors must enter. Any address but loopback needs this, or
    /// the token itself in RTI_CONSOLE_TOKEN
    #[arg(long, env = "RTI_TOKEN_FILE", value_name = "FILE", help_heading = "Console")]
    token_file: Option<PathBuf>,
    /// A host name to answer to, besides localhost and IP addresses; may be repeated
    #[arg(
        long,
        env = "RTI_ALLOW_HOST",
        value_name = "NAME",
        value_delimiter = ',',
        help_heading = "Console"
    )]
    allow_host: Vec<String>,
    #[command(flatten)]
    secrets: SecretsArgs,
}

impl AccessArgs {
    /// A console that listens on `address`, or else on loopback.
    pub async fn bind(
        &self,
        address: Option<SocketAddr>,
        site: &SiteArgs,
        source: Source,
        extras: Extras,
    ) -> anyhow::Result<Console> {
        let options = Options {
            address,
            token: self.token()?,
            hosts: self.allow_host.clone(),
            site_file: site.site.clone(),
            overrides: Box::new(site.settings.overrides()),
            source,
        };
        let extras = Extras { secrets: Some(self.secrets.folder(site)), ..extras };
        Ok(rti_console::internal::bind(options, extras).await?)
    }

    fn token(&self) -> anyhow::Result<Option<Token>> {
        let (place, text) = match (&self.token_file, env::var_os(TOKEN_VARIABLE)) {
            (Some(path), _) => (path.display().to_string(), rti_text::read(path)?),
            (None, Some(text)) => (TOKEN_VARIABLE.into(), text.to_string_lossy().into_owned()),
            (None, None) => return Ok(None),
        };
        text.parse().map(Some).context(place)
    }
}

pub async fn run(
    Args { service: args, label, access }: Args,
    process: &Process,
) -> anyhow::Result<()> {
    anyhow::ensure!(
        args.site_id.is_none(),
        "the console keeps the site file for the others: give it --site, and not --site-id"
    );
    let service = args.service_without_http(Role::Console.as_str(), Shard::ALL, process).await?;
    let console = access.bind(args.http, &args.site, label.source(), Extras::default()).await?;
    writeln!(io::stdout(), "Console: {}", console.url())?;
    Ok(rti_console::serve(console, service).await?)
}

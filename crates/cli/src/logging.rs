//! Logs, on standard error.

use anyhow::Context;
use std::io::{self, IsTerminal};
use tracing_subscriber::EnvFilter;

/// How to log.
#[derive(clap::Args)]
#[command(next_help_heading = "Logging")]
pub struct LogArgs {
    /// What to log: a level such as `debug`, or a filter such as `warn,rti_bus=debug`
    #[arg(
        long,
        global = true,
        env = "RTI_LOG",
        value_name = "FILTER",
        default_value = "warn,rti=info"
    )]
    log: String,
    /// How log lines look
    #[arg(long, global = true, env = "RTI_LOG_FORMAT", value_enum, default_value = "text")]
    log_format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl LogArgs {
    /// Starts logging for the whole process.
    pub fn start(&self) -> anyhow::Result<()> {
        // The MQTT client logs every packet at this level, which would hide rti's own lines.
        let filter = if self.log == "debug" { "debug,rumqttc=info" } else { &self.log };
        // The HTTP client's own lines hold addresses and tokens, which are secrets.
        let filter = EnvFilter::try_new(filter).context("--log")?;
        let filter =
            filter.add_directive("ureq=off".parse()?).add_directive("ureq_proto=off".parse()?);
        let logger = tracing_subscriber::fmt().with_env_filter(filter).with_writer(io::stderr);
        match self.log_format {
            Format::Text => logger.with_target(false).with_ansi(io::stderr().is_terminal()).init(),
            Format::Json => logger.json().init(),
        }
        Ok(())
    }
}

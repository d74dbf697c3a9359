//! The `rti` program.

mod commands;
mod logging;
mod options;
mod recordings;
mod services;

use clap::Parser;
use rti_model::error::describe;
use std::error::Error;
use std::{io, process::ExitCode};

/// Locates people who carry nothing, from signal strength between fixed radios.
#[derive(Parser)]
#[command(name = "rti", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    logging: logging::LogArgs,
}

const EXAMPLES: &str = "Examples:
  rti demo
  rti locate --nodes nodes.csv --calibration empty.txt walk.txt
  rti up --site site.toml";

fn main() -> ExitCode {
    let cli = Cli::parse();
    // SIGXFSZ ends a process that exceeds the limit on a file's size. With a handler, that write only
    // fails, like any other. rti also runs without the handler, so a failure to set it is ignored.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    match cli.logging.start().and_then(|()| cli.command.run()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if reader_left(&error) => ExitCode::SUCCESS,
        Err(error) => {
            use io::Write;
            // There is nowhere left to report a failure to write this.
            let _ = writeln!(io::stderr(), "error: {}", describe(error.as_ref()));
            ExitCode::FAILURE
        }
    }
}

/// Whether the output was piped into a program, such as `head`, that has closed it.
fn reader_left(error: &anyhow::Error) -> bool {
    // A serial port or a broker can also break a pipe, and that is a failure.
    let is_ours = |cause: &&(dyn Error + 'static)| {
        cause.is::<rti_bus::Error>() || cause.is::<rti_gateway_host::Error>()
    };
    let mut causes = error
        .chain()
        .take_while(|cause| !is_ours(cause))
        .filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

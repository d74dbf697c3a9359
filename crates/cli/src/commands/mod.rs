//! One module per subcommand, each with its `Args` and a `run`. The services share the module `service`.

mod acl;
mod backup;
mod bench;
mod calibrate;
mod capture;
mod check;
mod clear;
mod completions;
mod console;
mod convert;
mod demo;
mod evaluate;
mod flash;
mod gateway;
mod history;
mod init;
mod inputs;
mod inspect;
mod locate;
mod record;
mod service;
mod simulate;
mod site;
mod status;
mod teach;
mod up;
mod watch;

/// What to do.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Run everything on a simulated building, and print positions beside the truth
    Demo(demo::Args),
    /// Write a site file from a node list or a room's size
    Init(init::Args),
    /// Validate a site file and report its coverage
    Check(check::Args),
    /// Write a radio node's firmware and its network's key to a board
    Flash(flash::Args),
    /// Run every service of a site in one process
    Up(up::Args),
    /// Ask running services for a new calibration
    Calibrate(calibrate::Args),
    /// Say that nobody is in a zone, which settles a ghost there
    Clear(clear::Args),
    /// Print live positions and zone events
    Watch(watch::Args),
    /// Show services, gateways, and regions that nobody serves
    Status(status::Args),
    /// Write what the historian has kept as CSV or JSON, or erase it
    History(history::Args),
    /// Print the site file that the broker has, or publish one
    Site(site::Args),
    /// Write one archive of a site: its file, plans, calibrations, lessons and history
    Backup(backup::BackupArgs),
    /// Check such an archive, and put its files in place
    Restore(backup::RestoreArgs),
    /// Save the next minutes of a running site, to replay or to report
    Capture(capture::Args),
    /// Locate people in a recording or a capture, and write CSV
    Locate(locate::Args),
    /// Learn from a recorded walk with known places, for `rti locate --taught`
    Teach(teach::Args),
    /// Compare methods on a recording with known positions
    Evaluate(evaluate::Args),
    /// Sum a recording up: nodes, channels, rate and loss
    Inspect(inspect::Args),
    /// Write any recording in the matrix format
    Convert(convert::Args),
    /// Save raw signal strength for later replay
    Record(record::Args),
    /// Write simulated recordings and their truth
    Simulate(simulate::Args),
    #[command(flatten)]
    Service(service::Command),
    /// Write a broker's access rules for a site
    Acl(acl::Args),
    /// Send prepared load through a broker, to size a machine
    Bench(bench::Args),
    /// Write shell completions
    Completions(completions::Args),
}

impl Command {
    /// Carries the command out.
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Demo(args) => demo::run(args),
            Self::Init(args) => init::run(args),
            Self::Check(args) => check::run(args),
            Self::Flash(args) => flash::run(args),
            Self::Up(args) => up::run(args),
            Self::Calibrate(args) => calibrate::run(args),
            Self::Clear(args) => clear::run(args),
            Self::Watch(args) => watch::run(args),
            Self::Status(args) => status::run(args),
            Self::History(args) => history::run(args),
            Self::Site(args) => site::run(args),
            Self::Backup(args) => backup::run_backup(args),
            Self::Restore(args) => backup::run_restore(args),
            Self::Capture(args) => capture::run(args),
            Self::Locate(args) => locate::run(args),
            Self::Teach(args) => teach::run(args),
            Self::Evaluate(args) => evaluate::run(args),
            Self::Inspect(args) => inspect::run(args),
            Self::Convert(args) => convert::run(args),
            Self::Record(args) => record::run(args),
            Self::Simulate(args) => simulate::run(args),
            Self::Service(command) => service::run(command),
            Self::Acl(args) => acl::run(args),
            Self::Bench(args) => bench::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}

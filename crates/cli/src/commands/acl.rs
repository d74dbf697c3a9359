//! `rti acl`.

use crate::services::SiteArgs;
use rti_setup::{AccessOptions, AccessRules};
use rti_site::Name;
use std::io::{self, Write};

const EXAMPLES: &str = "\
The output is a Mosquitto acl_file with a user for each gateway and each other role. A gateway
can write only its own topics, and cannot read positions.

Examples:
  rti acl --site site.toml > /etc/mosquitto/rti.acl
  rti acl --instances 0,1
  rti acl --users";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// List the user names only, one a line
    #[arg(long)]
    users: bool,
    /// Begin each user name with this and a hyphen, so that sites can share a broker
    #[arg(long, value_name = "NAME")]
    user_prefix: Option<Name>,
    /// The --instance names in use. Each service may then write only its own role's status
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    instances: Vec<Name>,
    /// For Home Assistant's Mosquitto add-on, which reserves the user `homeassistant`
    #[arg(long)]
    home_assistant_add_on: bool,
    /// Write the `authorization` block of a NATS server
    #[arg(long, conflicts_with_all = ["users", "home_assistant_add_on"])]
    nats: bool,
    #[command(flatten)]
    site: SiteArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let site = args.site.load()?;
    let options = AccessOptions { user_prefix: args.user_prefix, instances: args.instances };
    let rules = AccessRules::new(&site, options);
    let rules = if args.home_assistant_add_on { rules.for_home_assistant_add_on() } else { rules };
    let mut out = io::stdout().lock();
    if args.users {
        rules.users().iter().try_for_each(|user| writeln!(out, "{}", user.name))?;
    } else if args.nats {
        write!(out, "{}", rules.for_nats())?;
    } else {
        write!(out, "{rules}")?;
    }
    Ok(())
}

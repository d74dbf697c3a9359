//! `rti site`.

use crate::services::{self, ClientArgs, Survey};
use anyhow::{Context, anyhow, bail};
use rti_bus::{
    Client, Event,
    internal::{Revision, connect_by_id, next_revision},
};
use rti_site::{Name, Site};
use rti_wire::{Filter, Kind, Message};
use std::{
    io::{self, Write},
    time::Duration,
};
use tokio::time::timeout;

const EXAMPLES: &str =
    "A console publishes its site file by itself. This is for a site without one.

Examples:
  rti site --publish --site site.toml --broker mqtt://broker:1883
  rti site --site-id office --broker mqtt://broker:1883 > site.toml";

/// How long the broker may take to connect, and to send a revision back.
const TIMEOUT: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Publish the site file as the next revision, in place of printing the broker's
    #[arg(long)]
    publish: bool,
    /// The site whose file to print [default: that of the site file]
    #[arg(long, env = "RTI_SITE_ID", value_name = "ID")]
    site_id: Option<Name>,
    #[command(flatten)]
    client: ClientArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (id, text) = match args.site_id.filter(|_| !args.publish) {
        Some(id) => (id, None),
        None => {
            let text = rti_text::read(&args.client.site.site)?;
            let site = Site::parse(&text, &args.client.site.site)?;
            site.imaging_plan()?;
            (site.id, args.publish.then_some(text))
        }
    };
    services::interruptible("interrupted", async {
        let filters = [Revision::filter(&id), Filter::All(Kind::Status)];
        let mut client = connect_by_id(&args.client.broker.broker()?, &id, &filters);
        client.connected_or_refused(TIMEOUT).await?;
        let survey = Survey::read(&mut client).await;
        let retained = survey.foreign.as_deref().filter(|it| !it.is_empty()).map(Revision::decode);
        let Some(text) = text else {
            let revision = retained.with_context(|| {
                format!("the broker has no file of the site `{id}`, or this user may not read it")
            })?;
            let revision = revision
                .map_err(|cause| anyhow!("the broker's site file cannot be read: {cause}"))?;
            tracing::info!("this is revision {}", revision.number);
            return Ok(write!(io::stdout(), "{}", revision.text)?);
        };
        let last = retained.and_then(Result::ok).map_or(0, |it| it.number);
        let number = next_revision(last, &survey.overview);
        publish(client, &id, &Revision::new(number, 1000 * rti_historian::unix_ms(), text)).await?;
        Ok(writeln!(
            io::stdout(),
            "Published revision {number}. `rti status` shows who has taken it up."
        )?)
    })
}

/// A broker does not say that it refuses a message, so this waits for it to come back.
async fn publish(mut client: Client, id: &Name, revision: &Revision) -> anyhow::Result<()> {
    let packet = revision.packet(id)?;
    client.publisher().send_packet(packet.clone());
    let echo = async {
        while !matches!(client.recv().await, Event::Message(Message::Foreign(back)) if back.payload == packet.payload)
        {
        }
    };
    if timeout(TIMEOUT, echo).await.is_err() {
        bail!("the broker did not take the site file: log in as the user `administrator`");
    }
    client.close().await;
    Ok(())
}

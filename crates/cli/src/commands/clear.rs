//! `rti clear`.

use crate::services::{self, ClientArgs};
use anyhow::Context;
use rti_bus::{Client, Event};
use rti_site::{Area, Name, Site};
use rti_wire::{Body, Message, STATUS_EVERY, TextTopic, internal::UNDO};
use rti_zones::ZoneView;
use std::{
    io::{self, Write},
    time::Duration,
};
use tokio::time::timeout;

const EXAMPLES: &str = "\
Whatever disturbs the links in the zone then counts as a change in the room, and is learned.
Somebody who is there after all is found again once they walk.

Examples:
  rti clear kitchen
  rti clear kitchen --undo
  rti clear bed --site home.toml --broker mqtt://broker:1883";

/// Enough for a tracker's next status, or for a standby to take over.
const TIMEOUT: Duration = STATUS_EVERY.saturating_add(Duration::from_secs(2));

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The zone's id
    zone: Name,
    /// Put back whoever was cleared from it in the last 90 s
    #[arg(long)]
    undo: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (site, id) = (args.client.site.load()?, &args.zone);
    let zone = site.zones.iter().find(|zone| zone.id == *id).with_context(|| {
        let ids: Vec<_> = site.zones.iter().map(|zone| zone.id.as_str()).collect();
        format!("the site has no zone `{id}`; it has: {}", ids.join(", "))
    })?;
    services::interruptible("interrupted", async {
        let mut client = args.client.connect(&site, &ZoneView::subscriptions()).await?;
        let cleared = clear(&mut client, &site, zone, args.undo).await;
        client.close().await;
        cleared
    })?;
    let state = if args.undo { "occupied" } else { "cleared" };
    Ok(writeln!(io::stdout(), "Zone {id} is {state}.")?)
}

/// Sends the request, and waits for its effect. The tracker answers with the zone's state, even if that has not changed.
async fn clear(client: &mut Client, site: &Site, zone: &Area, undo: bool) -> anyhow::Result<()> {
    let mut view = ZoneView::new(site);
    let Area { id: zone, floor, .. } = zone;
    let mut has_state = false;
    let is_tracked = |name: &Name, body: &Body| {
        view.handle(name, body);
        has_state |= name == zone && matches!(body, Body::Zone(_));
        has_state && view.is_tracked(floor)
    };
    let tracked = await_message(client, is_tracked).await;
    tracked.with_context(|| format!("no tracker serves floor `{floor}`: see `rti status`"))?;
    let request = TextTopic::Clear.message(&site.id, zone, if undo { UNDO } else { "" });
    client.publisher().send(&request);
    if undo && view.state(zone).is_some_and(|state| state.occupied) {
        return Ok(());
    }
    let is_answer = |name: &Name, body: &Body| match body {
        Body::Zone(state) if undo => name == zone && state.occupied,
        Body::Zone(state) => name == zone && state.stays.is_empty() && !state.occupied,
        _ => false,
    };
    await_message(client, is_answer).await.context(match undo {
        true => "the zone is still empty: nobody was cleared from it in the last 90 s",
        false => "the tracker does not answer: check its version, and the broker's access rules",
    })
}

async fn await_message(
    client: &mut Client,
    mut is_it: impl FnMut(&Name, &Body) -> bool,
) -> Option<()> {
    let search = async {
        while !matches!(client.recv().await, Event::Message(Message::Rti { name, body }) if is_it(&name, &body))
        {
        }
    };
    timeout(TIMEOUT, search).await.ok()
}

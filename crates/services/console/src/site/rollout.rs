//! Publishes the site file on the broker, and tells who has taken it up.

use super::SiteStore;
use crate::{live::Live, lock};
use rti_bus::{
    Broker, CancellationToken, Client, Overview,
    internal::{Revision, Standing},
};
use serde::Serialize;
use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};
use tokio::time::sleep;

/// How often it looks at the services' revisions, if nothing else happens.
const REVIEW_EVERY: Duration = Duration::from_secs(1);
/// The most services of each kind that a page is told the names of.
const MAX_NAMED: usize = 100;

/// How far the saved site file has come.
#[derive(Default, Serialize)]
pub(crate) struct Rollout {
    /// `None` until there is a file.
    standing: Option<Standing>,
    /// How many services run on it.
    taken: usize,
    /// The services that take their site from the broker, and do not have this one yet.
    behind: Vec<String>,
    /// The services whose own file differs, or that do not report which site they use.
    on_their_own: Vec<String>,
    /// The gateways that will get it when they are back.
    offline: Vec<String>,
}

impl SiteStore {
    pub fn rollout(&self, overview: &Overview) -> Rollout {
        let saved = self.current();
        let mut rollout = Rollout {
            standing: (!saved.is_new).then(|| lock(&self.publishing).standing(saved.own_file())),
            ..Rollout::default()
        };
        for (name, status) in overview.services().filter(|(_, status)| status.online) {
            match status.site_revision {
                _ if status.site_checksum == saved.checksum => rollout.taken += 1,
                0 => rollout.on_their_own.push(name.to_string()),
                _ => rollout.behind.push(name.to_string()),
            }
        }
        let missing = overview.missing_gateways(&saved.site);
        rollout.offline = missing.iter().map(|id| format!("gateway-{id}")).collect();
        for names in [&mut rollout.behind, &mut rollout.on_their_own, &mut rollout.offline] {
            names.truncate(MAX_NAMED);
        }
        rollout
    }
}

/// Keeps the site file retained until `stop`. It has a connection of its own, so that the rest of
/// the console still works if the broker's access rules do not allow this topic.
pub(crate) async fn publish(
    store: Arc<SiteStore>,
    live: Arc<Mutex<Live>>,
    broker: Broker,
    stop: CancellationToken,
) {
    let started = Instant::now();
    loop {
        let site = store.current().site.clone();
        let mut client = Client::connect(&broker, &site, &[Revision::filter(&site.id)]);
        *lock(&store.publishing) = Default::default();
        loop {
            tokio::select! {
                () = stop.cancelled() => return,
                event = client.recv() => lock(&store.publishing).take(started.elapsed(), &event),
                () = store.changed.notified() => {}
                () = sleep(REVIEW_EVERY) => {}
            }
            let saved = store.current();
            if saved.site.id != site.id {
                break;
            }
            if saved.is_new {
                continue;
            }
            let due = {
                let live = lock(&live);
                let (now, now_us) = (started.elapsed(), rti_cadence::unix_time().0);
                lock(&store.publishing).review(now, now_us, saved.own_file(), &live.overview)
            };
            match due.map(|revision| revision.packet(&site.id)) {
                Some(Ok(packet)) => client.publisher().send_packet(packet),
                Some(Err(error)) => *lock(&store.error) = Some(error.to_string()),
                None => {}
            }
        }
    }
}

//! Follows the site file on the broker, and keeps the last good one for a start without it.

use super::Revision;
use crate::{
    Broker, CancellationToken, Error, ErrorKind, Event, Sites,
    client::connect_by_id,
    sites::{Stamp, Version},
    store::Store,
};
use rti_site::{Name, Site};
use rti_storage::StateFile;
use rti_wire::{Message, Outbox, Output, pb};
use std::{path::Path, sync::Arc, time::Duration};
use tokio::{sync::watch, time::timeout};

/// The name of its folder among a site's state, and of its file there.
const NAME: &str = "site";
/// How often a copy that could not be written is tried again.
const RETRY_EVERY: Duration = Duration::from_secs(5);

struct Follower<F> {
    id: Name,
    /// Applies the program's own settings on top of the site's.
    adjust: F,
    store: Store,
    file: StateFile,
}

/// The site with this `id`, as the broker has it now and later. It begins with the copy in the `state`
/// folder. Without one, it waits for the broker until `stop`.
pub async fn follow_broker(
    broker: &Broker,
    id: &Name,
    state: &Path,
    adjust: impl Fn(Site) -> Result<Site, String> + Send + 'static,
    stop: CancellationToken,
) -> Result<Sites, Error> {
    let store = Store::open(Some(state.join(id.as_str()).join(NAME)))?;
    let (file, stored) = StateFile::open::<pb::SiteRevision>(NAME, store.files());
    let mut follower = Follower { id: id.clone(), adjust, store, file };
    let mut client = connect_by_id(broker, id, &[Revision::filter(id)]);
    let stored = stored.map(|stored| Revision::unpack(&stored).and_then(|it| follower.check(&it)));
    let mut first = stored.and_then(|it| {
        it.inspect_err(|cause| tracing::warn!("the stored site file is not used: {cause}")).ok()
    });
    if first.is_none() {
        tracing::info!(
            "waiting for the site `{id}` on the broker: its console or `rti site --publish` sends it"
        );
    }
    let first = loop {
        if let Some(version) = first {
            break version;
        }
        let stopped = || Error::new(ErrorKind::Service, "it was stopped before the site came");
        match stop.run_until_cancelled(client.recv()).await.ok_or_else(stopped)? {
            Event::Disconnected(cause) => {
                tracing::warn!("no connection to {broker}: {cause}; trying again")
            }
            event => first = follower.take(&event, None).and_then(Result::ok),
        }
    };
    let (sender, receiver) = watch::channel(first);
    tokio::spawn(async move {
        while let Some(event) = stop.run_until_cancelled(timeout(RETRY_EVERY, client.recv())).await
        {
            follower.store.flush();
            let stamp = sender.borrow().stamp;
            match event.ok().and_then(|event| follower.take(&event, Some(stamp))) {
                Some(Ok(version)) => version.replace(&sender),
                Some(Err(refusal)) => {
                    _ = sender.send_if_modified(|it| {
                        it.refusal = Some(refusal);
                        false
                    })
                }
                None => {}
            }
        }
    });
    Ok(Sites(receiver))
}

impl Revision {
    fn stamp(&self) -> Stamp {
        Stamp { revision: self.number, checksum: self.checksum }
    }
}

impl<F: Fn(Site) -> Result<Site, String>> Follower<F> {
    /// The version that an event brings in place of the one `in_force`, or why it is refused.
    fn take(&mut self, event: &Event, in_force: Option<Stamp>) -> Option<Result<Version, String>> {
        let Event::Message(Message::Foreign(packet)) = event else { return None };
        let outcome =
            (!packet.payload.is_empty()).then(|| self.accept(&packet.payload, in_force))?;
        Some(outcome.inspect_err(|refusal| tracing::error!("{refusal}")))
    }

    fn accept(&mut self, payload: &[u8], in_force: Option<Stamp>) -> Result<Version, String> {
        let revision = Revision::decode(payload)
            .map_err(|cause| format!("refused the site file on the broker: {cause}"))?;
        let stamp = revision.stamp();
        let version = match in_force.filter(|old| *old != stamp && old.revision >= stamp.revision) {
            Some(old) => Err(format!("it already has revision {}", old.revision)),
            None => self.check(&revision),
        };
        let version = version.map_err(|cause| {
            format!("refused revision {} of the site file: {cause}", stamp.revision)
        })?;
        if in_force != Some(stamp) {
            tracing::info!(revision = stamp.revision, "the site file came from the broker");
            self.save(&revision);
        }
        Ok(version)
    }

    fn check(&self, revision: &Revision) -> Result<Version, String> {
        let site =
            Site::parse(&revision.text, "site.toml".as_ref()).map_err(|it| it.to_string())?;
        let site = (self.adjust)(site)?;
        if site.id != self.id {
            return Err(format!("it is that of the site `{}`", site.id));
        }
        site.imaging_plan().map_err(|it| it.to_string())?;
        Ok(Version::new(Arc::new(site), revision.stamp()))
    }

    fn save(&mut self, revision: &Revision) {
        let mut out = Outbox::default();
        self.file.save(&revision.pack(), &mut out);
        for output in out.drain() {
            if let Output::Save { name, bytes } = output {
                self.store.save(name, bytes);
            }
        }
    }
}

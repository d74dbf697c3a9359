//! Keeps each gateway's lesson, and gives it to the broker again whenever that may have lost it.

use rti_calibration::internal::lesson;
use rti_site::{Name, Site};
use rti_storage::StateFile;
use rti_wire::{Outbox, Output, Packet, Rejected, Saved, TextTopic};
use std::collections::BTreeMap;

/// The content of the state file `lesson-<gateway>`.
#[derive(Clone, PartialEq, prost::Message)]
struct Record {
    /// The lesson's own file, or no bytes if it was forgotten.
    #[prost(bytes = "vec", tag = "1")]
    file: Vec<u8>,
}

#[derive(Debug)]
pub(crate) struct Lessons {
    pub site: Site,
    /// By gateway. The record is absent if it has never had a lesson here.
    kept: BTreeMap<Name, (StateFile, Option<Record>)>,
}

impl Lessons {
    pub fn new(site: &Site, saved: &Saved) -> Self {
        let open = |id: &Name| (id.clone(), StateFile::open(&format!("lesson-{id}"), saved));
        let kept = site.networks.iter().map(|network| open(&network.gateway)).collect();
        Self { site: site.clone(), kept }
    }

    pub fn publish_all(&self, out: &mut Outbox) {
        self.kept.keys().for_each(|gateway| self.publish(gateway, out));
    }

    /// Takes a message on [`TextTopic::Teach`]. After a bad one the old lesson stays.
    pub fn take(
        &mut self,
        gateway: &Name,
        packet: &Packet,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let found = self.site.network(gateway.as_str()).zip(self.kept.get_mut(gateway));
        let (network, (file, record)) =
            found.ok_or_else(|| Rejected(format!("the site has no gateway `{gateway}`")))?;
        if packet.retain {
            return Err(Rejected("a lesson to keep must not be retained".into()));
        }
        if !packet.payload.is_empty() {
            let adapted = lesson::decode(&packet.payload)
                .and_then(|it| lesson::adapt(&self.site, network, &it));
            adapted.map_err(|cause| Rejected(format!("{cause}; the old one stays")))?;
        }
        file.save(record.insert(Record { file: packet.payload.clone() }), out);
        tracing::info!(%gateway, bytes = packet.payload.len(), "the lesson is replaced");
        self.publish(gateway, out);
        Ok(())
    }

    pub fn problems(&self) -> impl Iterator<Item = &str> {
        self.kept.values().filter_map(|(file, _)| file.problem())
    }

    fn publish(&self, gateway: &Name, out: &mut Outbox) {
        if let Some((_, Some(Record { file }))) = self.kept.get(gateway) {
            let message = lesson::message(TextTopic::Lesson, &self.site.id, gateway, file.clone());
            out.push(Output::Publish(message));
        }
    }
}

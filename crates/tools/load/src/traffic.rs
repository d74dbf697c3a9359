//! The prepared messages of a whole simulated building.

use crate::{
    Load,
    recording::Recording,
    room::{CHANNELS, Room},
};
use rti_settings::Settings;
use rti_simulator::building;
use rti_site::{Name, Site, SiteFile};
use rti_wire::{Body, Message, pb};
use std::collections::{BTreeMap, btree_map::Entry};

const RECORDED_SWEEPS: usize = 400;
/// Rooms start this many sweeps apart on their recording, so that their people do not all move alike.
const ROOM_OFFSET: u64 = 37;
/// Gateways send the time since 1970, which takes more bytes than a time near zero does.
const START_US: i64 = 1_800_000_000_000_000;

struct Sender {
    gateway: Name,
    layout: u32,
    people: usize,
}

/// The rooms of a building are alike, so all that hold as many people play the same recording.
pub struct Traffic {
    /// The building.
    pub file: SiteFile,
    /// That building, checked.
    pub site: Site,
    senders: Vec<Sender>,
    /// By the number of people in the room.
    recordings: BTreeMap<usize, Recording>,
    period_us: i64,
}

impl Traffic {
    /// Simulates the rooms of `load`.
    pub fn prepare(load: &Load, settings: &Settings) -> anyhow::Result<Self> {
        let file = SiteFile {
            site: Name::lossy("simulated-bench"),
            settings: settings.clone(),
            ..building(load.regions, &CHANNELS)
        };
        let site = Site::from_file(&file)?;
        site.imaging_plan()?;
        let people_before = |room: usize| room * load.people / load.regions;
        let (mut senders, mut recordings) = (Vec::new(), BTreeMap::new());
        for (room, network) in site.networks.iter().enumerate() {
            let people = people_before(room + 1) - people_before(room);
            if let Entry::Vacant(recording) = recordings.entry(people) {
                let room = Room::new(settings, people, 1.0 / load.rate, load.packet_loss)?;
                recording.insert(room.recording(RECORDED_SWEEPS)?);
            }
            senders.push(Sender {
                gateway: network.gateway.clone(),
                layout: network.layout(),
                people,
            });
        }
        Ok(Self { file, site, senders, recordings, period_us: (1e6 / load.rate) as i64 })
    }

    /// The calibration of a room.
    pub fn calibration(&self, room: usize) -> Message {
        let Sender { gateway, layout, people } = &self.senders[room];
        let calibration =
            pb::Calibration { layout: *layout, ..self.recordings[people].calibration.clone() };
        Message::Rti { name: gateway.clone(), body: Body::Calibration(calibration) }
    }

    /// The calibration window of a room.
    pub(crate) fn window(&self, room: usize) -> pb::Window {
        let Sender { layout, people, .. } = &self.senders[room];
        pb::Window { layout: *layout, ..self.recordings[people].window.clone() }
    }

    /// The summary that follows a room's sweep number `sequence`, if one does. The rooms take turns.
    pub(crate) fn summary(&self, room: usize, sequence: u64) -> Option<pb::Summary> {
        let Sender { layout, people, .. } = &self.senders[room];
        let summary = self.recordings[people].summary.as_ref()?;
        let is_due = (sequence + room as u64 * ROOM_OFFSET).is_multiple_of(summary.sweeps.into());
        is_due.then(|| pb::Summary { layout: *layout, sequence, ..summary.clone() })
    }

    /// A room's sweep number `sequence`.
    pub fn sweep(&self, room: usize, sequence: u64) -> Message {
        let Sender { gateway, layout, people } = &self.senders[room];
        let recording = &self.recordings[people].sweeps;
        // The recording runs forwards and then backwards, so that nobody jumps where it ends.
        let place =
            ((sequence + room as u64 * ROOM_OFFSET) % (2 * recording.len() as u64)) as usize;
        let sweep = pb::Sweep {
            layout: *layout,
            sequence,
            time_us: START_US + sequence as i64 * self.period_us,
            ..recording[place.min(2 * recording.len() - 1 - place)].clone()
        };
        Message::Rti { name: gateway.clone(), body: Body::Detections(sweep) }
    }

    /// The size of a sweep's MQTT packet, with its header and topic.
    pub fn bytes_per_sweep(&self) -> usize {
        let packet = self.sweep(self.senders.len() - 1, 1 << 20).encode(&self.site.id);
        let content = 2 + packet.topic.len() + packet.payload.len();
        // One byte gives the packet's type, and seven bits of each further one its length.
        1 + (content.ilog2() as usize / 7 + 1) + content
    }

    /// The signal strengths that one sweep stands for.
    pub fn values_per_sweep(&self) -> usize {
        self.site.networks[0].bit_count()
    }
}

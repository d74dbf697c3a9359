//! The prepared messages of a whole simulated building.

use crate::{
    Load,
    recording::Recording,
    room::{CHANNELS, Room},
};
use rti_settings::Settings;
use rti_simulator::building;
use rti_site::{Name, Site, SiteFile};
use rti_wire::{Body, Message, internal::encode_rhythms, pb};
use std::collections::{BTreeMap, btree_map::Entry};

/// A gateway that has just started sends an early summary, and has too few sweeps to search for
/// rhythms. So this many of its sweeps are left out, and the next as many are played.
const PLAYED_SWEEPS: usize = 450;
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
                recording.insert(room.recording(2 * PLAYED_SWEEPS)?);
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

    /// The summary that follows a room's sweep number `sequence`, if one does.
    pub(crate) fn summary(&self, room: usize, sequence: u64) -> Option<pb::Summary> {
        let Sender { layout, people, .. } = &self.senders[room];
        let summary = self.recordings[people].summaries.get(&recorded(room, sequence))?;
        Some(pb::Summary { layout: *layout, sequence, ..summary.clone() })
    }

    /// The rhythms that come with that sweep, if any do.
    pub(crate) fn rhythms(&self, room: usize, sequence: u64) -> Option<Message> {
        let Sender { gateway, people, .. } = &self.senders[room];
        let rhythms = self.recordings[people].rhythms.get(&recorded(room, sequence))?;
        Some(encode_rhythms(&self.site.id, gateway, &pb::Rhythms { sequence, ..rhythms.clone() }))
    }

    /// A room's sweep number `sequence`.
    pub fn sweep(&self, room: usize, sequence: u64) -> Message {
        let Sender { gateway, layout, people } = &self.senders[room];
        let sweep = pb::Sweep {
            layout: *layout,
            sequence,
            time_us: START_US + sequence as i64 * self.period_us,
            ..self.recordings[people].sweeps[recorded(room, sequence) as usize - 1].clone()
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

/// The number, from 1, of the recorded sweep that a room plays as its sweep number `sequence`.
/// The recording runs forwards and then backwards, so that nobody jumps where it ends.
fn recorded(room: usize, sequence: u64) -> u64 {
    let played = PLAYED_SWEEPS as u64;
    let place = (sequence + room as u64 * ROOM_OFFSET) % (2 * played);
    played + 1 + place.min(2 * played - 1 - place)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_room_sends_summaries_and_rhythms_as_often_as_a_gateway_does() {
        let load = Load {
            regions: 1,
            people: 1,
            rate: 10.0,
            packet_loss: 0.0,
            seconds: 1.0,
            saturate: false,
        };
        let traffic = Traffic::prepare(&load, &Settings::default()).unwrap();
        // In 90 s there is a summary every 15 s, and a search for rhythms every 5 s.
        assert_eq!((1..=900).filter_map(|sweep| traffic.summary(0, sweep)).count(), 6);
        assert_eq!((1..=900).filter_map(|sweep| traffic.rhythms(0, sweep)).count(), 18);
    }
}

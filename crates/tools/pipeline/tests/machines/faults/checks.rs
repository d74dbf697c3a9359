//! The promises that hold under every schedule.

use super::{
    process::Process,
    schedule::{Schedule, Service, Trouble},
};
use crate::{delaying_broker::DelayingBroker, rooms};
use rti_model::Point;
use rti_site::{Name, Site};
use rti_wire::{Body, Kind, Message, pb};
use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

/// Positions are back this long after a fault has ended.
const RECOVERY: Duration = Duration::from_secs(5);
/// Once they are back, this is the longest gap: a sweep, and a wait for a shard that has died.
const LONGEST_GAP: Duration = Duration::from_millis(1250);
/// A region counts as known for this long after its last data, at most.
const LONGEST_TRUST: Duration = Duration::from_secs(5);
/// Until a tracker has had a few sweeps, they may be those of a slow network.
const SWEEPS_TO_LEARN_PERIOD: u32 = 5;
const LONGEST_FIRST_TRUST: Duration = Duration::from_secs(18);
const FOUND_WITHIN_M: f64 = 0.75;

struct Region {
    id: Name,
    room: usize,
    shard: u32,
    /// The last time when something that it depends on was amiss.
    disturbed: Duration,
    /// The last time when positions vouched for it.
    known: Duration,
}

#[derive(Default)]
struct Room {
    /// The last time when its person was not at their place, or one of its regions was disturbed.
    unsettled: Duration,
    /// The last time when positions had its person, and nobody else near.
    found: Duration,
    /// The highest version that was published, and the highest that the gateway has used.
    published_version: u32,
    used_version: u32,
    windows: BTreeSet<u32>,
}

/// What a process has had of a region.
#[derive(Default)]
struct Data {
    arrived: Duration,
    /// The newest sweep, by its time, and how many have come in order.
    newest_us: i64,
    sweeps: u32,
}

pub struct Checks<'a> {
    site: &'a Site,
    schedule: &'a Schedule,
    regions: Vec<Region>,
    rooms: Vec<Room>,
    /// The sweeps that positions have answered.
    answered: BTreeSet<(usize, u32, u64)>,
    /// Whether a tracker has published since one last lost its connection.
    has_lead: bool,
    /// The last time when nothing could have prevented a duplicate.
    duplicates_excused: Option<Duration>,
    /// Per process and region.
    data: BTreeMap<(usize, usize), Data>,
}

impl<'a> Checks<'a> {
    pub fn new(site: &'a Site, schedule: &'a Schedule) -> Self {
        let region = |area: &rti_site::Area| Region {
            id: area.id.clone(),
            room: usize::from(area.polygon.contains(rooms::person(1))),
            shard: u32::from(rooms::shard(1).owns(&area.id)),
            disturbed: Duration::ZERO,
            known: Duration::ZERO,
        };
        Self {
            site,
            schedule,
            regions: site.drawn_regions.iter().map(region).collect(),
            rooms: site.networks.iter().map(|_| Room::default()).collect(),
            answered: BTreeSet::new(),
            has_lead: false,
            duplicates_excused: None,
            data: BTreeMap::new(),
        }
    }

    /// Whether two trackers may lately have spoken at once.
    pub fn excuses_duplicates(&self, now: Duration) -> bool {
        self.duplicates_excused.is_some_and(|then| now < then + RECOVERY)
    }

    fn room(&self, gateway: &str) -> usize {
        self.site.networks.iter().position(|network| network.gateway.as_str() == gateway).unwrap()
    }

    pub fn sensed(&mut self, now: Duration, room: usize, is_at_place: bool) {
        if !is_at_place {
            self.rooms[room].unsettled = now;
        }
    }

    /// Notes that a room's regions may be unknown.
    pub fn excuse(&mut self, now: Duration, room: usize) {
        self.regions.iter_mut().filter(|it| it.room == room).for_each(|it| it.disturbed = now);
    }

    pub fn received(&mut self, now: Duration, process: usize, message: &Message) {
        if let Message::Rti { name, body: Body::Occupancy(occupancy) } = message
            && !occupancy.unknown
            && let Some(region) = self.regions.iter().position(|region| region.id == *name)
        {
            let data = self.data.entry((process, region)).or_default();
            let time_us = occupancy.sweep.as_ref().map_or(0, |sweep| sweep.time_us);
            data.sweeps += u32::from(time_us > data.newest_us);
            (data.arrived, data.newest_us) = (now, time_us.max(data.newest_us));
        }
    }

    pub fn published(
        &mut self,
        now: Duration,
        sender: usize,
        message: &Message,
    ) -> Result<(), String> {
        match message {
            Message::Rti { body: Body::Positions(positions), .. } => {
                self.positions(now, sender, positions)
            }
            Message::Rti { name, body: Body::Calibration(calibration) } => {
                self.calibration(name, calibration)
            }
            _ => Ok(()),
        }
    }

    fn positions(
        &mut self,
        now: Duration,
        sender: usize,
        positions: &pb::Positions,
    ) -> Result<(), String> {
        self.has_lead = true;
        for sweep in &positions.sweeps {
            let excused = self.excuses_duplicates(now);
            if !self.answered.insert((self.room(&sweep.gateway), sweep.boot_id, sweep.sequence))
                && !excused
            {
                return Err(format!(
                    "sweep {} of {} is answered twice",
                    sweep.sequence, sweep.gateway
                ));
            }
        }
        for (index, region) in self.regions.iter_mut().enumerate() {
            if positions.unknown_regions.iter().any(|id| id == region.id.as_str()) {
                continue;
            }
            let expired = |data: &Data| {
                let learning = data.sweeps < SWEEPS_TO_LEARN_PERIOD;
                now > data.arrived + if learning { LONGEST_FIRST_TRUST } else { LONGEST_TRUST }
            };
            if self.data.get(&(sender, index)).is_none_or(expired) {
                return Err(format!("region {} is without data, but not unknown", region.id));
            }
            region.known = now;
        }
        for (index, room) in self.rooms.iter_mut().enumerate() {
            let distance = |p: &pb::Person| Point::new(p.x, p.y).distance(rooms::person(index));
            let mut near = positions.people.iter().map(distance).filter(|&metres| metres < 4.0);
            if near.next().is_some_and(|metres| metres < FOUND_WITHIN_M) && near.next().is_none() {
                room.found = now;
            }
        }
        Ok(())
    }

    fn calibration(&mut self, gateway: &Name, calibration: &pb::Calibration) -> Result<(), String> {
        let index = self.room(gateway.as_str());
        let room = &mut self.rooms[index];
        if calibration.version < room.published_version {
            return Err(format!(
                "the calibrator lost its calibration {} of {gateway}",
                room.published_version
            ));
        }
        room.published_version = calibration.version;
        room.windows.insert(calibration.window_id);
        let requests = if index == 0 { self.schedule.requests().count() } else { 0 };
        if room.windows.len() > 1 + requests {
            return Err(format!(
                "{gateway} lost its calibration to a window that nobody asked for"
            ));
        }
        Ok(())
    }

    pub fn after_step(
        &mut self,
        now: Duration,
        troubles: &[Trouble],
        processes: &[Process],
    ) -> Result<(), String> {
        self.follow_trackers(now, troubles);
        self.data.retain(|&(process, _), _| processes[process].is_running());
        for (index, room) in self.rooms.iter_mut().enumerate() {
            let Some(gateway) = processes[index].gateway() else { continue };
            let version = gateway.calibration().map_or(0, |calibration| calibration.version);
            if version < room.used_version {
                return Err(format!("gateway {index} lost its calibration {}", room.used_version));
            }
            room.used_version = version;
        }
        for region in &mut self.regions {
            let room = &mut self.rooms[region.room];
            let calibrated = room.used_version > 0;
            if troubles.iter().any(|&trouble| disturbs(trouble, region, calibrated, self.schedule))
            {
                (region.disturbed, room.unsettled) = (now, now);
            }
            if now > region.disturbed + RECOVERY && now > region.known + LONGEST_GAP {
                return Err(format!(
                    "no positions for region {} since {:.2?}",
                    region.id, region.known
                ));
            }
        }
        for (index, room) in self.rooms.iter().enumerate() {
            if now > room.unsettled + RECOVERY && now > room.found + LONGEST_GAP {
                return Err(format!(
                    "no positions of the person in room {index} since {:.2?}",
                    room.found
                ));
            }
        }
        Ok(())
    }

    /// With no protocol between them, two trackers may both answer a sweep if they hear each
    /// other late, or if one freezes while neither has taken the lead. And a tracker that has
    /// restarted cannot tell a replayed sweep from a new one.
    fn follow_trackers(&mut self, now: Duration, troubles: &[Trouble]) {
        for trouble in troubles {
            match trouble {
                Trouble::Delays | Trouble::Reordering | Trouble::Overload | Trouble::Junk => {
                    self.duplicates_excused = Some(now);
                }
                Trouble::Stall(Service::Tracker(_)) if !self.has_lead => {
                    self.duplicates_excused = Some(now)
                }
                Trouble::BrokerRestart
                | Trouble::PowerCut
                | Trouble::Kill(Service::Tracker(_))
                | Trouble::CutOff(Service::Tracker(_)) => {
                    self.has_lead = false;
                }
                _ => {}
            }
        }
    }

    /// The broker keeps the newest calibration again, and the gateway uses it.
    pub fn at_end(&self, broker: &DelayingBroker, processes: &[Process]) -> Result<(), String> {
        for (index, network) in self.site.networks.iter().enumerate() {
            let id = &network.gateway;
            let Some(Body::Calibration(kept)) = broker.retained(Kind::Calibration, id) else {
                return Err(format!("the broker has lost its calibration of {id} for good"));
            };
            let used = processes[index].gateway().and_then(|gateway| gateway.calibration());
            if used != Some(kept) || kept.version < self.rooms[index].published_version {
                return Err(format!("{id} and the broker do not both have the newest calibration"));
            }
        }
        Ok(())
    }
}

/// Whether a trouble excuses a gap in a region's positions. Every other region must carry on.
fn disturbs(trouble: Trouble, region: &Region, calibrated: bool, schedule: &Schedule) -> bool {
    let service = match trouble {
        Trouble::Kill(service) | Trouble::CutOff(service) | Trouble::Stall(service) => service,
        Trouble::CrashAtSave { service, .. } => service,
        Trouble::Duplicates | Trouble::SiteEdit | Trouble::Sabotage(_) => return false,
        Trouble::NodeDeath { room, .. } => return room == region.room,
        Trouble::BrokerRestart
        | Trouble::PowerCut
        | Trouble::Reordering
        | Trouble::Delays
        | Trouble::Junk
        | Trouble::Overload => return true,
    };
    let is_spared = |other: Service| {
        let hits = |t| matches!(t, Trouble::Kill(s) | Trouble::CutOff(s) | Trouble::Stall(s) if s == other);
        schedule.services.contains(&other)
            && !schedule.faults.iter().any(|fault| hits(fault.trouble))
    };
    match service {
        Service::Gateway(room) => room == region.room,
        Service::Calibrator => !calibrated,
        Service::Reconstructor(shard, replica) => {
            shard == region.shard && !is_spared(Service::Reconstructor(shard, 1 - replica))
        }
        Service::Tracker(_) => true,
    }
}

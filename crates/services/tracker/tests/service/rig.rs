//! Trackers on a broker that delivers at once.

use rti_settings::Method;
use rti_site::{AreaEntry, GatewayEntry, Name, NodeEntry, Site, SiteFile};
use rti_tracker::{Shard, Tracker};
use rti_wire::{
    Body, Machine, Message, Outbox, Output, Rejected, TextTopic, internal::decode_predictions, pb,
};
use std::time::Duration;

/// A row of rooms of 8 × 4 m. Room `n` has the gateway `gn`, and the regions `westn` and `eastn`.
pub fn rooms(count: u32, method: Method) -> SiteFile {
    let mut file = SiteFile::single_network(Name::lossy("test"), Vec::new(), Vec::new());
    file.gateways.clear();
    file.settings.method = method;
    for room in 0..count {
        let (left, ids) = (f64::from(room) * 10.0, room * 10..room * 10 + 10);
        file.nodes.extend(ids.clone().map(|id| NodeEntry {
            id,
            x: left + f64::from(id % 5) * 2.0,
            y: f64::from(id % 2) * 4.0,
            floor: None,
        }));
        let mesh = GatewayEntry::full_mesh(Name::lossy(&format!("g{room}")), vec![11]);
        file.gateways.push(GatewayEntry { nodes: Some(ids.collect()), ..mesh });
        file.regions.push(area(&format!("west{room}"), left, left + 4.0));
        file.regions.push(area(&format!("east{room}"), left + 4.0, left + 8.0));
    }
    file.zones.push(area("middle", 2.0, 6.0));
    file
}

fn area(id: &str, left: f64, right: f64) -> AreaEntry {
    let polygon = vec![[left, 0.0], [right, 0.0], [right, 4.0], [left, 4.0]];
    AreaEntry { id: Name::lossy(id), label: None, floor: None, polygon }
}

/// A clear peak halfway up a room.
pub fn peak(x: f64) -> pb::Peak {
    pb::Peak { x, y: 2.0, var_x: 0.01, var_y: 0.01, evidence: 50.0, ..Default::default() }
}

pub struct Rig {
    pub site: Site,
    pub trackers: Vec<(Name, Tracker)>,
    pub now_ms: u64,
    /// Everything that was published, with its time and its tracker.
    pub log: Vec<(u64, Name, Body)>,
    /// The tracker, region and sweep of all predictions. They are not in the log.
    pub predictions: Vec<(Name, Name, pb::SweepId)>,
}

impl Rig {
    pub fn new(file: &SiteFile, instances: &[&str]) -> Self {
        let site = Site::from_file(file).unwrap();
        let mut rig = Self {
            site,
            trackers: Vec::new(),
            now_ms: 0,
            log: Vec::new(),
            predictions: Vec::new(),
        };
        instances.iter().for_each(|instance| rig.start(instance));
        rig
    }

    /// Connects one more tracker. Each learns of the others from their statuses.
    pub fn start(&mut self, instance: &str) {
        let instance = Name::lossy(instance);
        let mut tracker = Tracker::new(&self.site, Shard::ALL, &instance).unwrap();
        let mut out = Outbox::default();
        tracker.connected(Duration::from_millis(self.now_ms), &mut out);
        assert_eq!(out.drain().count(), 0, "it would overwrite the states of an active tracker");
        self.trackers.push((instance, tracker));
        for instance in self.trackers.iter().map(|(name, _)| name.to_string()).collect::<Vec<_>>() {
            let (role, serves) = ("tracker".into(), vec!["ground".into()]);
            let status = pb::Status { role, instance, online: true, serves, ..Default::default() };
            self.send("tracker", Body::Status(status)).unwrap();
        }
    }

    pub fn kill(&mut self, instance: &str) -> (Name, Tracker) {
        let index = self.trackers.iter().position(|(name, _)| name.as_str() == instance);
        self.trackers.remove(index.unwrap())
    }

    pub fn send(&mut self, name: &str, body: Body) -> Result<(), Rejected> {
        let message = Message::Rti { name: Name::lossy(name), body };
        let mut result = Ok(());
        self.each(|tracker, now, out| result = tracker.handle(now, &message, out));
        result
    }

    /// A region's answer to a sweep that is dated now, on a clock that differs by gateway.
    pub fn answer(
        &mut self,
        region: &str,
        sequence: u64,
        peaks: &[pb::Peak],
    ) -> Result<(), Rejected> {
        let room: i64 = region[4..].parse().unwrap();
        let time_us = self.now_ms as i64 * 1000 - room * 3_600_000_000;
        let sweep =
            Some(pb::SweepId { gateway: format!("g{room}"), boot_id: 1, sequence, time_us });
        self.send(
            region,
            Body::Occupancy(pb::Occupancy { sweep, peaks: peaks.into(), ..Default::default() }),
        )
    }

    /// Both regions of a room answer a sweep. Each sees the `people` in it and in its margin.
    pub fn sweep(&mut self, room: u32, sequence: u64, people: &[f64]) {
        let seam = f64::from(room) * 10.0 + 4.0;
        for (side, sign) in [("west", 1.0), ("east", -1.0)] {
            let seen = people.iter().filter(|&x| sign * (x - seam) < 1.0);
            let peaks: Vec<_> = seen.map(|x| peak(x + sign * 0.05)).collect();
            self.answer(&format!("{side}{room}"), sequence, &peaks).unwrap();
        }
    }

    pub fn wait(&mut self, ms: u64) {
        for _ in 0..ms / 10 {
            self.now_ms += 10;
            self.each(|tracker, now, out| tracker.tick(now, out));
        }
    }

    /// Takes the positions from the log, with their times, and empties it.
    pub fn positions(&mut self) -> Vec<(u64, pb::Positions)> {
        let positions = |(at, _, body)| match body {
            Body::Positions(positions) => Some((at, positions)),
            _ => None,
        };
        self.log.drain(..).filter_map(positions).collect()
    }

    pub fn last(&mut self) -> pb::Positions {
        self.positions().pop().unwrap().1
    }

    fn each(&mut self, mut act: impl FnMut(&mut Tracker, Duration, &mut Outbox)) {
        let mut published = Vec::new();
        for (instance, tracker) in &mut self.trackers {
            let mut out = Outbox::default();
            act(tracker, Duration::from_millis(self.now_ms), &mut out);
            published.extend(out.drain().map(|output| (instance.clone(), output)));
        }
        for (instance, output) in published {
            if let Output::Publish(Message::Foreign(packet)) = &output {
                let region = TextTopic::Predictions.name_in(&self.site.id, &packet.topic);
                self.predictions
                    .extend(region.map(|it| (instance, it, decode_predictions(packet).unwrap().0)));
                continue;
            }
            let Output::Publish(Message::Rti { name, body }) = output else { panic!("{output:?}") };
            self.log.push((self.now_ms, instance, body.clone()));
            if matches!(body, Body::Positions(_) | Body::Zone(_)) {
                self.send(name.as_str(), body).unwrap();
            }
        }
    }
}

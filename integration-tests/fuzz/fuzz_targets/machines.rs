//! Any messages to every service of a small, calibrated site.
//!
//! Random bytes seldom pass a handler's first check. So the services run together, and most
//! events send them one of their own messages again with a field or a byte changed.
#![no_main]

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use rti_alerts::internal::{Alerts, Courier, Letter, Surroundings};
use rti_calibrator::Calibrator;
use rti_gateway::Gateway;
use rti_homeassistant::HomeAssistant;
use rti_model::Timestamp;
use rti_reconstructor::Reconstructor;
use rti_settings::Notify;
use rti_site::{Name, Shard, Site};
use rti_tracker::Tracker;
use rti_wire::{
    Body, Kind, Machine, Message, Outbox, Output, Packet, TextTopic,
    internal::{decode_predictions, encode_predictions, encode_rhythms},
    pb,
};
use std::{
    collections::BTreeMap,
    path::Path,
    sync::{Arc, LazyLock},
    time::Duration,
};

const LINKS: usize = 12;
const NAMES: [&str; 6] = ["main", "ground", "hall", "desk", "tracker-b", "gateway-main"];
const FILES: [&str; 4] = ["calibrator-main", "region-hall", "floor-ground", "alerts"];
const CARE_TOPICS: [&str; 8] = [
    "door",
    "motion",
    "rti/v1/fuzz/totals/site",
    "rti/v1/fuzz/totals/group-work",
    "rti/v1/fuzz/alerts/long",
    "rti/v1/fuzz/acknowledge/long",
    "rti/v1/fuzz/notify-test/main",
    "rti/v1/fuzz/history-answer/alerts-week",
];
const SENSOR_PAYLOADS: [&str; 4] = ["ON", "OFF", r#"{"contact":false}"#, r#"{"occupancy":true}"#];
const HEADER: &[u8] = b"RTIC\x01\0\0\0";
const MAX_MESSAGES_PER_EVENT: usize = 1000;

/// With each method.
static SITES: LazyLock<[Site; 2]> = LazyLock::new(|| {
    let text = include_str!("../seeds/site/room.toml");
    [text.to_owned(), text.replace("likelihood", "paper")]
        .map(|text| Site::parse(&text, Path::new("room.toml")).unwrap())
});

#[derive(Arbitrary, Debug)]
enum Event {
    Sweep {
        rss: [i8; LINKS],
        step_ms: i16,
        times: u8,
    },
    Wait {
        ms: u16,
    },
    Reconnect,
    /// Every service starts again from its files.
    Restart,
    /// The same after the message in one of its files was changed, with a checksum to match.
    TamperWithFile {
        file: u8,
        changes: Vec<Change>,
    },
    Raw {
        kind: u8,
        name: u8,
        payload: Vec<u8>,
    },
    HomeAssistant {
        payload: Vec<u8>,
    },
    Tamper {
        kind: u8,
        changes: Vec<Change>,
    },
    /// A message about care: the last on its topic or else a sensor's, with these changes.
    Care {
        topic: u8,
        payload: u8,
        changes: Vec<Change>,
    },
    /// Rhythms that are due with the next sweep: each a strength and a pair, and then these changes.
    Rhythms {
        links: Vec<(f32, [u8; 2])>,
        changes: Vec<Change>,
    },
    /// The next sweeps overtake the tracker's predictions, which then come with these tracks.
    Predict {
        sweeps: u8,
        tracks: Vec<(f64, f64, [f32; 3])>,
    },
}

/// In protobuf a later field replaces an earlier one, so appending sets it.
#[derive(Arbitrary, Debug)]
enum Change {
    Byte { place: u16, value: u8 },
    Integer { field: u8, value: u64 },
    Fixed32 { field: u8, value: u32 },
    Double { field: u8, value: f64 },
    Bytes { field: u8, value: Vec<u8> },
}

impl Change {
    fn apply(&self, payload: &mut Vec<u8>) {
        let (field, wire_type, content) = match self {
            Self::Byte { place, value } => {
                let place = usize::from(*place) % payload.len().max(1);
                return payload.get_mut(place).map_or((), |byte| *byte = *value);
            }
            Self::Integer { field, value } => (field, 0, varint(*value)),
            Self::Double { field, value } => (field, 1, value.to_le_bytes().into()),
            Self::Bytes { field, value } => {
                (field, 2, [varint(value.len() as u64), value.clone()].concat())
            }
            Self::Fixed32 { field, value } => (field, 5, value.to_le_bytes().into()),
        };
        payload.extend(varint(u64::from(field % 20 + 1) << 3 | wire_type));
        payload.extend(content);
    }
}

fn varint(value: u64) -> Vec<u8> {
    match value {
        0..0x80 => vec![value as u8],
        _ => [vec![value as u8 | 0x80], varint(value >> 7)].concat(),
    }
}

/// A courier whose every second attempt fails.
#[derive(Default)]
struct Unreliable {
    started: Vec<Name>,
    fails: bool,
}

impl Courier for Unreliable {
    fn start(&mut self, id: &Name, _: &Notify, _: Option<&Letter>) {
        self.started.push(id.clone());
    }

    fn finished(&mut self) -> Option<(Name, Result<(), String>)> {
        let id = self.started.pop()?;
        self.fails = !self.fails;
        Some((id, if self.fails { Err("refused".into()) } else { Ok(()) }))
    }
}

struct System {
    site: &'static Site,
    gateway: Gateway,
    others: [Box<dyn Machine>; 5],
    files: BTreeMap<Name, Vec<u8>>,
    /// The last packet of each kind. Predictions have none.
    latest: BTreeMap<Option<Kind>, Packet>,
    /// The last payload on each other topic.
    foreign: BTreeMap<String, Vec<u8>>,
    loses_predictions: bool,
    out: Outbox,
    now: Duration,
    time: Timestamp,
}

impl System {
    fn start(site: &'static Site, files: BTreeMap<Name, Vec<u8>>, boot_id: u32) -> Self {
        let surroundings = Surroundings {
            clock: Arc::new(|now| 1_800_000_000_000 + now.as_millis() as i64),
            courier: Box::<Unreliable>::default(),
            prefix: "",
        };
        let mut system = Self {
            site,
            gateway: Gateway::new(site, &site.networks[0].gateway, boot_id, &files).unwrap(),
            others: [
                Box::new(Calibrator::new(site, &files)),
                Box::new(Reconstructor::new(site, Shard::ALL).unwrap().with_files(&files)),
                Box::new(
                    Tracker::new(site, Shard::ALL, &Name::lossy("m")).unwrap().with_files(&files),
                ),
                Box::new(HomeAssistant::new(site, &files).unwrap()),
                Box::new(Alerts::new(site, &files, surroundings)),
            ],
            files,
            latest: BTreeMap::new(),
            foreign: BTreeMap::new(),
            loses_predictions: false,
            out: Outbox::default(),
            now: Duration::ZERO,
            time: Timestamp(0),
        };
        system.play(&Event::Reconnect);
        system
    }

    fn each(&mut self, mut act: impl FnMut(&mut dyn Machine, Duration, &mut Outbox)) {
        act(&mut self.gateway, self.now, &mut self.out);
        for machine in &mut self.others {
            act(machine.as_mut(), self.now, &mut self.out);
        }
    }

    fn play(&mut self, event: &Event) {
        let pick = |index: u8| usize::from(index);
        match event {
            Event::Sweep { rss, step_ms, times } => {
                for _ in 0..=times % 8 {
                    self.time.0 += 1000 * i64::from(*step_ms);
                    self.gateway.sweep(self.now, self.time, rss, &mut self.out).unwrap();
                    self.settle();
                }
            }
            Event::Wait { ms } => {
                self.now += Duration::from_millis((*ms).into());
                self.each(|machine, now, out| {
                    machine.tick(now, out);
                    machine.health(now);
                });
            }
            Event::Reconnect => self.each(|machine, now, out| machine.connected(now, out)),
            Event::TamperWithFile { file, changes } => {
                let name = Name::lossy(FILES[pick(*file) % FILES.len()]);
                let old = self.files.get(&name).map(|bytes| &bytes[HEADER.len()..bytes.len() - 4]);
                let mut content = old.unwrap_or_default().to_vec();
                changes.iter().for_each(|change| change.apply(&mut content));
                let mut bytes = [HEADER, &content].concat();
                bytes.extend(rti_storage::checksum(&bytes).to_le_bytes());
                self.files.insert(name, bytes);
                *self = Self::start(self.site, self.files.clone(), self.now.subsec_nanos());
            }
            Event::Restart => {
                self.each(|machine, _, out| machine.before_stop(out));
                self.settle();
                *self = Self::start(self.site, self.files.clone(), self.now.subsec_nanos())
            }
            Event::Raw { kind, name, payload } => {
                let (kind, name) =
                    (Kind::ALL[pick(*kind) % Kind::ALL.len()], NAMES[pick(*name) % NAMES.len()]);
                self.receive(&kind.topic(&self.site.id, name), payload);
            }
            Event::HomeAssistant { payload } => self.receive("homeassistant/status", payload),
            Event::Care { topic, payload, changes } => {
                let topic = CARE_TOPICS[pick(*topic) % CARE_TOPICS.len()];
                let sensed = SENSOR_PAYLOADS[pick(*payload) % SENSOR_PAYLOADS.len()];
                let mut payload = self.foreign.get(topic).cloned().unwrap_or(sensed.into());
                changes.iter().for_each(|change| change.apply(&mut payload));
                self.receive(topic, &payload);
            }
            Event::Predict { sweeps, tracks } => {
                self.loses_predictions = true;
                self.play(&Event::Sweep { rss: [-60; LINKS], step_ms: 1000, times: *sweeps });
                self.loses_predictions = false;
                let Some(packet) = self.latest.get(&None) else { return };
                let track = |&(x, y, [walking, still, thing]): &(f64, f64, [f32; 3])| {
                    pb::Prediction { x, y, walking, still, thing }
                };
                let predictions = pb::Predictions {
                    sweep: Some(decode_predictions(packet).unwrap().0),
                    tracks: tracks.iter().map(track).collect(),
                };
                self.forward(&encode_predictions(
                    &self.site.id,
                    &Name::lossy("hall"),
                    &predictions,
                ));
            }
            Event::Rhythms { links, changes } => {
                let Some(last) = self.latest.get(&Some(Kind::Detections)) else { return };
                let Ok(Message::Rti { name, body: Body::Detections(sweep) }) =
                    Message::decode(&self.site.id, &last.topic, &last.payload)
                else {
                    return;
                };
                let rhythm = |&(strength, nodes): &(f32, [u8; 2])| {
                    let [first, second] = nodes.map(|id| u32::from(id % 5));
                    let links = vec![pb::RhythmLink {
                        first,
                        second,
                        strength,
                        breaths_per_min: Some(15.0),
                    }];
                    pb::Rhythm { links, evidence: strength, confirmed: true, ..Default::default() }
                };
                let rhythms = pb::Rhythms {
                    boot_id: sweep.boot_id,
                    sequence: sweep.sequence,
                    nodes: vec![1, 2, 3, 4],
                    rhythms: links.iter().map(rhythm).collect(),
                    ..Default::default()
                };
                let mut packet =
                    encode_rhythms(&self.site.id, &name, &rhythms).encode(&self.site.id);
                changes.iter().for_each(|change| change.apply(&mut packet.payload));
                self.receive(&packet.topic, &packet.payload);
                self.play(&Event::Sweep { rss: [-50; LINKS], step_ms: 500, times: 0 });
            }
            Event::Tamper { kind, changes } => {
                let mut packet = self.latest.values().cycle().nth(pick(*kind)).unwrap().clone();
                changes.iter().for_each(|change| change.apply(&mut packet.payload));
                self.receive(&packet.topic, &packet.payload);
            }
        }
        self.settle();
    }

    /// Every machine gets it, whether it has subscribed or not.
    fn receive(&mut self, topic: &str, payload: &[u8]) {
        if let Ok(message) = Message::decode(&self.site.id, topic, payload) {
            self.each(|machine, now, out| drop(machine.handle(now, &message, out)));
        }
    }

    fn settle(&mut self) {
        let mut count = 0;
        while let outputs @ [_, ..] = &self.out.drain().collect::<Vec<_>>()[..] {
            count += outputs.len();
            assert!(count < MAX_MESSAGES_PER_EVENT, "the services answer each other without end");
            for output in outputs {
                match output {
                    Output::Save { name, bytes } => {
                        drop(self.files.insert(name.clone(), bytes.clone()))
                    }
                    Output::Publish(message) => self.forward(message),
                }
            }
        }
    }

    fn forward(&mut self, message: &Message) {
        match message {
            Message::Rti { body, .. } => {
                self.latest.insert(Some(body.kind()), message.encode(&self.site.id));
            }
            Message::Foreign(packet) => {
                self.foreign.insert(packet.topic.clone(), packet.payload.clone());
                if TextTopic::Predictions.name_in(&self.site.id, &packet.topic).is_some() {
                    self.latest.insert(None, packet.clone());
                    if self.loses_predictions {
                        return;
                    }
                }
            }
        }
        if let Message::Rti { body: Body::Positions(positions), .. } = message {
            let mut numbers =
                positions.people.iter().flat_map(|p| [p.x, p.y, p.vx, p.vy, p.uncertainty_m]);
            assert!(numbers.all(f64::is_finite));
        }
        self.each(|machine, now, out| {
            if machine.subscriptions().iter().any(|filter| filter.matches(message)) {
                drop(machine.handle(now, message, out));
            }
        });
    }
}

fuzz_target!(|input: (bool, Vec<Event>)| {
    let (paper, events) = input;
    let mut system = System::start(&SITES[usize::from(paper)], BTreeMap::new(), 1);
    system.play(&Event::Sweep { rss: [-50; LINKS], step_ms: 2000, times: 5 });
    assert!(system.gateway.calibration().is_some());
    let mut shadowed = [-50; LINKS];
    shadowed[..3].fill(-70);
    system.play(&Event::Sweep { rss: shadowed, step_ms: 500, times: 1 });
    events.iter().for_each(|event| system.play(event));
});

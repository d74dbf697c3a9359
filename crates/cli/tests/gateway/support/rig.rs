//! A broker, a calibrator, and an ear on what a gateway publishes.

use super::{Listener, Process, Scene, TIMEOUT};
use rti_bus::{Client, EmbeddedBroker, Event};
use rti_model::{NOT_HEARD, bits};
use rti_wire::{Body, Filter, Kind, Message, Packet, TextTopic, pb};
use std::{
    collections::{HashMap, VecDeque},
    net::SocketAddr,
    ops::Range,
    time::{Duration, Instant},
};
use tokio::{runtime::Runtime, time::timeout};

pub struct Rig<'a> {
    scene: &'a Scene,
    /// Flags for every service.
    flags: String,
    pub broker: SocketAddr,
    pub calibrator: Option<Process>,
    client: Client,
    runtime: Runtime,
    sweeps: VecDeque<pb::Sweep>,
    calibrations: HashMap<u32, pb::Calibration>,
    /// The gateway's latest.
    pub status: pb::Status,
    /// All that a tracker has published.
    pub positions: Vec<pb::Positions>,
    /// How many of the bits that were checked detect.
    pub detections: u32,
}

impl<'a> Rig<'a> {
    pub fn start(scene: &'a Scene, flags: &str) -> Self {
        let mut rig = Self::without_calibrator(scene, flags);
        rig.calibrator = Some(rig.service("calibrator"));
        rig
    }

    pub fn without_calibrator(scene: &'a Scene, flags: &str) -> Self {
        let broker = EmbeddedBroker::start(0).unwrap();
        let runtime = Runtime::new().unwrap();
        let client = runtime.block_on(async {
            let filters = [Kind::Calibration, Kind::Detections, Kind::Status, Kind::Positions]
                .map(Filter::All);
            let mut client = Client::connect(&broker.broker(), &scene.site, &filters);
            client.connected(TIMEOUT).await.unwrap();
            client
        });
        Self {
            scene,
            flags: flags.into(),
            broker: broker.address(),
            calibrator: None,
            client,
            runtime,
            sweeps: VecDeque::new(),
            calibrations: HashMap::new(),
            status: pb::Status::default(),
            positions: Vec::new(),
            detections: 0,
        }
    }

    pub fn service(&self, arguments: &str) -> Process {
        let arguments = format!("{arguments} --broker mqtt://{} {}", self.broker, self.flags);
        Process::rti(self.scene.folder(), &arguments)
    }

    /// A gateway that has been calibrated from the empty room.
    pub fn gateway(&self, input: &str) -> Process {
        let mut gateway = self.service(&format!("gateway {input} --calibration empty.txt"));
        gateway.await_log(" calibrated", 1);
        gateway
    }

    /// Publishes on one of the gateway's text topics.
    pub fn say(&self, topic: TextTopic, payload: impl Into<Vec<u8>>) {
        let topic = topic.topic(&self.scene.site.id, "main");
        self.client.publisher().send_packet(Packet {
            topic,
            payload: payload.into(),
            retain: false,
            reliable: true,
        });
    }

    /// Whether the gateway's status has a problem with this text in it.
    pub fn shows(&self, text: &str) -> bool {
        self.status.problems.iter().any(|problem| problem.contains(text))
    }

    /// Takes in one message, and returns whether one came in time.
    pub fn listen(&mut self, patience: Duration) -> bool {
        let event = self.runtime.block_on(async { timeout(patience, self.client.recv()).await });
        let Ok(event) = event else { return false };
        if let Event::Message(Message::Rti { body, .. }) = event {
            match body {
                Body::Detections(sweep) => self.sweeps.push_back(sweep),
                Body::Positions(positions) => self.positions.push(positions),
                Body::Calibration(new) => drop(self.calibrations.insert(new.version, new)),
                Body::Status(status) if status.role == "gateway" => self.status = status,
                _ => {}
            }
        }
        true
    }

    pub fn listen_until(&mut self, what: &str, done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !done(self) {
            assert!(start.elapsed() < TIMEOUT, "gave up waiting for {what}: {:?}", self.status);
            self.listen(TIMEOUT);
        }
    }

    pub fn next_sweep(&mut self) -> pb::Sweep {
        self.listen_until("a sweep", |rig| !rig.sweeps.is_empty());
        self.sweeps.pop_front().unwrap()
    }

    /// The sweeps that come in before the broker falls quiet for a moment.
    pub fn recent_sweeps(&mut self) -> Vec<pb::Sweep> {
        while self.listen(Duration::from_millis(20)) {}
        self.sweeps.drain(..).collect()
    }

    pub fn calibration(&mut self, version: u32) -> &pb::Calibration {
        self.listen_until("a calibration", |rig| rig.calibrations.contains_key(&version));
        &self.calibrations[&version]
    }

    /// Whether `sweep` holds the bitmaps of `rss` under the calibration that it names.
    pub fn is_of(&mut self, sweep: &pb::Sweep, rss: &[i8]) -> bool {
        let network = self.scene.network();
        let pb::Calibration { low, high, .. } = self.calibration(sweep.calibration_version);
        network.matrix_columns().enumerate().all(|(bit, column)| {
            let heard = rss[column] != NOT_HEARD;
            let quiet = low[bit].cast_signed()..=high[bit].cast_signed();
            bits::get(&sweep.detecting, bit) == (heard && !quiet.contains(&rss[column]))
                && (sweep.heard.is_empty() || bits::get(&sweep.heard, bit)) == heard
        })
    }

    /// The next sweep, which must hold the bitmaps of `rss`.
    pub fn expect(&mut self, rss: &[i8]) -> pb::Sweep {
        let sweep = self.next_sweep();
        assert!(self.is_of(&sweep, rss), "{sweep:?} is not of {rss:?}");
        self.detections += sweep.detecting.iter().map(|byte| byte.count_ones()).sum::<u32>();
        sweep
    }

    /// Sends a part of the walk, and expects its bitmaps and no others.
    pub fn play(&mut self, listener: &mut Listener, part: Range<usize>) -> Vec<pb::Sweep> {
        let sweeps = &self.scene.walk[part];
        sweeps.iter().for_each(|sweep| listener.send(&sweep.rss));
        sweeps.iter().map(|sweep| self.expect(&sweep.rss)).collect()
    }
}

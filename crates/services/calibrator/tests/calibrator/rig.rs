//! A gateway and calibrators around a broker in memory.

use rand::{RngExt, rngs::ChaCha8Rng};
use rti_calibrator::Calibrator;
use rti_gateway::Gateway;
use rti_model::{Point, Timestamp, bits};
use rti_simulator::{Environment, Person, Scenario, Simulator};
use rti_site::{Link, Name, NodeEntry, Site, SiteFile};
use rti_wire::{Body, Kind, Machine, Message, Outbox, Output, pb};
use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

pub type Disk = BTreeMap<Name, Vec<u8>>;

pub fn main_gateway() -> Name {
    Name::lossy("main")
}

/// Nodes with ids from 1 on a circle of radius 3 m around the origin.
pub fn ring(nodes: u32, channels: &[u8]) -> Site {
    let node = |index: u32| {
        let (y, x) = (std::f64::consts::TAU * f64::from(index) / f64::from(nodes)).sin_cos();
        NodeEntry { id: index + 1, x: 3.0 * x, y: 3.0 * y, floor: None }
    };
    let nodes = (0..nodes).map(node).collect();
    let mut file = SiteFile::single_network(Name::lossy("test"), nodes, channels.to_vec());
    file.settings.calibration.window_s = 10.0;
    Site::from_file(&file).unwrap()
}

/// Somebody as the tracker reports them.
pub fn person(Point { x, y }: Point, state: &str) -> pb::Person {
    pb::Person { track: 1, x, y, state: state.into(), ..Default::default() }
}

pub struct Rig {
    pub site: Site,
    pub simulator: Simulator,
    pub period_s: f64,
    pub now: Duration,
    pub gateway: Gateway,
    pub gateway_disk: Disk,
    pub calibrators: Vec<(Calibrator, Disk)>,
    pub retained: BTreeMap<Kind, Message>,
    /// Everything that was published.
    pub log: Vec<Body>,
    /// What a stand-in for the tracker reports, beside the simulated people as unsure.
    pub reported: pb::Positions,
    pub has_tracker: bool,
    /// Kinds of message that get lost.
    pub lost: Vec<Kind>,
    /// If set, messages are lost, doubled and delayed at random.
    pub chaos: Option<ChaCha8Rng>,
    delayed: Vec<Message>,
    queue: VecDeque<Message>,
    boots: u32,
}

impl Rig {
    /// Services on their first start, in an empty room.
    pub fn new(site: Site, period_s: f64) -> Self {
        let mut rig = Self {
            simulator: simulator(&site, period_s, Vec::new()),
            period_s,
            now: Duration::ZERO,
            gateway: Gateway::new(&site, &main_gateway(), 0, &Disk::new()).unwrap(),
            gateway_disk: Disk::new(),
            calibrators: Vec::new(),
            retained: BTreeMap::new(),
            log: Vec::new(),
            reported: pb::Positions::default(),
            has_tracker: true,
            lost: Vec::new(),
            chaos: None,
            delayed: Vec::new(),
            queue: VecDeque::new(),
            boots: 0,
            site,
        };
        rig.restart_gateway();
        rig.add_calibrator();
        rig
    }

    /// The same after its first window.
    pub fn calibrated(site: Site, period_s: f64) -> Self {
        let mut rig = Self::new(site, period_s);
        rig.run(rig.site.settings.calibration.window_s + 8.0 * period_s);
        assert!(rig.gateway.settled());
        rig
    }

    /// Replaces the people in the room.
    pub fn admit(&mut self, people: Vec<Person>) {
        self.simulator = simulator(&self.site, self.period_s, people);
    }

    pub fn restart_gateway(&mut self) {
        self.boots += 1;
        self.gateway =
            Gateway::new(&self.site, &main_gateway(), self.boots, &self.gateway_disk).unwrap();
        self.connect(None);
    }

    pub fn add_calibrator(&mut self) {
        self.calibrators.push((Calibrator::new(&self.site, &Disk::new()), Disk::new()));
        self.connect(Some(self.calibrators.len() - 1));
    }

    pub fn restart_calibrator(&mut self, index: usize) {
        let (calibrator, disk) = &mut self.calibrators[index];
        *calibrator = Calibrator::new(&self.site, disk);
        self.connect(Some(index));
    }

    /// Restarts the broker without its retained messages.
    pub fn restart_broker(&mut self) {
        self.retained.clear();
        self.services().for_each(|service| self.connect(service));
    }

    /// The gateway as `None`, and the calibrators by index.
    fn services(&self) -> impl Iterator<Item = Option<usize>> + use<> {
        [None].into_iter().chain((0..self.calibrators.len()).map(Some))
    }

    fn drive(&mut self, service: Option<usize>, act: impl FnOnce(&mut dyn Machine, &mut Outbox)) {
        let mut out = Outbox::default();
        match service {
            None => act(&mut self.gateway, &mut out),
            Some(index) => act(&mut self.calibrators[index].0, &mut out),
        }
        self.carry_out(service, out);
    }

    fn carry_out(&mut self, service: Option<usize>, mut out: Outbox) {
        for output in out.drain() {
            match (output, service) {
                (Output::Publish(message), _) => self.queue.push_back(message),
                (Output::Save { name, bytes }, None) => _ = self.gateway_disk.insert(name, bytes),
                (Output::Save { name, bytes }, Some(index)) => {
                    self.calibrators[index].1.insert(name, bytes);
                }
            }
        }
    }

    fn connect(&mut self, service: Option<usize>) {
        let (now, retained) = (self.now, self.retained.clone());
        self.drive(service, |machine, out| machine.connected(now, out));
        retained.values().for_each(|message| self.deliver(service, message));
        self.flush();
    }

    fn deliver(&mut self, service: Option<usize>, message: &Message) {
        let now = self.now;
        self.drive(service, |machine, out| {
            if machine.subscriptions().iter().any(|filter| filter.matches(message)) {
                let _ = machine.handle(now, message, out);
            }
        });
    }

    pub fn publish(&mut self, body: Body) {
        self.queue.push_back(Message::Rti { name: main_gateway(), body });
        self.flush();
    }

    fn flush(&mut self) {
        for _ in 0..1000 {
            let Some(message) = self.queue.pop_front() else { return };
            // Rhythms are the tracker's alone.
            let Message::Rti { body, .. } = &message else { continue };
            self.log.push(body.clone());
            let fate = self.chaos.as_mut().map(|random| random.random_range(0..10));
            if matches!(fate, Some(0 | 1)) {
                self.delayed.push(message.clone());
            }
            if self.lost.contains(&body.kind()) || matches!(fate, Some(1..=3)) {
                continue;
            }
            if body.kind().retained() {
                self.retained.insert(body.kind(), message.clone());
            }
            self.services().for_each(|service| self.deliver(service, &message));
            if let (Body::Detections(sweep), true) = (body, self.has_tracker) {
                self.track(sweep);
            }
        }
        panic!("the services answer each other without end");
    }

    pub fn track(&mut self, sweep: &pb::Sweep) {
        let simulated =
            self.simulator.people().iter().map(|truth| person(truth.position, "unsure"));
        let people = simulated.chain(self.reported.people.iter().cloned()).collect();
        let (boot_id, sequence) = (sweep.boot_id, sweep.sequence);
        let positions = pb::Positions {
            people,
            sweeps: vec![pb::SweepId { gateway: "main".into(), boot_id, sequence, time_us: 0 }],
            ..self.reported.clone()
        };
        self.queue.push_back(Message::Rti {
            name: Name::lossy("ground"),
            body: Body::Positions(positions),
        });
    }

    pub fn run(&mut self, seconds: f64) {
        self.run_altered(seconds, |_, _, rss| rss);
    }

    /// Runs with each value put through `alter`, along with the seconds so far and its link.
    pub fn run_altered(&mut self, seconds: f64, mut alter: impl FnMut(f64, Link, i8) -> i8) {
        let network = self.site.networks[0].clone();
        let columns: Vec<_> = network.matrix_columns().collect();
        for step in 1..=(seconds / self.period_s).round() as u32 {
            self.simulator.step();
            let mut rss = self.simulator.sweep(0);
            for (bit, &column) in columns.iter().enumerate() {
                if rss[column] != rti_model::NOT_HEARD {
                    let link = network.links[bit / network.channels.len()];
                    rss[column] = alter(f64::from(step) * self.period_s, link, rss[column]);
                }
            }
            self.sweep(&rss);
        }
    }

    pub fn sweep(&mut self, rss: &[i8]) {
        self.now += Duration::from_secs_f64(self.period_s);
        let (now, mut out) = (self.now, Outbox::default());
        self.gateway.sweep(now, Timestamp(now.as_micros() as i64), rss, &mut out).unwrap();
        self.carry_out(None, out);
        if !self.delayed.is_empty()
            && self.chaos.as_mut().is_none_or(|random| random.random_bool(0.5))
        {
            self.queue.push_back(self.delayed.remove(self.delayed.len() / 2));
        }
        self.flush();
        self.services().for_each(|service| self.drive(service, |m, out| m.tick(now, out)));
        self.flush();
    }

    pub fn calibration(&self) -> pb::Calibration {
        self.gateway.calibration().unwrap().clone()
    }

    pub fn report(&self) -> pb::CalibrationReport {
        match &self.retained[&Kind::Quality] {
            Message::Rti { body: Body::Quality(report), .. } => report.clone(),
            other => panic!("{other:?}"),
        }
    }

    pub fn advises(&self, words: &str) -> bool {
        self.report().advice.iter().any(|advice| advice.contains(words))
    }

    pub fn count(&self, kind: Kind) -> usize {
        self.log.iter().filter(|body| body.kind() == kind).count()
    }

    /// The published sweeps, newest first.
    pub fn sweeps(&self) -> impl Iterator<Item = &pb::Sweep> {
        let log = self.log.iter().rev();
        log.filter_map(|body| if let Body::Detections(sweep) = body { Some(sweep) } else { None })
    }

    /// The bits of the chosen links.
    pub fn bits(&self, chosen: impl Fn(Link) -> bool) -> Vec<usize> {
        let network = &self.site.networks[0];
        let link = |bit: usize| network.links[bit / network.channels.len()];
        (0..network.bit_count()).filter(|&bit| chosen(link(bit))).collect()
    }

    /// The share of the chosen links' bits that detected in the last `sweeps`.
    pub fn detecting(&self, sweeps: usize, chosen: impl Fn(Link) -> bool) -> f64 {
        let chosen = self.bits(chosen);
        let count = |sweep: &pb::Sweep| {
            chosen.iter().filter(|&&bit| bits::get(&sweep.detecting, bit)).count()
        };
        self.sweeps().take(sweeps).map(count).sum::<usize>() as f64 / (sweeps * chosen.len()) as f64
    }

    /// Whether none of the chosen links is taken for dead or chattering.
    pub fn trusts(&self, chosen: impl Fn(Link) -> bool) -> bool {
        let sound = [pb::Blacklisting::None as u8, pb::Blacklisting::DeepFade as u8];
        let blacklist = self.calibration().blacklist;
        self.bits(chosen).into_iter().all(|bit| sound.contains(&blacklist[bit]))
    }

    /// Whether every chosen link has this blacklisting on every channel.
    pub fn blacklists(&self, reason: pb::Blacklisting, chosen: impl Fn(Link) -> bool) -> bool {
        let blacklist = self.calibration().blacklist;
        self.bits(chosen).into_iter().all(|bit| blacklist[bit] == reason as u8)
    }
}

fn simulator(site: &Site, period_s: f64, people: Vec<Person>) -> Simulator {
    Simulator::new(site, &Scenario { environment: Environment::OPEN, period_s, people }, 1)
}

/// Whether a link has the node with this index at either end.
pub fn touches(link: Link, node: u16) -> bool {
    link.receiver == node || link.transmitter == node
}

/// Whether a link joins one of these pairs of node indices.
pub fn joins(link: Link, pairs: &[(u16, u16)]) -> bool {
    pairs.iter().any(|&(a, b)| touches(link, a) && touches(link, b))
}

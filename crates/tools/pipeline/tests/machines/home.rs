//! One simulated room, with every service on a broker that delivers at once.

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rti_calibrator::Calibrator;
use rti_gateway::Gateway;
use rti_model::{Point, Segment, Timestamp};
use rti_pipeline::{capture::Recorder, internal::lesson::step_of};
use rti_reconstructor::Reconstructor;
use rti_site::{Name, Shard, Site};
use rti_tracker::Tracker;
use rti_wire::{Body, Kind, Machine, Message, Outbox, Output, TextTopic, pb};
use std::{collections::BTreeMap, time::Duration};

const PERIOD_S: f64 = 0.5;
const STEP_M: f64 = 0.3;
pub const DOOR: Point = Point::new(-2.2, 0.3);
pub const BED: Point = Point::new(0.9, 0.7);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Service {
    Gateway,
    Calibrator,
    Reconstructor,
    Tracker,
}

pub const SERVICES: [Service; 4] =
    [Service::Gateway, Service::Calibrator, Service::Reconstructor, Service::Tracker];

pub struct Home {
    pub site: Site,
    gateway: Gateway,
    others: [Box<dyn Machine>; 3],
    pub disk: BTreeMap<Name, Vec<u8>>,
    calibration: Option<Message>,
    /// The lesson that the broker retains.
    pub lesson: Option<Message>,
    /// Each sweep with a walker, as a step of a lesson.
    pub steps: Vec<pb::LessonStep>,
    walker: Option<Point>,
    recorder: Option<Recorder<Vec<u8>>>,
    pub now: Duration,
    random: ChaCha8Rng,
    /// The places of whatever stands still, be it a person or a thing.
    pub bodies: Vec<Point>,
    /// Where something rises and falls, and how often a minute. It casts no shadow of its own.
    pub breaths: Vec<(Point, f64)>,
    /// The pairs that pass this place flutter.
    pub fan: Option<Point>,
    /// The links of this node have stepped.
    pub knocked: Option<u16>,
    /// Whether sweeps lose their change bits on the way.
    pub lacks_change_bits: bool,
    pub positions: pb::Positions,
    pub peaks: Vec<pb::Peak>,
    pub zones: BTreeMap<String, pb::ZoneState>,
    /// Everything that was published of zones.
    pub zone_log: Vec<(Name, Body)>,
}

impl Home {
    /// So many nodes on a circle of 2.5 m, calibrated with `bodies` in the room.
    pub fn new(nodes: u32, bodies: &[Point]) -> Self {
        let mut home = Self::from_files(nodes, "", bodies, BTreeMap::new(), Duration::ZERO);
        home.wait(50.0);
        home
    }

    /// Starts the services of such a room at `now`, from the files on a `disk`.
    pub fn from_files(
        nodes: u32,
        areas: &str,
        bodies: &[Point],
        disk: BTreeMap<Name, Vec<u8>>,
        now: Duration,
    ) -> Self {
        let site = site(nodes, areas);
        let mut home = Self {
            gateway: Gateway::new(&site, &site.networks[0].gateway, 0, &disk).unwrap(),
            others: [1, 2, 3].map(|index| build(SERVICES[index], &site, &disk)),
            site,
            disk,
            calibration: None,
            lesson: None,
            steps: Vec::new(),
            walker: None,
            recorder: None,
            now,
            random: ChaCha8Rng::seed_from_u64(1),
            bodies: bodies.to_vec(),
            breaths: Vec::new(),
            fan: None,
            knocked: None,
            lacks_change_bits: false,
            positions: pb::Positions::default(),
            peaks: Vec::new(),
            zones: BTreeMap::new(),
            zone_log: Vec::new(),
        };
        SERVICES.into_iter().for_each(|service| home.crash(service));
        home
    }

    /// Gives the running services a site file with these areas.
    pub fn edit(&mut self, areas: &str) {
        let (site, disk) = (site(self.site.nodes.len() as u32, areas), self.disk.clone());
        // The gateway's host answers for it.
        for &service in &SERVICES[1..] {
            self.drive(service, |machine, now, out| {
                assert!(machine.follow_site(now, &site, &disk, out))
            });
        }
        self.site = site;
    }

    /// Says that nobody is in a zone.
    pub fn clear(&mut self, zone: &str) {
        self.deliver(&TextTopic::Clear.message(&self.site.id, &Name::lossy(zone), ""));
    }

    pub fn undo_clearing(&mut self, zone: &str) {
        self.deliver(&TextTopic::Clear.message(&self.site.id, &Name::lossy(zone), "undo"));
    }

    /// Begins a capture of a room without areas. Its snapshots are taken during the next sweeps.
    pub fn begin_capture(&mut self) {
        let file = toml::from_str(&site_text(self.site.nodes.len() as u32, "")).unwrap();
        let mut recorder = Recorder::new(&file, None, Vec::new()).unwrap();
        recorder.handle(self.now, self.calibration.as_ref().unwrap()).unwrap();
        self.lesson.iter().for_each(|retained| recorder.handle(self.now, retained).unwrap());
        self.recorder = Some(recorder);
    }

    /// Ends it, and gives its file.
    pub fn end_capture(&mut self) -> Vec<u8> {
        self.recorder.take().unwrap().finish(self.now).unwrap()
    }

    pub fn machine(&mut self, service: Service) -> &mut dyn Machine {
        match (service as usize).checked_sub(1) {
            None => &mut self.gateway,
            Some(index) => self.others[index].as_mut(),
        }
    }

    /// Stops a service cleanly, and starts it again.
    pub fn restart(&mut self, service: Service) {
        self.drive(service, |machine, _, out| machine.before_stop(out));
        self.crash(service);
    }

    /// Starts a service again from what is on the disk.
    pub fn crash(&mut self, service: Service) {
        if let Some(index) = (service as usize).checked_sub(1) {
            self.others[index] = build(service, &self.site, &self.disk);
        } else {
            let id = &self.site.networks[0].gateway;
            self.gateway = Gateway::new(&self.site, id, self.random.random(), &self.disk).unwrap();
        }
        self.drive(service, |machine, now, out| machine.connected(now, out));
        let retained = self.lesson.clone().into_iter().chain(self.calibration.clone());
        retained.for_each(|retained| self.deliver(&retained));
    }

    pub fn wait(&mut self, seconds: f64) {
        (0..(seconds / PERIOD_S) as u32).for_each(|_| self.sweep(None));
    }

    /// Somebody walks in a straight line, and is then gone unless they are added to `bodies`.
    pub fn walk(&mut self, from: Point, to: Point) {
        let steps = (from.distance(to) / STEP_M).ceil();
        for share in (0..=steps as u32).map(|step| f64::from(step) / steps) {
            self.sweep(Some(Point::new(
                from.x + share * (to.x - from.x),
                from.y + share * (to.y - from.y),
            )));
        }
    }

    /// Somebody comes in and lies down.
    pub fn go_to_bed(&mut self) {
        self.walk(DOOR, BED);
        self.bodies.push(BED);
    }

    /// The state of each person who is reported.
    pub fn states(&self) -> Vec<&str> {
        self.positions.people.iter().map(|person| person.state.as_str()).collect()
    }

    fn sweep(&mut self, walker: Option<Point>) {
        self.walker = walker;
        let network = self.site.networks[0].clone();
        let mut rss = vec![0; network.matrix_len()];
        for &link in network.links.iter().filter(|link| link.receiver < link.transmitter) {
            let segment = network.segment(link);
            let back = rti_site::Link { receiver: link.transmitter, transmitter: link.receiver };
            let is_knocked = [link.receiver, link.transmitter].map(Some).contains(&self.knocked);
            let step_db = if is_knocked {
                f64::from((link.receiver + link.transmitter) * 7 % 17) - 10.0
            } else {
                0.0
            };
            for channel in 0..network.channels.len() {
                let both_ways_dbm = self.signal_dbm(segment, walker) + step_db;
                for link in [link, back] {
                    let dbm = both_ways_dbm + self.random.random_range(-0.6..0.6);
                    rss[network.matrix_column(link, channel)] = dbm.round() as i8;
                }
            }
        }
        self.now += Duration::from_secs_f64(PERIOD_S);
        let mut out = Outbox::default();
        self.gateway
            .sweep(self.now, Timestamp(self.now.as_micros() as i64), &rss, &mut out)
            .unwrap();
        self.carry_out(out);
        for service in SERVICES {
            self.drive(service, |machine, now, out| machine.tick(now, out));
        }
        let mut out = Outbox::default();
        self.recorder.iter_mut().for_each(|recorder| recorder.tick(self.now, &mut out).unwrap());
        self.carry_out(out);
    }

    /// Bodies cast shadows, and a walker's echoes change the links around them.
    fn signal_dbm(&mut self, link: Segment, walker: Option<Point>) -> f64 {
        let shadow_db = |&body: &Point| 8.0 * (-link.excess_path(body) * link.length() / 0.2).exp();
        let shadows_db: f64 = self.bodies.iter().chain(&walker).map(shadow_db).sum();
        let echo_db = walker.map_or(0.0, |walker| 3.5 * (-link.excess_path(walker) / 2.0).exp());
        let flutter_db = 5.0 * f64::from(self.fan.is_some_and(|fan| link.excess_path(fan) < 0.08));
        let breath_db = |&(at, per_min): &(Point, f64)| {
            let phase = std::f64::consts::TAU * per_min * self.now.as_secs_f64() / 60.0;
            0.9 * phase.sin() * (-link.excess_path(at) / 0.2).exp()
        };
        let breaths_db: f64 = self.breaths.iter().map(breath_db).sum();
        -40.0 - 20.0 * link.length().log10() - shadows_db
            + breaths_db
            + (echo_db + flutter_db) * self.random.random_range(-1.0..1.0)
    }

    fn drive(
        &mut self,
        service: Service,
        act: impl FnOnce(&mut dyn Machine, Duration, &mut Outbox),
    ) {
        let (now, mut out) = (self.now, Outbox::default());
        act(self.machine(service), now, &mut out);
        self.carry_out(out);
    }

    fn carry_out(&mut self, mut out: Outbox) {
        for output in out.drain() {
            match output {
                Output::Save { name, bytes } => drop(self.disk.insert(name, bytes)),
                Output::Publish(mut message) => {
                    self.overhear(&mut message);
                    self.deliver(&message);
                }
            }
        }
    }

    fn overhear(&mut self, message: &mut Message) {
        if TextTopic::Lesson.filter(&self.site.id).matches(message) {
            self.lesson = Some(message.clone());
        }
        if let (Message::Rti { body: Body::Detections(sweep), .. }, Some(at)) =
            (&*message, self.walker)
        {
            let step = step_of(&self.site.networks[0], sweep, self.gateway.calibration().unwrap());
            self.steps.push(pb::LessonStep { x: at.x as f32, y: at.y as f32, ..step });
        }

        let Message::Rti { name, body } = message else { return };
        if matches!(body, Body::Zone(_) | Body::ZoneEvent(_)) {
            self.zone_log.push((name.clone(), body.clone()));
        }
        match body {
            Body::Zone(state) => drop(self.zones.insert(name.to_string(), state.clone())),
            Body::Detections(sweep) if self.lacks_change_bits => sweep.changed.clear(),
            Body::Occupancy(occupancy) => self.peaks.clone_from(&occupancy.peaks),
            Body::Positions(positions) => self.positions.clone_from(positions),
            _ if body.kind() == Kind::Calibration => self.calibration = Some(message.clone()),
            _ => {}
        }
    }

    pub fn deliver(&mut self, message: &Message) {
        if let Some(recorder) = &mut self.recorder
            && recorder.subscriptions().iter().any(|filter| filter.matches(message))
        {
            recorder.handle(self.now, message).unwrap();
        }
        for service in SERVICES {
            self.drive(service, |machine, now, out| {
                if machine.subscriptions().iter().any(|filter| filter.matches(message)) {
                    machine.handle(now, message, out).unwrap();
                }
            });
        }
    }
}

fn site(nodes: u32, areas: &str) -> Site {
    Site::parse(&site_text(nodes, areas), "home".as_ref()).unwrap()
}

fn site_text(nodes: u32, areas: &str) -> String {
    let node = |id: u32| {
        let (y, x) = (std::f64::consts::TAU * f64::from(id) / f64::from(nodes)).sin_cos();
        format!("[[node]]\nid = {id}\nx = {:?}\ny = {:?}\n", 2.5 * x, 2.5 * y)
    };
    let head = "format = 1\nsite = 'simulated'\ngateway = [{ id = 'main', channels = [11, 26] }]";
    format!("{head}\n{areas}\n{}", (0..nodes).map(node).collect::<String>())
}

fn build(service: Service, site: &Site, disk: &BTreeMap<Name, Vec<u8>>) -> Box<dyn Machine> {
    match service {
        Service::Reconstructor => {
            Box::new(Reconstructor::new(site, Shard::ALL).unwrap().with_files(disk))
        }
        Service::Tracker => {
            Box::new(Tracker::new(site, Shard::ALL, &Name::lossy("a")).unwrap().with_files(disk))
        }
        _ => Box::new(Calibrator::new(site, disk)),
    }
}

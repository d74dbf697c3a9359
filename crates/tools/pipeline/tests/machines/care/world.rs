//! The simulated flat with every service, on a broker that delivers at once.

use crate::delaying_broker::DelayingBroker;
use rti_alerts::internal::{Alerts, Courier, Letter, Surroundings};
use rti_calibrator::Calibrator;
use rti_gateway::Gateway;
use rti_historian::Historian;
use rti_pipeline::{
    Pipeline,
    internal::{Teacher, lesson},
};
use rti_reconstructor::Reconstructor;
use rti_settings::Notify;
use rti_simulator::{
    Scenario, Simulator,
    internal::{alone, teacher},
};
use rti_site::{Name, Shard, Site, SiteFile, internal::Scope};
use rti_tracker::{Tracker, internal::with_wall_clock};
use rti_wire::{Body, Machine, Message, Outbox, Output, Saved, TextTopic, internal::WallClock, pb};
use rti_zones::internal::ScopeView;
use std::{
    cell::RefCell,
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
    time::Duration,
};
use tempfile::TempDir;

pub const PERIOD_MS: i64 = 500;
const WINDOW_SWEEPS: usize = 120;
const LESSON_SWEEPS: usize = 800;

/// A courier whose every attempt succeeds.
#[derive(Clone, Default)]
pub struct Inbox {
    pub letters: Rc<RefCell<Vec<Letter>>>,
    outcomes: Vec<Name>,
}

impl Courier for Inbox {
    fn start(&mut self, id: &Name, _: &Notify, letter: Option<&Letter>) {
        self.letters.borrow_mut().extend(letter.cloned());
        self.outcomes.push(id.clone());
    }

    fn finished(&mut self) -> Option<(Name, Result<(), String>)> {
        self.outcomes.pop().map(|id| (id, Ok(())))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Service {
    Gateway,
    Calibrator,
    Reconstructor,
    Tracker,
    Alerts,
    Historian,
}

pub const SERVICES: [Service; 6] = {
    use Service::*;
    [Gateway, Calibrator, Reconstructor, Tracker, Alerts, Historian]
};

pub struct World {
    pub site: Site,
    pub radios: Simulator,
    pub inbox: Inbox,
    pub state: TempDir,
    /// What a consumer that is never away is shown.
    view: ScopeView,
    wall_ms: Arc<AtomicI64>,
    gateway: Option<Gateway>,
    /// By service, each with the time of its start.
    others: [(Option<Box<dyn Machine>>, i64); 6],
    disk: Saved,
    broker: DelayingBroker,
    queue: Vec<Message>,
}

impl World {
    /// The site of `file` with more `tables`, calibrated and taught, at `start_ms`.
    pub fn new(file: &SiteFile, tables: &str, start_ms: i64, seed: u64) -> Self {
        let text = format!("{}\n{tables}", toml::to_string(file).unwrap());
        let site = Site::parse(&text, "flat".as_ref()).unwrap();
        let scenario = Scenario { period_s: PERIOD_MS as f64 / 1000.0, ..alone(teacher()) };
        let mut world = Self {
            radios: Simulator::new(&site, &scenario, seed),
            view: ScopeView::new(&site),
            site,
            inbox: Inbox::default(),
            state: tempfile::tempdir().unwrap(),
            wall_ms: Arc::new(AtomicI64::new(start_ms)),
            gateway: None,
            others: Default::default(),
            disk: Saved::new(),
            broker: DelayingBroker::default(),
            queue: Vec::new(),
        };
        let file = world.walk_a_lesson();
        SERVICES.into_iter().for_each(|service| world.start(service));
        world.publish(lesson::message(
            TextTopic::Teach,
            &world.site.id,
            &world.site.networks[0].gateway,
            file,
        ));
        rti_simulator::internal::set_people(&mut world.radios, &world.site, &[], seed);
        (0..WINDOW_SWEEPS).for_each(|_| world.step());
        world
    }

    fn walk_a_lesson(&mut self) -> Vec<u8> {
        let (mut pipeline, mut steps) =
            (Pipeline::new(&self.site).unwrap(), Teacher::new(&self.site, 0));
        for _ in 0..WINDOW_SWEEPS {
            pipeline.window_sweep(0, self.radios.step_empty(), &self.radios.sweep(0));
        }
        pipeline.finish_window(0).unwrap();
        for _ in 0..LESSON_SWEEPS {
            pipeline.sweep(0, self.radios.step(), &self.radios.sweep(0)).unwrap();
            steps.add(&pipeline, self.radios.people()[0].position);
        }
        lesson::encode(&steps.finish().unwrap())
    }

    pub fn now_ms(&self) -> i64 {
        self.wall_ms.load(Relaxed)
    }

    pub fn shown(&self, scope: &Scope) -> pb::ZoneState {
        self.view.state(scope).unwrap()
    }

    /// Starts a service from what is on the disk.
    pub fn start(&mut self, service: Service) {
        let (site, disk, wall_ms) = (&self.site, &self.disk, self.wall_ms.clone());
        let clock: WallClock = Arc::new(move |_| wall_ms.load(Relaxed));
        let machine: Option<Box<dyn Machine>> = match service {
            Service::Gateway => {
                self.gateway =
                    Gateway::new(site, &site.networks[0].gateway, self.now_ms() as u32, disk).ok();
                None
            }
            Service::Calibrator => Some(Box::new(Calibrator::new(site, disk))),
            Service::Reconstructor => {
                Some(Box::new(Reconstructor::new(site, Shard::ALL).unwrap().with_files(disk)))
            }
            Service::Tracker => {
                let tracker = Tracker::new(site, Shard::ALL, &Name::lossy("a")).unwrap();
                Some(Box::new(with_wall_clock(tracker.with_files(disk), clock)))
            }
            Service::Alerts => {
                let courier = Box::new(self.inbox.clone());
                Some(Box::new(Alerts::new(site, disk, Surroundings { clock, courier, prefix: "" })))
            }
            Service::Historian => {
                Some(Box::new(Historian::with_clock(site, self.state.path(), move || {
                    clock(Duration::ZERO)
                })))
            }
        };
        self.others[service as usize] = (machine, self.now_ms());
        let mut filters = Vec::new();
        self.call(service, |machine, now, out| {
            machine.connected(now, out);
            filters = machine.subscriptions();
        });
        self.broker.connect(Duration::ZERO, service as usize, filters);
        self.announce();
    }

    /// Ends a service without a word.
    pub fn kill(&mut self, service: Service) {
        self.others[service as usize].0 = None;
        self.gateway.take_if(|_| service == Service::Gateway);
        self.broker.disconnect(service as usize);
        self.announce();
    }

    /// The same for all of them, and for the broker with its retained messages.
    pub fn cut_power(&mut self) {
        SERVICES.into_iter().for_each(|service| self.kill(service));
        self.broker.lose_retained();
    }

    /// The tracker's status, or its will.
    fn announce(&mut self) {
        let online = self.others[Service::Tracker as usize].0.is_some();
        let (role, instance, serves) =
            ("tracker".into(), "a".into(), vec![self.site.floors[0].id.to_string()]);
        let status = pb::Status {
            role,
            instance,
            online,
            serves,
            time_us: 1000 * self.now_ms(),
            ..Default::default()
        };
        self.publish(Message::Rti { name: Name::lossy("tracker-a"), body: Body::Status(status) });
    }

    /// Lets a sweep pass.
    pub fn step(&mut self) {
        let (now_ms, time) =
            (self.wall_ms.fetch_add(PERIOD_MS, Relaxed) + PERIOD_MS, self.radios.step());
        let (now, mut out) = (self.clock_of(Service::Gateway), Outbox::default());
        if let Some(gateway) = &mut self.gateway {
            gateway.sweep(now, time, &self.radios.sweep(0), &mut out).unwrap();
        }
        self.carry_out(out);
        self.deliver();
        // Each tick of the historian writes a file, so it gets as few as it can do with.
        for service in
            SERVICES.into_iter().filter(|&it| it != Service::Historian || now_ms % 4000 == 0)
        {
            self.call(service, |machine, now, out| machine.tick(now, out));
        }
        self.deliver();
        if now_ms % 5000 == 0 {
            self.announce();
        }
    }

    pub fn publish(&mut self, message: Message) {
        self.queue.push(message);
        self.deliver();
    }

    fn clock_of(&self, service: Service) -> Duration {
        Duration::from_millis((self.now_ms() - self.others[service as usize].1) as u64)
    }

    fn call(
        &mut self,
        service: Service,
        act: impl FnOnce(&mut dyn Machine, Duration, &mut Outbox),
    ) {
        let (now, mut out) = (self.clock_of(service), Outbox::default());
        match (&mut self.others[service as usize].0, &mut self.gateway) {
            (Some(machine), _) => act(machine.as_mut(), now, &mut out),
            (None, Some(gateway)) if service == Service::Gateway => act(gateway, now, &mut out),
            _ => {}
        }
        self.carry_out(out);
    }

    fn carry_out(&mut self, mut out: Outbox) {
        for output in out.drain() {
            match output {
                Output::Save { name, bytes } => drop(self.disk.insert(name, bytes)),
                Output::Publish(message) => self.queue.push(message),
            }
        }
    }

    fn deliver(&mut self) {
        loop {
            for message in self.queue.drain(..) {
                self.view.handle(&message).unwrap();
                self.broker.publish(Rc::new(message), |_| [Some(Duration::ZERO), None]);
            }
            for service in SERVICES {
                while let Some((_, message)) = self.broker.receive(Duration::ZERO, service as usize)
                {
                    self.call(service, |machine, now, out| {
                        machine.handle(now, &message, out).unwrap()
                    });
                }
            }
            if self.queue.is_empty() {
                return;
            }
        }
    }
}

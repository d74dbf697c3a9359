//! Plays a schedule.

use super::{
    alerts::{self, Watched},
    checks::Checks,
    consumer::{self, Consumer},
    process::{Disk, Process},
    resident::{Progress, Sweeps, WALK_STEPS},
    schedule::{Sabotage, Schedule, Service, Trouble},
};
use crate::{delaying_broker::DelayingBroker, rooms};
use rand::{
    RngExt, SeedableRng,
    rngs::ChaCha8Rng,
    seq::{IndexedRandom, SliceRandom},
};
use rti_settings::Method;
use rti_site::Site;
use rti_wire::{Body, Kind, MAX_PAYLOAD_BYTES, Message, pb};
use std::{mem, rc::Rc, time::Duration};

const STEP: Duration = Duration::from_millis(125);
const STEPS_PER_SWEEP: u32 = 4;
/// How long a schedule goes on after its last fault.
const AFTERMATH: Duration = Duration::from_secs(7);
/// It goes on for up to this much longer while a zone still counts somebody who has left.
const FOUND_GONE_WITHIN: Duration = Duration::from_secs(30);
/// How often a service repeats its status.
const STEPS_PER_STATUS: u32 = 40;
/// The longest that a client takes to try again: its backoff, and an attempt that hangs.
const BACKOFF_MS: u64 = 2000;
/// How many messages a service takes in a step when it is overloaded.
const OVERLOADED_CAPACITY: usize = 1;

/// What all schedules of one method share.
pub struct Stage {
    site: Site,
    edited_site: Site,
    site_with_alerts: Site,
    /// Per room.
    sweeps: [Sweeps; 2],
    /// The disks of a site that has been calibrated.
    disks: Vec<(Service, Disk)>,
    oversized: Vec<u8>,
}

impl Stage {
    /// For the paper's method, and for the default one.
    pub fn both() -> [Self; 2] {
        [Method::Paper, Method::Likelihood].map(|method| {
            let site = rooms::site(method);
            let sweeps = [0, 1].map(|room| Sweeps::new(&site, room));
            let oversized = vec![0; MAX_PAYLOAD_BYTES + 1];
            let stage = Self {
                site_with_alerts: alerts::site_with_alerts(&site),
                site,
                edited_site: rooms::edited_site(method),
                sweeps,
                disks: Vec::new(),
                oversized,
            };
            let stays = Default::default();
            let schedule = Schedule { first_start: true, stays, ..Schedule::calm(0) };
            let mut world = World::new(&stage, &schedule);
            world.run().unwrap();
            let disks = world.processes.into_iter().map(|p| (p.service, p.disk)).collect();
            Self { disks, ..stage }
        })
    }
}

#[derive(Clone, Copy, Default)]
struct Room {
    person: Progress,
    /// Whether its gateway was being calibrated at its last sweep, and when it last was.
    is_calibrating: bool,
    calibrating: Option<Duration>,
    /// Whether nodes were silent through a calibration window.
    lacks_baselines: bool,
}

pub struct World<'a> {
    stage: &'a Stage,
    schedule: &'a Schedule,
    random: ChaCha8Rng,
    now: Duration,
    troubles: Vec<Trouble>,
    broker: DelayingBroker,
    processes: Vec<Process>,
    /// Per process, when it next tries to connect.
    retries: Vec<Duration>,
    /// Messages that may come again as junk.
    history: Vec<Rc<Message>>,
    checks: Checks<'a>,
    consumer: Consumer<'a>,
    alerts: Watched<'a>,
    /// When the power last failed.
    power_cut: Option<Duration>,
    rooms: [Room; 2],
    traced: bool,
}

impl<'a> World<'a> {
    pub fn new(stage: &'a Stage, schedule: &'a Schedule) -> Self {
        let process = |&service: &Service| {
            let saved =
                stage.disks.iter().find(|(owner, _)| *owner == service && !schedule.first_start);
            Process::new(service, saved.map(|(_, disk)| disk.clone()).unwrap_or_default())
        };
        Self {
            stage,
            schedule,
            random: ChaCha8Rng::seed_from_u64(!schedule.seed),
            now: Duration::ZERO,
            troubles: Vec::new(),
            broker: DelayingBroker::default(),
            processes: schedule.services.iter().map(process).collect(),
            retries: vec![Duration::ZERO; schedule.services.len()],
            history: Vec::new(),
            checks: Checks::new(&stage.site, schedule),
            consumer: Consumer::new(&stage.site),
            alerts: Watched::new(&stage.site_with_alerts, schedule),
            power_cut: None,
            rooms: [Room { is_calibrating: schedule.first_start, ..Room::default() }; 2],
            traced: false,
        }
    }

    /// Prints every message.
    pub fn traced(self, traced: bool) -> Self {
        Self { traced, ..self }
    }

    /// Plays to the end, or to the first promise that is broken.
    pub fn run(&mut self) -> Result<(), String> {
        let steps = (self.schedule.end() + AFTERMATH).div_duration_f64(STEP) as u32;
        let mut play = || {
            (0..=steps).try_for_each(|step| self.step(step))?;
            for step in (steps + 1..).take(FOUND_GONE_WITHIN.div_duration_f64(STEP) as usize) {
                if self.consumer.counts_somebody_who_left().is_none() {
                    break;
                }
                self.step(step)?;
            }
            self.checks.at_end(&self.broker, &self.processes)?;
            self.alerts.at_end()?;
            self.consumer.at_end()
        };
        play().map_err(|broken| format!("at {:.2?}: {broken}", self.now))
    }

    fn has(&self, trouble: Trouble) -> bool {
        self.troubles.contains(&trouble)
    }

    fn site(&self) -> &'a Site {
        if self.has(Trouble::SiteEdit) { &self.stage.edited_site } else { &self.stage.site }
    }

    fn broker_is_up(&self) -> bool {
        !self.has(Trouble::BrokerRestart) && self.power_cut.is_none_or(|then| self.now > then)
    }

    /// Whether two trackers may hear each other late, or not at all: one has been away, and the
    /// broker has lost what the other said.
    fn trackers_may_overlap(&self) -> bool {
        let begun = || {
            let begun = self.schedule.faults.iter().filter(|fault| fault.during.start <= self.now);
            begun.map(|fault| fault.trouble)
        };
        let is_tracker = |service| matches!(service, Service::Tracker(_));
        let was_away = begun().any(|trouble| match trouble {
            Trouble::Kill(service) | Trouble::CutOff(service) => is_tracker(service),
            _ => false,
        });
        let is_away = |(index, process): (usize, &Process)| {
            is_tracker(process.service) && !self.broker.is_connected(index)
        };
        self.checks.excuses_duplicates(self.now)
            || begun().any(|trouble| trouble == Trouble::BrokerRestart)
                && (was_away || self.processes.iter().enumerate().any(is_away))
    }

    fn step(&mut self, step: u32) -> Result<(), String> {
        self.now = STEP * step;
        let before = mem::replace(&mut self.troubles, self.schedule.troubles_at(self.now));
        for trouble in self.troubles.clone().into_iter().filter(|new| !before.contains(new)) {
            self.begin(trouble)?;
        }
        if before.contains(&Trouble::SiteEdit) != self.has(Trouble::SiteEdit) {
            let site = self.site();
            for (index, process) in self.processes.iter_mut().enumerate() {
                if process.follow_site(site, self.now) {
                    self.broker.disconnect(index);
                }
            }
        }
        self.walk();
        // Nothing may depend on which service starts or runs first.
        let mut order: Vec<_> = (0..self.processes.len()).collect();
        order.shuffle(&mut self.random);
        for &index in &order {
            let stall = Trouble::Stall(self.processes[index].service);
            self.supervise(index)?;
            if before.contains(&stall) {
                self.broker.thaw(self.now, index);
            }
        }
        order.retain(|&index| !self.has(Trouble::Stall(self.processes[index].service)));
        for &index in &order {
            self.connect(index);
            let wakes = before.contains(&Trouble::Stall(self.processes[index].service));
            if wakes || step.is_multiple_of(STEPS_PER_STATUS) {
                self.announce(index);
            }
            self.sense(index, step);
            self.processes[index].call(self.now, |machine, now, out| machine.tick(now, out));
            self.send(index)?;
            // A step is far longer than a message takes from one tracker to the other.
            if matches!(self.processes[index].service, Service::Tracker(_))
                && !self.has(Trouble::Overload)
            {
                self.deliver(&order)?;
            }
        }
        if self.has(Trouble::Junk) {
            self.inject_junk()?;
        }
        self.deliver(&order)?;
        self.checks.after_step(self.now, &self.troubles, &self.processes)?;
        let is_up = self.broker_is_up();
        self.consumer.listen(self.now, &mut self.broker, is_up, &self.troubles);
        self.alerts.step(self.now, &mut self.broker, is_up, &self.troubles)?;
        self.consumer.check(self.now, &self.troubles, |is_it| {
            order.iter().any(|&index| {
                is_it(self.processes[index].service) && self.broker.is_connected(index)
            })
        })
    }

    fn begin(&mut self, trouble: Trouble) -> Result<(), String> {
        match trouble {
            Trouble::BrokerRestart => self.broker.lose_retained(),
            Trouble::PowerCut => {
                self.power_cut = Some(self.now);
                (0..self.processes.len()).for_each(|index| _ = self.broker.disconnect(index));
            }
            Trouble::CrashAtSave { .. } => {
                let request =
                    pb::CalibrateRequest { seconds: 0.0, request_id: self.random.random() };
                let name = self.stage.site.networks[0].gateway.clone();
                self.publish(None, Message::Rti { name, body: Body::Calibrate(request) })?;
            }
            Trouble::Sabotage(Sabotage::WipeDisks) => {
                for index in 0..self.processes.len() {
                    self.processes[index].kill();
                    self.processes[index].disk.clear();
                    self.broker.disconnect(index);
                }
                self.broker.lose_retained();
            }
            _ => {}
        }
        Ok(())
    }

    /// Kills, restarts and cuts off a process, as the troubles have it.
    fn supervise(&mut self, index: usize) -> Result<(), String> {
        let service = self.processes[index].service;
        let crash = |stored| self.has(Trouble::CrashAtSave { service, stored });
        let crash_at_save = [false, true].into_iter().find(|&stored| crash(stored));
        let killed = self.has(Trouble::Kill(service)) || self.has(Trouble::PowerCut);
        let site = self.site();
        let process = &mut self.processes[index];
        process.crash_at_save = crash_at_save;
        process.crashed &= crash_at_save.is_some();
        if killed || process.crashed {
            process.kill();
        } else if !process.is_running() {
            process.start(site, self.now, self.random.random());
            self.retries[index] = self.now;
        }
        if !self.can_connect(index) {
            self.hang_up(index)?;
        }
        Ok(())
    }

    fn can_connect(&self, index: usize) -> bool {
        let process = &self.processes[index];
        process.is_running() && self.broker_is_up() && !self.has(Trouble::CutOff(process.service))
    }

    fn hang_up(&mut self, index: usize) -> Result<(), String> {
        if !self.broker.disconnect(index) {
            return Ok(());
        }
        self.processes[index].call(self.now, |machine, now, _| machine.disconnected(now));
        let will = self.processes[index].status(&self.stage.site, self.now, false);
        will.map_or(Ok(()), |will| self.publish(Some(index), will))
    }

    fn connect(&mut self, index: usize) {
        if self.broker.is_connected(index) || self.now < self.retries[index] {
            return;
        }
        if !self.can_connect(index) {
            self.retries[index] =
                self.now + Duration::from_millis(self.random.random_range(0..BACKOFF_MS));
            return;
        }
        let process = &mut self.processes[index];
        let filters = process.call(self.now, |machine, now, out| {
            machine.connected(now, out);
            machine.subscriptions()
        });
        self.broker.connect(self.now, index, filters.unwrap());
        self.announce(index);
    }

    fn announce(&mut self, index: usize) {
        let process = &mut self.processes[index];
        let status = process.status(&self.stage.site, self.now, true);
        if let Some(status) = status.filter(|_| self.broker.is_connected(index)) {
            process.unsent.push((self.now, status));
        }
    }

    /// People are out of their room before it is calibrated, and wait until that is over. Nodes
    /// that miss the window take their baselines later, so then people stay out.
    fn walk(&mut self) {
        for (index, room) in self.rooms.iter_mut().enumerate() {
            let is_pending = |asked: Duration| {
                self.now + STEP * WALK_STEPS as u32 >= asked && room.calibrating < Some(asked)
            };
            let must_be_out = room.is_calibrating
                || room.lacks_baselines
                || index == 0 && self.schedule.requests().any(is_pending);
            room.person.step(self.schedule.stays[index].contains(&self.now) && !must_be_out);
            self.consumer.walked(index, room.person.position(index).is_some());
        }
    }

    /// Feeds a gateway.
    fn sense(&mut self, index: usize, step: u32) {
        let Service::Gateway(room) = self.processes[index].service else { return };
        let speed = if self.has(Trouble::Overload) { 10 } else { 1 };
        let sweeps_by = |step: u32| (step + room as u32) * speed / STEPS_PER_SWEEP;
        for _ in sweeps_by(step)..sweeps_by(step + 1) {
            let process = &mut self.processes[index];
            let Some(gateway) = process.gateway() else { return };
            let state = &mut self.rooms[room];
            state.is_calibrating = gateway.calibration().is_none() || gateway.wants_rss();
            if state.is_calibrating {
                // A request that comes again can begin a window that nobody has left for.
                (state.calibrating, state.person) = (Some(self.now), Progress::default());
            }
            let mut rss = self.stage.sweeps[room].draw(state.person, &mut self.random);
            for trouble in &self.troubles {
                if let Trouble::NodeDeath { room: hit, count } = *trouble
                    && hit == room
                {
                    rooms::silence(&self.stage.site.networks[room], &mut rss, count);
                    state.lacks_baselines |= state.is_calibrating;
                }
            }
            process.sweep(self.now, &rss);
            if state.lacks_baselines {
                self.checks.excuse(self.now, room);
            }
            self.checks.sensed(self.now, room, state.person.has_arrived());
            self.consumer.sensed(self.now, room, state.person.position(room));
        }
    }

    fn deliver(&mut self, order: &[usize]) -> Result<(), String> {
        let capacity = if self.has(Trouble::Overload) { OVERLOADED_CAPACITY } else { 10_000 };
        for round in 0..capacity {
            let mut idle = true;
            for &index in order {
                while let Some((arrived, message)) = self.broker.receive(self.now, index) {
                    if !self.is_stale(arrived, &message) {
                        self.checks.received(self.now, index, &message);
                        // Refusing a message is allowed. What counts is what comes out.
                        self.processes[index].call(self.now, |machine, now, out| {
                            machine.handle(now, &message, out).ok()
                        });
                        self.send(index)?;
                        idle = false;
                        break;
                    }
                }
            }
            if idle {
                break;
            }
            if round == 9_999 {
                return Err("the services answer each other without end".into());
            }
        }
        Ok(())
    }

    /// A shell's queues drop the messages of streams that have waited too long.
    fn is_stale(&self, queued: Duration, message: &Message) -> bool {
        let limit_s = self.stage.site.settings.broker.stale_after_s;
        matches!(message, Message::Rti { body, .. } if !body.kind().reliable())
            && (self.now - queued).as_secs_f64() > limit_s
    }

    fn send(&mut self, index: usize) -> Result<(), String> {
        self.processes[index].carry_out(self.now);
        if self.broker.is_connected(index) {
            for (queued, mut message) in mem::take(&mut self.processes[index].unsent) {
                if self.survives_sabotage(&mut message) && !self.is_stale(queued, &message) {
                    self.publish(Some(index), message)?;
                }
            }
        }
        if self.processes[index].crashed {
            self.processes[index].kill();
            self.hang_up(index)?;
        }
        Ok(())
    }

    fn survives_sabotage(&self, message: &mut Message) -> bool {
        let has = |sabotage| self.has(Trouble::Sabotage(sabotage));
        let Message::Rti { body, .. } = message else { return true };
        match body {
            Body::Positions(positions) if has(Sabotage::HideUnknown) => {
                positions.unknown_regions.clear()
            }
            Body::Occupancy(occupancy) if has(Sabotage::HideOutages) => occupancy.outage = None,
            Body::ZoneEvent(event) if has(Sabotage::LoseEnters) => return event.event != "enter",
            _ => {}
        }
        true
    }

    fn publish(&mut self, sender: Option<usize>, message: Message) -> Result<(), String> {
        if self.has(Trouble::BrokerRestart) {
            return Ok(());
        }
        if self.traced {
            let sender = sender.map(|index| self.processes[index].service);
            println!("{:.3?} {sender:?} {:.1200}", self.now, format!("{message:?}"));
        }
        let message = Rc::new(message);
        // Totals follow from what is checked already, so they draw no faults of their own.
        if matches!(&*message, Message::Foreign(packet) if packet.topic.contains("/totals/")) {
            self.broker
                .publish(message, |client| [(client == alerts::CLIENT).then_some(self.now), None]);
            return Ok(());
        }
        if let Some(sender) = sender {
            self.checks.published(self.now, sender, &message)?;
            self.consumer.published(sender, &message, self.trackers_may_overlap());
            self.history.push(Rc::clone(&message));
        }
        let Self { now, random, troubles, processes, .. } = self;
        let has = |trouble| troubles.contains(&trouble);
        let is_positions = matches!(*message, Message::Rti { body: Body::Positions(_), .. });
        self.broker.publish(message, |client| {
            // One connection keeps its order, and QoS 0 repeats nothing.
            if [consumer::CLIENT, alerts::CLIENT].contains(&client) {
                return [Some(*now), None];
            }
            let sabotaged = match processes[client].service {
                Service::Reconstructor(0, _) => {
                    has(Trouble::Sabotage(Sabotage::DeafenShard))
                        || has(Trouble::Sabotage(Sabotage::HideUnknown))
                }
                Service::Tracker(_) => {
                    is_positions && has(Trouble::Sabotage(Sabotage::PartTrackers))
                }
                _ => false,
            };
            let mut within = |ms| *now + Duration::from_millis(random.random_range(0..ms));
            let first = match (has(Trouble::Delays), has(Trouble::Reordering)) {
                (true, _) => within(3000),
                (false, true) => within(800),
                (false, false) => *now,
            };
            [(!sabotaged).then_some(first), has(Trouble::Duplicates).then(|| within(1500))]
        });
        Ok(())
    }

    /// Publishes a copy of an earlier message, as it was or damaged, if the shell would let it in.
    fn inject_junk(&mut self) -> Result<(), String> {
        let site = &self.stage.site.id;
        let Some(old) = self.history.choose(&mut self.random) else { return Ok(()) };
        // A shell mends its own status, which is not simulated here.
        if matches!(old.as_ref(), Message::Rti { body, .. } if body.kind() == Kind::Status) {
            return Ok(());
        }
        let packet = old.encode(site);
        let cut = self.random.random_range(1..packet.payload.len().max(2));
        let decoded = match self.random.random_range(0..5) {
            0 => Message::decode(site, &packet.topic, &self.stage.oversized),
            1 => Message::decode(site, &packet.topic.replace("/v1/", "/v2/"), &packet.payload),
            2 => Message::decode(site, &packet.topic, packet.payload.get(..cut).unwrap_or(&[0xff])),
            _ => Message::decode(site, &packet.topic, &packet.payload),
        };
        decoded.map_or(Ok(()), |message| self.publish(None, message))
    }
}

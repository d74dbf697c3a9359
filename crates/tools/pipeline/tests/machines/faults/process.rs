//! One service: its machine, its disk, and what the shell around a machine does.

use super::schedule::Service;
use crate::rooms;
use rti_calibrator::Calibrator;
use rti_gateway::Gateway;
use rti_reconstructor::Reconstructor;
use rti_site::{Name, Shard, Site};
use rti_tracker::Tracker;
use rti_wire::{Body, Machine, Message, Outbox, Output, pb};
use std::{collections::BTreeMap, time::Duration};

pub type Disk = BTreeMap<Name, Vec<u8>>;

enum Program {
    Gateway(Box<Gateway>),
    Other(Box<dyn Machine>),
}

pub struct Process {
    pub service: Service,
    pub disk: Disk,
    program: Option<Program>,
    started: Duration,
    pub out: Outbox,
    /// What it published while it had no connection, and when.
    pub unsent: Vec<(Duration, Message)>,
    /// Whether it dies when it next stores a file, and whether that is stored first.
    pub crash_at_save: Option<bool>,
    pub crashed: bool,
}

impl Process {
    pub fn new(service: Service, disk: Disk) -> Self {
        Self {
            service,
            disk,
            program: None,
            started: Duration::ZERO,
            out: Outbox::default(),
            unsent: Vec::new(),
            crash_at_save: None,
            crashed: false,
        }
    }

    pub fn start(&mut self, site: &Site, now: Duration, boot_id: u32) {
        self.started = now;
        self.program = Some(match self.service {
            Service::Gateway(index) => {
                let id = &site.networks[index].gateway;
                Program::Gateway(Box::new(Gateway::new(site, id, boot_id, &self.disk).unwrap()))
            }
            Service::Calibrator => Program::Other(Box::new(Calibrator::new(site, &self.disk))),
            Service::Reconstructor(shard, _) => Program::Other(Box::new(
                Reconstructor::new(site, rooms::shard(shard)).unwrap().with_files(&self.disk),
            )),
            Service::Tracker(replica) => Program::Other(Box::new(
                Tracker::new(site, Shard::ALL, &instance(replica)).unwrap().with_files(&self.disk),
            )),
        });
    }

    /// Returns whether it needs a new connection.
    pub fn follow_site(&mut self, site: &Site, now: Duration) -> bool {
        // The program around a gateway leaves it as it is.
        let (is_gateway, disk) = (self.gateway().is_some(), self.disk.clone());
        let follow = |machine: &mut dyn Machine, now, out: &mut Outbox| {
            let filters = machine.subscriptions();
            assert!(is_gateway || machine.follow_site(now, site, &disk, out));
            filters != machine.subscriptions()
        };
        self.call(now, follow) == Some(true)
    }

    pub fn kill(&mut self) {
        (self.program, self.out) = (None, Outbox::default());
        self.unsent.clear();
    }

    pub fn is_running(&self) -> bool {
        self.program.is_some()
    }

    pub fn gateway(&self) -> Option<&Gateway> {
        match &self.program {
            Some(Program::Gateway(gateway)) => Some(gateway),
            _ => None,
        }
    }

    /// Calls the machine on its own clock, which starts with the process.
    pub fn call<T>(
        &mut self,
        now: Duration,
        act: impl FnOnce(&mut dyn Machine, Duration, &mut Outbox) -> T,
    ) -> Option<T> {
        let machine: &mut dyn Machine = match self.program.as_mut()? {
            Program::Gateway(gateway) => gateway.as_mut(),
            Program::Other(machine) => machine.as_mut(),
        };
        Some(act(machine, now - self.started, &mut self.out))
    }

    /// Gives a gateway a sweep. The two gateways' clocks are an hour apart.
    pub fn sweep(&mut self, now: Duration, rss: &[i8]) {
        if let (Some(Program::Gateway(gateway)), Service::Gateway(index)) =
            (&mut self.program, self.service)
        {
            let time = rooms::timestamp(now + Duration::from_secs(3600 * index as u64));
            gateway.sweep(now - self.started, time, rss, &mut self.out).unwrap();
        }
    }

    /// Stores files and queues messages, in the machine's order, up to a crash.
    pub fn carry_out(&mut self, now: Duration) {
        for output in self.out.drain() {
            match output {
                Output::Publish(message) => self.unsent.push((now, message)),
                Output::Save { name, bytes } => {
                    if self.crash_at_save != Some(false) {
                        self.disk.insert(name, bytes);
                    }
                    if self.crash_at_save.is_some() {
                        self.crashed = true;
                        break;
                    }
                }
            }
        }
    }

    /// The status by which trackers know of each other. No machine reads any other.
    pub fn status(&self, site: &Site, now: Duration, online: bool) -> Option<Message> {
        let Service::Tracker(replica) = self.service else { return None };
        let status = pb::Status {
            role: "tracker".into(),
            instance: instance(replica).to_string(),
            online,
            time_us: super::consumer::unix_us(now),
            serves: site
                .floors
                .iter()
                .filter(|_| online)
                .map(|floor| floor.id.to_string())
                .collect(),
            ..Default::default()
        };
        let name = Name::lossy(&format!("tracker-{}", status.instance));
        Some(Message::Rti { name, body: Body::Status(status) })
    }
}

fn instance(replica: u32) -> Name {
    Name::lossy(&format!("t{replica}"))
}

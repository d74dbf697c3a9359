//! Sends the traffic on a schedule, and times the answers.

use crate::{
    Load, Program, Report, ServiceUsage, Stack, StackReport, Stage, Traffic,
    cleanup::clear_retained,
    gateways::Gateways,
    latency::Latencies,
    load::MAX_SWEEPS_PER_S,
    services::{CORE, Services, Usage},
};
use anyhow::{Context, bail};
use rti_bus::{Broker, CancellationToken, Client, Event};
use rti_settings::Settings;
use rti_site::Name;
use rti_wire::{Body, Filter, Kind, Message};
use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

const MAX_STAGES: usize = 12;
/// Each stage of the search for saturation is this much faster than the last.
const STEP: f64 = 1.5;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const READY_TIMEOUT: Duration = Duration::from_secs(60);
/// A sweep that has no position this long after the last was due counts as dropped.
const DRAIN: Duration = Duration::from_secs(3);
const CHECK_EVERY: Duration = Duration::from_millis(100);

/// A load whose traffic is prepared.
pub struct Bench {
    load: Load,
    traffic: Traffic,
}

impl Bench {
    /// Checks `load`, and simulates its traffic.
    pub fn prepare(load: Load, settings: &Settings) -> anyhow::Result<Self> {
        load.check()?;
        Ok(Self { traffic: Traffic::prepare(&load, settings)?, load })
    }

    /// Runs as the site `simulated-bench-<name>`, so that several benches can share a broker.
    #[must_use]
    pub fn named(mut self, name: &Name) -> Self {
        let id = Name::lossy(&format!("{}-{name}", self.traffic.site.id));
        (self.traffic.site.id, self.traffic.file.site) = (id.clone(), id);
        self
    }

    /// Measures the services of `stack` on `broker`, and then removes what it left there.
    /// [`Stack::Up`] does not use `broker`.
    pub async fn run_stack(
        &self,
        stack: Stack,
        broker: &Broker,
        program: &Program,
        stop: &CancellationToken,
    ) -> anyhow::Result<StackReport> {
        let report = stop.run_until_cancelled(self.measure(stack, broker, program)).await;
        let cleared = match stack {
            Stack::Up => Ok(()),
            _ => clear_retained(broker, &self.traffic.site, stack == Stack::All).await,
        };
        let report = report.context("stopped before the end")??;
        Ok(cleared.map(|()| report)?)
    }

    async fn measure(
        &self,
        stack: Stack,
        broker: &Broker,
        program: &Program,
    ) -> anyhow::Result<StackReport> {
        let (traffic, site) = (&self.traffic, &self.traffic.site);
        let kinds = [Kind::Positions, Kind::Calibration, Kind::Collect].map(Filter::All);
        let kinds = &kinds[..if stack == Stack::Core { 1 } else { kinds.len() }];
        let start = || Services::start(program, &traffic.file, stack);
        let mut own = (stack == Stack::Up).then(start).transpose()?;
        let broker = match &mut own {
            Some(up) => up.announced_url().await?.parse()?,
            None => broker.clone(),
        };
        let mut client = Client::connect(&broker, site, kinds);
        client.connected(CONNECT_TIMEOUT).await?;
        if stack == Stack::Core {
            (0..self.load.regions)
                .for_each(|room| client.publisher().send(&traffic.calibration(room)));
        }
        let mut run = Run {
            traffic,
            gateways: (stack != Stack::Core).then(|| Gateways::new(traffic)),
            services: own.map_or_else(start, Ok)?,
            client,
            room_of: site.networks.iter().map(|network| network.gateway.clone()).zip(0..).collect(),
            answered: vec![0; self.load.regions],
            sent: 0,
            people: HashMap::new(),
            usage: Vec::new(),
        };
        if stack == Stack::All {
            run.services.open_console(site.floors[0].id.as_str()).await?;
        }
        let report = run.measure(&self.load).await;
        run.services.stop().await?;
        Ok(StackReport { report: report?, services: run.usage })
    }
}

/// When sweeps are due. The rooms take turns at even intervals, like gateways that are not
/// synchronised. Latency counts from these times and not from sending, so a late sweep counts as slow.
struct Schedule {
    start: Instant,
    first_sequence: u64,
    rooms: u64,
    sweeps_per_s: f64,
    sweeps: u64,
}

impl Schedule {
    fn due(&self, index: u64) -> Instant {
        self.start + Duration::from_secs_f64(index as f64 / self.sweeps_per_s)
    }

    /// The index of a room's sweep, if it is one of this schedule's.
    fn index(&self, room: usize, sequence: u64) -> Option<u64> {
        let turn = sequence.checked_sub(self.first_sequence)?;
        let index = turn.checked_mul(self.rooms)?.checked_add(room as u64)?;
        (index < self.sweeps).then_some(index)
    }
}

struct Run<'a> {
    traffic: &'a Traffic,
    /// Without these, the rooms keep the calibrations that were prepared.
    gateways: Option<Gateways<'a>>,
    services: Services,
    client: Client,
    room_of: HashMap<Name, usize>,
    /// Per room, the newest sweep that got a position. Sweeps count from 1.
    answered: Vec<u64>,
    /// The newest sweep of any room.
    sent: u64,
    /// Per floor, the people in its last positions.
    people: HashMap<Name, usize>,
    /// What each process used in the first stage.
    usage: Vec<ServiceUsage>,
}

impl Run<'_> {
    async fn measure(&mut self, load: &Load) -> anyhow::Result<Report> {
        let is_ready = |run: &Self| !run.answered.contains(&0);
        let start_up = self.schedule(load.rate, READY_TIMEOUT.as_secs_f64());
        self.play(&start_up, is_ready).await?;
        if !is_ready(self) {
            bail!(
                "{} of {} regions gave no position within {READY_TIMEOUT:?}: the load is too \
                 high, or the broker does not let this login use rti/v1/{}/#",
                self.answered.iter().filter(|&&sequence| sequence == 0).count(),
                load.regions,
                self.traffic.site.id
            );
        }
        let ready_s = start_up.start.elapsed().as_secs_f64();
        // Sweeps that queued up during the start would otherwise count against the first stage.
        self.play(&self.schedule(load.rate, 1.0), |_| false).await?;

        let mut stages: Vec<Stage> = Vec::new();
        let rates = (0..).map(|step| load.rate * STEP.powi(step));
        for rate in rates.take(if load.saturate { MAX_STAGES } else { 1 }) {
            let is_too_fast = rate * load.regions as f64 > MAX_SWEEPS_PER_S;
            if is_too_fast || stages.last().is_some_and(|stage| !stage.is_carried()) {
                break;
            }
            stages.push(self.stage(rate, load.seconds).await?);
        }
        let memory = self.services.usage().into_iter().map(|it| (it.command, it.peak_memory_mib));
        Ok(Report {
            simulated: true,
            regions: load.regions,
            people: load.people,
            ready_s,
            memory_mib: core_sum(memory),
            bytes_per_sweep: self.traffic.bytes_per_sweep(),
            values_per_sweep: self.traffic.values_per_sweep(),
            stages,
        })
    }

    async fn stage(&mut self, rate: f64, seconds: f64) -> anyhow::Result<Stage> {
        let (schedule, before) = (self.schedule(rate, seconds), self.services.usage());
        let latencies = self.play(&schedule, |_| false).await?;
        let length_s = schedule.sweeps as f64 / schedule.sweeps_per_s;
        let used = |(after, before): (Usage, Usage)| {
            let cpu_time = after.cpu_time.zip(before.cpu_time).map(|(end, start)| end - start);
            let cpu_cores = cpu_time.map(|time| time.as_secs_f64() / length_s);
            ServiceUsage { service: after.command, cpu_cores, memory_mib: after.peak_memory_mib }
        };
        let usage: Vec<_> = self.services.usage().into_iter().zip(before).map(used).collect();
        let cpu_cores = core_sum(usage.iter().map(|it| (it.service, it.cpu_cores)));
        if self.usage.is_empty() {
            self.usage = usage;
        }
        Ok(Stage {
            sweeps_per_s: schedule.sweeps_per_s,
            sweeps: schedule.sweeps,
            dropped: schedule.sweeps - latencies.count,
            p50_ms: latencies.percentile_ms(0.5),
            p99_ms: latencies.percentile_ms(0.99),
            cpu_cores,
            people_found: self.people.values().sum(),
        })
    }

    fn schedule(&self, rate: f64, seconds: f64) -> Schedule {
        let rooms = self.answered.len() as u64;
        Schedule {
            start: Instant::now(),
            first_sequence: self.sent + 1,
            rooms,
            sweeps_per_s: rate * rooms as f64,
            sweeps: (rate * seconds).ceil() as u64 * rooms,
        }
    }

    /// Sends a schedule's sweeps and waits for their positions, unless `is_done` ends it early.
    async fn play(
        &mut self,
        schedule: &Schedule,
        is_done: impl Fn(&Self) -> bool,
    ) -> anyhow::Result<Latencies> {
        let (mut latencies, mut next) = (Latencies::new(), 0);
        let deadline = schedule.due(schedule.sweeps) + DRAIN;
        let mut next_check = Instant::now();
        while latencies.count < schedule.sweeps && !is_done(self) {
            let now = Instant::now();
            if now >= deadline {
                break;
            }
            if now >= next_check {
                self.services.check()?;
                next_check = now + CHECK_EVERY;
            }
            while next < schedule.sweeps && schedule.due(next) <= now {
                self.sent = schedule.first_sequence + next / schedule.rooms;
                let (room, out) = ((next % schedule.rooms) as usize, self.client.publisher());
                match &mut self.gateways {
                    Some(gateways) => gateways.send(room, self.sent, out),
                    None => out.send(&self.traffic.sweep(room, self.sent)),
                }
                next += 1;
            }
            let wake = if next < schedule.sweeps { schedule.due(next) } else { deadline };
            let event = tokio::time::timeout_at(wake.min(next_check).into(), self.client.recv());
            if let Ok(Event::Message(message)) = event.await {
                self.count(message, schedule, &mut latencies);
            }
        }
        Ok(latencies)
    }

    fn count(&mut self, message: Message, schedule: &Schedule, latencies: &mut Latencies) {
        let Message::Rti { name, body } = message else { return };
        let Body::Positions(positions) = body else {
            if let Some((gateways, &room)) = self.gateways.as_mut().zip(self.room_of.get(&name)) {
                gateways.handle(room, &body, self.client.publisher());
            }
            return;
        };
        self.people.insert(name, positions.people.len());
        for sweep in &positions.sweeps {
            if let Some(&room) = self.room_of.get(sweep.gateway.as_str())
                && sweep.sequence > self.answered[room]
                && let Some(index) = schedule.index(room, sweep.sequence)
            {
                self.answered[room] = sweep.sequence;
                latencies.add(self.client.arrived().saturating_duration_since(schedule.due(index)));
            }
        }
    }
}

/// The sum over the reconstructor and the tracker, if they are processes of their own.
fn core_sum(figures: impl Iterator<Item = (&'static str, Option<f64>)>) -> Option<f64> {
    let core = figures.filter(|(command, _)| CORE.contains(command)).map(|(_, figure)| figure);
    core.reduce(|a, b| Some(a? + b?))?
}

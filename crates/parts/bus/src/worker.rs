//! The loop of one machine's thread.

use crate::{
    Client, Error, Event, Saved, Service,
    fed::Inputs,
    lock,
    pacing::Pace,
    report::{Part, Report},
    sites::Stamp,
    store::Store,
};
use rti_site::{Name, Site};
use rti_wire::{Body, Filter, Kind, Machine, Message, Outbox, Output, Packet, STATUS_EVERY, pb};
use std::{
    pin::pin,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};
use tokio::time::{MissedTickBehavior, interval, sleep};

/// The most waiting messages that are handled before anything else gets a turn.
const MAX_BATCH: usize = 64;
/// How often health is read. A status goes out at once if it has changed.
const REPORT_EVERY: Duration = Duration::from_millis(500);

type Build<'a, M> = &'a mut dyn FnMut(&Site, &Saved) -> Result<M, Error>;

pub(crate) struct Worker<M> {
    service: Service,
    report: Arc<Report>,
    /// Which of the service's threads this is. The first one keeps the status.
    index: usize,
    name: Name,
    site: Arc<Site>,
    machine: M,
    /// The file that the site came from.
    stamp: Stamp,
    filters: Vec<Filter>,
    store: Store,
    client: Client,
    /// A connection has one will, so the machine's own needs a second connection.
    second_will: Option<(Packet, Client)>,
    out: Outbox,
    pace: Arc<Mutex<Pace>>,
    built: Instant,
    outage: Option<String>,
    /// Why the machine still runs on an earlier version of the site.
    refused_site: Option<Error>,
    last_status: Option<(pb::Status, Instant)>,
    /// Whether to log a normal start and stop. A process of many services would repeat itself.
    announces: bool,
    /// Whether the connection was last logged as down.
    warned: bool,
}

impl<M: Machine> Worker<M> {
    pub fn start(
        service: Service,
        report: Arc<Report>,
        index: usize,
        pace: Arc<Mutex<Pace>>,
        build: Build<M>,
    ) -> Result<Self, Error> {
        let site = service.sites.current();
        let store = Store::open(service.state_folder(&report, &site))?;
        let machine = build(&site, store.files())?;
        let filters = machine.subscriptions();
        let health = machine.health(Duration::ZERO);
        report.set(index, Part { health, ..Part::out_of_work("connecting") });
        Ok(Self {
            client: connect(&service, &report, index, &site, &filters),
            second_will: second_will(&service, &site, &machine),
            name: report.status_name(),
            service,
            report,
            index,
            site,
            machine,
            filters,
            store,
            out: Outbox::default(),
            pace,
            built: Instant::now(),
            outage: Some("connecting".into()),
            stamp: Stamp::default(),
            refused_site: None,
            last_status: None,
            announces: false,
            warned: false,
        })
    }

    pub async fn run<I: Inputs<M>>(mut self, mut inputs: I, build: Build<'_, M>) {
        let (stop, mut sites) = (self.service.stop.clone(), self.service.sites.clone());
        let (mut tick, mut reports) = (pin!(sleep(Duration::ZERO)), interval(REPORT_EVERY));
        reports.set_missed_tick_behavior(MissedTickBehavior::Skip);
        let mut stopped = pin!(stop.cancelled());
        loop {
            let flowing = self.outage.is_none() && self.client.publisher().is_flowing();
            let wants_input = I::is_wanted(&self.machine, self.now(), flowing);
            tokio::select! {
                event = self.client.recv() => self.on_events(event).await,
                input = inputs.next(), if wants_input => {
                    let (Some(input), now) = (input, self.now()) else { break };
                    if let Err(cause) = I::give(input, &mut self.machine, now, &mut self.out) {
                        self.report.counters.count_bad("the input", cause);
                    }
                }
                () = &mut tick => {
                    self.machine.tick(self.now(), &mut self.out);
                    tick.as_mut().reset(self.next_tick());
                }
                _ = reports.tick() => self.report(),
                site = sites.changed() => self.rebuild(site, build).await,
                () = &mut stopped => break,
            }
            self.execute_outputs();
            let due = self.next_tick();
            if due < tick.deadline() {
                tick.as_mut().reset(due);
            }
        }
        self.save();
        self.machine.at_stop(&mut self.out);
        self.execute_outputs();
        self.publish_offline();
        let closing = self.publish_second_will();
        tokio::join!(self.client.close(), closing);
        if self.announces {
            tracing::info!("stopped");
        }
    }

    fn now(&self) -> Duration {
        self.built.elapsed()
    }

    fn next_tick(&self) -> tokio::time::Instant {
        tokio::time::Instant::now() + self.machine.next_tick_in(self.now()).min(REPORT_EVERY)
    }

    /// Handles an event and those that wait behind it. Their answers then leave together.
    async fn on_events(&mut self, first: Event) {
        self.on_event(first);
        for _ in 1..MAX_BATCH {
            self.execute_outputs();
            let Some(event) = self.client.try_recv() else { return };
            self.on_event(event);
        }
        self.execute_outputs();
        // This lets the connection read on, so that under overload it is the oldest sweeps that are dropped.
        tokio::task::yield_now().await;
    }

    fn on_event(&mut self, event: Event) {
        match event {
            Event::Message(message) => return self.on_message(&message),
            Event::Connected => {
                self.announces = self.index == 0 && !self.service.monitor.has_several();
                if self.announces || std::mem::take(&mut self.warned) {
                    tracing::info!("connected to {}", self.client.member());
                }
                (self.outage, self.last_status) = (None, None);
                self.machine.connected(self.now(), &mut self.out);
            }
            Event::Disconnected(cause) => {
                let outage = format!("no connection to {}: {cause}", self.service.broker);
                if self.index == 0 {
                    tracing::warn!("{outage}; trying again");
                    self.warned = true;
                }
                self.outage = Some(outage);
                self.machine.disconnected(self.now());
            }
        }
        self.report();
    }

    fn on_message(&mut self, message: &Message) {
        if let Message::Rti { name, body } = message
            && *name == self.name
            && body.kind() == Kind::Status
        {
            // The will of an earlier connection can arrive after the present one has begun.
            if !matches!(body, Body::Status(status) if status.online) {
                self.last_status = None;
            }
            if !self.filters.iter().any(|filter| filter.matches(message)) {
                return;
            }
        }
        let counters = &self.report.counters;
        if let Err(cause) = self.machine.handle(self.built.elapsed(), message, &mut self.out) {
            let topic = match message {
                Message::Rti { name, body } => body.kind().topic(&self.site.id, name.as_str()),
                Message::Foreign(packet) => packet.topic.clone(),
            };
            counters.count_bad(&topic, cause);
        }
        counters.count_lag(self.client.arrived().elapsed());
    }

    fn execute_outputs(&mut self) {
        for output in self.out.drain() {
            match output {
                Output::Publish(message) => self.client.publisher().send(&message),
                Output::Save { name, bytes } => self.store.save(name, bytes),
            }
        }
    }

    fn save(&mut self) {
        self.machine.before_stop(&mut self.out);
        self.execute_outputs();
        self.store.flush();
    }

    fn report(&mut self) {
        // Connecting takes several exchanges with the broker, so the thread does not sleep between batches until it
        // is connected.
        lock(&self.pace).max_delay =
            if self.outage.is_none() { self.machine.max_delay() } else { Duration::ZERO };
        self.store.flush();
        if let Some((_, client)) = &self.second_will {
            client.discard_events();
        }
        let mut health = self.machine.health(self.now());
        let unsaved = self.store.failure().map(|error| format!("cannot save {error}"));
        health.problems.extend(unsaved.clone());
        let refusal = |error| format!("runs on an earlier version of the site: {error}");
        health.problems.extend(self.refused_site.as_ref().map(refusal));
        let latest = self.service.sites.0.borrow().clone();
        health.problems.extend(latest.refusal);
        if Arc::ptr_eq(&latest.site, &self.site) {
            self.stamp = latest.stamp;
        }
        self.report.set(
            self.index,
            Part {
                health,
                losses: self.machine.losses().into_iter().chain(unsaved).collect(),
                new_nodes: self.machine.new_nodes(),
                radios: self.machine.radios(),
                stamp: self.stamp,
                outage: self.outage.clone(),
                at: Instant::now(),
            },
        );
        if self.index > 0 || self.outage.is_some() {
            return;
        }
        let status =
            pb::Status { broker: self.client.member().to_string(), ..self.report.status() };
        let due =
            |(last, at): &(_, Instant)| at.elapsed() >= STATUS_EVERY || has_changed(last, &status);
        if self.last_status.as_ref().is_none_or(due) {
            self.client.publish(&self.name, Body::Status(status.clone()));
            self.last_status = Some((status, Instant::now()));
        }
    }

    /// Lets the machine follow an edit of the site, or else builds a new one.
    async fn rebuild(&mut self, site: Arc<Site>, build: Build<'_, M>) {
        if Arc::ptr_eq(&site, &self.site) {
            return;
        }
        self.save();
        let renamed = site.id != self.site.id;
        if !renamed
            && self.machine.follow_site(self.now(), &site, self.store.files(), &mut self.out)
        {
            self.execute_outputs();
            let filters = self.machine.subscriptions();
            let needs_connection =
                filters != self.filters || site.settings.broker != self.site.settings.broker;
            (self.site, self.filters, self.refused_site) = (site, filters, None);
            if needs_connection {
                self.reconnect().await;
            }
            return;
        }
        let mut attempt = || {
            let store = renamed
                .then(|| Store::open(self.service.state_folder(&self.report, &site)))
                .transpose()?;
            Ok((build(&site, store.as_ref().unwrap_or(&self.store).files())?, store))
        };
        let (machine, store) = match attempt() {
            Ok(built) => built,
            Err(error) => {
                tracing::error!("keeping the last site, as the new one does not work: {error}");
                self.refused_site = Some(error);
                return;
            }
        };
        if let Some(store) = store {
            self.publish_offline();
            self.store = store;
        }
        if machine.last_will() != self.machine.last_will() {
            self.publish_second_will().await;
            self.second_will = second_will(&self.service, &site, &machine);
        }
        (self.filters, self.machine) = (machine.subscriptions(), machine);
        (self.site, self.built, self.refused_site) = (site, Instant::now(), None);
        self.outage = Some("connecting".into());
        self.report();
        self.reconnect().await;
    }

    /// A new connection brings the machine the retained messages.
    async fn reconnect(&mut self) {
        let client = connect(&self.service, &self.report, self.index, &self.site, &self.filters);
        std::mem::replace(&mut self.client, client).close().await;
    }

    /// Publishes the machine's will, as a broker discards the will of a client that leaves cleanly. If the will's
    /// own connection is down, it uses the main one. The returned future closes the will's connection.
    fn publish_second_will(&mut self) -> impl Future<Output = ()> + use<M> {
        let client = self.second_will.take().map(|(packet, client)| {
            let sender = if client.publisher().is_connected() { &client } else { &self.client };
            sender.publisher().send_packet(packet);
            client
        });
        async {
            if let Some(client) = client {
                client.close().await;
            }
        }
    }

    fn publish_offline(&self) {
        if self.index == 0 {
            self.client.publish(&self.name, Body::Status(self.report.offline(None)));
        }
    }
}

fn connect(
    service: &Service,
    report: &Report,
    index: usize,
    site: &Site,
    filters: &[Filter],
) -> Client {
    let will = (index == 0).then(|| {
        // A will is at most 64 KiB long, which a list of regions could exceed.
        // It stays as it is while the site changes, so it names no revision.
        let status = pb::Status {
            serves: Vec::new(),
            site_revision: 0,
            site_checksum: 0,
            ..report.offline(Some("connection lost"))
        };
        Message::Rti { name: report.status_name(), body: Body::Status(status) }.encode(&site.id)
    });
    let settings = (&site.id, &site.settings.broker);
    Client::start(&service.broker, settings, filters, will, report.counters.clone())
}

fn second_will(service: &Service, site: &Site, machine: &impl Machine) -> Option<(Packet, Client)> {
    let will = machine.last_will()?;
    let settings = (&site.id, &site.settings.broker);
    Some((will.clone(), Client::start(&service.broker, settings, &[], Some(will), Arc::default())))
}

fn has_changed(old: &pb::Status, new: &pb::Status) -> bool {
    let silent = |status: &pb::Status| status.nodes.iter().map(|n| n.silent).collect::<Vec<_>>();
    old.serves != new.serves
        || old.problems != new.problems
        || old.new_nodes != new.new_nodes
        || silent(old) != silent(new)
        || (old.site_revision, old.site_checksum) != (new.site_revision, new.site_checksum)
}

//! The gateway's state machine on the bus, fed from a source.

use crate::{
    Error, ErrorKind, Readings, Source, Sweeps,
    feeder::{self, Input},
    gate::{Gate, MaxWait},
    serial::{Demand, MissingPort, PortStatus, Values},
};
use rti_bus::{Fed, Saved, Service};
use rti_gateway::{Gateway, UnknownGateway};
use rti_model::Address;
use rti_settings::Settings;
use rti_site::{Name, Site};
use rti_wire::{Filter, Health, Machine, Message, Outbox, Rejected, TextTopic, pb};
use std::{
    sync::Arc,
    time::{Duration, Instant},
};
use tokio::sync::watch;

/// Runs the gateway whose id is the service's instance, until the source ends or fails or the
/// service is stopped.
///
/// A `calibration` recording stands in for a calibration window at the start.
pub async fn serve(
    service: Service,
    source: Source,
    calibration: Option<Sweeps>,
) -> Result<(), Error> {
    run(service, Some(source), calibration).await
}

/// Like [`serve`], for radios that publish their [`Readings`] on the broker.
pub async fn serve_readings(service: Service, calibration: Option<Sweeps>) -> Result<(), Error> {
    run(service, None, calibration).await
}

async fn run(
    service: Service,
    source: Option<Source>,
    calibration: Option<Sweeps>,
) -> Result<(), Error> {
    let id = service.instance.clone();
    let site = service.sites.current();
    let network = site
        .network(id.as_str())
        .ok_or_else(|| Error::of(ErrorKind::Invalid, UnknownGateway(id.clone())))?;
    let (demand, demanded) =
        watch::channel(Demand::new(Arc::new(network.clone()), site.addresses(network)));
    if source.as_ref().is_some_and(Source::is_simulated) {
        tracing::info!("the recording is simulated");
    }
    let shared = Shared {
        max_wait: source.as_ref().map_or(MaxWait::None, MaxWait::of),
        takes_readings: source.is_none(),
        demand,
        port: watch::Sender::default(),
    };
    let (inputs, outcome) = feeder::start(calibration, source, demanded, MissingPort::Await)?;
    let build = move |site: &Site, saved: &Saved| Hosted::new(site, &id, saved, &shared);
    service.run_fed(inputs, build).await.map_err(|error| Error::of(error.kind(), error))?;
    outcome.check()
}

/// The state that is kept when a change of the site file replaces the [`Hosted`] gateway.
#[derive(Clone)]
struct Shared {
    max_wait: MaxWait,
    takes_readings: bool,
    demand: watch::Sender<Demand>,
    port: watch::Sender<PortStatus>,
}

struct Hosted {
    settings: Settings,
    gateway: Gateway,
    gate: Gate,
    readings: Option<Readings>,
    /// Brings the addresses of nodes that are to blink. Only a serial port can pass them on.
    identify: Option<Filter>,
    shared: Shared,
}

impl Hosted {
    fn new(site: &Site, id: &Name, saved: &Saved, shared: &Shared) -> Result<Self, UnknownGateway> {
        let network = site.network(id.as_str()).ok_or_else(|| UnknownGateway(id.clone()))?;
        let gateway = Gateway::new(site, id, rand::random(), saved)?;
        shared.demand.send_modify(|demand| {
            // A new `Arc` makes the port reopen, so the network is replaced only if it differs.
            if *demand.network != *network {
                (demand.network, demand.calibration) = (Arc::new(network.clone()), None);
            }
            demand.addresses = site.addresses(network);
        });
        let has_port = shared.max_wait == MaxWait::None && !shared.takes_readings;
        let hosted = Self {
            settings: site.settings.clone(),
            gateway,
            gate: Gate::new(shared.max_wait, site, network),
            readings: shared.takes_readings.then(|| Readings::new(site, network)),
            identify: has_port
                .then(|| Filter::Foreign(TextTopic::Identify.topic(&site.id, id.as_str()))),
            shared: shared.clone(),
        };
        hosted.pass_calibration_down();
        hosted.ask_for_rss();
        Ok(hosted)
    }

    /// Takes a message on the one text topic that it subscribes to.
    fn take_text(
        &mut self,
        now: Duration,
        payload: &[u8],
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        if let Some(readings) = &mut self.readings {
            let sweep = readings.take(payload)?;
            return sweep
                .map_or(Ok(()), |sweep| self.gateway.sweep(now, sweep.time, &sweep.rss, out));
        }
        let node = String::from_utf8_lossy(payload).trim().parse();
        let node = node.map_err(|error| Rejected(format!("{error}")))?;
        self.shared.demand.send_modify(|demand| demand.identify = Some((node, Instant::now())));
        Ok(())
    }

    fn pass_calibration_down(&self) {
        let calibration = self.gateway.calibration();
        self.shared.demand.send_modify(|demand| {
            if demand.calibration.as_deref() != calibration {
                demand.calibration = calibration.cloned().map(Arc::new);
            }
        });
    }

    fn ask_for_rss(&self) {
        let raw = self.gateway.wants_rss() || self.gateway.wants_rss_for_breathing();
        // This runs for every sweep, and `send_modify` would look for waiting tasks each time.
        self.shared
            .demand
            .send_if_modified(|demand| std::mem::replace(&mut demand.raw, raw) != raw);
    }

    fn end(&mut self, now: Duration, out: &mut Outbox) {
        if self.gateway.calibration().is_none() && self.gateway.wants_rss() {
            tracing::warn!(
                "the input ended within the first calibration window, so nobody was located: \
                 give --calibration, or shorten calibration.window_s"
            );
            self.gateway.finish_window(now, out);
        } else {
            tracing::info!("the input has ended");
        }
    }
}

impl Fed for Hosted {
    type Input = Input;

    fn wants_input(&self, now: Duration, flowing: bool) -> bool {
        self.gate.is_open(now, flowing, &self.gateway)
    }

    fn input(&mut self, now: Duration, input: Input, out: &mut Outbox) -> Result<(), Rejected> {
        match input {
            Input::Window(sweep) => self.gateway.window_sweep(sweep.time, &sweep.rss),
            Input::WindowEnd => self.gateway.finish_window(now, out),
            Input::Start => self.gate.start(),
            Input::Sweep(time, values) => match values {
                Values::Rss(rss) => self.gateway.sweep(now, time, &rss, out)?,
                Values::Bits { calibration_version, detecting, heard, changed } => {
                    let bitmaps = [&detecting[..], &heard, &changed];
                    self.gateway.bits_with_changes(now, time, calibration_version, bitmaps, out)?;
                }
            },
            Input::Status(status) => drop(self.shared.port.send_replace(status)),
            Input::End => self.end(now, out),
        }
        self.ask_for_rss();
        Ok(())
    }
}

impl Machine for Hosted {
    fn subscriptions(&self) -> Vec<Filter> {
        let own = [
            self.gate.subscription(),
            self.readings.as_ref().map(Readings::filter),
            self.identify.clone(),
        ];
        self.gateway.subscriptions().into_iter().chain(own.into_iter().flatten()).collect()
    }

    fn connected(&mut self, now: Duration, out: &mut Outbox) {
        self.gate.connected(now);
        self.gateway.connected(now, out);
    }

    fn handle(
        &mut self,
        now: Duration,
        message: &Message,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        if let Message::Foreign(packet) = message {
            self.take_text(now, &packet.payload, out)?;
        } else if !self.gate.take_status(message) {
            self.gateway.handle(now, message, out)?;
            self.pass_calibration_down();
            self.ask_for_rss();
        }
        Ok(())
    }

    fn tick(&mut self, now: Duration, out: &mut Outbox) {
        while let Some(sweep) = self.readings.as_mut().and_then(Readings::take_due) {
            // It cannot be rejected, as it was made for this network.
            let _ = self.gateway.sweep(now, sweep.time, &sweep.rss, out);
        }
        self.gateway.tick(now, out);
        self.gate.tick(now, &self.gateway);
    }

    fn follow_site(&mut self, _: Duration, site: &Site, _: &Saved, _: &mut Outbox) -> bool {
        let network = self.shared.demand.borrow().network.clone();
        let is_same = site.network(network.gateway.as_str()) == Some(&network);
        let follows = is_same && site.settings.senses_like(&self.settings);
        if follows {
            self.shared.demand.send_modify(|demand| demand.addresses = site.addresses(&network));
            self.readings.iter_mut().for_each(|readings| readings.follow_site(site, &network));
        }
        follows
    }

    /// Readings need quick ticks, because their sweeps end after a time and not with a message.
    fn next_tick_in(&self, _: Duration) -> Duration {
        Duration::from_millis(if self.readings.is_some() { 10 } else { 100 })
    }

    fn health(&self, now: Duration) -> Health {
        let mut health = self.gateway.health(now);
        health.problems.splice(..0, self.shared.port.borrow().problem.clone());
        health.problems.splice(..0, self.readings.iter().flat_map(Readings::problems));
        health
    }

    fn radios(&self) -> Vec<pb::Radio> {
        let on_port = || self.shared.port.borrow().radios.clone();
        self.readings.as_ref().map_or_else(on_port, Readings::radios)
    }

    fn new_nodes(&self) -> Vec<String> {
        let on_port = || self.shared.port.borrow().new_nodes.clone();
        let addresses = self.readings.as_ref().map_or_else(on_port, Readings::new_nodes);
        addresses.iter().map(Address::to_string).collect()
    }
}

//! The bridge as a state machine.

use crate::{
    RegisterError, Topics,
    device::{Device, Subject},
    register::Register,
    states::States,
};
use rti_settings::HomeAssistantSettings;
use rti_site::{Name, Site};
use rti_wire::{
    Body, Filter, Health, Kind, Machine, Message, Outbox, Output, Packet, Rejected, Saved,
    TextTopic, pb,
};
use serde_json::Value;
use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

const ONLINE: &str = "online";
const OFFLINE: &str = "offline";
/// The register's name in the state folder.
const REGISTER_FILE: &str = "homeassistant-devices";
/// The time for retained messages to arrive, so that a reconnection shows no false outage.
const LISTENING: Duration = Duration::from_secs(1);
/// Keeps a large site's announcement within the queues of the client and the broker.
const STEPS_PER_TICK: usize = 4;
/// How often each state is repeated. Home Assistant records only those that differ.
const REPEAT_EVERY: Duration = Duration::from_secs(10);
/// The time that Home Assistant needs to subscribe to the states of a new device.
const SUBSCRIBING: Duration = Duration::from_secs(2);
/// Enough to repeat the states of the largest site in time.
const REPEATS_PER_TICK: usize = 16;

/// Mirrors a site's zones, totals, gateways and alerts as Home Assistant devices.
pub struct HomeAssistant {
    settings: HomeAssistantSettings,
    topics: Topics,
    states: States,
    devices: BTreeMap<Name, Device>,
    /// The state that was last sent for each announced device; `None` if it was unavailable.
    sent: BTreeMap<Name, Option<Value>>,
    /// The site's devices.
    current: Register,
    /// The site's devices, and earlier ones whose removal the broker has not yet confirmed.
    known: Register,
    /// What is left to do of the announcement.
    steps: VecDeque<Step>,
    quiet_until: Duration,
    /// Whether the register on the broker is still one from before this connection.
    inheriting: bool,
    coordinates_due: Duration,
    /// The devices whose states are yet to be repeated, and when all of them next are.
    repeats: Vec<Name>,
    repeats_due: Duration,
}

enum Step {
    Remove { prefix: String, key: Name },
    Announce(Name),
    Finish,
}

impl HomeAssistant {
    /// A bridge for `site`. `saved` holds what it stored when it last ran.
    pub fn new(site: &Site, saved: &Saved) -> Result<Self, RegisterError> {
        let stored = saved.get(REGISTER_FILE).map(|bytes| Register::parse(bytes));
        let mut bridge = Self {
            settings: site.settings.homeassistant.clone(),
            topics: Topics::new(site),
            states: States::new(site),
            devices: BTreeMap::new(),
            sent: BTreeMap::new(),
            current: Register::default(),
            known: stored.transpose()?.unwrap_or_default(),
            steps: VecDeque::new(),
            quiet_until: Duration::ZERO,
            inheriting: true,
            coordinates_due: Duration::ZERO,
            repeats: Vec::new(),
            repeats_due: Duration::ZERO,
        };
        bridge.set_devices(Device::all(site));
        Ok(bridge)
    }

    fn set_devices(&mut self, devices: BTreeMap<Name, Device>) {
        self.current = Register::default();
        for key in devices.keys() {
            self.known.insert(&self.topics.discovery_prefix, key);
            self.current.insert(&self.topics.discovery_prefix, key);
        }
        self.sent.retain(|key, _| devices.contains_key(key));
        (self.devices, self.inheriting) = (devices, true);
    }

    /// Starts the announcement afresh.
    fn plan(&mut self) {
        self.plan_for(self.devices.keys().cloned().collect());
    }

    /// Removes the devices that have gone, and announces these.
    fn plan_for(&mut self, keys: Vec<Name>) {
        let gone = self.known.iter().filter(|(prefix, key)| !self.current.contains(prefix, key));
        self.steps = gone
            .map(|(prefix, key)| Step::Remove { prefix: prefix.into(), key: key.clone() })
            .chain(keys.into_iter().map(Step::Announce))
            .chain([Step::Finish])
            .collect();
    }

    fn take(&mut self, now: Duration, step: Step, out: &mut Outbox) {
        match step {
            Step::Remove { prefix, key } => {
                let topics = Topics { discovery_prefix: prefix, ..self.topics.clone() };
                if let Some(removal) = Device::removal(&key, &topics) {
                    retain(topics.config(key.as_str()), &removal.to_string(), out);
                }
                retain(topics.config(key.as_str()), "", out);
                if !self.devices.contains_key(&key) {
                    retain(topics.state(key.as_str()), "", out);
                    retain(topics.availability(key.as_str()), "", out);
                }
            }
            Step::Announce(key) => {
                let Some(device) = self.devices.get(&key) else { return };
                let config = device.config(&self.topics).to_string();
                retain(self.topics.config(key.as_str()), &config, out);
                self.sent.remove(&key);
                self.send_state(now, &key, out);
            }
            // Last, so that what an earlier run left on the broker never shows as current.
            Step::Finish => {
                retain(self.topics.register(), &self.current.to_json(), out);
                retain(self.topics.bridge(), ONLINE, out);
                self.repeats_due = now.saturating_add(SUBSCRIBING);
            }
        }
    }

    /// Entities expire unless their states are repeated. So they turn unavailable when the bridge dies, even
    /// if the broker has lost the bridge's last will.
    fn repeat_states(&mut self, now: Duration, out: &mut Outbox) {
        if now >= self.repeats_due && self.repeats.is_empty() {
            (self.repeats, self.repeats_due) =
                (self.sent.keys().cloned().collect(), now.saturating_add(REPEAT_EVERY));
        }
        for key in self.repeats.split_off(self.repeats.len().saturating_sub(REPEATS_PER_TICK)) {
            if let Some(Some(state)) = self.sent.get(&key) {
                send_live(self.topics.live_state(key.as_str()), state, out);
            }
        }
    }

    /// Handles a device's button. A retained press is ignored, as it would come again with every connection.
    fn press(&self, now: Duration, packet: &Packet, out: &mut Outbox) {
        let key = packet.topic.rsplit('/').nth(1).filter(|_| !packet.retain);
        let Some(Device { subject, id, .. }) = key.and_then(|key| self.devices.get(key)) else {
            return;
        };
        let request = |topic: TextTopic| Output::Publish(topic.message(&self.topics.site, id, ""));
        match subject {
            Subject::Zone => out.push(request(TextTopic::Clear)),
            Subject::Alert => out.push(request(TextTopic::Acknowledge)),
            Subject::Gateway => {
                // The id has only to differ from the last one, and from zero.
                let request_id = now.as_micros() as u32 | 1;
                out.publish(id, Body::Calibrate(pb::CalibrateRequest { seconds: 0.0, request_id }));
            }
            Subject::Floor | Subject::Total => {}
        }
    }

    /// Sends what differs from the last state that was sent.
    fn send_state(&mut self, now: Duration, key: &Name, out: &mut Outbox) {
        let Some(device) = self.devices.get(key) else { return };
        let state = self.states.of(now, device);
        let before = self.sent.insert(key.clone(), state.clone());
        if before.as_ref() == Some(&state) {
            return;
        }
        if let Some(state) = &state {
            retain(self.topics.state(key.as_str()), &state.to_string(), out);
            send_live(self.topics.live_state(key.as_str()), state, out);
        }
        if before.map(|before| before.is_some()) != Some(state.is_some()) {
            let word = if state.is_some() { ONLINE } else { OFFLINE };
            retain(self.topics.availability(key.as_str()), word, out);
        }
    }

    fn update(&mut self, now: Duration, keys: Vec<Name>, out: &mut Outbox) {
        for key in keys {
            if self.sent.contains_key(&key) {
                self.send_state(now, &key, out);
            }
        }
    }

    fn handle_foreign(&mut self, packet: &Packet, out: &mut Outbox) -> Result<(), RegisterError> {
        let says = |word: &str| packet.payload == word.as_bytes();
        if packet.topic == self.settings.birth_topic && says(ONLINE) {
            self.plan();
        } else if packet.topic == self.topics.bridge() && says(OFFLINE) && self.steps.is_empty() {
            // The will of a replica, or of an earlier connection that timed out late.
            retain(self.topics.bridge(), ONLINE, out);
        } else if packet.topic == self.topics.register() && self.inheriting && !says("") {
            self.inherit(&Register::parse(&packet.payload)?, out);
        }
        Ok(())
    }

    /// Takes the register that the broker has retained, and removes its devices that the site lacks.
    fn inherit(&mut self, register: &Register, out: &mut Outbox) {
        if *register == self.current && self.steps.is_empty() {
            // The broker has this run's register, so it also has the removals sent before it.
            self.inheriting = false;
            self.known = self.current.clone();
            self.save(out);
            return;
        }
        let added = register.iter().filter(|(prefix, key)| self.known.insert(prefix, key)).count();
        if added > 0 {
            self.save(out);
            self.plan();
        }
    }

    fn save(&self, out: &mut Outbox) {
        let bytes = self.known.to_json().into_bytes();
        out.push(Output::Save { name: Name::lossy(REGISTER_FILE), bytes });
    }
}

impl Machine for HomeAssistant {
    fn subscriptions(&self) -> Vec<Filter> {
        let foreign = [
            self.settings.birth_topic.clone(),
            self.topics.bridge(),
            self.topics.register(),
            self.topics.press("+"),
        ];
        let mut filters = Vec::from(foreign.map(Filter::Foreign));
        filters.extend(self.states.subscriptions());
        filters.push(Filter::All(Kind::Quality));
        filters.extend(self.settings.coordinates.then_some(Filter::All(Kind::Positions)));
        filters
    }

    fn last_will(&self) -> Option<Packet> {
        Some(retained(self.topics.bridge(), OFFLINE))
    }

    fn connected(&mut self, now: Duration, out: &mut Outbox) {
        self.states.reset();
        self.sent.clear();
        self.inheriting = true;
        self.quiet_until = now.saturating_add(LISTENING);
        self.save(out);
        self.plan();
    }

    fn handle(
        &mut self,
        now: Duration,
        message: &Message,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let keys = self.states.handle(now, message)?;
        self.update(now, keys, out);
        match message {
            Message::Rti { .. } => Ok(()),
            Message::Foreign(packet)
                if Filter::Foreign(self.topics.press("+")).matches(message) =>
            {
                self.press(now, packet, out);
                Ok(())
            }
            Message::Foreign(packet) => {
                self.handle_foreign(packet, out).map_err(|error| Rejected(error.to_string()))
            }
        }
    }

    fn tick(&mut self, now: Duration, out: &mut Outbox) {
        if now < self.quiet_until {
            return;
        }
        if self.settings.coordinates && now >= self.coordinates_due {
            let period = Duration::from_secs_f64(self.settings.coordinates_every_s);
            self.coordinates_due = now.saturating_add(period);
            let floors = self.devices.values().filter(|device| device.subject == Subject::Floor);
            self.update(now, floors.map(Device::key).collect(), out);
        }
        for _ in 0..STEPS_PER_TICK {
            let Some(step) = self.steps.pop_front() else { break };
            self.take(now, step, out);
        }
        self.repeat_states(now, out);
    }

    fn follow_site(&mut self, _: Duration, site: &Site, _: &Saved, out: &mut Outbox) -> bool {
        if site.settings.homeassistant != self.settings {
            return false;
        }
        let devices = Device::all(site);
        self.states.follow_site(site);
        if devices != self.devices {
            let is_pending = |key: &Name| {
                self.steps.iter().any(|it| matches!(it, Step::Announce(own) if own == key))
            };
            let news = devices
                .iter()
                .filter(|(key, new)| self.devices.get(*key) != Some(new) || is_pending(key));
            let news = news.map(|(key, _)| key.clone()).collect();
            self.set_devices(devices);
            self.save(out);
            self.plan_for(news);
        }
        true
    }

    /// Each tick takes a few steps of an announcement, so ticks are faster while there is one.
    fn next_tick_in(&self, _: Duration) -> Duration {
        Duration::from_millis(if self.steps.is_empty() { 100 } else { 10 })
    }

    fn health(&self, _now: Duration) -> Health {
        Health::default()
    }
}

fn retained(topic: String, payload: &str) -> Packet {
    Packet { topic, payload: payload.into(), retain: true, reliable: true }
}

fn retain(topic: String, payload: &str, out: &mut Outbox) {
    out.push(Output::Publish(Message::Foreign(retained(topic, payload))));
}

/// Sends with QoS 0. With QoS 1, a state would be sent after an outage, when it is out of date.
fn send_live(topic: String, state: &Value, out: &mut Outbox) {
    let packet =
        Packet { topic, payload: state.to_string().into(), retain: false, reliable: false };
    out.push(Output::Publish(Message::Foreign(packet)));
}

//! A bridge, its state folder and a broker that retains and echoes.

use rti_homeassistant::HomeAssistant;
use rti_site::{Name, Site};
use rti_wire::{
    Body, Machine, Message, Outbox, Output, Packet, TextTopic, internal::publish_state, pb,
};
use serde_json::Value;
use std::{collections::BTreeMap, fmt::Write, time::Duration};

pub fn site(zones: &[&str], settings: &str) -> Site {
    site_with(zones, settings, "")
}

/// The same with an alert, and so with `sensing-down` too.
pub fn site_with_alert() -> Site {
    site_with(&["hall"], "", "alert = [{ id = 'out', when = 'empty', for_s = 60 }]")
}

fn site_with(zones: &[&str], settings: &str, tables: &str) -> Site {
    let mut text = format!(
        "format = 1
        site = 'home'
        node = [{{ id = 1, x = 0, y = 0 }}, {{ id = 2, x = 4, y = 4 }}]
        gateway = [{{ id = 'main', channels = [11] }}]
                {tables}
        settings.homeassistant = {{ {settings} }}\n"
    );
    for id in zones {
        let rest = "label = 'Café \"{{ 1 }}\"'\npolygon = [[0, 0], [4, 0], [4, 4]]";
        writeln!(text, "[[zone]]\nid = '{id}'\n{rest}").unwrap();
    }
    Site::parse(&text, "site.toml".as_ref()).unwrap()
}

pub struct Rig {
    pub bridge: HomeAssistant,
    pub retained: BTreeMap<String, String>,
    pub saved: BTreeMap<Name, Vec<u8>>,
    /// Every publication that is not retained, and every other, in order.
    pub live: Vec<(String, Vec<u8>)>,
    pub log: Vec<(String, String)>,
    now: Duration,
    out: Outbox,
}

impl Rig {
    /// A bridge that has announced `site`.
    pub fn new(site: &Site) -> Self {
        let mut rig = Self {
            bridge: HomeAssistant::new(site, &BTreeMap::new()).unwrap(),
            retained: BTreeMap::new(),
            saved: BTreeMap::new(),
            live: Vec::new(),
            log: Vec::new(),
            now: Duration::ZERO,
            out: Outbox::default(),
        };
        rig.connect();
        rig.wait(2);
        rig
    }

    pub fn restart(&mut self, site: &Site) {
        self.bridge = HomeAssistant::new(site, &self.saved).unwrap();
        self.connect();
    }

    pub fn edit(&mut self, site: &Site) {
        assert!(self.bridge.follow_site(self.now, site, &self.saved, &mut self.out));
        self.wait(1);
    }

    pub fn connect(&mut self) {
        self.bridge.connected(self.now, &mut self.out);
        for (topic, payload) in self.retained.clone() {
            self.foreign(&topic, &payload);
        }
        self.route();
    }

    pub fn wait(&mut self, seconds: u32) {
        for _ in 0..seconds * 100 {
            self.now += Duration::from_millis(10);
            self.bridge.tick(self.now, &mut self.out);
            self.route();
        }
    }

    pub fn send(&mut self, name: &str, body: Body) {
        self.deliver(&Message::Rti { name: Name::lossy(name), body });
    }

    pub fn foreign(&mut self, topic: &str, payload: &str) {
        let (topic, payload) = (topic.into(), payload.into());
        self.deliver(&Message::Foreign(Packet { topic, payload, retain: false, reliable: false }));
    }

    pub fn tracker(&mut self, online: bool) {
        let status = pb::Status { online, serves: vec!["ground".into()], ..Default::default() };
        self.send("tracker-a", Body::Status(status));
    }

    pub fn hall(&mut self, count: u32, dwell_s: f64) {
        let occupied = count > 0;
        let state =
            pb::ZoneState { available: true, occupied, count, dwell_s, ..Default::default() };
        self.send("hall", Body::Zone(state));
    }

    pub fn ground(&mut self, count: u32) {
        let (occupied, last_moved_us) = (count > 0, Some(1_800_000_000_000_000));
        let state =
            pb::ZoneState { available: true, occupied, count, last_moved_us, ..Default::default() };
        let mut out = Outbox::default();
        publish_state(
            TextTopic::Totals,
            &Name::lossy("home"),
            &Name::lossy("floor-ground"),
            Some(&state),
            &mut out,
        );
        self.deliver_all(out);
    }

    pub fn alert(&mut self, id: &str, state: &str) {
        let alert = pb::Alert { id: id.into(), state: state.into(), ..Default::default() };
        let mut out = Outbox::default();
        publish_state(
            TextTopic::Alerts,
            &Name::lossy("home"),
            &Name::lossy(id),
            Some(&alert),
            &mut out,
        );
        self.deliver_all(out);
    }

    fn deliver_all(&mut self, mut out: Outbox) {
        for output in out.drain() {
            if let Output::Publish(message) = output {
                self.deliver(&message);
            }
        }
    }

    pub fn config(&self, device: &str) -> Value {
        let topic = format!("homeassistant/device/rti-home/{device}/config");
        serde_json::from_str(&self.retained[&topic]).unwrap()
    }

    /// The state that a consumer finds by following the discovery message, if it is available.
    pub fn shown(&self, device: &str) -> Option<Value> {
        let config = self.config(device);
        let read = |topic: &Value| &self.retained[topic.as_str().unwrap()];
        let mut conditions = config["availability"].as_array().unwrap().iter();
        conditions
            .all(|condition| read(&condition["topic"]) == "online")
            .then(|| serde_json::from_str(read(&config["state_topic"])).unwrap())
    }

    pub fn deliver(&mut self, message: &Message) {
        if self.bridge.subscriptions().iter().any(|filter| filter.matches(message)) {
            self.bridge.handle(self.now, message, &mut self.out).unwrap();
            self.route();
        }
    }

    fn route(&mut self) {
        for output in self.out.drain().collect::<Vec<_>>() {
            match output {
                Output::Save { name, bytes } => drop(self.saved.insert(name, bytes)),
                Output::Publish(message) => {
                    let packet = message.encode(&Name::lossy("home"));
                    if !packet.retain {
                        self.live.push((packet.topic, packet.payload));
                        continue;
                    }
                    assert!(packet.reliable);
                    let payload = String::from_utf8(packet.payload).unwrap();
                    self.retained.insert(packet.topic.clone(), payload.clone());
                    self.retained.retain(|_, payload| !payload.is_empty());
                    self.log.push((packet.topic, payload));
                    self.deliver(&message);
                }
            }
        }
    }
}

//! The state machine, with the test as its broker, its clock and its courier.
#![cfg(test)]

use rti_alerts::internal::{Alerts, Courier, Letter, Surroundings};
use rti_settings::Notify;
use rti_site::{Name, Site};
use rti_wire::{Body, Machine, Message, Outbox, Output, Packet, Saved, TextTopic, pb};
use serde_json::Value;
use std::{
    cell::RefCell,
    collections::BTreeMap,
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
    time::Duration,
};

/// 09:00 on a Friday in Berlin.
const START_MS: i64 = 1_800_000_000_000;
const TABLES: &str = "
alert = [{ id = 'long', label = 'Long in the bathroom', zone = 'bath', when = 'occupied', for_s = 600 }]
notify = [{ id = 'hook', url = 'http://a' }, { id = 'beat', kind = 'heartbeat', url = 'http://b' }]";

fn site(tables: &str) -> Site {
    let text = format!(
        "format = 1
        site = 'home'
        node = [{{ id = 1, x = 0, y = 0 }}, {{ id = 2, x = 4, y = 4 }}]
        gateway = [{{ id = 'main', channels = [11] }}]
        zone = [{{ id = 'bath', label = 'Bathroom', polygon = [[0, 0], [4, 0], [4, 4]] }}]
        settings.time_zone = 'Europe/Berlin'
        {tables}"
    );
    Site::parse(&text, "site.toml".as_ref()).unwrap()
}

#[derive(Default)]
struct Post {
    is_down: bool,
    /// Each with its second, and without a letter if it is a heartbeat.
    attempts: Vec<(i64, Option<Letter>)>,
    outcomes: Vec<(Name, Result<(), String>)>,
}

struct Carrier(Rc<RefCell<Post>>, Arc<AtomicI64>);

impl Courier for Carrier {
    fn start(&mut self, id: &Name, _: &Notify, letter: Option<&Letter>) {
        let mut post = self.0.borrow_mut();
        let outcome =
            if post.is_down && letter.is_some() { Err("it is down".into()) } else { Ok(()) };
        post.attempts.push(((self.1.load(Relaxed) - START_MS) / 1000, letter.cloned()));
        post.outcomes.push((id.clone(), outcome));
    }

    fn finished(&mut self) -> Option<(Name, Result<(), String>)> {
        self.0.borrow_mut().outcomes.pop()
    }
}

struct Rig {
    site: Site,
    alerts: Option<Alerts>,
    now: Duration,
    wall_ms: Arc<AtomicI64>,
    post: Rc<RefCell<Post>>,
    disk: Saved,
    /// The last payload on each topic.
    topics: BTreeMap<String, Vec<u8>>,
}

impl Rig {
    fn new(tables: &str) -> Self {
        let (alerts, now, post, disk, topics) = Default::default();
        let mut rig = Self {
            site: site(tables),
            alerts,
            now,
            wall_ms: Arc::new(START_MS.into()),
            post,
            disk,
            topics,
        };
        rig.crash(0);
        rig
    }

    /// Starts it again from its file, so many seconds later.
    fn crash(&mut self, down_s: i64) {
        self.wall_ms.fetch_add(1000 * down_s, Relaxed);
        self.post.borrow_mut().outcomes.clear();
        let (wall_ms, courier) =
            (self.wall_ms.clone(), Box::new(Carrier(self.post.clone(), self.wall_ms.clone())));
        let surroundings =
            Surroundings { clock: Arc::new(move |_| wall_ms.load(Relaxed)), courier, prefix: "" };
        (self.alerts, self.now) =
            (Some(Alerts::new(&self.site, &self.disk, surroundings)), Duration::ZERO);
        self.call(|alerts, now, out| alerts.connected(now, out));
    }

    fn call(&mut self, act: impl FnOnce(&mut Alerts, Duration, &mut Outbox)) {
        let mut out = Outbox::default();
        act(self.alerts.as_mut().unwrap(), self.now, &mut out);
        for output in out.drain() {
            match output {
                Output::Save { name, bytes } => self.disk.insert(name, bytes),
                Output::Publish(message) => {
                    let Packet { topic, payload, .. } = message.encode(&self.site.id);
                    self.topics.insert(topic.replace("rti/v1/home/", ""), payload)
                }
            };
        }
    }

    fn send(&mut self, message: Message) {
        self.call(|alerts, now, out| alerts.handle(now, &message, out).unwrap());
    }

    fn ask(&mut self, topic: TextTopic, name: &str, text: &str) {
        self.send(topic.message(&self.site.id, &Name::lossy(name), text));
    }

    /// Says whether the bathroom, which is all of the floor, is occupied. Without that, the tracker is gone.
    fn set(&mut self, occupied: Option<bool>) {
        let status = pb::Status {
            online: occupied.is_some(),
            serves: vec!["ground".into()],
            ..Default::default()
        };
        let state = pb::ZoneState {
            available: true,
            occupied: occupied == Some(true),
            count: (occupied == Some(true)).into(),
            ..Default::default()
        };
        let (topic, payload) =
            ("rti/v1/home/totals/floor-ground".into(), prost::Message::encode_to_vec(&state));
        self.send(Message::Rti { name: Name::lossy("tracker-a"), body: Body::Status(status) });
        self.send(Message::Foreign(Packet { topic, payload, retain: true, reliable: true }));
        self.send(Message::Rti { name: Name::lossy("bath"), body: Body::Zone(state) });
    }

    fn wait(&mut self, seconds: u32) {
        for _ in 0..seconds {
            self.now += Duration::from_secs(1);
            self.wall_ms.fetch_add(1000, Relaxed);
            self.call(|alerts, now, out| alerts.tick(now, out));
        }
    }

    fn json(&self, alert: &str) -> Value {
        serde_json::from_slice(&self.topics[&format!("json/alerts/{alert}")]).unwrap_or_default()
    }

    fn letters(&self) -> Vec<(i64, Letter)> {
        self.post
            .borrow()
            .attempts
            .iter()
            .filter_map(|(at_s, letter)| Some((*at_s, letter.clone()?)))
            .collect()
    }

    /// Each attempt's minute and title.
    fn told(&self) -> String {
        let line = |(at_s, letter): (i64, Letter)| {
            format!("{} {}", at_s / 60, letter.title.replace(" (home)", ""))
        };
        Vec::from_iter(self.letters().into_iter().map(line))
            .join("; ")
            .replace("Long in the bathroom", "L")
    }
}

#[test]
fn an_alert_is_told_reminded_of_until_it_is_acknowledged_and_ended() {
    let mut rig = Rig::new(TABLES);
    assert_eq!(rig.json("long")["state"], "unknown");
    rig.set(Some(true));
    rig.wait(599);
    assert_eq!(rig.json("long")["state"], "off");
    rig.wait(2000);
    assert_eq!(
        (&rig.json("long")["state"], &rig.json("long")["acknowledged"]),
        (&"on".into(), &false.into())
    );
    rig.ask(TextTopic::Acknowledge, "long", "");
    rig.crash(5);
    rig.set(Some(true));
    rig.wait(4000);
    assert_eq!(rig.json("long")["acknowledged"], true);
    rig.set(Some(false));
    rig.wait(60);
    assert_eq!(rig.told(), "10 L; 40 Reminder: L; 110 Over: L");
    let Letter { id, state, text, .. } = rig.letters().remove(0).1;
    assert_eq!(
        [id, state.unwrap(), text],
        ["long", "on", "Somebody has been in the bathroom for 10 minutes. (Fri 09:10)"]
    );
    rig.call(|alerts, _, out| alerts.at_stop(out));
    assert_eq!(rig.json("long")["state"], "unknown");
}

#[test]
fn a_timer_outlasts_a_crash_and_a_step_of_the_clock() {
    let mut rig = Rig::new(TABLES);
    rig.set(Some(true));
    rig.wait(200);
    rig.crash(40);
    rig.set(Some(true));
    rig.wait(100);
    rig.wall_ms.fetch_add(3_600_000, Relaxed);
    rig.wait(259);
    assert_eq!(rig.json("long")["state"], "off");
    rig.wait(1);
    assert_eq!(rig.json("long")["state"], "on");
}

#[test]
fn a_restart_does_not_tell_of_an_open_alert_again_unless_it_stays_unknown() {
    for down_s in [25, 480] {
        let mut rig = Rig::new(TABLES);
        rig.set(Some(true));
        // Most of a minute has then passed since the last save.
        rig.wait(710);
        rig.crash(down_s);
        rig.wait(2);
        rig.set(Some(true));
        rig.wait(120);
        assert_eq!(rig.told(), "10 L", "{down_s} s");
        rig.crash(down_s);
        rig.wait(65);
        assert!(rig.told().contains("Unknown: L"), "{down_s} s");
    }
}

#[test]
fn an_outage_makes_an_alert_unknown_and_a_long_one_is_an_alert() {
    let mut rig = Rig::new(TABLES);
    rig.set(Some(true));
    rig.wait(660);
    rig.set(None);
    assert_eq!(rig.json("long")["state"], "unknown");
    rig.wait(1200);
    rig.set(Some(true));
    rig.wait(60);
    assert_eq!(
        rig.told(),
        "10 L; 12 Unknown: L; 26 Sensing is down; 31 L; 31 Over: Sensing is down"
    );

    let mut dark = Rig::new(TABLES);
    dark.set(Some(false));
    dark.wait(60);
    dark.crash(7200);
    dark.wait(2);
    assert!(
        dark.letters()[0].1.text.starts_with("For 2 hours, rti could not tell who is at home"),
        "{:?}",
        dark.letters()
    );
}

#[test]
fn a_message_is_kept_and_tried_ever_less_often_until_it_is_delivered() {
    let mut rig = Rig::new(TABLES);
    rig.post.borrow_mut().is_down = true;
    rig.set(Some(true));
    rig.wait(700);
    rig.set(Some(false));
    rig.wait(1500);
    let times_s = Vec::from_iter(rig.letters().iter().map(|it| it.0));
    let waits_s = Vec::from_iter(times_s.windows(2).map(|two| two[1] - two[0] - 1));
    assert_eq!(waits_s, [2, 4, 8, 16, 32, 64, 128, 256, 300, 300, 300]);
    assert_eq!(
        rig.alerts.as_ref().unwrap().health(rig.now).problems,
        ["cannot deliver to `hook`: it is down"]
    );
    let beats_s = Vec::from_iter(
        rig.post.borrow().attempts.iter().filter(|it| it.1.is_none()).map(|it| it.0 / 60),
    );
    assert_eq!(beats_s, [0, 5, 10, 15, 20], "heartbeats stop once messages have long been stuck");

    // The address is mended while it does not run.
    rig.post.borrow_mut().is_down = false;
    rig.site = site(&TABLES.replace("id = 'hook', url = 'http://a'", "url = 'http://c'"));
    rig.crash(1);
    rig.wait(5);
    rig.crash(1);
    rig.wait(5);
    let mut letters =
        Vec::from_iter(rig.letters().into_iter().map(|(_, it)| (it.message_id, it.state.unwrap())));
    assert_eq!(letters.len(), times_s.len() + 2);
    letters.dedup();
    assert!(
        matches!(&letters[..], [(first, on), (second, off)] if first != second && on == "on" && off == "off"),
        "{letters:?}"
    );
}

#[test]
fn an_edit_keeps_a_timer_and_removes_an_alert_that_has_gone() {
    let mut rig = Rig::new(TABLES);
    rig.set(Some(true));
    rig.wait(400);
    let edit = |rig: &mut Rig, tables: &str| {
        rig.call(|it, now, out| assert!(it.follow_site(now, &site(tables), &Saved::new(), out)))
    };
    edit(&mut rig, &TABLES.replace("600", "300"));
    assert_eq!(rig.json("long")["state"], "on");
    edit(&mut rig, "");
    assert_eq!([rig.json("long"), rig.json("sensing-down")], [Value::Null, Value::Null]);
    rig.ask(TextTopic::Alerts, "stray", "x");
    assert_eq!(rig.json("stray"), Value::Null);
}

#[test]
fn the_week_is_sent_once_on_monday_and_a_test_at_once() {
    let mut rig =
        Rig::new("notify = [{ id = 'hook', url = 'http://a' }]\nsettings.alerts.weekly = true");
    rig.wait(1);
    assert!(!rig.topics.contains_key("history-query/alerts-week"));
    rig.crash((3 * 24 + 3) * 3600);
    rig.wait(1);
    let query: Value = serde_json::from_slice(&rig.topics["history-query/alerts-week"]).unwrap();
    let monday_ms = START_MS + (3 * 24 - 9) * 3_600_000;
    assert_eq!([&query["from_ms"], &query["to_ms"]], [monday_ms - 7 * 86_400_000, monday_ms]);
    (0..2).for_each(|_| {
        rig.ask(TextTopic::HistoryAnswer, "alerts-week", r#"{"text":"A quiet week."}"#)
    });
    rig.ask(TextTopic::NotifyTest, "hook", "");
    rig.wait(5);
    rig.topics.clear();
    rig.crash(600);
    rig.wait(5);
    assert_eq!(rig.told(), "4500 The past week; 4500 Test");
    assert!(!rig.topics.contains_key("history-query/alerts-week"));
}

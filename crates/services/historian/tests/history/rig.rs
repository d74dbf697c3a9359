//! A historian, with the test as its broker and its tracker.

use rti_historian::{Format, Historian, History, Table};
use rti_site::{Name, Site};
use rti_wire::{Body, Machine, Message, Outbox, Output, TextTopic, pb};
use serde_json::Value;
use std::{
    ops::Range,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
    time::Duration,
};
use tempfile::TempDir;

pub const START_MS: i64 = 1_800_000_000_000;
const SITE: &str = r#"format = 1
site = "home"
node = [{ id = 1, x = 0, y = 0 }, { id = 2, x = 4, y = 0 }, { id = 3, x = 4, y = 4 }]
gateway = [{ id = "main", channels = [11] }]
zone = [{ id = "bed", label = '=1+1, "Bed"', polygon = [[1, 1], [3, 1], [3, 3]] }]
"#;

pub struct Rig {
    pub historian: Historian,
    pub site: Site,
    wall_ms: Arc<AtomicI64>,
    now: Duration,
    out: Outbox,
    /// The stays in the zone, each of which is also a person at (2, 1.5).
    stays: Vec<u64>,
    pub folder: TempDir,
}

/// The wall clock so many seconds after the start.
pub fn at(seconds: i64) -> i64 {
    START_MS + 1000 * seconds
}

impl Rig {
    pub fn new(settings: &str) -> Self {
        let site = Site::parse(&format!("{SITE}{settings}"), "site.toml".as_ref()).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let historian = Historian::new(&site, folder.path());
        let (wall_ms, now) = (Arc::new(AtomicI64::new(START_MS)), Duration::ZERO);
        let mut rig =
            Self { historian, site, wall_ms, now, out: Outbox::default(), stays: vec![], folder };
        rig.restart(0);
        rig
    }

    /// Replaces the historian, without a last commit, by one that starts so much later.
    pub fn restart(&mut self, down_s: i64) {
        self.step_clock(down_s);
        let clock = self.wall_ms.clone();
        self.historian =
            Historian::with_clock(&self.site, self.folder.path(), move || clock.load(Relaxed));
        self.now = Duration::ZERO;
        self.historian.connected(self.now, &mut self.out);
        let status =
            pb::Status { online: true, serves: vec!["ground".into()], ..Default::default() };
        self.send("tracker-a", Body::Status(status));
        self.send_state();
    }

    pub fn step_clock(&mut self, seconds: i64) {
        self.wall_ms.fetch_add(1000 * seconds, Relaxed);
    }

    pub fn send(&mut self, name: &str, body: Body) {
        let message = Message::Rti { name: Name::lossy(name), body };
        self.historian.handle(self.now, &message, &mut self.out).unwrap();
    }

    fn send_state(&mut self) {
        let stays =
            Vec::from_iter(self.stays.iter().map(|&id| pb::Stay { id, track: id, since_us: 0 }));
        let count = stays.len() as u32;
        self.send(
            "bed",
            Body::Zone(pb::ZoneState { available: true, count, stays, ..Default::default() }),
        );
    }

    pub fn send_event(&mut self, event: &str, stay: u64, dwell_s: f64) {
        let (id, event) = (format!("bed:{stay}:{event}"), event.into());
        self.send(
            "bed",
            Body::ZoneEvent(pb::ZoneEvent { event, id, track: stay, dwell_s, time_us: 0 }),
        );
    }

    /// Changes who is there without a word to the historian.
    pub fn set_stays(&mut self, stays: &[u64]) {
        self.stays = stays.into();
    }

    pub fn enter(&mut self, stay: u64) {
        self.send_event("enter", stay, 0.0);
        self.stays.push(stay);
        self.send_state();
    }

    pub fn leave(&mut self, stay: u64, dwell_s: f64) {
        self.send_event("leave", stay, dwell_s);
        self.stays.retain(|&other| other != stay);
        self.send_state();
    }

    /// Lets time pass, with positions twice a second.
    pub fn run(&mut self, seconds: i64) {
        let person = |track| pb::Person {
            track,
            x: 2.0,
            y: 1.5,
            state: "still".into(),
            ..Default::default()
        };
        for _ in 0..2 * seconds {
            let people = self.stays.iter().copied().map(person).collect();
            self.send("ground", Body::Positions(pb::Positions { people, ..Default::default() }));
            self.tick();
        }
    }

    /// Lets hours pass in steps of four seconds, without positions.
    pub fn idle(&mut self, hours: i64) {
        (0..900 * hours).for_each(|_| self.pause(4000));
    }

    /// Lets half a second pass.
    pub fn tick(&mut self) {
        self.pause(500);
    }

    /// Lets time pass, in which the historian does not run.
    pub fn pause(&mut self, ms: i64) {
        self.now += Duration::from_millis(ms as u64);
        self.wall_ms.fetch_add(ms, Relaxed);
        self.historian.tick(self.now, &mut self.out);
    }

    pub fn problems(&self) -> String {
        self.historian.health(self.now).problems.join("\n")
    }

    pub fn path(&self) -> PathBuf {
        rti_historian::path(self.folder.path(), &self.site.id)
    }

    pub fn history(&self) -> History {
        History::open(&self.path()).unwrap()
    }

    /// The zone's states between two seconds, as in "0:0 10:1 20:erased".
    pub fn states(&self, seconds: Range<i64>) -> String {
        let spans = self.history().spans("bed", at(seconds.start)..at(seconds.end)).unwrap();
        let word = |span: rti_historian::Span| {
            let state = span.count.map(|count| count.to_string()).or(span.reason).unwrap();
            format!("{}:{state}", (span.time_ms.start - START_MS) / 1000)
        };
        Vec::from_iter(spans.into_iter().map(word)).join(" ")
    }

    pub fn export(&self, table: Table, format: Format, period: Range<i64>) -> String {
        let (history, mut text) = (self.history(), Vec::new());
        history.export((table, format), &history.zones().unwrap(), period, &mut text).unwrap();
        String::from_utf8(text).unwrap()
    }

    /// Every event, as in "enter 1, leave 1 10.0, enter 2 late".
    pub fn events(&self) -> String {
        let rows: Vec<Value> =
            serde_json::from_str(&self.export(Table::Events, Format::Json, 0..i64::MAX)).unwrap();
        let words = |row: &Value| {
            let dwell =
                row["dwell_s"].as_f64().map_or(String::new(), |seconds| format!(" {seconds:.1}"));
            let late = if row["late"] == true { " late" } else { "" };
            format!("{} {}{dwell}{late}", row["event"].as_str().unwrap(), row["stay"])
        };
        Vec::from_iter(rows.iter().map(words)).join(", ")
    }

    /// The answer to a query about the floor between two seconds.
    pub fn ask(&mut self, what: &str, seconds: Range<i64>) -> Value {
        let (from_ms, to_ms) = (at(seconds.start), at(seconds.end));
        self.ask_text(&format!(
            r#"{{"what":"{what}","floor":"ground","from_ms":{from_ms},"to_ms":{to_ms}}}"#
        ))
    }

    pub fn ask_text(&mut self, query: &str) -> Value {
        let message = TextTopic::HistoryQuery.message(&self.site.id, &Name::lossy("q"), query);
        self.historian.handle(self.now, &message, &mut self.out).unwrap();
        loop {
            self.historian.tick(self.now, &mut self.out);
            if let Some(Output::Publish(Message::Foreign(packet))) = self.out.drain().next() {
                assert_eq!(packet.topic, "rti/v1/home/history-answer/q");
                return serde_json::from_slice(&packet.payload).unwrap();
            }
            std::thread::yield_now();
        }
    }
}

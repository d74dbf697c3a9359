//! Floors, groups and the site, and what a carer is told of them.

use rti_site::{Name, Site, internal::Scope};
use rti_wire::{Body, Message, Outbox, Output, pb};
use rti_zones::{
    Zones,
    internal::{ScopeView, Sums, Wording, set_wall_clock, with_total},
};
use serde_json::Value;
use std::{collections::BTreeMap, fmt::Write, sync::Arc, time::Duration};

/// 09:00 in Berlin.
const START_MS: i64 = 1_800_000_000_000;
const FLOORS: [&str; 2] = ["down", "up"];

/// Two floors of 4 × 4 m. The kitchen takes half of one, and the bed lies in the bedroom.
fn site(groups: &str) -> Site {
    let mut text = format!(
        "format = 1
        site = 'home'
        settings.time_zone = 'Europe/Berlin'
        floor = [{{ id = 'down' }}, {{ id = 'up' }}, {{ id = 'attic' }}]
        gateway = [{{ id = 'down', channels = [11], nodes = {:?} }}, {{ id = 'up', channels = [12], nodes = {:?} }}]
        zone = [
            {{ id = 'kitchen', label = 'Kitchen', floor = 'down', polygon = [[0, 0], [2, 0], [2, 4], [0, 4]] }},
            {{ id = 'yard', floor = 'down', polygon = [[20, 0], [24, 0], [24, 4]] }},
            {{ id = 'bedroom', label = \"Anna's room\", floor = 'up', polygon = [[0, 0], [4, 0], [4, 4], [0, 4]] }},
            {{ id = 'bed', kind = 'bed', floor = 'up', polygon = [[1, 1], [3, 1], [3, 3], [1, 3]] }},
        ]
        {groups}\n",
        Vec::from_iter(0..10),
        Vec::from_iter(10..20),
    );
    for id in 0..20 {
        writeln!(
            text,
            "[[node]]\nid = {id}\nx = {}\ny = {}\nfloor = '{}'",
            id % 10 / 2,
            id % 2 * 4,
            FLOORS[id / 10]
        )
        .unwrap();
    }
    Site::parse(&text, "site.toml".as_ref()).unwrap()
}

struct Home {
    site: Site,
    floors: [Zones; 2],
    sums: Sums,
    view: ScopeView,
    now: Duration,
    /// The retained JSON of each total.
    json: BTreeMap<String, Value>,
}

impl Home {
    fn new() -> Self {
        let site = site("group = [{ id = 'rooms', zones = ['kitchen', 'bedroom', 'bed'] }]");
        let mut floors = FLOORS.map(|id| with_total(&site, &Name::lossy(id)));
        floors
            .iter_mut()
            .for_each(|it| set_wall_clock(it, Arc::new(|now| START_MS + now.as_millis() as i64)));
        let (sums, view) = (Sums::new(&site), ScopeView::new(&site));
        let mut home =
            Self { site, floors, sums, view, now: Duration::ZERO, json: BTreeMap::new() };
        home.tracker(true);
        home
    }

    fn tracker(&mut self, online: bool) {
        let mut out = Outbox::default();
        let status =
            pb::Status { online, serves: FLOORS.map(Into::into).into(), ..Default::default() };
        out.publish(&Name::lossy("tracker-a"), Body::Status(status));
        self.deliver(out);
    }

    /// Lets seconds pass with `people`, each of whom has a floor, a place and a state. Each floor's
    /// tracks count from 0.
    fn run(&mut self, seconds: u32, people: &[(usize, f64, f64, &str)]) {
        for _ in 0..2 * seconds {
            self.now += Duration::from_millis(500);
            let mut out = Outbox::default();
            for (floor, zones) in self.floors.iter_mut().enumerate() {
                let here = (0..).zip(people.iter().filter(|it| it.0 == floor));
                let person = |(track, &(_, x, y, state)): (u64, &(_, _, _, &str))| pb::Person {
                    track,
                    x,
                    y,
                    state: state.into(),
                    ..Default::default()
                };
                zones.update(
                    self.now,
                    &pb::Positions { people: here.map(person).collect(), ..Default::default() },
                    &mut out,
                );
            }
            self.deliver(out);
        }
    }

    fn deliver(&mut self, mut out: Outbox) {
        for last in [false, true] {
            for output in out.drain() {
                let Output::Publish(message) = output else { panic!("{output:?}") };
                self.view.handle(&message).unwrap();
                self.sums.handle(&message).unwrap();
                if let Message::Foreign(packet) = message
                    && let Some(name) = packet.topic.strip_prefix("rti/v1/home/json/totals/")
                {
                    self.json.insert(
                        name.into(),
                        serde_json::from_slice(&packet.payload).unwrap_or_default(),
                    );
                }
            }
            if !last {
                self.sums.publish(self.now, &mut out);
            }
        }
    }

    /// The counts of the floors, the group and the site, or why they are unknown.
    fn counts(&self) -> String {
        let count = |name| match &self.json[name] {
            state if state["available"] == true => state["count"].to_string(),
            state => state["reason"].as_str().unwrap().into(),
        };
        ["floor-down", "floor-up", "group-rooms", "site"].map(count).join(", ")
    }

    fn words(&self) -> String {
        let said =
            Wording::new(&self.site).situation(&self.view, START_MS + self.now.as_millis() as i64);
        format!("{} {}", said.headline, said.detail).trim().into()
    }
}

#[test]
fn each_person_counts_once_in_a_total() {
    let mut home = Home::new();
    home.run(5, &[]);
    assert_eq!(home.counts(), "0, 0, 0, 0");
    home.run(3, &[(1, 2.0, 2.0, "still")]);
    assert_eq!(home.counts(), "0, 1, 1, 1", "in the bed, and so in the bedroom too");
    home.run(3, &[(1, 2.0, 2.0, "still"), (0, 1.0, 1.0, "still"), (0, 3.5, 1.0, "still")]);
    assert_eq!(
        home.counts(),
        "2, 1, 2, 3",
        "the same track id on two floors, and one outside every zone"
    );
    home.run(120, &[(0, 1.0, 1.0, "still")]);
    let dwell_s = home.json["site"]["dwell_s"].as_f64().unwrap();
    assert!((95.0..127.0).contains(&dwell_s), "{dwell_s}");
}

#[test]
fn a_total_is_unknown_while_a_part_is_and_goes_with_its_group() {
    let mut home = Home::new();
    home.run(5, &[]);
    let outage = pb::Outage { nodes: (10..19).collect(), ..Default::default() };
    home.floors[1].set_outage(&Name::lossy("up"), Some(&outage));
    home.run(3, &[]);
    let silent = "silent-nodes: 10, 11, 12, 13, 14, 15, 16, 17, 18";
    assert_eq!(home.counts(), format!("0, {silent}, {silent}, {silent}"));
    home.tracker(false);
    assert_eq!(home.view.state(&Scope::Site).unwrap().reason, "no-tracker");
    home.sums.follow_site(&site(""));
    home.run(1, &[]);
    assert_eq!(home.json["group-rooms"], Value::Null);
}

#[test]
fn a_carer_is_told_in_words() {
    let mut home = Home::new();
    assert_eq!(home.words(), "Cannot tell: nothing arrives from the radios.");
    home.run(5, &[]);
    assert_eq!(home.words(), "Nobody is at home.");
    home.run(629, &[(0, 0.4, 0.4, "moving")]);
    assert_eq!(home.words(), "In the kitchen for 10 minutes.");
    home.run(1, &[(0, 1.0, 1.0, "moving")]);
    assert_eq!(home.words(), "In the kitchen for 10 minutes. Moving now.");
    // Neither swaying nor a position that jumps without motion is a walk.
    home.run(65, &[(0, 1.2, 1.0, "moving")]);
    home.run(65, &[(0, 0.4, 0.4, "still")]);
    assert_eq!(home.words(), "In the kitchen for 12 minutes. Last moved 2 minutes ago.");
    assert_eq!(home.json["site"]["last_moved_us"], 1000 * (START_MS + 634_500));
    home.run(9, &[(1, 0.5, 1.5, "moving")]);
    home.run(1, &[(1, 0.5, 0.5, "moving")]);
    assert_eq!(home.words(), "In Anna's room. Moving now.");
    home.run(5, &[(1, 2.0, 2.0, "unsure")]);
    assert_eq!(home.words(), "Probably in bed. Moved within the last minute.");
    home.run(10, &[]);
    assert_eq!(home.words(), "Out since 09:12.");
    let outage = pb::Outage {
        nodes: vec![4],
        pairs: (0..10).flat_map(|a| (a..10).flat_map(move |b| [a, b])).collect(),
    };
    home.floors[0].set_outage(&Name::lossy("down"), Some(&outage));
    home.run(60, &[]);
    assert_eq!(home.words(), "Cannot tell: radio 4 is silent. Last moved 1 minute ago.");
}

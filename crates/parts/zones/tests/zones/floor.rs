//! A floor of two regions, and what its zones publish.

use rti_site::{Name, Site};
use rti_wire::{Body, Message, Outbox, Output, pb};
use rti_zones::Zones;
use std::{fmt::Write, time::Duration};

/// `desk` lies in `west` and overlaps `east` by 10 cm, `hall` spans both, and no link reaches `yard`.
pub fn site() -> Site {
    site_with("")
}

/// The same, with more keys for `desk`.
pub fn site_with(desk: &str) -> Site {
    site_with_tables(desk, "")
}

/// The same, with more `tables`.
pub fn site_with_tables(desk: &str, tables: &str) -> Site {
    let mut text = String::from(
        "format = 1
        site = 'home'
        gateway = [{ id = 'main', channels = [11] }]
        region = [
            { id = 'west', polygon = [[0, 0], [4, 0], [4, 4], [0, 4]] },
            { id = 'east', polygon = [[4, 0], [8, 0], [8, 4], [4, 4]] },
        ]
        zone = [
            { id = 'desk', polygon = [[1.1, 0], [4.1, 0], [4.1, 2], [1.1, 2]] },
            { id = 'hall', polygon = [[0, 3], [8, 3], [8, 4], [0, 4]] },
            { id = 'yard', polygon = [[20, 0], [24, 0], [24, 4], [20, 4]] },
        ]\n",
    );
    text = text.replace("id = 'desk',", &format!("id = 'desk', {desk}")) + tables + "\n";
    for id in 0..18 {
        writeln!(text, "[[node]]\nid = {id}\nx = {}\ny = {}", id / 2, id % 2 * 4).unwrap();
    }
    Site::parse(&text, "site.toml".as_ref()).unwrap()
}

pub struct Floor {
    pub zones: Zones,
    pub out: Outbox,
    pub now: Duration,
    pub unknown: Vec<String>,
    /// That of every person.
    pub probability: Option<f32>,
    /// The tracks that are not reported.
    pub places: Vec<pb::Place>,
    /// How much faster than real time the sweeps come.
    pub speed: u32,
    time_us: i64,
}

impl Floor {
    pub fn new() -> Self {
        Self {
            zones: Zones::new(&site(), &Name::lossy("ground")),
            out: Outbox::default(),
            now: Duration::ZERO,
            unknown: Vec::new(),
            probability: None,
            places: Vec::new(),
            speed: 1,
            time_us: 0,
        }
    }

    /// A floor whose zones are known to be empty.
    pub fn settled() -> Self {
        let mut floor = Self::new();
        floor.run(30, &[]);
        floor.said();
        floor
    }

    /// Feeds sweeps a tenth of a second apart, with people as `(track, x, y)`.
    pub fn run(&mut self, sweeps: u32, people: &[(u64, f64, f64)]) {
        for _ in 0..sweeps {
            self.now += Duration::from_millis(100) / self.speed;
            self.time_us += 100_000;
            let (time_us, probability) = (self.time_us, self.probability);
            let person =
                |&(track, x, y)| pb::Person { track, x, y, probability, ..Default::default() };
            let positions = pb::Positions {
                time_us,
                people: people.iter().map(person).collect(),
                unknown_regions: self.unknown.clone(),
                resting_places: self.places.clone(),
                sweeps: vec![pb::SweepId { gateway: "main".into(), time_us, ..Default::default() }],
                ..Default::default()
            };
            self.zones.update(self.now, &positions, &mut self.out);
            self.zones.tick(self.now, &mut self.out);
        }
    }

    /// The probability in each state of `zone` that was published since the last call.
    pub fn probabilities(&mut self, zone: &str) -> Vec<Option<f32>> {
        let probability = |output| match output {
            Output::Publish(Message::Rti { name, body: Body::Zone(state) }) => {
                (name.as_str() == zone).then_some(state.probability)
            }
            _ => None,
        };
        self.out.drain().filter_map(probability).collect()
    }

    /// What was published since the last call, in short.
    pub fn said(&mut self) -> Vec<String> {
        let short = |output| {
            let Output::Publish(Message::Rti { name, body }) = output else { panic!("{output:?}") };
            match body {
                Body::Zone(s) if s.available => {
                    assert_eq!(s.occupied, s.count > 0);
                    format!("{name} has {} for {:.1}", s.count, s.dwell_s)
                }
                Body::Zone(s) => format!("{name} {}", s.reason),
                Body::ZoneEvent(e) => format!("{name} {} {} {:.1}", e.event, e.track, e.dwell_s),
                other => format!("{name} {other:?}"),
            }
        };
        self.out.drain().map(short).collect()
    }
}

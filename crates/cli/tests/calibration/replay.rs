//! Plays a recording from `../shared`, altered and looped, and scores what comes out.

use rti_model::{NOT_HEARD, Point, Timestamp};
use rti_pipeline::Pipeline;
use rti_recording::{Options, Reader, RssSweep};
use rti_site::{Link, Name, Network, Site, SiteFile, read_node_list};
use std::{collections::BTreeMap, path::PathBuf};

/// A recording with its site, its calibration window and its truth.
#[derive(Clone)]
pub struct Case {
    pub site: Site,
    window: Vec<RssSweep>,
    run: Vec<RssSweep>,
    /// Where the one person is, by the sweep's time.
    truth: BTreeMap<Timestamp, Point>,
    pub period_s: f64,
}

/// What the tracker said of one sweep.
pub struct Frame {
    pub people: Vec<Point>,
    /// Whether it has just found a change in the room.
    pub has_change: bool,
    pub truth: Option<Point>,
}

impl Case {
    pub fn load(folder: &str, window: &str, run: &str) -> Self {
        let root = crate::common::shared("recordings");
        let path = |name: &str, ending: &str| root.join(folder).join(format!("{name}.{ending}"));
        let nodes = read_node_list(&path("nodes", "csv"), false).unwrap();
        let count = nodes.len();
        let read = |name| -> Vec<RssSweep> {
            let reader = Reader::open(&path(name, "txt"), &Options::new(count)).unwrap();
            reader.map(Result::unwrap).collect()
        };
        let (truth, window, run) = (read_truth(path(run, "truth.csv")), read(window), read(run));
        let channels = (11..).take(run[0].rss.len() / (count * (count - 1))).collect();
        let file = SiteFile::single_network(Name::lossy(folder), nodes, channels);
        let period_s = run[run.len() - 1].time.seconds_since(run[0].time) / (run.len() - 1) as f64;
        Self { site: Site::from_file(&file).unwrap(), window, run, truth, period_s }
    }

    /// The same with the calibration left as the window gave it.
    pub fn frozen(&self) -> Self {
        let mut case = self.clone();
        case.site.settings.calibration.follow_drift = false;
        case
    }

    pub fn network(&self) -> &Network {
        &self.site.networks[0]
    }

    /// The length of the recording.
    pub fn seconds(&self) -> f64 {
        self.run.len() as f64 * self.period_s
    }

    /// Plays the recording round and round for `seconds`, adding `offset_db(time, link)`.
    pub fn play(
        &self,
        seconds: f64,
        offset_db: impl Fn(f64, Link) -> f64,
    ) -> (Vec<Frame>, Pipeline) {
        let mut pipeline = Pipeline::new(&self.site).unwrap();
        self.window.iter().for_each(|sweep| pipeline.window_sweep(0, sweep.time, &sweep.rss));
        pipeline.finish_window(0).unwrap();
        let network = self.network();
        let mut frames = Vec::new();
        let sweeps = self.run.iter().cycle().take((seconds / self.period_s).round() as usize);
        for (index, sweep) in sweeps.enumerate() {
            let (time_s, mut rss) = (index as f64 * self.period_s, sweep.rss.clone());
            for &link in &network.links {
                let offset = offset_db(time_s, link).round() as i8;
                for channel in 0..network.channels.len() {
                    let value = &mut rss[network.matrix_column(link, channel)];
                    *value = if *value == NOT_HEARD { NOT_HEARD } else { *value + offset };
                }
            }
            let time = Timestamp::from_millis(1e3 * time_s);
            let [positions] = pipeline.sweep(0, time, &rss).unwrap() else { panic!("a gap") };
            let people = positions.people.iter().map(|person| Point::new(person.x, person.y));
            frames.push(Frame {
                people: people.collect(),
                has_change: !positions.changes.is_empty(),
                truth: self.truth.get(&sweep.time).copied(),
            });
        }
        (frames, pipeline)
    }
}

fn read_truth(path: PathBuf) -> BTreeMap<Timestamp, Point> {
    // A recording of an empty room may have none.
    let text = std::fs::read_to_string(path).unwrap_or_default();
    let row = |line: &str| {
        let mut cells = line.split(',').map(|cell| cell.parse::<f64>().ok());
        Some((Timestamp::from_millis(cells.next()??), Point::new(cells.next()??, cells.next()??)))
    };
    text.lines().filter_map(row).collect()
}

/// The share of the frames with more than `people` in them.
pub fn ghosts(frames: &[Frame], people: usize) -> f64 {
    frames.iter().filter(|frame| frame.people.len() > people).count() as f64 / frames.len() as f64
}

/// The share of the frames with a true position that report somebody, and their mean error.
pub fn found_and_error(frames: &[Frame]) -> (f64, f64) {
    let scored = frames.iter().filter_map(|frame| Some((frame.truth?, &frame.people)));
    let nearest = |(truth, people): (Point, &Vec<Point>)| {
        people.iter().map(|person| person.distance(truth)).reduce(f64::min)
    };
    let errors: Vec<_> = scored.clone().filter_map(nearest).collect();
    (errors.len() as f64 / scored.count() as f64, errors.iter().sum::<f64>() / errors.len() as f64)
}

/// A link's share of drift in which each node moves by up to 6 dB, either way.
pub fn full_drift_db(link: Link) -> f64 {
    [link.transmitter, link.receiver].map(|node| f64::from(node * 5 % 13) - 6.0).iter().sum()
}

//! Reads the real recordings, and sorts them by site.

use crate::{
    mesh::Mesh,
    room::Room,
    story::{Frame, People, Story},
};
use anyhow::{Context, Result, ensure};
use rti_evaluate::{Case, frame_key};
use rti_model::{NOT_HEARD, Point};
use rti_recording::{Options, Reader};
use rti_text::Table;
use std::{collections::BTreeMap, path::Path};

const LISTS: [&str; 2] = ["cases.csv", "lived-in.csv"];
/// A group of unaltered runs counts for at least this many minutes, about as many as one altered
/// story. Some groups last half a minute, and would otherwise not matter.
const MIN_GROUP_MINUTES: f64 = 5.0;

/// One unaltered run.
pub struct Recording {
    pub case: Case,
    pub mesh: Mesh,
    pub window: Vec<Frame>,
    pub run: Vec<Frame>,
}

/// All that was recorded at one site.
pub struct SiteData {
    pub name: String,
    /// The unaltered runs, each with its group.
    pub unaltered: Vec<(String, Story)>,
    /// What altered stories are made of: one for each day on which somebody walked there.
    pub rooms: Vec<Room>,
}

/// Reads the runs that the lists in `folder` name. The folders `lab-10` and `lab-11` are one site, `lab`.
pub fn read(folder: &Path) -> Result<Vec<SiteData>> {
    let mut sites = BTreeMap::<String, Vec<Recording>>::new();
    for list in LISTS {
        for case in Case::read_all(&folder.join(list))? {
            let folder = case.nodes.parent().and_then(Path::file_name).unwrap_or_default();
            let site = folder.to_string_lossy().split('-').take(1).collect();
            sites.entry(site).or_default().push(Recording::read(case)?);
        }
    }
    let site = |(name, recordings): (String, Vec<Recording>)| {
        let rooms = Room::all(&recordings)?;
        ensure!(!rooms.is_empty(), "site {name} has no recording of one person who walks");
        Ok(SiteData { name, unaltered: unaltered(&recordings)?, rooms })
    };
    sites.into_iter().map(site).collect()
}

fn unaltered(recordings: &[Recording]) -> Result<Vec<(String, Story)>> {
    let story = |recording: &Recording| {
        let Recording { case, mesh, window, run } = recording;
        let group = recordings.iter().filter(|other| other.case.group == case.group);
        let group_minutes: f64 = group.map(Recording::scored_minutes).sum();
        let frame_minutes =
            (MIN_GROUP_MINUTES / group_minutes).max(1.0) * recording.period_s() / 60.0;
        let story = Story::new(mesh.site(None)?, window, run, frame_minutes);
        Ok((format!("real: {}", case.group), story))
    };
    recordings.iter().map(story).collect()
}

impl Recording {
    fn read(case: Case) -> Result<Self> {
        let nodes = rti_site::read_node_list(&case.nodes, false)?;
        let nodes: Vec<_> = nodes.iter().map(|node| Point::new(node.x, node.y)).collect();
        let (channels, window) = read_frames(&case.calibration, nodes.len())?;
        let (_, mut run) = read_frames(&case.run, nodes.len())?;
        let mut truth = read_truth(&case.truth)?;
        for frame in &mut run {
            frame.people = truth.remove(&frame_key(frame.time));
        }
        let scored = run.iter().filter(|frame| frame.people.is_some()).count();
        ensure!(scored >= 2, "{}: fewer than two sweeps have a truth", case.run.display());
        Ok(Self { case, mesh: Mesh::new(nodes, channels), window, run })
    }

    /// The median time between two sweeps.
    pub fn period_s(&self) -> f64 {
        let mut steps: Vec<_> = self.run.windows(2).map(|it| it[1].time.0 - it[0].time.0).collect();
        steps.sort_unstable();
        steps[steps.len() / 2] as f64 / 1e6
    }

    fn scored_minutes(&self) -> f64 {
        self.run.iter().filter(|frame| frame.people.is_some()).count() as f64 * self.period_s()
            / 60.0
    }
}

/// A recording's number of channels, and its sweeps.
pub fn read_frames(path: &Path, nodes: usize) -> Result<(usize, Vec<Frame>)> {
    let (reader, mut frames) = (Reader::open(path, &Options::new(nodes))?, Vec::new());
    let channels = reader.channels();
    for sweep in reader {
        let sweep = sweep?;
        let dbm = |&rss: &i8| if rss == NOT_HEARD { f32::NAN } else { rss.into() };
        frames.push(Frame {
            time: sweep.time,
            rss: sweep.rss.iter().map(dbm).collect(),
            people: None,
        });
    }
    Ok((channels, frames))
}

/// The people by the time in milliseconds. Unlike `rti_evaluate::Truth`, it takes `nan` for an unknown place.
fn read_truth(path: &Path) -> Result<BTreeMap<i64, People>> {
    let mut truth = BTreeMap::<i64, People>::new();
    let table = Table::parse(&rti_text::read(path)?);
    for row in table.rows().skip(1) {
        let number = |column| {
            let number = row.cell(column).parse::<f64>();
            number.with_context(|| format!("{}:{}", path.display(), row.line))
        };
        let people = truth.entry(number(0)?.round_ties_even() as i64).or_default();
        if !row.cell(1).is_empty() {
            people.push(Some(Point::new(number(1)?, number(2)?)).filter(|place| !place.x.is_nan()));
        }
    }
    Ok(truth)
}

//! The pieces of one day's recordings from which altered stories are made.

use crate::{
    mesh::{Mesh, Sweep, effect, medians},
    recordings::{Recording, read_frames},
    story::Frame,
};
use anyhow::Result;
use rti_model::Point;
use std::{collections::BTreeMap, ffi::OsStr, path::Path};

/// The groups whose runs do not fit their calibration. They are only used unaltered.
const DISTURBED_GROUPS: [&str; 2] = ["bad-node", "lab-later"];
/// The runs with these words in their names are of somebody who keeps still.
const STILL_WORDS: [&str; 2] = ["still", "standing"];
/// Utah's only walk of one person is listed as a calibration.
const WALK_AS_CALIBRATION: &str = "someone-walking.txt";
/// The file in each folder that holds an empty room.
const EMPTY_FILE: &str = "empty.txt";
/// The least and the most seconds of a walk that are used. Chosen, not fitted.
const WALK_S: (f64, f64) = (5.0, 60.0);
/// A link passes through a place if the path over it is at most this many metres longer. Chosen, not fitted.
const THROUGH_M: f64 = 0.05;
/// A walker's place is estimated on a grid with this many steps to a side. Chosen, not fitted.
const GRID_STEPS: u32 = 16;

pub struct Walk {
    pub sweeps: Vec<Sweep>,
    /// The walker's place in each sweep. It may be estimated, so it is never scored.
    pub places: Vec<Point>,
}

/// Somebody who keeps still.
pub struct Rest {
    pub sweeps: Vec<Sweep>,
    pub place: Option<Point>,
    /// The walk that leads there, and its sweep that is most like the rest.
    pub walk: usize,
    pub arrival: usize,
}

pub struct Room {
    pub mesh: Mesh,
    pub period_s: f64,
    pub window: Vec<Sweep>,
    /// The empty room on other days.
    pub stale_windows: Vec<Vec<Sweep>>,
    pub empty: Vec<Sweep>,
    pub baseline: Sweep,
    pub walks: Vec<Walk>,
    pub rests: Vec<Rest>,
    /// Whether its truth has places. Elsewhere the estimates are too poor to draw an entrance by.
    pub has_places: bool,
}

impl Room {
    /// A room for each folder of a site's recordings that has a walk.
    pub fn all(recordings: &[Recording]) -> Result<Vec<Self>> {
        let mut days = BTreeMap::<&Path, Vec<&Recording>>::new();
        recordings.iter().for_each(|it| days.entry(&it.case.nodes).or_default().push(it));
        let mut windows = Vec::new();
        for (nodes, day) in &days {
            let (_, frames) =
                read_frames(&nodes.with_file_name(EMPTY_FILE), day[0].mesh.nodes.len())?;
            windows.push(sweeps(&frames));
        }
        let room = |(index, day): (usize, Vec<&Recording>)| {
            let mut others = windows.clone();
            let own = others.remove(index);
            others.retain(|other| other.first().map(Vec::len) == own.first().map(Vec::len));
            Self::new(day, own, others)
        };
        Ok(days.into_values().enumerate().filter_map(room).collect())
    }

    fn new(
        mut day: Vec<&Recording>,
        mut window: Vec<Sweep>,
        mut stale_windows: Vec<Vec<Sweep>>,
    ) -> Option<Self> {
        day.retain(|it| !DISTURBED_GROUPS.contains(&it.case.group.as_str()));
        let (mesh, period_s) = (day.first()?.mesh.clone(), day[0].period_s());
        let is_walk = |it: &&&Recording| it.case.calibration.ends_with(WALK_AS_CALIBRATION);
        let mut walked: Vec<_> =
            day.iter().find(is_walk).map(|it| it.window.clone()).into_iter().collect();
        day.sort_by_key(|it| &it.case.run);
        day.dedup_by_key(|it| &it.case.run);

        let (mut empty, mut still) = (None, Vec::new());
        for recording in day {
            let count = |frame: &Frame| frame.people.as_ref().map_or(0, Vec::len);
            let name = recording.case.run.file_name().and_then(OsStr::to_str).unwrap_or_default();
            let frames = Vec::from_iter(recording.run.iter().filter(|it| count(it) == 1).cloned());
            match recording.run.iter().map(count).max() {
                Some(0) => drop(empty.get_or_insert_with(|| sweeps(&recording.run))),
                Some(1) if STILL_WORDS.iter().any(|word| name.contains(word)) => still.push(frames),
                Some(1) => walked.push(frames),
                _ => {}
            }
        }
        let has_places = still.iter().chain(&walked).any(|frames| place(&frames[0]).is_some());
        let still: Vec<_> =
            still.iter().map(|frames| (sweeps(frames), place(&frames[0]))).collect();
        if empty.is_none() && still.len() > 2 {
            // Utah's empty room was recorded on another day than its people.
            stale_windows.push(std::mem::replace(&mut window, without_people(&mesh, &still)));
        }
        let empty = empty.unwrap_or_else(|| window.clone());
        let baseline = medians(&empty);

        let [least, most] =
            [WALK_S.0, WALK_S.1].map(|seconds| (seconds / period_s).ceil() as usize);
        let walk =
            |frames: &Vec<Frame>| Walk::new(&mesh, &frames[..most.min(frames.len())], &baseline);
        let walks: Vec<_> = walked.iter().filter(|frames| frames.len() > least).map(walk).collect();
        let rests = rests(still, &walks, &baseline, least);
        let room = Self {
            mesh,
            period_s,
            window,
            stale_windows,
            empty,
            baseline,
            walks,
            rests,
            has_places,
        };
        (!room.walks.is_empty()).then_some(room)
    }
}

impl Walk {
    /// Where the truth gives no place, it takes the one whose links have fallen most.
    fn new(mesh: &Mesh, frames: &[Frame], baseline: &[f32]) -> Self {
        let share = |step| f64::from(step) / f64::from(GRID_STEPS);
        let grid = (1..GRID_STEPS).flat_map(|x| (1..GRID_STEPS).map(move |y| (x, y)));
        let with_links = |(x, y)| {
            let place = mesh.place_at(share(x), share(y));
            let passes =
                |&column: &usize| mesh.columns[column].segment.excess_path(place) < THROUGH_M;
            (place, Vec::from_iter((0..mesh.columns.len()).filter(passes)))
        };
        let cells: Vec<_> = grid.map(with_links).collect();
        let estimate = |frame: &Frame| {
            let changes = effect(&frame.rss, baseline);
            let level = |(place, links): &(Point, Vec<usize>)| {
                let sum: f32 = links.iter().map(|&column| changes[column]).sum();
                (sum / (links.len().max(1) as f32).sqrt(), *place)
            };
            cells.iter().map(level).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1
        };
        let places = frames.iter().map(|frame| place(frame).unwrap_or_else(|| estimate(frame)));
        Self { sweeps: sweeps(frames), places: places.collect() }
    }
}

/// Joins each still run to the sweep of a walk that is most like it, from sweep `first` on. The worse
/// half is left out: no walk comes near those places, so the person would jump there.
fn rests(
    still: Vec<(Vec<Sweep>, Option<Point>)>,
    walks: &[Walk],
    baseline: &[f32],
    first: usize,
) -> Vec<Rest> {
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    let joined = |(sweeps, place): (Vec<Sweep>, _)| {
        let own = effect(&medians(&sweeps), baseline);
        let cosine = |(walk, arrival): (usize, usize)| {
            let other = effect(&walks[walk].sweeps[arrival], baseline);
            let lengths = (dot(&own, &own) * dot(&other, &other)).sqrt();
            (dot(&own, &other) / lengths.max(f32::MIN_POSITIVE), walk, arrival)
        };
        let steps = |walk: usize| (first..walks[walk].sweeps.len()).map(move |step| (walk, step));
        let best = (0..walks.len()).flat_map(steps).map(cosine).max_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(likeness, walk, arrival)| (likeness, Rest { sweeps, place, walk, arrival }))
    };
    let mut rests: Vec<_> = still.into_iter().filter_map(joined).collect();
    rests.sort_by(|a, b| b.0.total_cmp(&a.0));
    let kept = rests.len().div_ceil(2);
    rests.into_iter().take(kept).map(|(_, rest)| rest).collect()
}

/// An empty room from runs of somebody at many places. Each pair takes its values from the run in
/// which its level is the median, as the person affects it in few of them.
fn without_people(mesh: &Mesh, runs: &[(Vec<Sweep>, Option<Point>)]) -> Vec<Sweep> {
    let levels: Vec<_> = runs.iter().map(|(sweeps, _)| medians(sweeps)).collect();
    let mut run_of_pair = vec![0; mesh.pair_limit()];
    for (index, column) in mesh.columns.iter().enumerate() {
        let mut order: Vec<usize> = (0..runs.len()).collect();
        order.sort_by(|&a, &b| levels[a][index].total_cmp(&levels[b][index]));
        run_of_pair[column.pair] = order[order.len() / 2];
    }
    let sweep = |sweep: usize| {
        let columns = mesh.columns.iter().enumerate();
        columns.map(|(index, column)| runs[run_of_pair[column.pair]].0[sweep][index]).collect()
    };
    (0..runs.iter().map(|(sweeps, _)| sweeps.len()).min().unwrap_or(0)).map(sweep).collect()
}

fn sweeps(frames: &[Frame]) -> Vec<Sweep> {
    frames.iter().map(|frame| frame.rss.clone()).collect()
}

fn place(frame: &Frame) -> Option<Point> {
    *frame.people.as_ref()?.first()?
}

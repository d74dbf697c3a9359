//! A story while it is put together from a room's pieces. All ranges here are chosen, not fitted.

use crate::{
    mesh::{Column, Mesh, Sweep},
    room::{Rest, Room, Walk},
    story::{Frame, People, Story},
};
use anyhow::Result;
use rand::{RngExt, rngs::ChaCha8Rng};
use rti_model::{Point, Timestamp};
use rti_site::Rectangle;
use std::ops::Range;

/// Seconds that are not scored after somebody appears, and after they have gone.
const ARRIVAL_GRACE_S: f64 = 3.0;
const LEAVING_GRACE_S: f64 = 10.0;
/// Seconds between sweeps. A faster network is thinned out to about this, which saves time.
const PERIOD_S: Range<f64> = 0.25..0.6;
/// The chance in each sweep that a looped recording turns round, so that it has no rhythm.
const TURN_CHANCE: f64 = 0.08;
/// Half the side of an entrance, in metres.
const ENTRANCE_M: Range<f64> = 0.5..1.0;

pub struct Draft<'a> {
    pub room: &'a Room,
    /// The nodes that the story keeps.
    pub mesh: Mesh,
    pub random: ChaCha8Rng,
    pub period_s: f64,
    pub window: Vec<Sweep>,
    pub frames: Vec<Frame>,
    /// The story's only walk, and the rest to which it leads if the room has any.
    pub walk: &'a Walk,
    pub rest: Option<&'a Rest>,
    /// The walk's sweep at which the walker stops or turns round.
    pub arrival: usize,
    /// The room's column for each of the story's.
    columns: Vec<usize>,
    /// Only every so many sweeps of the walk are used.
    stride: usize,
}

impl<'a> Draft<'a> {
    pub fn new(room: &'a Room, node_count: usize, mut random: ChaCha8Rng) -> Self {
        let (mesh, columns) = room.mesh.thinned(node_count, &mut random);
        let stride = (random.random_range(PERIOD_S) / room.period_s).round().max(1.0);
        let rest = room.rests.get(random.random_range(0..room.rests.len().max(1)));
        let any_walk = random.random_range(0..room.walks.len());
        let walk = &room.walks[rest.map_or(any_walk, |rest| rest.walk)];
        let any_step = random.random_range(walk.sweeps.len() / 2..walk.sweeps.len());
        let mut draft = Self {
            room,
            mesh,
            random,
            period_s: stride * room.period_s,
            window: Vec::new(),
            frames: Vec::new(),
            walk,
            rest,
            arrival: rest.map_or(any_step, |rest| rest.arrival),
            columns,
            stride: stride as usize,
        };
        draft.calibrate_from(&room.window);
        draft
    }

    /// The values that the story keeps of one of the room's sweeps.
    pub fn cut(&self, sweep: &[f32]) -> Sweep {
        self.columns.iter().map(|&column| sweep[column]).collect()
    }

    pub fn calibrate_from(&mut self, window: &[Sweep]) {
        self.window = window.iter().map(|sweep| self.cut(sweep)).collect();
    }

    /// The index of the next frame.
    pub fn now(&self) -> usize {
        self.frames.len()
    }

    /// The number of sweeps in a random time, which is given in seconds.
    pub fn sweeps_in(&mut self, seconds: Range<f64>) -> usize {
        (self.random.random_range(seconds) / self.period_s).ceil() as usize
    }

    /// Nobody is there for a random time.
    pub fn empty(&mut self, seconds: Range<f64>) {
        self.repeat(&self.room.empty, seconds, Vec::new());
    }

    /// Somebody keeps still for a random time. Without a recording of that, it adds nothing.
    pub fn stay(&mut self, seconds: Range<f64>) {
        if let Some(rest) = self.rest {
            self.repeat(&rest.sweeps, seconds, vec![rest.place]);
        }
    }

    /// The walk's sweeps up to the arrival, by their indices.
    pub fn way_in(&self) -> Vec<usize> {
        (self.arrival % self.stride..=self.arrival).step_by(self.stride).collect()
    }

    pub fn come_in(&mut self) {
        let start = self.now();
        self.walk_along(self.way_in());
        self.excuse(start, ARRIVAL_GRACE_S);
    }

    /// The walker goes back the way they came, and nobody is there for a random time.
    pub fn go_out(&mut self, seconds: Range<f64>) {
        self.walk_along(self.way_in().into_iter().rev());
        let gone = self.now();
        self.empty(seconds);
        self.excuse(gone, LEAVING_GRACE_S);
    }

    /// Leaves so many seconds unscored, from frame `start` on.
    pub fn excuse(&mut self, start: usize, seconds: f64) {
        let count = (seconds / self.period_s).ceil() as usize;
        self.frames.iter_mut().skip(start).take(count).for_each(|frame| frame.people = None);
    }

    /// An offset in dB for each column.
    pub fn offsets(&self, offset_db: impl Fn(&Column) -> f32) -> Vec<f32> {
        self.mesh.columns.iter().map(offset_db).collect()
    }

    /// Adds `offsets` to some frames. An offset of NaN makes a link unheard.
    pub fn shift(&mut self, frames: Range<usize>, offsets: &[f32]) {
        let frames = self.frames.iter_mut().take(frames.end).skip(frames.start);
        frames.for_each(|frame| add(&mut frame.rss, offsets));
    }

    /// Half of the stories get an entrance where the walk begins, if that place is known.
    pub fn finish(mut self) -> Result<Story> {
        let door: Point = self.walk.places[0];
        let entrance =
            Rectangle { min: door, max: door }.grown(self.random.random_range(ENTRANCE_M));
        let has_entrance = self.room.has_places && self.random.random();
        let site = self.mesh.site(has_entrance.then_some(entrance))?;
        let frame = |(index, rss)| Frame { time: time(index, self.period_s), rss, people: None };
        let window: Vec<_> = self.window.into_iter().enumerate().map(frame).collect();
        // A frame without values is a sweep that never arrived.
        self.frames.retain(|frame| !frame.rss.is_empty());
        Ok(Story::new(site, &window, &self.frames, self.period_s / 60.0))
    }

    fn walk_along(&mut self, steps: impl IntoIterator<Item = usize>) {
        steps.into_iter().for_each(|step| self.push(&self.walk.sweeps[step], vec![None]));
    }

    /// Plays `sweeps` forwards and backwards.
    fn repeat(&mut self, sweeps: &[Sweep], seconds: Range<f64>, people: People) {
        let last = sweeps.len() - 1;
        let (mut index, mut is_forwards) = (self.random.random_range(0..=last), true);
        for _ in 0..self.sweeps_in(seconds) {
            self.push(&sweeps[index], people.clone());
            let turns = self.random.random_bool(TURN_CHANCE);
            is_forwards = index == 0 || (index < last && is_forwards != turns);
            index = if is_forwards { last.min(index + 1) } else { index - 1 };
        }
    }

    fn push(&mut self, sweep: &[f32], people: People) {
        let time = time(self.now(), self.period_s);
        self.frames.push(Frame { time, rss: self.cut(sweep), people: Some(people) });
    }
}

pub fn add(sweep: &mut [f32], offsets: &[f32]) {
    sweep.iter_mut().zip(offsets).for_each(|(dbm, offset)| *dbm += offset);
}

fn time(index: usize, period_s: f64) -> Timestamp {
    Timestamp((index as f64 * period_s * 1e6) as i64)
}

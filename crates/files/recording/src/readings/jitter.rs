//! A jitter buffer: puts readings that arrive late, or in bunches, back in the order of their measuring.
//!
//! Wi-Fi often holds a node's messages for up to a second, and then delivers them together.

use super::Assembler;
use crate::{RssSweep, link_count};
use rti_model::Timestamp;
use std::collections::{BTreeMap, VecDeque};

/// Readings of one link that arrive less than this far apart are one bunch, in microseconds. It is
/// below the shortest sweep.
const BUNCH_GAP_US: i64 = 15_000;
/// The most readings in a bunch: 2.5 s of a node that reports at 25 Hz.
const MAX_BUNCH: usize = 64;
/// A bunch is spread over the time since the one before, but with at most this many of the link's
/// usual intervals between two readings. The rest of that time was loss.
const MAX_SPREAD_INTERVALS: f64 = 1.5;
/// The weight of the latest bunch in a link's usual interval.
const SMOOTHING: f64 = 0.2;
/// The longest that a reading is held back, in microseconds.
const MAX_DELAY_US: i64 = 2_500_000;
/// Without late readings, the delay shrinks by one second in this many seconds.
const DELAY_DECAY: i64 = 50;
/// Arrivals that go back by more than this, in microseconds, come from a clock that was set.
const CLOCK_STEP_US: i64 = 5_000_000;
/// The most readings that are held back. If there are more, the oldest are released at once.
const MAX_HELD: usize = 500_000;
/// A node's clock is watched for this many microseconds before its unit is taken as known.
const WATCH_US: i64 = 3_000_000;
/// A node's clock may lose one second in this many seconds, as a clock without a crystal does.
const MAX_DRIFT: i64 = 100;

/// One signal strength. Nodes and channels are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    /// The transmitter and the receiver.
    pub link: [u8; 2],
    /// The channel.
    pub channel: u8,
    /// In dBm.
    pub rss: i8,
}

/// The time of a reading, and a number that keeps equal times in their order.
type Key = (i64, u64);

/// How one link's readings have arrived.
#[derive(Clone, Debug, Default)]
struct Arrivals {
    /// The readings of the latest bunch, and when its last one came.
    bunch: Vec<Key>,
    last_us: Option<i64>,
    /// When the bunch before it ended.
    before_us: Option<i64>,
    usual_us: Option<f64>,
    /// The node's own time of the last reading.
    own: Option<f64>,
}

/// Turns a node's own times, of any origin and unit, into those of the arrivals.
#[derive(Clone, Debug, Default)]
struct NodeClock {
    /// The first and the latest pair of a node's time and its arrival. The unit follows from the two.
    watched: Option<[(f64, i64); 2]>,
    unit_us: Option<f64>,
    /// The time of the last reading. The quickest message so far is taken to have had no delay.
    last_us: i64,
}

impl NodeClock {
    fn time_us(&mut self, own: f64, arrival_us: i64) -> Option<i64> {
        let now = (own, arrival_us);
        // A clock that goes back has been set, or its node has restarted.
        let Some([first, last]) = self.watched.filter(|[_, last]| own >= last.0) else {
            (self.watched, self.last_us) = (Some([now; 2]), arrival_us);
            return self.unit_us.map(|_| arrival_us);
        };
        self.watched = Some([first, now]);
        if arrival_us - first.1 >= WATCH_US {
            let measured_us = (arrival_us - first.1) as f64 / (own - first.0);
            let fits = |unit_us: &f64| (0.3..3.0).contains(&(measured_us / unit_us));
            self.unit_us = [1e-3, 1.0, 1e3, 1e6].into_iter().find(fits);
            self.watched = Some([now; 2]);
        }
        let step_us = self.unit_us.map_or(i64::MAX, |unit_us| ((own - last.0) * unit_us) as i64);
        let latest_us = self.last_us.saturating_add(step_us).saturating_add(step_us / MAX_DRIFT);
        self.last_us = latest_us.min(arrival_us);
        self.unit_us.map(|_| self.last_us)
    }
}

/// Joins readings into sweeps. It holds each reading back by the largest delay that it has seen
/// recently, so nothing is held back while all readings come on time.
#[derive(Clone, Debug)]
pub struct JitterBuffer {
    assembler: Assembler,
    /// In matrix order.
    links: Vec<Arrivals>,
    clocks: Vec<NodeClock>,
    held: BTreeMap<Key, Reading>,
    count: u64,
    /// The time of the last arrival, and the time up to which readings have been released.
    clock_us: Option<(i64, i64)>,
    delay_us: i64,
    ended: VecDeque<RssSweep>,
}

impl JitterBuffer {
    /// For a network of this size, whose sweeps take at least `min_period_s`.
    pub fn new(nodes: usize, channels: usize, min_period_s: f64) -> Self {
        Self {
            assembler: Assembler::new(nodes, channels, min_period_s),
            links: vec![Arrivals::default(); link_count(nodes) * channels],
            clocks: vec![NodeClock::default(); nodes],
            held: BTreeMap::new(),
            count: 0,
            clock_us: None,
            delay_us: 0,
            ended: VecDeque::new(),
        }
    }

    /// Takes a reading that has just arrived, with the receiver's `own` time of it if that is known.
    pub fn add(&mut self, arrival: Timestamp, own: Option<f64>, reading: Reading) {
        self.advance(arrival);
        let arrival_us = self.clock_us.map_or(arrival.0, |(now_us, _)| now_us);
        let ends @ [_, receiver] = reading.link.map(usize::from);
        let Some(column) = self.assembler.column(ends, reading.channel.into(), reading.rss) else {
            return;
        };
        let link = &mut self.links[column];
        let own_us = own.and_then(|own| self.clocks[receiver].time_us(own, arrival_us));
        // A clock of whole seconds cannot tell the readings within one apart.
        let is_new = std::mem::replace(&mut link.own, own) != own;
        match own_us.filter(|_| is_new) {
            Some(time_us) => {
                (link.bunch, link.last_us) = (Vec::new(), Some(arrival_us));
                self.hold(time_us, reading);
            }
            None => self.add_to_bunch(column, arrival_us, reading),
        }
        self.release();
    }

    /// Takes a reading whose time is right, but which may come after later ones.
    pub(crate) fn add_out_of_order(&mut self, time: Timestamp, reading: Reading) {
        self.advance(time);
        self.hold(time.0, reading);
        self.release();
    }

    /// Takes a reading that is in order, and so need not be held.
    pub(crate) fn add_in_order(&mut self, time: Timestamp, reading: Reading) {
        let Reading { link, channel, rss } = reading;
        self.ended.extend(self.assembler.add(time, link.map(usize::from), channel.into(), rss));
    }

    /// Adds a reading to its link's bunch, and spreads the bunch evenly over the time since the bunch
    /// before it, which is when its readings were measured.
    fn add_to_bunch(&mut self, column: usize, arrival_us: i64, reading: Reading) {
        let mut link = std::mem::take(&mut self.links[column]);
        let gap_us = link.last_us.map_or(i64::MAX, |last_us| arrival_us - last_us);
        if gap_us >= BUNCH_GAP_US || link.bunch.len() >= MAX_BUNCH {
            if let Some(latest_us) = link.interval_us() {
                let usual_us = link.usual_us.get_or_insert(latest_us);
                *usual_us += SMOOTHING * (latest_us - *usual_us);
            }
            link.bunch.clear();
            link.before_us = link.last_us;
        }
        link.last_us = Some(arrival_us);
        link.bunch.push(self.hold(arrival_us, reading));
        let most_us = link.usual_us.map_or(f64::MAX, |usual_us| MAX_SPREAD_INTERVALS * usual_us);
        let step_us = link.interval_us().unwrap_or(0.0).min(most_us) as i64;
        let last = link.bunch.len() as i64 - 1;
        for (key, place) in link.bunch.iter_mut().zip(0..last) {
            let time_us = arrival_us - (last - place) * step_us;
            self.note_lateness(arrival_us - time_us);
            if let Some(earlier) = self.held.remove(key) {
                key.0 = time_us.max(self.released_us());
                self.held.insert(*key, earlier);
            }
        }
        self.links[column] = link;
    }

    fn hold(&mut self, time_us: i64, reading: Reading) -> Key {
        self.note_lateness(self.clock_us.map_or(0, |(now_us, _)| now_us - time_us));
        self.count += 1;
        let key = (time_us.max(self.released_us()), self.count);
        self.held.insert(key, reading);
        key
    }

    fn note_lateness(&mut self, late_us: i64) {
        self.delay_us = self.delay_us.max(late_us.min(MAX_DELAY_US));
    }

    fn released_us(&self) -> i64 {
        self.clock_us.map_or(i64::MIN, |(_, released_us)| released_us)
    }

    /// Moves the clock to `now`. While the delay grows, readings are still released at half speed, so
    /// that sweeps never stop.
    pub fn advance(&mut self, now: Timestamp) {
        if self.clock_us.is_some_and(|(last_us, _)| now.0 < last_us - CLOCK_STEP_US) {
            self.finish();
        }
        let (last_us, released_us) = self.clock_us.unwrap_or((now.0, now.0));
        let now_us = now.0.max(last_us);
        self.delay_us = (self.delay_us - (now_us - last_us) / DELAY_DECAY).max(0);
        let released_us = (now_us - self.delay_us).max(released_us + (now_us - last_us) / 2);
        self.clock_us = Some((now_us, released_us));
        self.release();
    }

    fn release(&mut self) {
        let released_us = self.released_us();
        while let (count, Some(first)) = (self.held.len(), self.held.first_entry())
            && (first.key().0 <= released_us || count > MAX_HELD)
        {
            let ((time_us, _), reading) = first.remove_entry();
            self.add_in_order(Timestamp(time_us), reading);
        }
    }

    /// Ends every sweep, as nothing more is coming for now.
    pub fn finish(&mut self) {
        while let Some(((time_us, _), reading)) = self.held.pop_first() {
            self.add_in_order(Timestamp(time_us), reading);
        }
        self.ended.extend(self.assembler.finish());
        if self.clock_us.take().is_some() {
            self.links.fill(Arrivals::default());
            self.clocks.fill(NodeClock::default());
        }
    }

    /// The next sweep that has ended.
    pub fn pop(&mut self) -> Option<RssSweep> {
        self.ended.pop_front()
    }
}

impl Arrivals {
    /// The mean time between the readings of the latest bunch.
    fn interval_us(&self) -> Option<f64> {
        let span_us = self.last_us? - self.before_us?;
        (!self.bunch.is_empty()).then(|| span_us as f64 / self.bunch.len() as f64)
    }
}

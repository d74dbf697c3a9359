//! Finds breaths in signal strengths, which move too little for any bit to show them.
//!
//! Every few seconds it takes a periodogram of each pair of nodes on each channel, and looks for
//! rates at which a few of them stand out of their noise. `docs/design/breathing.md` has the method.

mod evidence;
mod memory;
mod search;
mod spectrum;
mod tunables;
mod window;

use crate::detector::LatestSweep;
use memory::Memory;
use rti_model::{
    Count, Motion,
    internal::{BREATH_SEARCH_S, MAX_BREATH_SWEEP_S},
};
use rti_site::Network;
use rti_wire::{
    internal::{MAX_RHYTHM_LINKS, MAX_WAVE_SAMPLES, WAVE_STEPS_PER_DB},
    pb,
};
use search::{Found, Heard, Search, rate_on};
use spectrum::{Spectrum, common, traces};
use std::collections::{BTreeMap, BTreeSet};
use tunables::TUNABLES;
use window::{POINTS, STEP_S, Window, has_jumped};

/// The sweeps over which their period is averaged.
const PERIOD_SWEEPS: f64 = 30.0;

/// A rhythm is recognised later by this many of its strongest pairs.
const KNOWN_BY_LINKS: usize = 8;
/// The most waves in a message. With more, it would add over a tenth to the traffic of 16 nodes.
const MAX_WAVES: usize = 2;

/// One pair of nodes on one channel.
#[derive(Debug)]
struct Link {
    nodes: [u32; 2],
    /// Its two directions in bit order. They are the same if only one is measured.
    values: [usize; 2],
}

/// The search for breaths in one network.
#[derive(Debug)]
pub(crate) struct Breathing {
    links: Vec<Link>,
    publishes_rate: bool,
    window: Window,
    search: Search,
    memory: Memory,
    motion: Motion,
    /// The time by the sweeps' timestamps. The next three are on this clock: the next search, the
    /// last motion and the last rhythm.
    time_s: f64,
    due_s: f64,
    moved_s: Option<f64>,
    found_s: Option<f64>,
    sweeps: f64,
    period_s: f64,
}

impl Breathing {
    pub fn new(network: &Network, publishes_rate: bool) -> Self {
        let mut pairs = BTreeMap::new();
        for (index, &link) in network.links.iter().enumerate() {
            let nodes = network.pair(link).map(|id| id.0);
            pairs.entry(nodes).or_insert([index; 2])[1] = index;
        }
        let channels = network.channels.len();
        let on_channels = |(nodes, links): (_, [usize; 2])| {
            (0..channels).map(move |at| Link { nodes, values: links.map(|it| it * channels + at) })
        };
        let links = Vec::from_iter(pairs.into_iter().flat_map(on_channels));
        Self {
            publishes_rate,
            window: Window::new(network.bit_count()),
            search: Search::new(links.len()),
            links,
            memory: Memory::default(),
            motion: Motion::default(),
            time_s: 0.0,
            due_s: BREATH_SEARCH_S,
            moved_s: None,
            found_s: None,
            sweeps: 0.0,
            period_s: 0.0,
        }
    }

    /// Takes a sweep. Gives the rhythms if a search is due.
    pub fn add(&mut self, period_s: f64, sweep: &LatestSweep) -> Option<pb::Rhythms> {
        self.time_s += period_s;
        self.sweeps += f64::from(period_s > 0.0);
        self.period_s += (period_s - self.period_s) / self.sweeps.clamp(1.0, PERIOD_SWEEPS);
        self.window.add(period_s, sweep.measured_rss().unwrap_or_default());
        self.note_motion(period_s, sweep);
        if self.time_s < self.due_s {
            return None;
        }
        self.due_s = (self.due_s + BREATH_SEARCH_S).max(self.time_s + BREATH_SEARCH_S / 2.0);
        Some(self.rhythms())
    }

    /// Whether the search needs signal strengths: for a while after a rhythm was found or a walker
    /// came to rest. Otherwise it needs them now and then, as somebody may lie there unseen.
    pub fn wants_rss(&self) -> bool {
        let (listen_s, every_s) = TUNABLES.listen_s;
        let is_recent =
            |at: Option<f64>| at.is_some_and(|at| self.time_s - at < TUNABLES.listen_after_s);
        let calm_s = self.time_s - self.moved_s.unwrap_or(0.0) - TUNABLES.rest_s;
        let may_breathe = calm_s >= 0.0 && (is_recent(self.moved_s) || calm_s % every_s < listen_s);
        self.is_fast_enough() && (is_recent(self.found_s) || may_breathe)
    }

    fn is_fast_enough(&self) -> bool {
        self.period_s <= MAX_BREATH_SWEEP_S
    }

    fn note_motion(&mut self, period_s: f64, sweep: &LatestSweep) {
        let flags = if sweep.changed.is_empty() { &sweep.detecting } else { &sweep.changed };
        let both = |link: &Link| u32::from(flags[link.values[0]] & flags[link.values[1]]);
        let set = self.links.iter().map(both).sum::<u32>() as f32;
        self.motion.add(Count { set, of: self.links.len() as f32 }, period_s);
        if self.motion.is_on() {
            self.moved_s = Some(self.time_s);
        }
    }

    fn hear(&self, link: &Link) -> Option<Heard> {
        let traces = traces(&self.window.of(link.values))?;
        Some(Heard { nodes: link.nodes, trace: common(&traces), spectrum: Spectrum::new(&traces) })
    }

    fn rhythms(&mut self) -> pb::Rhythms {
        let links = self.links.iter().filter(|_| self.is_fast_enough());
        let heard = Vec::from_iter(links.filter_map(|link| self.hear(link)));
        let known = self.links.iter().filter(|link| self.memory.has_carried(link.nodes));
        let stirred = known.filter(|link| has_jumped(&self.window.of(link.values)));
        let stirred = BTreeSet::from_iter(stirred.map(|link| link.nodes));
        self.memory.doubt(&stirred);
        let found = self.search.rhythms(self.time_s, &heard);
        let mut rhythms = Vec::from_iter(
            found.iter().filter_map(|it| self.describe(it, MAX_RHYTHM_LINKS / found.len())),
        );
        rhythms.iter_mut().skip(MAX_WAVES).for_each(|rhythm| rhythm.wave = None);
        if found.len() > rhythms.iter().filter(|rhythm| rhythm.mechanical).count() {
            self.found_s = Some(self.time_s);
        }
        let strength = |link: &Heard| link.spectrum.common.into_iter().fold(0.0, f32::max);
        let unclaimed = heard.iter().filter(|_| rhythms.is_empty() && self.publishes_rate);
        pb::Rhythms {
            sweep_period_s: self.period_s as f32,
            nodes: Vec::from_iter(BTreeSet::from_iter(heard.iter().flat_map(|link| link.nodes))),
            beats_per_min: self.search.beats_per_min(),
            wave: unclaimed.max_by(|a, b| strength(a).total_cmp(&strength(b))).map(wave),
            stirred: stirred.into_iter().flatten().collect(),
            rhythms,
            ..pb::Rhythms::default()
        }
    }

    /// The message for a rhythm. `None` while the rhythm may still be noise.
    fn describe(&mut self, found: &Found, most_links: usize) -> Option<pb::Rhythm> {
        let told = |rate: f32| self.publishes_rate.then_some(rate);
        let mut links: Vec<pb::RhythmLink> = Vec::new();
        for best in &found.carriers {
            let [first, second] = best.nodes;
            let is_new = links.iter().all(|link| [link.first, link.second] != best.nodes);
            if is_new && links.len() < most_links {
                let mut channels = found.carriers.clone();
                channels.retain(|link| link.nodes == best.nodes);
                let breaths_per_min = told(rate_on(&channels, found.bin).unwrap_or(found.per_min));
                let strength = best.spectrum.common[found.bin];
                links.push(pb::RhythmLink { first, second, strength, breaths_per_min });
            }
        }
        let pairs =
            links.iter().take(KNOWN_BY_LINKS).map(|link| [link.first, link.second]).collect();
        let known = self.memory.note(self.time_s, found.per_min, links.first()?.strength, pairs);
        // A single pair needs no confirmation. Its few channels seldom give a false rhythm, and it
        // has no other way to see somebody who is still.
        let is_one_pair = self.links.first()?.nodes == self.links.last()?.nodes;
        let confirmed = known.is_confirmed() || is_one_pair;
        (confirmed || known.has_lasted()).then(|| pb::Rhythm {
            confirmed,
            breaths_per_min: told(found.per_min),
            evidence: found.nats,
            links,
            mechanical: known.is_mechanical(),
            wave: found.carriers.first().filter(|_| self.publishes_rate).map(|link| wave(link)),
        })
    }
}

fn wave(Heard { nodes: [first, second], trace, .. }: &Heard) -> pb::Wave {
    let sample = |db: &f32| ((db * WAVE_STEPS_PER_DB).round() as i8).cast_unsigned();
    let samples = trace[POINTS - MAX_WAVE_SAMPLES..].iter().map(sample).collect();
    pb::Wave { first: *first, second: *second, step_s: STEP_S as f32, samples }
}

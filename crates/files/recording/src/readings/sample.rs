//! What the first lines of readings show: the nodes' names, the channels and the clocks.

use super::{
    NodeNames,
    names::numbered_stem,
    row::{Node, Row},
    syntax::Syntax,
    times::Time,
};
use crate::{
    Hints, RecordingError,
    fields::{self, Flaw},
    header,
    input::Input,
    prefix,
};
use rti_text::excerpt;
use std::collections::{BTreeSet, HashMap};

/// The reader looks ahead until it has this many readings for each link and channel that it has seen.
const READINGS_PER_LINK: usize = 3;
const MIN_READINGS: usize = 100;

#[derive(Default)]
pub(super) struct Sample {
    /// The receiver of each reading, as its index among `receivers`, and its time.
    pub readings: Vec<(usize, f64)>,
    pub receivers: HashMap<String, usize>,
    pub flaws: Vec<(u64, Flaw)>,
    /// The names of each link, and the first line that has them.
    names: Vec<(String, u64)>,
    pub channels: BTreeSet<u8>,
    pub first: Option<Time>,
    /// The steps of the time between two readings of one link.
    intervals: Vec<f64>,
    last_times: HashMap<([String; 2], Option<u8>), f64>,
}

impl Sample {
    /// Looks at the lines from `first_line` on.
    pub fn take(
        input: &mut Input,
        syntax: &mut Syntax,
        first_line: u64,
        hints: &Hints,
    ) -> Result<Self, RecordingError> {
        let mut sample = Self::default();
        for index in 0.. {
            let enough = MIN_READINGS.max(READINGS_PER_LINK * sample.last_times.len());
            if sample.readings.len() + sample.flaws.len() >= enough {
                break;
            }
            let Some(line) = input.peek_whole(index)? else { break };
            let text = prefix::strip(line).bytes;
            if line.number < first_line || fields::is_blank(text) || header::comment(text).is_some()
            {
                continue;
            }
            let read = syntax.read(line.bytes, hints, &mut |row| {
                sample.add(row, line.number);
                Ok(())
            });
            sample.flaws.extend(read.err().map(|flaw| (line.number, flaw)));
        }
        sample.intervals.sort_by(f64::total_cmp);
        Ok(sample)
    }

    fn add(&mut self, row: Row, line: u64) {
        self.channels.extend(row.channel);
        self.first.get_or_insert(row.time);
        let (time, count) = (row.time.number(), self.receivers.len());
        let link = row.link.map(|node| match node {
            Node::Named(name, _) => name.to_owned(),
            Node::At(place) => place.to_string(),
        });
        self.readings.push((*self.receivers.entry(link[1].clone()).or_insert(count), time));
        match self.last_times.insert((link, row.channel), time) {
            Some(last) => self.intervals.extend(Some(time - last).filter(|&step| step != 0.0)),
            None => self.names.extend(row.link.iter().filter_map(|node| match node {
                Node::Named(name, _) => Some(((*name).to_owned(), line)),
                Node::At(_) => None,
            })),
        }
    }

    /// The usual time between two readings of one link.
    pub fn interval(&self) -> Option<f64> {
        self.intervals.get(self.intervals.len() / 2).copied()
    }

    /// Refuses names such as `room1-node2` and `room2-node2`, whose last numbers are no ids.
    pub fn check_names_differ(&self, names: &NodeNames) -> Result<(), (u64, String)> {
        let mut firsts = HashMap::new();
        for (name, line) in self.names.iter().filter(|(name, _)| numbered_stem(name).is_some()) {
            let first = names.find(name).map_or(name, |place| *firsts.entry(place).or_insert(name));
            if numbered_stem(first) != numbered_stem(name) {
                let (first, name) = (excerpt(first), excerpt(name));
                return Err((
                    *line,
                    format!("{first} and {name} end in the same id: give each node its own"),
                ));
            }
        }
        Ok(())
    }

    /// The names that fit the readings: those given, or the same nodes counted from 0.
    pub fn names(&self, given: NodeNames, count: usize) -> Result<NodeNames, (u64, String)> {
        let unknown = |names: &NodeNames| -> Vec<_> {
            self.names.iter().filter(|(name, _)| names.find(name).is_none()).collect()
        };
        let (from_zero, unknown_names) = (NodeNames::numbered(0, count), unknown(&given));
        let has_zero = self.names.iter().any(|(name, _)| from_zero.find(name) == Some(0));
        if has_zero && given == NodeNames::numbered(1, count) && unknown(&from_zero).is_empty() {
            return Ok(from_zero);
        }
        match unknown_names.first() {
            Some((name, line)) if 2 * unknown_names.len() > self.names.len() => Err((
                *line,
                format!(
                    "{} is not one of the nodes, nor are most others: name nodes by their ids, or by \
                     their addresses in a site file",
                    excerpt(name)
                ),
            )),
            _ => Ok(given),
        }
    }
}

//! Receivers' logs that were joined end to end. They are put aside in a temporary file until the
//! last has been read, and then merged by time.

use super::Reading;
use rti_model::Timestamp;
use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap, VecDeque},
    fs::File,
    io::{self, BufWriter, Read, Seek, SeekFrom, Write},
    ops::Range,
};

/// A record in the temporary file has 8 bytes for the time and 4 for the reading.
const RECORD_BYTES: usize = 12;
/// The records of one log that are read at a time.
const CHUNK_RECORDS: u64 = 4096;
/// Logs that begin within this many microseconds of each other have one clock.
const SAME_START_US: i64 = 2_000_000;

/// A part of the file, such as the lines from one receiver's first to its last.
#[derive(Clone)]
struct Part {
    records: Range<u64>,
    time_us: [i64; 2],
}

/// The readings so far, in the order of the file.
pub(super) struct Collected {
    file: BufWriter<File>,
    count: u64,
    receivers: BTreeMap<u8, Part>,
}

impl Collected {
    pub fn new() -> io::Result<Self> {
        Ok(Self {
            file: BufWriter::new(tempfile::tempfile()?),
            count: 0,
            receivers: BTreeMap::new(),
        })
    }

    pub fn add(&mut self, time: Timestamp, reading: Reading) -> io::Result<()> {
        let Reading { link: [transmitter, receiver], channel, rss } = reading;
        let new = Part { records: self.count..0, time_us: [time.0; 2] };
        let part = self.receivers.entry(receiver).or_insert(new);
        self.count += 1;
        (part.records.end, part.time_us[1]) = (self.count, time.0);
        self.file.write_all(&time.0.to_le_bytes())?;
        self.file.write_all(&[transmitter, receiver, channel, rss.cast_unsigned()])
    }

    /// Begins to merge the logs. Receivers whose lines are mixed count as one log. If the times count
    /// `from_start` of a node, each log may have another origin, and is shifted to match the first.
    pub fn merge(self, from_start: bool) -> io::Result<Merged> {
        let mut parts = Vec::from_iter(self.receivers.into_values());
        parts.sort_by_key(|part| part.records.start);
        parts.dedup_by(|next, log| {
            let is_mixed = next.records.start < log.records.end;
            if is_mixed && next.records.end > log.records.end {
                (log.records.end, log.time_us[1]) = (next.records.end, next.time_us[1]);
            }
            is_mixed
        });
        let first = parts.first().map_or([0; 2], |part| part.time_us);
        let log = |Part { records, time_us }| {
            let shift_us = if from_start { shift_us(first, time_us) } else { 0 };
            Log { records, shift_us, chunk: VecDeque::new() }
        };
        let logs: Vec<_> = parts.into_iter().map(log).collect();
        let (file, next) = (self.file.into_inner()?, BinaryHeap::new());
        let mut merged = Merged { file, logs, next };
        (0..merged.logs.len()).try_for_each(|index| merged.queue(index))?;
        Ok(merged)
    }
}

/// How far to shift a log so that it begins with the `first`. Each is given as its start and its end.
/// The shift is zero unless the starts differ much more than the lengths do.
fn shift_us(first: [i64; 2], log: [i64; 2]) -> i64 {
    let [start_us, end_us] = [0, 1].map(|end| first[end] - log[end]);
    let is_apart = start_us.abs() > SAME_START_US && (end_us - start_us).abs() < start_us.abs() / 2;
    if is_apart { start_us } else { 0 }
}

struct Log {
    /// The records that have not been read into `chunk` yet.
    records: Range<u64>,
    shift_us: i64,
    chunk: VecDeque<(i64, Reading)>,
}

/// The readings of all logs, the oldest first.
pub(super) struct Merged {
    file: File,
    logs: Vec<Log>,
    /// The time of each log's next reading, and the log's index.
    next: BinaryHeap<Reverse<(i64, usize)>>,
}

impl Merged {
    /// Whether a log's times were moved, so that it begins with the first.
    pub fn is_shifted(&self) -> bool {
        self.logs.iter().any(|log| log.shift_us != 0)
    }

    pub fn next(&mut self) -> io::Result<Option<(Timestamp, Reading)>> {
        let Some(Reverse((_, index))) = self.next.pop() else { return Ok(None) };
        let first = self.logs[index].chunk.pop_front();
        self.queue(index)?;
        Ok(first.map(|(time_us, reading)| (Timestamp(time_us), reading)))
    }

    fn queue(&mut self, index: usize) -> io::Result<()> {
        let Log { records, shift_us, chunk } = &mut self.logs[index];
        if chunk.is_empty() {
            let count = CHUNK_RECORDS.min(records.end - records.start);
            let mut bytes = vec![0; count as usize * RECORD_BYTES];
            self.file.seek(SeekFrom::Start(records.start * RECORD_BYTES as u64))?;
            self.file.read_exact(&mut bytes)?;
            records.start += count;
            for &[time @ .., transmitter, receiver, channel, rss] in
                bytes.as_chunks::<RECORD_BYTES>().0
            {
                let reading =
                    Reading { link: [transmitter, receiver], channel, rss: rss.cast_signed() };
                chunk.push_back((i64::from_le_bytes(time) + *shift_us, reading));
            }
        }
        self.next.extend(chunk.front().map(|&(time_us, _)| Reverse((time_us, index))));
        Ok(())
    }
}

//! Nodes on simulated boards, and the air between them. Code takes no time.

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rti_gateway_core::{
    Mesh,
    air::{
        Board, Key, MAX_FRAME_LEN, Node, Reception, Schedule, Values, airtime_us, has_passed,
        serial::{Deframer, Message},
    },
};
use rti_model::{Address, NOT_HEARD};
use std::{
    collections::{BTreeSet, VecDeque},
    ops::Range,
};

pub const SECOND: u64 = 1_000_000;

/// A frame on the air. Times are true microseconds.
#[derive(Clone, Debug)]
pub struct Frame {
    pub sender: usize,
    pub channel: u8,
    pub time: Range<u64>,
    pub bytes: Vec<u8>,
}

impl Frame {
    pub fn nonce(&self) -> &[u8] {
        &self.bytes[7..19]
    }

    fn round(&self) -> u32 {
        u32::from_le_bytes(self.nonce()[7..11].try_into().unwrap())
    }

    /// Whether it is in the spare slot, for which nodes without a slot compete.
    fn is_spare(&self) -> bool {
        self.nonce()[11] == 0xFF
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.channel == other.channel
            && self.time.start < other.time.end
            && other.time.start < self.time.end
    }
}

/// The signal strength of a link. Any mix-up of nodes, channels or rounds gives another.
pub fn rss(transmitter: usize, receiver: usize, channel: u8, round: u32) -> i8 {
    -30 - ((7 * transmitter + 11 * receiver + 3 * usize::from(channel) + 13 * round as usize) % 59)
        as i8
}

pub fn address(node: usize) -> Address {
    Address([0xA4, 0xCF, 0, 0, 1, node as u8])
}

pub struct Hardware {
    /// The true time, which is ahead of the air's while it sends.
    time: u64,
    ppm: i64,
    offset_us: u32,
    /// The channel, and since when it listens there.
    tuned: Option<(u8, u64)>,
    arrived: Option<(Vec<u8>, Reception)>,
    sent: Vec<Frame>,
    from_gateway: VecDeque<u8>,
    to_gateway: Vec<u8>,
    noise: ChaCha8Rng,
    pub is_lit: bool,
}

impl Hardware {
    fn clock_us(&self, time: u64) -> u32 {
        (time.wrapping_add_signed(time as i64 * self.ppm / 1_000_000) as u32)
            .wrapping_add(self.offset_us)
    }
}

impl Board for Hardware {
    const SEND_DELAY_US: u32 = 40;
    const MODEL: u8 = 7;

    fn now_us(&mut self) -> u32 {
        self.clock_us(self.time)
    }

    fn listen(&mut self, channel: u8) {
        (self.tuned, self.arrived) = (Some((channel, self.time + 40)), None);
    }

    fn receive(&mut self, frame: &mut [u8; MAX_FRAME_LEN]) -> Option<Reception> {
        let (bytes, reception) = self.arrived.take()?;
        frame[..bytes.len()].copy_from_slice(&bytes);
        Some(reception)
    }

    fn send(&mut self, channel: u8, frame: &[u8]) {
        let start = self.time + u64::from(Self::SEND_DELAY_US);
        self.time = start + u64::from(airtime_us(frame.len()));
        self.sent.push(Frame { sender: 0, channel, time: start..self.time, bytes: frame.into() });
        self.listen(channel);
    }

    fn read_gateway(&mut self, bytes: &mut [u8]) -> usize {
        bytes
            .iter_mut()
            .map_while(|free| self.from_gateway.pop_front().map(|byte| *free = byte))
            .count()
    }

    fn write_gateway(&mut self, bytes: &[u8]) {
        self.to_gateway.extend(bytes);
    }

    fn random(&mut self) -> u64 {
        self.noise.random()
    }

    fn set_led(&mut self, is_lit: bool) {
        self.is_lit = is_lit;
    }
}

pub struct Station {
    key: Key,
    node: Option<Node>,
    pub hardware: Hardware,
    wake: u64,
    pub gateway: Option<Gateway>,
}

/// A report, as a gateway got it.
#[derive(Clone, Debug)]
pub struct Heard {
    pub time: u64,
    /// The round of its values.
    pub round: u32,
    pub slot: usize,
    pub table: u8,
    pub rss: Option<Vec<i8>>,
    /// Heard, detecting and changed.
    pub bits: Option<[Vec<u8>; 3]>,
}

/// Repeats a roster, and keeps what comes back.
pub struct Gateway {
    pub schedule: Schedule,
    /// The station in each slot.
    pub roster: Vec<usize>,
    pub since_ms: u64,
    pub reports: Vec<Heard>,
    pub present: Vec<Address>,
    /// Each slot that told of its board, with the model and the firmware.
    pub boards: BTreeSet<[u8; 3]>,
    /// The epochs that its relay began.
    pub epochs: BTreeSet<u64>,
    deframer: Deframer,
}

impl Gateway {
    pub fn new(roster: impl Iterator<Item = usize>, channels: &[u8]) -> Self {
        let roster: Vec<_> = roster.collect();
        let schedule = Schedule::new(Mesh::new(roster.len(), channels).unwrap()).unwrap();
        Self {
            schedule,
            roster,
            since_ms: 1_800_000_000_000,
            reports: Vec::new(),
            present: Vec::new(),
            boards: BTreeSet::new(),
            epochs: BTreeSet::new(),
            deframer: Deframer::default(),
        }
    }

    fn take(&mut self, time: u64, byte: u8) {
        match self.deframer.push(byte) {
            Some(Message::Present(address)) => self.present.push(address),
            Some(Message::Board { slot, model, firmware }) => {
                self.boards.extend([[slot, model, firmware]]);
            }
            Some(Message::Round { epoch, .. }) => self.epochs.extend([epoch]),
            Some(Message::Report { round, slot, report }) => {
                let (rss, bits) = match report.values {
                    Values::Rss(rss) => {
                        (Some(rss.iter().map(|byte| byte.cast_signed()).collect()), None)
                    }
                    Values::Bits { heard, detecting, changed } => {
                        (None, Some([heard, detecting, changed].map(Vec::from)))
                    }
                };
                self.reports.push(Heard {
                    time,
                    round: round - 1,
                    slot: slot.into(),
                    table: report.table,
                    rss,
                    bits,
                });
            }
            _ => {}
        }
    }

    /// What the air gave a report's node from each of its neighbours.
    pub fn truth(&self, slot: usize, round: u32) -> Vec<i8> {
        let channel = self.schedule.mesh().channels()[self.schedule.place_of(round).1];
        let others = self.roster.iter().filter(|&&other| other != self.roster[slot]);
        others.map(|&other| rss(other, self.roster[slot], channel, round)).collect()
    }

    /// The share of the signal strengths since a time that were heard. None of them may be wrong.
    pub fn checked_share(&self, since: u64) -> f64 {
        let (mut heard, mut all) = (0, 0);
        for report in self.reports.iter().filter(|report| report.time >= since) {
            for (&value, truth) in
                report.rss.iter().flatten().zip(self.truth(report.slot, report.round))
            {
                assert!(value == truth || value == NOT_HEARD, "{report:?} has {value} for {truth}");
                (heard, all) = (heard + usize::from(value == truth), all + 1);
            }
        }
        heard as f64 / all.max(1) as f64
    }

    /// The longest time in `period` for which any link had no value on any one channel.
    pub fn longest_gap(&self, period: Range<u64>) -> u64 {
        let mesh = self.schedule.mesh();
        let (mut last, mut longest) = (vec![period.start; mesh.matrix_len()], 0);
        for report in self.reports.iter().filter(|report| period.contains(&report.time)) {
            let row = (self.schedule.place_of(report.round).1 * mesh.nodes() + report.slot)
                * (mesh.nodes() - 1);
            for (time, _) in last[row..]
                .iter_mut()
                .zip(report.rss.iter().flatten())
                .filter(|(_, rss)| **rss != NOT_HEARD)
            {
                longest = longest.max(report.time - std::mem::replace(time, report.time));
            }
        }
        longest.max(period.end - last.into_iter().min().unwrap())
    }

    /// When a slot first reported after a time.
    pub fn first_report(&self, slot: usize, since: u64) -> Option<u64> {
        self.reports
            .iter()
            .find(|report| report.slot == slot && report.time >= since)
            .map(|report| report.time)
    }
}

pub struct Air {
    pub time: u64,
    pub loss: f64,
    pub stations: Vec<Station>,
    /// Every frame that has ended.
    pub frames: Vec<Frame>,
    flying: Vec<Frame>,
    random: ChaCha8Rng,
}

impl Air {
    pub fn new(seed: u64) -> Self {
        Self {
            time: 0,
            loss: 0.0,
            stations: Vec::new(),
            frames: Vec::new(),
            flying: Vec::new(),
            random: ChaCha8Rng::seed_from_u64(seed),
        }
    }

    /// One network, whose first node is on its gateway.
    pub fn network(seed: u64, nodes: usize, channels: &[u8]) -> Self {
        let mut air = Self::new(seed);
        air.add(nodes, 1);
        air.stations[0].gateway = Some(Gateway::new(0..nodes, channels));
        air
    }

    /// Switches more nodes on. Their clocks are 40 ppm fast or slow, and wrap within 20 s.
    pub fn add(&mut self, count: usize, key: u8) {
        for _ in 0..count {
            let hardware = Hardware {
                time: self.time,
                ppm: if self.stations.len().is_multiple_of(2) { 40 } else { -40 },
                offset_us: u32::MAX - self.random.random_range(0..20_000_000),
                tuned: None,
                arrived: None,
                sent: Vec::new(),
                from_gateway: VecDeque::new(),
                to_gateway: Vec::new(),
                noise: ChaCha8Rng::seed_from_u64(self.random.random()),
                is_lit: false,
            };
            self.stations.push(Station {
                key: Key([key; 32]),
                node: None,
                hardware,
                wake: 0,
                gateway: None,
            });
            self.switch_on(self.stations.len() - 1);
        }
    }

    pub fn switch_on(&mut self, index: usize) {
        let station = &mut self.stations[index];
        station.node = Some(Node::new(address(index), &station.key));
        station.wake = self.time + self.random.random_range(0..100_000);
    }

    pub fn switch_off(&mut self, index: usize) {
        let station = &mut self.stations[index];
        (station.node, station.wake, station.hardware.tuned) = (None, u64::MAX, None);
    }

    /// Its receiver stops, without the node's knowledge, until it is started again.
    pub fn deafen(&mut self, index: usize) {
        self.stations[index].hardware.tuned = None;
    }

    pub fn gateway(&self, station: usize) -> &Gateway {
        self.stations[station].gateway.as_ref().unwrap()
    }

    /// Sends a message down to a station.
    pub fn tell(&mut self, index: usize, message: Message) {
        let station = &mut self.stations[index];
        if station.node.is_some() {
            message.frame(|bytes| station.hardware.from_gateway.extend(bytes));
            station.wake = station.wake.min(self.time.max(station.hardware.time));
        }
    }

    /// Sends a copy of a frame at a time.
    pub fn replay(&mut self, frame: &Frame, start: u64) {
        let time = start..start + (frame.time.end - frame.time.start);
        // As from another place, so that its signal strength would be wrong.
        self.flying.push(Frame { sender: frame.sender + 100, time, ..frame.clone() });
    }

    /// Runs for so many microseconds. Gateways repeat their rosters at each whole second.
    pub fn run(&mut self, length: u64) {
        let end = self.time + length;
        while self.time < end {
            if self.time.is_multiple_of(SECOND) {
                (0..self.stations.len()).for_each(|index| self.send_roster(index));
            }
            self.run_until(end.min((self.time + 1).next_multiple_of(SECOND)));
        }
    }

    /// Plugs a station into a gateway, which sends its roster at once.
    pub fn connect(&mut self, index: usize, gateway: Gateway) {
        self.stations[index].gateway = Some(gateway);
        self.send_roster(index);
    }

    fn send_roster(&mut self, index: usize) {
        let Some(Gateway { schedule, roster, since_ms, .. }) = &self.stations[index].gateway else {
            return;
        };
        let addresses = Vec::from_iter(roster.iter().map(|&station| address(station).0));
        self.tell(
            index,
            Message::Roster { since_ms: *since_ms, schedule: *schedule, addresses: &addresses },
        );
    }

    /// Changes the pace of a station's clock, without a step.
    pub fn set_ppm(&mut self, index: usize, ppm: i64) {
        let hardware = &mut self.stations[index].hardware;
        let before_us = hardware.clock_us(self.time);
        hardware.ppm = ppm;
        hardware.offset_us =
            hardware.offset_us.wrapping_add(before_us.wrapping_sub(hardware.clock_us(self.time)));
    }

    fn run_until(&mut self, end: u64) {
        loop {
            let landing = self.flying.iter().map(|frame| frame.time.end).zip(0..).min();
            let waking = self.stations.iter().map(|station| station.wake).zip(0..).min().unwrap();
            self.time = landing.map_or(waking.0, |(time, _)| time.min(waking.0)).min(end);
            match landing {
                _ if self.time == end => return,
                Some((time, index)) if time == self.time => self.land(index),
                _ => self.step(waking.1),
            }
        }
    }

    fn step(&mut self, index: usize) {
        let Station { node: Some(node), hardware, wake, gateway, .. } = &mut self.stations[index]
        else {
            return;
        };
        hardware.time = hardware.time.max(self.time);
        let (due_us, now_us) = (node.step(hardware), hardware.now_us());
        *wake = hardware.time
            + if has_passed(due_us, now_us) { 1 } else { due_us.wrapping_sub(now_us).into() };
        self.flying.extend(hardware.sent.drain(..).map(|frame| Frame { sender: index, ..frame }));
        for byte in hardware.to_gateway.drain(..) {
            gateway.iter_mut().for_each(|gateway| gateway.take(self.time, byte));
        }
    }

    fn land(&mut self, index: usize) {
        let frame = self.flying.swap_remove(index);
        let is_clear = !self
            .flying
            .iter()
            .chain(self.frames.iter().rev().take(8))
            .any(|other| other.overlaps(&frame));
        for (receiver, Station { hardware, wake, .. }) in self.stations.iter_mut().enumerate() {
            let is_tuned = hardware.tuned.is_some_and(|(channel, since)| {
                channel == frame.channel && since <= frame.time.start
            });
            if is_clear
                && is_tuned
                && hardware.arrived.is_none()
                && !self.random.random_bool(self.loss)
            {
                let rss = rss(frame.sender, receiver, frame.channel, frame.round());
                let reception =
                    Reception { len: frame.bytes.len(), rss, end_us: hardware.clock_us(self.time) };
                (hardware.arrived, *wake) = (Some((frame.bytes.clone(), reception)), self.time);
            }
        }
        self.frames.push(frame);
    }

    /// How often two nodes sent at once on one channel, other than in the spare slot.
    pub fn collisions(&self) -> usize {
        let clashes =
            |pair: &&[Frame]| pair[0].overlaps(&pair[1]) && !pair.iter().all(Frame::is_spare);
        self.frames.windows(2).filter(clashes).count()
    }
}

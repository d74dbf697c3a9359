//! Any packets from a gateway, and any frames on the air, for three of rti's nodes.
//!
//! Whatever the relay passes on is encrypted with the network's key, so it reaches the others' parsers.
#![no_main]

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use rti_gateway_core::{
    Mesh,
    air::{
        Board, Key, MAX_FRAME_LEN, Node, Reception, Schedule, airtime_us, has_passed,
        serial::{Deframer, Message},
    },
};
use rti_model::Address;
use std::collections::VecDeque;

const ADDRESSES: [[u8; 6]; 3] = [[1; 6], [2; 6], [3; 6]];

#[derive(Arbitrary, Debug)]
enum Step {
    /// A good roster, which a fuzzer would take long to find.
    Roster {
        node: u8,
        since_ms: u64,
    },
    /// The kind and the body of a packet, which gets its version and its checksum.
    Packet(Vec<u8>),
    Noise(Vec<u8>),
    Frame(Vec<u8>),
    /// An earlier frame again.
    Copy(u8),
    Wait {
        centiseconds: u8,
    },
}

#[derive(Default)]
struct Hardware {
    now_us: u32,
    channel: u8,
    arrived: Option<Vec<u8>>,
    sent: Option<Vec<u8>>,
    from_gateway: VecDeque<u8>,
    draws: u64,
}

impl Board for Hardware {
    const SEND_DELAY_US: u32 = 0;

    fn now_us(&mut self) -> u32 {
        self.now_us
    }

    fn listen(&mut self, channel: u8) {
        self.channel = channel;
    }

    fn receive(&mut self, frame: &mut [u8; MAX_FRAME_LEN]) -> Option<Reception> {
        let bytes = self.arrived.take()?;
        frame.get_mut(..bytes.len())?.copy_from_slice(&bytes);
        Some(Reception { len: bytes.len(), rss: -60, end_us: self.now_us })
    }

    fn send(&mut self, channel: u8, frame: &[u8]) {
        assert!(frame.len() <= MAX_FRAME_LEN && (11..=26).contains(&channel));
        (self.channel, self.sent) = (channel, Some(frame.into()));
    }

    fn read_gateway(&mut self, bytes: &mut [u8]) -> usize {
        std::io::Read::read(&mut self.from_gateway, bytes).unwrap()
    }

    fn write_gateway(&mut self, bytes: &[u8]) {
        assert_eq!(messages_in(bytes), 1);
    }

    fn random(&mut self) -> u64 {
        self.draws += 1;
        self.draws
    }

    fn set_led(&mut self, _: bool) {}
}

/// Counts the messages, each of which must survive being framed again.
fn messages_in(bytes: &[u8]) -> usize {
    let (mut deframer, mut count) = (Deframer::default(), 0);
    for &byte in bytes {
        let Some(message) = deframer.push(byte) else { continue };
        count += 1;
        message.frame(|frame| {
            let mut again = Deframer::default();
            assert!(frame.iter().any(|&byte| again.push(byte) == Some(message)));
        });
    }
    count
}

/// Runs the nodes for a time, and adds what they send to `frames`.
fn run(nodes: &mut [(Node, Hardware)], duration_us: u32, frames: &mut Vec<Vec<u8>>) {
    let mut now_us = nodes[0].1.now_us;
    let end_us = now_us.wrapping_add(duration_us);
    while !has_passed(end_us, now_us) {
        let mut wait_us = i32::MAX;
        for index in 0..nodes.len() {
            let (node, board) = &mut nodes[index];
            board.now_us = now_us;
            wait_us = wait_us.min(node.step(board).wrapping_sub(now_us).cast_signed());
            let (Some(frame), channel) = (board.sent.take(), board.channel) else { continue };
            for (other, (_, board)) in nodes.iter_mut().enumerate() {
                if other != index && board.channel == channel {
                    board.arrived = Some(frame.clone());
                }
            }
            wait_us = airtime_us(frame.len()).cast_signed();
            frames.push(frame);
            break;
        }
        now_us = now_us.wrapping_add_signed(wait_us.max(20));
    }
    nodes[0].1.now_us = now_us;
}

fuzz_target!(|steps: Vec<Step>| {
    let board = || Hardware { now_us: u32::MAX - 2_000_000, ..Hardware::default() };
    let mut nodes = ADDRESSES.map(|address| (Node::new(Address(address), &Key([7; 32])), board()));
    let mut frames: Vec<Vec<u8>> = Vec::new();
    for step in steps.into_iter().take(20) {
        let (mut line, mut target, mut duration_us) = (Vec::new(), 0, 1000);
        match step {
            Step::Roster { node, since_ms } => {
                let schedule = Schedule::new(Mesh::new(3, &[11, 26]).unwrap()).unwrap();
                let roster = Message::Roster { since_ms, schedule, addresses: &ADDRESSES };
                roster.frame(|frame| line.extend(frame));
                target = usize::from(node % 3);
            }
            Step::Packet(content) => {
                let mut packet = [&[2], &content[..]].concat();
                let crc = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
                packet.extend(crc.checksum(&packet).to_le_bytes());
                line = [&[0], &cobs::encode_vec(&packet)[..], &[0]].concat();
            }
            Step::Noise(bytes) => line = bytes,
            Step::Frame(frame) => nodes[1].1.arrived = Some(frame),
            Step::Copy(age) => nodes[1].1.arrived = frames.iter().nth_back(age.into()).cloned(),
            Step::Wait { centiseconds } => duration_us = 10_000 * u32::from(centiseconds),
        }
        messages_in(&line);
        nodes[target].1.from_gateway.extend(line);
        run(&mut nodes, duration_us, &mut frames);
    }
});

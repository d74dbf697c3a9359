//! A node's part in one epoch of a network: its clock, its slot and its measurements.

use super::{
    Order, Schedule,
    beacon::{ADDRESSES_PER_PART, Beacon},
    detector::Detector,
    frame::Stamp,
    schedule::{CALL_CHANNEL, Turn},
};
use rti_model::Address;

/// A frame that arrives this many microseconds from its due time is not on time. That is less than
/// the shortest frame takes, so a replayed copy is never on time.
const TOLERANCE_US: i64 = 1000;
/// Without a beacon for this many microseconds, the clock follows the other nodes. Two clocks of
/// 40 ppm have then parted by 40 µs.
const FOLLOW_PEERS_US: u32 = 500_000;
/// Without a beacon for this many microseconds, it also listens for a new relay's call.
const SEEK_RELAY_US: u32 = 1_500_000;
/// After this many microseconds without any frame, its clock may be 160 µs off, and it stops sending.
const LOST_US: u32 = 2_000_000;
/// A node without a slot takes one spare slot in this many, at random, as others may want it too.
const ANNOUNCE_EVERY: u64 = 12;
/// A node reports its board once in this many rounds, starting at `FIRST_INTRODUCTION`. All nodes
/// have joined by then.
const INTRODUCE_EVERY: u32 = 512;
const FIRST_INTRODUCTION: u32 = 16;

/// When a frame arrived, by a member's clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Timing {
    /// It is from the past, so it is a copy.
    Old,
    /// This many microseconds after it was due.
    OnTime(i32),
    /// It is from a later epoch or round, so this member is behind.
    Ahead,
}

pub(super) struct Member {
    pub epoch: u64,
    pub schedule: Schedule,
    /// Random, for the nonces.
    pub session: u64,
    pub round: u32,
    pub round_start_us: u32,
    pub slot: Option<u8>,
    pub detector: Detector,
    /// A bit for each part of the roster that it has heard.
    roster_parts: u8,
    /// Whether the relay wants signal strengths, and whether this sweep's reports have them.
    is_raw_wanted: bool,
    is_raw: bool,
    since_beacon_us: u32,
    since_frame_us: u32,
}

impl Member {
    /// A member for which the frame with `stamp` began at `start_us`.
    pub fn new(stamp: &Stamp, start_us: u32, session: u64) -> Self {
        Self {
            epoch: stamp.epoch,
            schedule: stamp.schedule,
            session,
            round: stamp.round,
            round_start_us: start_us.wrapping_sub(stamp.schedule.start_us(stamp.turn)),
            slot: None,
            detector: Detector::new(),
            roster_parts: 0,
            is_raw_wanted: true,
            is_raw: true,
            since_beacon_us: 0,
            since_frame_us: 0,
        }
    }

    pub fn stamp(&self, turn: Turn) -> Stamp {
        Stamp { epoch: self.epoch, schedule: self.schedule, round: self.round, turn }
    }

    /// When a turn of this round begins.
    pub fn start_us(&self, turn: Turn) -> u32 {
        self.round_start_us.wrapping_add(self.schedule.start_us(turn))
    }

    pub fn round_end_us(&self) -> u32 {
        self.round_start_us.wrapping_add(self.schedule.round_us())
    }

    pub fn timing(&self, stamp: &Stamp, start_us: u32) -> Timing {
        if stamp.epoch != self.epoch {
            return if stamp.epoch > self.epoch { Timing::Ahead } else { Timing::Old };
        }
        let rounds = i64::from(stamp.round) - i64::from(self.round);
        let after_turn_us = start_us.wrapping_sub(self.start_us(stamp.turn)).cast_signed();
        match i64::from(after_turn_us) - rounds * i64::from(self.schedule.round_us()) {
            TOLERANCE_US.. => Timing::Old,
            late_us if late_us < -TOLERANCE_US => Timing::Ahead,
            late_us => Timing::OnTime(late_us as i32),
        }
    }

    /// Corrects the clock by a frame that was `late_us` late. While the relay is heard only its
    /// beacons count, since nodes that follow each other add up their delays.
    pub fn synchronise(&mut self, turn: Turn, late_us: i32) {
        self.since_frame_us = 0;
        let step_us = match turn {
            Turn::Beacon => late_us,
            _ if self.since_beacon_us >= FOLLOW_PEERS_US => late_us / 2,
            _ => 0,
        };
        self.round_start_us = self.round_start_us.wrapping_add_signed(step_us);
    }

    pub fn take_beacon(&mut self, beacon: &Beacon, own: Address) {
        self.since_beacon_us = 0;
        match beacon.order {
            Order::Roster { part, addresses } => {
                self.roster_parts |= 1_u8.checked_shl(part.into()).unwrap_or(0);
                let place = addresses.iter().position(|address| *address == own.0);
                let slot = place.map(|place| usize::from(part) * ADDRESSES_PER_PART + place);
                if let Some(slot) = slot.filter(|&slot| slot < self.schedule.mesh().nodes()) {
                    self.slot = Some(slot as u8);
                }
            }
            Order::Table { slot, tag, part, limits } if Some(slot) == self.slot => {
                self.detector.take_limits(tag, part, limits);
            }
            _ => {}
        }
        self.is_raw_wanted = self.slot.is_none_or(|slot| beacon.raw >> slot & 1 == 1);
    }

    /// Begins the next round, and encodes the report on the last one if it has a slot.
    pub fn next_round(&mut self, put: &mut impl FnMut(&[u8])) {
        let (_, channel) = self.schedule.place_of(self.round);
        // A sweep has only bits or only signal strengths, so the kind changes at its start.
        if channel == 0 {
            self.is_raw = self.is_raw_wanted;
        }
        match self.slot {
            Some(slot) => {
                self.detector.report(self.schedule.mesh(), (slot.into(), channel), self.is_raw, put)
            }
            None => self.detector.skip_round(),
        }
        (self.round, self.round_start_us) = (self.round.saturating_add(1), self.round_end_us());
        for since_us in [&mut self.since_beacon_us, &mut self.since_frame_us] {
            *since_us = since_us.saturating_add(self.schedule.round_us());
        }
    }

    /// The channel to listen on in this round.
    pub fn channel(&self) -> u8 {
        let seeks =
            self.since_beacon_us >= SEEK_RELAY_US && self.schedule.place_of(self.round).0 % 2 == 1;
        if seeks { CALL_CHANNEL } else { self.schedule.channel(self.round) }
    }

    pub fn is_lost(&self) -> bool {
        self.since_frame_us >= LOST_US
    }

    /// Whether the round numbers are about to run out, which takes over a year.
    pub fn is_near_last_round(&self) -> bool {
        self.round >= 1 << 31
    }

    /// Its slot, if this is the round in which it reports its board.
    pub fn introduces_itself(&self) -> Option<u8> {
        self.slot.filter(|&slot| {
            self.round % INTRODUCE_EVERY == FIRST_INTRODUCTION + 2 * u32::from(slot)
        })
    }

    /// Whether to send its address in this round, because the whole roster lacks it.
    pub fn announces_itself(&self) -> bool {
        let heard = self.roster_parts.trailing_ones() as usize * ADDRESSES_PER_PART;
        // Multiplying by 2⁶⁴ over the golden ratio mixes the bits.
        let mix = |bits: u64| (bits ^ bits >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        self.slot.is_none()
            && heard >= self.schedule.mesh().nodes()
            && self.round.is_multiple_of(2)
            && (mix(mix(self.session ^ u64::from(self.round))) >> 32).is_multiple_of(ANNOUNCE_EVERY)
    }
}

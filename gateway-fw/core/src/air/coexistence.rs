//! How a relay keeps its network out of the way of another one on the same channels.
//!
//! Two networks of equal size have sweeps of equal length, so once their rounds overlap they do so
//! for hours. The relay listens for such a neighbour, and then *moves*: it starts a new epoch that
//! skips some rounds. That puts the two on different channels at every moment. The other nodes need
//! no code for this, as they follow any new epoch.

use super::{frame::Foreign, member::Member, schedule::Turn};

/// One round in this many starts with a *look*: the relay sends no beacon, and listens on the last
/// round's channel. The number shares no factor with a number of channels, so each channel gets its
/// turn.
const LOOK_EVERY: u32 = 7;
/// A foreign frame that starts within this many microseconds after the spare turn will soon drift
/// into this network's slots. The time covers the spare turn and a look.
const NEAR_US: i32 = 7500;
/// A neighbour has the same sweep length if its frame comes again within this many microseconds of
/// the same place. With one node more or less, the frame would shift by a whole slot in each round.
const IN_STEP_US: u32 = 1000;
/// The rounds for which a frame is remembered: two looks at each of four channels.
const REMEMBERED_ROUNDS: u32 = 64;
/// A relay that hears none of its nodes for one to two times this many microseconds may share every
/// slot with a neighbour. The time is random, so that the two do not move together.
const SILENT_US: u32 = 1_200_000;
/// After the third move in a row, each waits this many microseconds longer than the last, up to the limit.
const WAIT_STEP_US: u32 = 1_000_000;
const MAX_WAIT_STEPS: u32 = 16;
/// The rounds in which the relay announces a move on the old channels. At 20% loss, 1% of nodes
/// miss them all.
const NOTICE_ROUNDS: u32 = 3;
/// For so many rounds of an epoch the relay calls at every chance, and the nodes join.
const JOINING_ROUNDS: u32 = 64;
/// The rounds over which the relay checks that it hears all its nodes.
const COUNT_ROUNDS: u32 = 16;

/// A neighbour's frame, and where it lay in this network's time.
#[derive(Clone, Copy)]
struct Sighting {
    frame: Foreign,
    round: u32,
    offset_us: i32,
}

/// What a relay knows of its neighbours, and of its own nodes.
#[derive(Default)]
pub(super) struct Coexistence {
    /// The rounds that the next epoch is to skip.
    skip: Option<u32>,
    /// Those that this epoch has skipped.
    skipped: u32,
    /// The rounds since this epoch began, and the moves that have come in a row.
    rounds: u32,
    moves: u32,
    sighting: Option<Sighting>,
    silent_us: u32,
    /// A bit for each slot that was heard in this count, and whether the last count had all.
    heard: u32,
    is_whole: bool,
}

impl Coexistence {
    /// Begins an epoch, and gives the rounds that it skips.
    pub fn begin_epoch(&mut self) -> u32 {
        let skipped = self.skip.unwrap_or(0);
        *self = Self { skipped, moves: self.moves + u32::from(skipped > 0), ..Self::default() };
        skipped
    }

    /// Whether the network is to move now.
    pub fn wants_to_move(&self) -> bool {
        self.skip.is_some()
    }

    /// Takes a frame of one of its own nodes.
    pub fn hear_slot(&mut self, slot: u8) {
        self.heard |= 1_u32.checked_shl(slot.into()).unwrap_or(0);
        self.silent_us = 0;
    }

    /// Takes a frame of another network, which began at `start_us`. One that `is_from_look` is on the last
    /// round's channel.
    pub fn hear_foreign(
        &mut self,
        member: &Member,
        frame: Foreign,
        start_us: u32,
        is_from_look: bool,
    ) {
        let schedule = member.schedule;
        let offset_us = start_us.wrapping_sub(member.round_start_us).cast_signed();
        let back = u32::from(is_from_look || offset_us < 0);
        let offset_us = offset_us.saturating_add((back * schedule.round_us()).cast_signed());
        let round = member.round.wrapping_sub(back);
        if frame.turn == Turn::Spare
            || offset_us > schedule.start_us(Turn::Spare).cast_signed() + NEAR_US
        {
            return;
        }
        self.sighting.take_if(|first| round.wrapping_sub(first.round) > REMEMBERED_ROUNDS);
        let first = *self.sighting.get_or_insert(Sighting { frame, round, offset_us });
        let later = round.wrapping_sub(first.round);
        let expected = Foreign { round: first.frame.round.wrapping_add(later), ..first.frame };
        if later > 0 && frame == expected && offset_us.abs_diff(first.offset_us) < IN_STEP_US {
            // The network that is ahead moves further ahead, and the other further back.
            let is_ahead = offset_us > schedule.start_us(frame.turn).cast_signed();
            self.ask_to_skip(member, if is_ahead { 1 } else { schedule.rounds_per_sweep() - 1 });
        }
    }

    /// Begins a round. `others` has a bit for each other slot that has a node.
    pub fn next_round(&mut self, member: &Member, others: u32) {
        self.rounds = self.rounds.saturating_add(1);
        if self.rounds.is_multiple_of(COUNT_ROUNDS) {
            self.is_whole = others & !core::mem::take(&mut self.heard) == 0;
        }
        if self.age_us(member) > 2 * MAX_WAIT_STEPS * WAIT_STEP_US {
            self.moves = 0;
        }
        self.silent_us = self.silent_us.saturating_add(member.schedule.round_us());
        if others != 0 && self.silent_us > SILENT_US + member.session as u32 % SILENT_US {
            self.ask_to_skip(member, member.schedule.rounds_per_sweep().div_ceil(2));
        }
    }

    fn ask_to_skip(&mut self, member: &Member, rounds: u32) {
        if self.age_us(member) >= self.moves.saturating_sub(2).min(MAX_WAIT_STEPS) * WAIT_STEP_US {
            self.skip = Some(rounds.max(1));
        }
    }

    fn age_us(&self, member: &Member) -> u32 {
        self.rounds.saturating_mul(member.schedule.round_us())
    }

    /// The channel of the nodes that have not heard of a move, while they are being told.
    pub fn notice_channel(&self, member: &Member) -> Option<u8> {
        (self.skipped > 0 && self.rounds <= NOTICE_ROUNDS)
            .then(|| member.schedule.channel(member.round.wrapping_sub(self.skipped)))
    }

    /// Whether this round starts with a look. A small network needs none, as it hears its
    /// neighbours in the pause at the end of each round.
    pub fn looks(&self, member: &Member) -> bool {
        let rest_us = member.schedule.round_us() - member.schedule.start_us(Turn::Spare);
        self.rounds > LOOK_EVERY
            && self.rounds.is_multiple_of(LOOK_EVERY)
            && rest_us.cast_signed() < NEAR_US
    }

    /// Whether to send a call for new nodes in this odd round. A call in every one would block a
    /// slot of a neighbour that uses the call channel. The periods 3 and 5 share no factor with a
    /// sweep's, so each such slot is mostly free.
    pub fn calls(&self, round: u32) -> bool {
        match self.is_whole {
            _ if self.rounds < JOINING_ROUNDS => true,
            true => (round / 2).is_multiple_of(5),
            false => !(round / 2).is_multiple_of(3),
        }
    }
}

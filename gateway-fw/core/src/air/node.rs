//! The state machine of a node.

use super::{
    Board, Key, MAX_FRAME_LEN, Order, Reception, Report, airtime_us,
    beacon::Beacon,
    frame::{Body, Cipher, Frame, Stamp},
    has_passed,
    internal::FIRMWARE,
    member::{Member, Timing},
    relay::Relay,
    schedule::{CALL_CHANNEL, Turn},
    serial::{Deframer, Message},
};
use heapless::Deque;
use rti_model::Address;

/// A frame that is this many microseconds late is not sent, as it could reach into the next slot.
const MAX_DELAY_US: i32 = 150;
/// A frame that arrives this many microseconds before its own turn is decrypted after that turn.
const DECRYPT_US: i32 = 700;
/// A new relay first listens for its network for this many microseconds: two of the longest sweeps.
const LISTEN_US: i32 = 1_000_000;
/// A relay whose gateway is silent for this many microseconds is a plain node again.
const GATEWAY_TIMEOUT_US: i32 = 10_000_000;
/// How often it tells a gateway its address, and the longest that it sleeps, in microseconds.
const PRESENT_EVERY_US: u32 = 250_000;
/// After this many microseconds without a frame it starts its receiver again, as some radios stop
/// after a damaged one. That is longer than a sweep, so it happens only out of a network's reach.
const REARM_AFTER_US: i32 = 500_000;
/// How long it blinks when it is identified, and how long each flash is, in microseconds.
const IDENTIFY_US: i32 = 10_000_000;
const FLASH_US: i32 = 250_000;

/// The microseconds from `earlier` to `later`, on a clock that wraps.
fn elapsed_us(earlier: u32, later: u32) -> i32 {
    later.wrapping_sub(earlier).cast_signed()
}

/// The body that `encode` writes. No encoder writes more than fits.
fn body_of(encode: impl FnOnce(&mut dyn FnMut(&[u8]))) -> Body {
    let mut body = Body::new();
    encode(&mut |field| body.extend_from_slice(field).unwrap_or(()));
    body
}

/// A radio node. Its board calls [`Node::step`] for ever.
pub struct Node {
    address: Address,
    cipher: Cipher,
    /// `None` while it looks for its network.
    member: Option<Member>,
    relay: Option<Relay>,
    /// What it has yet to send in this round. The first is also `sealed`.
    turns: Deque<(Turn, Body), 3>,
    sealed: Option<Frame>,
    /// A frame that waits to be decrypted.
    received: Option<([u8; MAX_FRAME_LEN], Reception)>,
    tuned: Option<u8>,
    /// When the receiver last started, or gave a frame.
    armed_us: u32,
    deframer: Deframer,
    announced_us: Option<u32>,
    identified_us: Option<u32>,
}

impl Node {
    /// A node that has just been switched on.
    pub fn new(address: Address, key: &Key) -> Self {
        Self {
            address,
            cipher: Cipher::new(key),
            member: None,
            relay: None,
            turns: Deque::new(),
            sealed: None,
            received: None,
            tuned: None,
            armed_us: 0,
            deframer: Deframer::default(),
            announced_us: None,
            identified_us: None,
        }
    }

    /// Does what is due, and returns when to call again at the latest, which may have passed. Call
    /// it sooner when a frame or bytes arrive.
    pub fn step<B: Board>(&mut self, board: &mut B) -> u32 {
        if self.received.is_none() {
            let mut frame = [0; MAX_FRAME_LEN];
            self.received = board.receive(&mut frame).map(|reception| (frame, reception));
        }
        let now_us = board.now_us();
        if let Some(due_us) = self.send_time_us::<B>()
            && elapsed_us(now_us, due_us) < DECRYPT_US
        {
            if has_passed(due_us, now_us) {
                self.send(board, elapsed_us(due_us, now_us) < MAX_DELAY_US);
            }
            return due_us;
        }
        if let Some((mut frame, reception)) = self.received.take() {
            self.armed_us = now_us;
            self.hear(board, frame.get_mut(..reception.len).unwrap_or_default(), &reception);
        }
        let has_more = self.read_gateway(board, now_us);
        self.lead(board, now_us);
        if self.member.as_ref().is_some_and(|member| has_passed(member.round_end_us(), now_us)) {
            self.next_round(board);
        }
        self.tune(board, now_us);
        self.seal_next();
        self.show(board, now_us);

        let round_end_us = self.member.as_ref().map(Member::round_end_us);
        let idle_us = now_us.wrapping_add(PRESENT_EVERY_US);
        let due_us = self.look_end_us(now_us).or(self.send_time_us::<B>());
        if has_more { now_us } else { due_us.or(round_end_us).unwrap_or(idle_us) }
    }

    fn send_time_us<B: Board>(&self) -> Option<u32> {
        let (turn, _) = self.turns.front().filter(|_| self.sealed.is_some())?;
        Some(self.member.as_ref()?.start_us(*turn).wrapping_sub(B::SEND_DELAY_US))
    }

    /// When a relay's look at the last round's channel ends, if that is after `time_us`.
    fn look_end_us(&self, time_us: u32) -> Option<u32> {
        let (member, relay) = self.member.as_ref().zip(self.relay.as_ref())?;
        let end_us = member.start_us(Turn::Slot(0)).wrapping_sub(DECRYPT_US.cast_unsigned());
        (relay.coexistence.looks(member) && !has_passed(end_us, time_us)).then_some(end_us)
    }

    fn seal_next(&mut self) {
        if let (None, Some(member), Some((turn, body))) =
            (&self.sealed, &self.member, self.turns.front())
        {
            self.sealed = self.cipher.seal(member.session, &member.stamp(*turn), body);
        }
    }

    /// Ends the first of its turns, with a frame if it `is_in_time`.
    fn send(&mut self, board: &mut impl Board, is_in_time: bool) {
        if let (Some(frame), Some((turn, _)), Some(member)) =
            (self.sealed.take(), self.turns.pop_front(), &self.member)
            && is_in_time
        {
            let notice = self.relay.as_ref().map(|relay| relay.coexistence.notice_channel(member));
            let channel = match (turn, notice) {
                (Turn::Beacon | Turn::Spare, Some(Some(old_channel))) => old_channel,
                (Turn::Spare, Some(None)) => CALL_CHANNEL,
                _ => member.schedule.channel(member.round),
            };
            board.send(channel, &frame);
            self.tuned = Some(channel);
        }
        self.seal_next();
    }

    fn set_member(&mut self, member: Option<Member>) {
        (self.member, self.sealed) = (member, None);
        self.turns.clear();
    }

    fn hear(&mut self, board: &mut impl Board, frame: &mut [u8], reception: &Reception) {
        let start_us = reception.end_us.wrapping_sub(airtime_us(reception.len));
        let is_from_look = self.look_end_us(reception.end_us).is_some();
        if let (Some(foreign), Some(relay), Some(member)) =
            (self.cipher.foreign(frame), &mut self.relay, &self.member)
        {
            relay.coexistence.hear_foreign(member, foreign, start_us, is_from_look);
        }
        let Some((stamp, body)) = self.cipher.open(frame) else { return };
        let timing =
            self.member.as_ref().map_or(Timing::Ahead, |member| member.timing(&stamp, start_us));
        if timing == Timing::Ahead {
            self.set_member(Some(Member::new(&stamp, start_us, board.random())));
            // A relay that was behind starts again, above the epoch that it has heard.
            self.relay.iter_mut().for_each(|relay| relay.has_started = false);
        }
        let Some(member) = self.member.as_mut().filter(|_| timing != Timing::Old) else { return };
        if let (Timing::OnTime(late_us), None) = (timing, &self.relay) {
            member.synchronise(stamp.turn, late_us);
        }
        if let Turn::Slot(slot) = stamp.turn
            && stamp.round == member.round
            && member.channel() == member.schedule.channel(member.round)
        {
            member.detector.hear(slot, reception.rss);
            self.relay.iter_mut().for_each(|relay| relay.coexistence.hear_slot(slot));
        }
        self.take_body(board, stamp.round, stamp.turn, body);
    }

    /// Acts on the body of a frame that was on time, or that this node is about to send.
    fn take_body(&mut self, board: &mut impl Board, round: u32, turn: Turn, body: &[u8]) {
        let for_gateway = match turn {
            Turn::Beacon => {
                if let (Some(beacon), Some(member)) = (Beacon::decode(body), &mut self.member) {
                    member.take_beacon(&beacon, self.address);
                    if beacon.order == Order::Identify(self.address) {
                        self.identified_us = Some(board.now_us());
                    }
                }
                None
            }
            Turn::Slot(slot) => {
                Report::decode(body).map(|report| Message::Report { round, slot, report })
            }
            Turn::Spare => match *body {
                [slot, model, firmware] => Some(Message::Board { slot, model, firmware }),
                _ => body.try_into().ok().map(|address| Message::Present(Address(address))),
            },
        };
        if let Some(message) =
            for_gateway.filter(|_| self.relay.as_ref().is_some_and(|relay| relay.has_started))
        {
            message.frame(|bytes| board.write_gateway(bytes));
        }
    }

    /// Returns whether more bytes may be waiting.
    fn read_gateway(&mut self, board: &mut impl Board, now_us: u32) -> bool {
        let mut bytes = [0; 64];
        let len = board.read_gateway(&mut bytes);
        for &byte in bytes.iter().take(len) {
            match (self.deframer.push(byte), &mut self.relay) {
                (Some(Message::Roster { since_ms, .. }), Some(relay))
                    if relay.since_ms == since_ms =>
                {
                    relay.confirmed_us = now_us;
                }
                (Some(Message::Roster { since_ms, schedule, addresses }), relay) => {
                    *relay = Some(Relay::new(since_ms, schedule, addresses, now_us));
                }
                (Some(Message::Raw(slots)), Some(relay)) => relay.raw = slots,
                (Some(Message::Order(order)), Some(relay)) => relay.queue(&order),
                _ => {}
            }
        }
        len > 0
    }

    /// Starts an epoch if it is a relay with a new roster, or one that moves out of a neighbour's way. It keeps the
    /// timing of a running network with the same schedule, so that nodes which have not yet heard of it disturb nobody.
    fn lead(&mut self, board: &mut impl Board, now_us: u32) {
        self.relay.take_if(|relay| elapsed_us(relay.confirmed_us, now_us) > GATEWAY_TIMEOUT_US);
        let is_due = |relay: &&mut Relay| !relay.has_started || relay.coexistence.wants_to_move();
        let Some(relay) = self.relay.as_mut().filter(is_due) else { return };
        if self.member.is_none() && (0..LISTEN_US).contains(&elapsed_us(relay.appointed_us, now_us))
        {
            return;
        }
        // An epoch is a time in seconds and 16 random bits, in case the gateway's clock repeats.
        let after_s = self.member.as_ref().map_or(0, |member| (member.epoch >> 16) + 1);
        let time_s = after_s.max(relay.since_ms / 1000).min(u32::MAX.into());
        let epoch = time_s << 16 | board.random() & 0xFFFF;
        let kept = self
            .member
            .as_ref()
            .filter(|old| old.schedule == relay.schedule && !old.is_near_last_round());
        let skip = relay.coexistence.begin_epoch();
        // With one or two channels, skipping whole rounds cannot separate two networks. So the
        // epoch also starts early by a random time.
        let is_tight = skip > 0 && relay.schedule.rounds_per_sweep() <= 2;
        let early_us = if is_tight { board.random() as u32 % relay.schedule.round_us() } else { 0 };
        let (round, start_us) = kept.map_or((0, now_us), |old| {
            (old.round + skip, old.start_us(Turn::Beacon).wrapping_sub(early_us))
        });
        let stamp = Stamp { epoch, schedule: relay.schedule, round, turn: Turn::Beacon };
        relay.has_started = true;
        self.set_member(Some(Member::new(&stamp, start_us, board.random())));
    }

    /// Hops, and plans its turns in the new round.
    fn next_round<B: Board>(&mut self, board: &mut B) {
        let Some(member) = &mut self.member else { return };
        let report = body_of(|mut put| member.next_round(&mut put));
        let (round, epoch) = (member.round, member.epoch);
        let report = member.slot.map(|slot| (Turn::Slot(slot), report));
        let introduction =
            member.introduces_itself().map(|slot| body_of(|put| put(&[slot, B::MODEL, FIRMWARE])));
        let turns = match &mut self.relay {
            Some(relay) => {
                relay.has_started = !member.is_near_last_round();
                relay.coexistence.next_round(member, relay.other_slots(self.address));
                Message::Round { since_ms: relay.since_ms, epoch, round }
                    .frame(|bytes| board.write_gateway(bytes));
                let beacon = (!relay.coexistence.looks(member))
                    .then(|| body_of(|mut put| relay.beacon(round, &mut put)));
                let is_notice = relay.coexistence.notice_channel(member).is_some();
                let calls = is_notice || round % 2 == 1 && relay.coexistence.calls(round);
                [
                    beacon.map(|body| (Turn::Beacon, body)),
                    report,
                    introduction.or(calls.then(Body::new)).map(|body| (Turn::Spare, body)),
                ]
            }
            None if member.is_lost() || round == u32::MAX => return self.set_member(None),
            None => {
                let announcement =
                    member.announces_itself().then(|| body_of(|put| put(&self.address.0)));
                [None, report, introduction.or(announcement).map(|body| (Turn::Spare, body))]
            }
        };
        self.turns.clear();
        self.sealed = None;
        for (turn, body) in turns.into_iter().flatten() {
            self.take_body(board, round, turn, &body);
            let _ = self.turns.push_back((turn, body));
        }
    }

    fn tune(&mut self, board: &mut impl Board, now_us: u32) {
        let channel = match (&self.member, &self.relay) {
            (Some(member), _) if self.look_end_us(now_us).is_some() => {
                member.schedule.channel(member.round.wrapping_sub(1))
            }
            (Some(member), _) => member.channel(),
            (None, Some(relay)) => relay.schedule.channel(0),
            (None, None) => CALL_CHANNEL,
        };
        let may_be_deaf = elapsed_us(self.armed_us, now_us) >= REARM_AFTER_US;
        if self.tuned.replace(channel) != Some(channel) || may_be_deaf {
            self.armed_us = now_us;
            board.listen(channel);
        }
    }

    /// Tells a gateway that it is there, and sets the LED: lit while it has no network.
    fn show(&mut self, board: &mut impl Board, now_us: u32) {
        if self.announced_us.is_none_or(|then_us| now_us.wrapping_sub(then_us) >= PRESENT_EVERY_US)
        {
            self.announced_us = Some(now_us);
            Message::Present(self.address).frame(|bytes| board.write_gateway(bytes));
        }
        self.identified_us.take_if(|then_us| elapsed_us(*then_us, now_us) >= IDENTIFY_US);
        let flash =
            self.identified_us.map(|then_us| elapsed_us(then_us, now_us) / FLASH_US % 2 == 0);
        board.set_led(flash.unwrap_or(self.member.is_none()));
    }
}

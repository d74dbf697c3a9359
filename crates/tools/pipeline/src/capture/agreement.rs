//! Compares a replay's positions with those that were published.

use rti_wire::pb;
use std::collections::{HashMap, VecDeque};

/// Positions this close, in metres, are the same.
const SAME_M: f64 = 0.01;
/// The most frames that wait for their counterpart.
const MAX_WAITING: usize = 20_000;

/// A frame's last sweep, and whether the frame is the replay's.
type Key = (String, u32, u64, bool);

/// How well a replay agrees with the live site, in the frames that end with the same sweep.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Agreement {
    /// The frames that were compared.
    pub frames: u64,
    /// The frames with the same tracks in the same states, each within a centimetre.
    pub same: u64,
}

#[derive(Default)]
pub(super) struct Comparison {
    pub agreement: Agreement,
    waiting: HashMap<Key, Vec<pb::Person>>,
    order: VecDeque<Key>,
}

impl Comparison {
    pub fn add(&mut self, positions: &pb::Positions, is_replayed: bool) {
        let Some(last) = positions.sweeps.last() else { return };
        let key = |is_replayed| (last.gateway.clone(), last.boot_id, last.sequence, is_replayed);
        let Some(others) = self.waiting.remove(&key(!is_replayed)) else {
            self.waiting.insert(key(is_replayed), positions.people.clone());
            self.order.push_back(key(is_replayed));
            if self.order.len() > MAX_WAITING {
                self.order.pop_front().map(|oldest| self.waiting.remove(&oldest));
            }
            return;
        };
        let is_same = |(a, b): (&pb::Person, &pb::Person)| {
            (a.track, &a.state) == (b.track, &b.state) && (a.x - b.x).hypot(a.y - b.y) <= SAME_M
        };
        let same = others.len() == positions.people.len()
            && others.iter().zip(&positions.people).all(is_same);
        self.agreement.frames += 1;
        self.agreement.same += u64::from(same);
    }
}

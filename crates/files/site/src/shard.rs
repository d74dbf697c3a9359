//! Splits regions or floors among replicas that do not talk to each other.

use crate::Name;
use std::{fmt, str::FromStr};

/// Part `I` of `N`, written `I/N` and counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u16,
    count: u16,
}

/// A text that cannot be a [`Shard`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected I/N with I from 0 to N-1 and N up to {}, such as 0/2 or 1/2", Shard::MAX_COUNT)]
pub struct InvalidShard;

impl Shard {
    /// The only shard, which owns everything.
    pub const ALL: Self = Self { index: 0, count: 1 };
    /// The most shards.
    pub const MAX_COUNT: u16 = 1024;

    /// Shard `index` of `count`.
    pub fn new(index: u16, count: u16) -> Result<Self, InvalidShard> {
        (index < count && count <= Self::MAX_COUNT)
            .then_some(Self { index, count })
            .ok_or(InvalidShard)
    }

    /// Its number, from 0.
    pub fn index(self) -> u16 {
        self.index
    }

    /// The number of shards.
    pub fn count(self) -> u16 {
        self.count
    }

    /// Whether the region or floor with this id is this shard's.
    ///
    /// The answer depends on the id and the shard alone. Each shard draws a number for the id
    /// and the highest wins, so one more shard takes its share and moves nothing else.
    pub fn owns(self, id: &Name) -> bool {
        let hash = id.stable_hash();
        let draw = |index: &u16| mix(hash ^ mix(u64::from(*index) + 1));
        (0..self.count).max_by_key(draw) == Some(self.index)
    }
}

impl Name {
    /// A hash that is the same on every machine and in every release.
    pub fn stable_hash(&self) -> u64 {
        static CRC: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_XZ);
        mix(CRC.checksum(self.as_str().as_bytes()))
    }
}

/// The SplitMix64 finaliser. A checksum alone is linear, so similar ids would draw alike.
fn mix(value: u64) -> u64 {
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

impl Default for Shard {
    fn default() -> Self {
        Self::ALL
    }
}

impl FromStr for Shard {
    type Err = InvalidShard;

    fn from_str(text: &str) -> Result<Self, InvalidShard> {
        let (index, count) = text.split_once('/').ok_or(InvalidShard)?;
        let number = |text: &str| text.trim().parse().map_err(|_| InvalidShard);
        Self::new(number(index)?, number(count)?)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn owner(room: usize, count: u16) -> u16 {
        let id = Name::lossy(&format!("room-{room}"));
        let owners: Vec<_> =
            (0..count).filter(|&i| Shard::new(i, count).unwrap().owns(&id)).collect();
        assert_eq!(owners.len(), 1);
        owners[0]
    }

    #[test]
    fn ids_spread_evenly_and_only_move_to_a_new_shard() {
        for index in 0..4 {
            let share = (0..1000).filter(|&room| owner(room, 4) == index).count();
            assert!((210..290).contains(&share), "{share}");
        }
        assert!((0..1000).all(|room| [owner(room, 4), 4].contains(&owner(room, 5))));
    }

    #[test]
    fn only_a_part_of_a_whole_parses() {
        assert_eq!("3/4".parse::<Shard>().unwrap().to_string(), "3/4");
        for text in ["4/4", "0/0", "1", "-1/2", "a/b", "0/5000"] {
            assert_eq!(text.parse::<Shard>(), Err(InvalidShard), "{text}");
        }
    }
}

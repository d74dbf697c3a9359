//! The time of a floor's positions, on its [`Timeline`].

use rti_cadence::{Timeline, elapsed_s};
use rti_model::Timestamp;
use rti_site::Name;
use rti_wire::pb;
use std::time::Duration;

/// An update's time in microseconds, on the floor's clock and as `Positions` gave it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Moment {
    pub floor_us: i64,
    pub time_us: i64,
    /// In Unix time, if the tracker has a wall clock.
    pub unix_us: Option<i64>,
}

impl Moment {
    /// The seconds since an earlier moment.
    pub fn since(self, earlier: Self) -> f64 {
        self.floor_us.saturating_sub(earlier.floor_us).max(0) as f64 / 1e6
    }

    /// The moment at which `Positions` gave `time_us`, or this one if that is not in the past.
    pub fn back_at(self, time_us: i64) -> Self {
        let ago_us = self.time_us.saturating_sub(time_us).max(0);
        Self { floor_us: self.floor_us.saturating_sub(ago_us), time_us, unix_us: None }
    }
}

/// Follows the sweeps that positions list, so that a replay gives the same events at any speed.
pub(crate) struct Clock {
    timeline: Timeline,
    /// Each gateway in the order of their ids, and the time of its last sweep.
    gateways: Vec<(Name, Option<Timestamp>)>,
}

impl Clock {
    pub fn new() -> Self {
        Self { timeline: Timeline::new(0), gateways: Vec::new() }
    }

    /// Takes the gateways of the site, at the start and after an edit.
    pub fn set_gateways(&mut self, gateways: impl Iterator<Item = Name>) {
        let mut earlier: Vec<_> = gateways.map(|id| (id.clone(), self.find(id.as_str()))).collect();
        earlier.sort();
        self.timeline.rearrange(earlier.iter().map(|(_, index)| *index));
        let last = |index: Option<usize>| self.gateways[index?].1;
        self.gateways = earlier.into_iter().map(|(id, index)| (id, last(index))).collect();
    }

    /// The time of `sweeps`, in microseconds.
    pub fn advance(&mut self, now: Duration, sweeps: &[pb::SweepId]) -> i64 {
        let mut time_s = None;
        for sweep in sweeps {
            let Some(index) = self.find(&sweep.gateway) else { continue };
            let time = Timestamp(sweep.time_us);
            let elapsed_s =
                self.gateways[index].1.replace(time).and_then(|last| elapsed_s(last, time, 0.0));
            time_s = Some(self.timeline.advance(now, index, elapsed_s));
        }
        (1e6 * time_s.unwrap_or_else(|| self.timeline.wait(now))).round() as i64
    }

    fn find(&self, gateway: &str) -> Option<usize> {
        self.gateways.binary_search_by(|(id, _)| id.as_str().cmp(gateway)).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_sweeps_through_offsets_and_steps() {
        let mut clock = Clock::new();
        clock.set_gateways(["a", "b"].into_iter().map(Name::lossy));
        for (now_ms, gateway, sweep_ms, expected_ms) in [
            (0, "a", 5_000, 0),
            (0, "b", 900_000, 0),
            (10, "a", 6_000, 1_000),
            (10, "b", 901_000, 1_000),
            (20, "b", 902_000, 2_000),
            (120, "a", -70_000, 2_100),
            (130, "a", -69_000, 3_100),
            (230, "a", 9_000_000, 3_200),
            (330, "stranger", 0, 3_300),
        ] {
            let (gateway, time_us) = (gateway.into(), sweep_ms * 1000);
            let sweep = pb::SweepId { gateway, time_us, ..Default::default() };
            let time = clock.advance(Duration::from_millis(now_ms), &[sweep]);
            assert_eq!(time, 1000 * expected_ms);
        }
    }
}

//! One timeline for a floor, from gateway clocks that may disagree and step.

use rti_site::Name;
use rti_wire::pb;
use std::{collections::BTreeMap, time::Duration};

/// A longer step between two sweeps of one gateway is not taken for time that passed.
const MAX_STEP: Duration = Duration::from_secs(10);

/// An update's time in microseconds, on the floor's clock and as `Positions` gave it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Moment {
    pub floor_us: i64,
    pub time_us: i64,
}

impl Moment {
    /// The seconds since an earlier moment.
    pub fn since(self, earlier: Self) -> f64 {
        self.floor_us.saturating_sub(earlier.floor_us).max(0) as f64 / 1e6
    }

    /// The moment at which `Positions` gave `time_us`, or this one if that is not in the past.
    pub fn back_at(self, time_us: i64) -> Self {
        let ago_us = self.time_us.saturating_sub(time_us).max(0);
        Self { floor_us: self.floor_us.saturating_sub(ago_us), time_us }
    }
}

/// Follows the time between sweeps, so that a replay gives the same events at any speed.
pub(crate) struct Clock {
    time: Duration,
    updated: Option<Duration>,
    /// Each gateway's last sweep: its time on that gateway's clock, and on this one.
    gateways: BTreeMap<Name, Option<(i64, Duration)>>,
}

impl Clock {
    pub fn new(gateways: impl Iterator<Item = Name>) -> Self {
        Self {
            time: Duration::ZERO,
            updated: None,
            gateways: gateways.map(|g| (g, None)).collect(),
        }
    }

    /// Takes the gateways of an edited site.
    pub fn set_gateways(&mut self, gateways: impl Iterator<Item = Name>) {
        let last = |id: &Name| self.gateways.get(id).copied().flatten();
        self.gateways = gateways.map(|id| (id.clone(), last(&id))).collect();
    }

    /// The time of `sweeps`. Where they cannot tell, the service's own clock does.
    pub fn advance(&mut self, now: Duration, sweeps: &[pb::SweepId]) -> Duration {
        let waited = self.updated.replace(now).map_or(Duration::ZERO, |at| now.saturating_sub(at));
        let by_own_clock = self.time.saturating_add(waited);
        let mut latest = None;
        for sweep in sweeps {
            let Some(last) = self.gateways.get_mut(sweep.gateway.as_str()) else { continue };
            let by_gateway = last.and_then(|(last_us, at)| {
                let step = u64::try_from(sweep.time_us.checked_sub(last_us)?).ok()?;
                let step = Duration::from_micros(step);
                (!step.is_zero() && step <= MAX_STEP).then(|| at.saturating_add(step))
            });
            // A gateway that lags would otherwise stop the clock once the others fall silent.
            let floor = self.time.saturating_sub(Duration::from_secs(1));
            let time = by_gateway.map_or(by_own_clock, |time| time.max(floor));
            *last = Some((sweep.time_us, time));
            latest = latest.max(Some(time));
        }
        self.time = self.time.max(latest.unwrap_or(by_own_clock));
        self.time
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_sweeps_through_offsets_and_steps() {
        let mut clock = Clock::new(["a", "b"].into_iter().map(Name::lossy));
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
            assert_eq!(time.as_millis(), expected_ms);
        }
    }
}

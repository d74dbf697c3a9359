//! One timeline for a floor, from gateways whose clocks disagree.

use serde::{Deserialize, Serialize};
use std::time::Duration;

/// If a gateway's time falls this far behind the floor's, plus two of its own periods, it is set to the floor's.
const MAX_LAG_S: f64 = 1.0;

/// Seconds since a floor's first sweep. Only the steps between the sweeps of one gateway count,
/// so with one gateway it does not depend on when sweeps arrive.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Timeline {
    pub(crate) time_s: f64,
    /// When `time_s` was reached, on the service's clock.
    #[serde(skip)]
    pub(crate) reached: Option<Duration>,
    /// The time of each gateway's last sweep.
    pub(crate) gateways: Vec<Option<f64>>,
}

impl Timeline {
    /// A timeline for this number of gateways. They are named by their indices.
    pub fn new(gateways: usize) -> Self {
        Self { time_s: 0.0, reached: None, gateways: vec![None; gateways] }
    }

    /// Whether it is a timeline for this number of gateways.
    pub fn fits(&self, gateways: usize) -> bool {
        self.gateways.len() == gateways
    }

    /// Takes the gateways of an edited site, each as its earlier index if it had one.
    pub fn rearrange(&mut self, earlier: impl Iterator<Item = Option<usize>>) {
        self.gateways = earlier.map(|index| *self.gateways.get(index?)?).collect();
    }

    /// The time of a sweep that comes `elapsed_s` after its gateway's last. It never goes back.
    /// Where the gateway cannot tell the elapsed time, the service's clock, `now`, does.
    pub fn advance(&mut self, now: Duration, gateway: usize, elapsed_s: Option<f64>) -> f64 {
        let last_s = self.gateways.get(gateway).copied().flatten();
        let by_gateway = last_s.zip(elapsed_s).and_then(|(last_s, elapsed_s)| {
            let time_s = last_s + elapsed_s;
            (self.time_s - time_s <= MAX_LAG_S + 2.0 * elapsed_s).then_some(time_s)
        });
        let waited_s = self.waited_s(now).min(elapsed_s.unwrap_or(f64::INFINITY));
        let time_s = by_gateway.unwrap_or(self.time_s + waited_s);
        if let Some(last_s) = self.gateways.get_mut(gateway) {
            *last_s = Some(time_s);
        }
        if time_s >= self.time_s {
            (self.time_s, self.reached) = (time_s, Some(now));
        }
        self.time_s
    }

    /// The time at `now` on the service's clock, when no sweep has come.
    pub fn wait(&mut self, now: Duration) -> f64 {
        (self.time_s, self.reached) = (self.time_s + self.waited_s(now), Some(now));
        self.time_s
    }

    fn waited_s(&self, now: Duration) -> f64 {
        self.reached.map_or(0.0, |at| now.saturating_sub(at).as_secs_f64())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gateways_interleave_and_one_that_returns_catches_up() {
        let mut timeline = Timeline::new(2);
        let mut advance =
            |ms, gateway| timeline.advance(Duration::from_millis(ms), gateway, Some(1.0));
        assert_eq!([advance(0, 0), advance(250, 1), advance(1000, 0)], [0.0, 0.25, 1.0]);
        assert_eq!(advance(1250, 1), 1.25);
        for second in 2..10 {
            assert_eq!(advance(second * 1000, 0), second as f64);
        }
        assert_eq!(advance(9500, 1), 9.5);
    }
}

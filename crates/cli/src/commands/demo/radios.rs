//! The simulator in the place of each gateway's radios.

use rti_gateway_host::{Source, Sweeps};
use rti_recording::RssSweep;
use rti_simulator::Simulator;
use std::{
    iter,
    sync::{Arc, OnceLock},
    thread,
    time::{Duration, Instant},
};

/// The calibration window's length in simulated time. Its sweeps are sent without waiting.
const WINDOW_S: f64 = 30.0;

pub struct Radios {
    simulator: Simulator,
    period_s: f64,
    /// One clock for all gateways, so that they all show the same moment, even if one is delayed.
    start: Arc<OnceLock<Instant>>,
}

impl Radios {
    pub fn new(simulator: Simulator, period_s: f64) -> Self {
        Self { simulator, period_s, start: Arc::default() }
    }

    /// The sweeps of a calibration window.
    pub fn window_sweeps(&self) -> usize {
        (WINDOW_S / self.period_s) as usize
    }

    /// A network's sweeps of the empty building.
    pub fn empty(&self, network: usize) -> Sweeps {
        let mut simulator = self.simulator.clone();
        let sweep =
            move || RssSweep { time: simulator.step_empty(), rss: simulator.sweep(network) };
        let count = self.window_sweeps();
        Sweeps::new("the simulated empty building", iter::repeat_with(sweep).take(count))
    }

    /// A network's sweeps as they happen. As with radios, those that nobody takes are lost.
    pub fn live(&self, network: usize) -> Source {
        let (mut simulator, start) = (self.simulator.clone(), self.start.clone());
        let sweep = move || loop {
            let time = simulator.step();
            let due = Duration::from_micros(time.0.unsigned_abs());
            if let Some(wait) = due.checked_sub(start.get_or_init(Instant::now).elapsed()) {
                thread::sleep(wait);
                break RssSweep { time, rss: simulator.sweep(network) };
            }
        };
        Source::Live(Sweeps::new("the simulator", iter::repeat_with(sweep)))
    }
}

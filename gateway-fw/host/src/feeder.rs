//! The thread that reads a source.

use crate::{
    Error, ErrorKind, Source, Speed, Sweeps,
    serial::{Demand, MissingPort, Port, PortStatus, Values},
};
use rti_model::{NOT_HEARD, Timestamp};
use rti_recording::RssSweep;
use std::{
    thread,
    time::{Duration, Instant},
};
use tokio::sync::{mpsc, oneshot, watch};

/// The inputs that can wait for a slow disk, so that a serial port does not overflow.
const SERIAL_BACKLOG: usize = 256;

/// What the thread sends, in this order: any calibration window, `Start`, sweeps and changes of
/// status, and `End` unless the source is a port or fails.
pub(crate) enum Input {
    /// A sweep of the calibration file.
    Window(RssSweep),
    /// The calibration file is over.
    WindowEnd,
    Start,
    /// When a sweep ended, and what was measured in it.
    Sweep(Timestamp, Values),
    /// The port's status has changed to this.
    Status(PortStatus),
    End,
}

/// Why the thread stops early.
enum Stop {
    /// Nobody takes its inputs any more.
    Closed,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Tells why the inputs have ended.
pub(crate) struct Outcome(oneshot::Receiver<Error>);

impl Outcome {
    /// The source's error, if it had one. It does not wait, as the thread may be blocked.
    pub fn check(mut self) -> Result<(), Error> {
        self.0.try_recv().map_or(Ok(()), Err)
    }
}

/// Opens `source`, and starts to read the calibration file and then the source. Without a
/// source the inputs stay open and empty.
pub(crate) fn start(
    calibration: Option<Sweeps>,
    source: Option<Source>,
    demand: watch::Receiver<Demand>,
    missing_port: MissingPort,
) -> Result<(mpsc::Receiver<Input>, Outcome), Error> {
    type Body = Box<dyn FnOnce(&Feeder) -> Result<(), Stop> + Send>;
    let (backlog, body): (usize, Body) = match source {
        None => (1, Box::new(Feeder::idle)),
        Some(Source::Serial(serial)) => {
            let port = Port::open(&serial, &demand.borrow(), missing_port)?;
            (SERIAL_BACKLOG, Box::new(move |feeder| feeder.port(port, &demand)))
        }
        Some(Source::Live(sweeps)) => (1, Box::new(|feeder| feeder.sweeps(sweeps, Speed::MAX))),
        Some(Source::Replay(sweeps, speed)) => {
            (1, Box::new(move |feeder| feeder.sweeps(sweeps, speed)))
        }
    };
    let (sender, inputs) = mpsc::channel(backlog);
    let (failed, outcome) = oneshot::channel();
    let read = move || {
        let feeder = Feeder(sender);
        let result = calibration.map_or(Ok(()), |sweeps| feeder.window(sweeps));
        let result = result.and_then(|()| feeder.send(Input::Start)).and_then(|()| body(&feeder));
        // The inputs close only after this, so the error is there for whoever sees them close.
        if let Err(Stop::Failed(error)) = result {
            let _ = failed.send(error);
        }
    };
    let spawned = thread::Builder::new().name("source".into()).spawn(read);
    spawned.map_err(|error| Error::at(ErrorKind::Service, "cannot start a thread", error))?;
    Ok((inputs, Outcome(outcome)))
}

struct Feeder(mpsc::Sender<Input>);

impl Feeder {
    fn send(&self, input: Input) -> Result<(), Stop> {
        self.0.blocking_send(input).map_err(|_| Stop::Closed)
    }

    fn window(&self, sweeps: Sweeps) -> Result<(), Stop> {
        let mut heard = false;
        for sweep in sweeps.items {
            let sweep = sweep?;
            heard |= sweep.rss.iter().any(|&rss| rss != NOT_HEARD);
            self.send(Input::Window(sweep))?;
        }
        if !heard {
            let message = format!("{}: no packet was heard, so it cannot calibrate", sweeps.name);
            return Err(Error::new(ErrorKind::NoData, message).into());
        }
        self.send(Input::WindowEnd)
    }

    fn sweeps(&self, sweeps: Sweeps, speed: Speed) -> Result<(), Stop> {
        let mut pacer = Pacer::new(speed, Instant::now());
        for sweep in sweeps.items {
            let RssSweep { time, rss } = sweep?;
            thread::sleep(pacer.delay(Instant::now(), time));
            self.send(Input::Sweep(time, Values::Rss(rss)))?;
        }
        self.send(Input::End)
    }

    fn idle(&self) -> Result<(), Stop> {
        while !self.0.is_closed() {
            thread::sleep(Duration::from_secs(1));
        }
        Ok(())
    }

    fn port(&self, mut port: Port, demand: &watch::Receiver<Demand>) -> Result<(), Stop> {
        let mut status = PortStatus::default();
        while !self.0.is_closed() {
            let demand = demand.borrow().clone();
            for (time, values) in port.exchange(&demand) {
                self.send(Input::Sweep(time, values))?;
            }
            if std::mem::replace(&mut status, port.status()) != status {
                self.send(Input::Status(status.clone()))?;
            }
        }
        Ok(())
    }
}

/// Spaces sweeps as their timestamps do, but skips long gaps, such as an outage or a clock step.
struct Pacer {
    speed: Speed,
    due: Instant,
    last: Option<Timestamp>,
    period_s: f64,
}

impl Pacer {
    /// Delays up to this are made up for. Making up for longer ones would send a burst.
    const CATCH_UP: Duration = Duration::from_millis(50);

    fn new(speed: Speed, now: Instant) -> Self {
        Self { speed, due: now, last: None, period_s: 0.0 }
    }

    /// How long from `now` the sweep with `time` is due.
    fn delay(&mut self, now: Instant, time: Timestamp) -> Duration {
        let gap_s = self.last.replace(time).map_or(0.0, |last| time.seconds_since(last));
        if (0.0..=rti_model::SWEEP_PERIOD_S.1).contains(&gap_s) {
            self.period_s = gap_s;
        }
        if now > self.due + Self::CATCH_UP {
            self.due = now;
        }
        self.due += Duration::from_secs_f64(self.period_s / self.speed.0);
        self.due.saturating_duration_since(now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The delay in milliseconds of each `(time in the recording, hold-up before it)`.
    fn delays<const N: usize>(speed: &str, sweeps: [(f64, u64); N]) -> [u128; N] {
        let mut now = Instant::now();
        let mut pacer = Pacer::new(speed.parse().unwrap(), now);
        sweeps.map(|(time_ms, held_up_ms)| {
            now += Duration::from_millis(held_up_ms);
            let delay = pacer.delay(now, Timestamp::from_millis(time_ms));
            now += delay;
            delay.as_millis()
        })
    }

    #[test]
    fn a_replay_keeps_its_pace_through_clock_steps_and_hold_ups() {
        let steps = [(5000.0, 0), (5500.0, 0), (9e9, 0), (0.0, 0), (1000.0, 0)];
        assert_eq!(delays("2", steps), [0, 250, 250, 250, 500]);
        assert_eq!(delays("max", steps), [0; 5]);
        assert_eq!(delays("1", [(0.0, 0), (500.0, 20), (1000.0, 60_000)]), [0, 480, 500]);
    }

    #[test]
    fn a_speed_is_a_positive_number() {
        for text in ["-1", "NaN", "1e-300", "fast", ""] {
            assert!(text.parse::<Speed>().is_err(), "{text}");
        }
    }
}

//! Lets a service take its messages in batches.
//!
//! Waking a thread, reading and writing cost about as much for twenty messages as for one.

use crate::{counters::Counters, lock};
use std::{
    io,
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};
use tokio::runtime::{Builder, Runtime};

/// A busy thread wakes this often, which is also the most that it delays a message.
const BATCH_INTERVAL: Duration = Duration::from_millis(7);
/// A service is busy from this many messages a second, which is about two in each batch.
const BUSY_PER_S: f64 = 300.0;
/// The time over which messages are counted.
const COUNT_FOR: Duration = Duration::from_millis(250);

/// Decides for how long one thread sleeps between two batches.
pub(crate) struct Pace {
    /// Its machine's [`max_delay`](rti_wire::Machine::max_delay).
    pub max_delay: Duration,
    /// When counting began, and the messages that had been received by then.
    counted: (Instant, u64),
    is_busy: bool,
    woke: Instant,
}

impl Pace {
    /// Called when the thread has nothing left to do. It sleeps without watching its socket.
    fn sleep_until_next_batch(&mut self, received: u64) {
        let (now, (since, before)) = (Instant::now(), self.counted);
        if now - since >= COUNT_FOR {
            self.is_busy =
                received.wrapping_sub(before) as f64 > BUSY_PER_S * (now - since).as_secs_f64();
            self.counted = (now, received);
        }
        let interval =
            if self.is_busy { self.max_delay.max(BATCH_INTERVAL) } else { self.max_delay };
        thread::sleep(interval.saturating_sub(now - self.woke));
    }
}

/// A runtime for one machine and its connection, on the calling thread alone.
pub(crate) fn runtime(counters: Arc<Counters>) -> io::Result<(Runtime, Arc<Mutex<Pace>>)> {
    let now = Instant::now();
    let pace = Arc::new(Mutex::new(Pace {
        max_delay: Duration::ZERO,
        counted: (now, 0),
        is_busy: false,
        woke: now,
    }));
    let (resting, waking) = (pace.clone(), pace.clone());
    let runtime = Builder::new_current_thread()
        .enable_all()
        .on_thread_park(move || lock(&resting).sleep_until_next_batch(counters.received.get()))
        .on_thread_unpark(move || lock(&waking).woke = Instant::now())
        .build()?;
    Ok((runtime, pace))
}

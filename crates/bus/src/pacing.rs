//! Lets a busy service take its messages in batches.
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

/// A busy thread wakes no more often than this, which is also the most that a message is delayed.
const BATCH_INTERVAL: Duration = Duration::from_millis(6);
/// A service is busy from this many messages a second: two to a batch.
const BUSY_PER_S: f64 = 330.0;
/// The time over which messages are counted.
const COUNT_FOR: Duration = Duration::from_millis(250);

struct Pace {
    /// When counting began, and the messages that had been received by then.
    counted: (Instant, u64),
    is_busy: bool,
    woke: Instant,
}

impl Pace {
    /// Called when the thread has nothing left to do. It sleeps without watching its socket.
    fn rest(&mut self, received: u64) {
        let (now, (since, before)) = (Instant::now(), self.counted);
        if now - since >= COUNT_FOR {
            self.is_busy =
                received.wrapping_sub(before) as f64 > BUSY_PER_S * (now - since).as_secs_f64();
            self.counted = (now, received);
        }
        if self.is_busy {
            thread::sleep(BATCH_INTERVAL.saturating_sub(now - self.woke));
            self.woke = Instant::now();
        }
    }
}

/// A runtime for one machine and its connection, on the calling thread alone.
pub(crate) fn runtime(counters: Arc<Counters>) -> io::Result<Runtime> {
    let now = Instant::now();
    let pace = Mutex::new(Pace { counted: (now, 0), is_busy: false, woke: now });
    Builder::new_current_thread()
        .enable_all()
        .on_thread_park(move || lock(&pace).rest(counters.received.get()))
        .build()
}

//! How many connections a listener takes, and which one gives way when it has no room.
//!
//! Each connection is an open file. Without a cap, a listener could use up the process's files, and then
//! nothing could be saved. If a full listener only refused, anybody could block it with idle connections. So it
//! closes the oldest connection that is still unproven.

use crate::internal::lock;
use rustix::process::{Resource, getrlimit};
use std::{
    collections::BTreeMap,
    net::SocketAddr,
    sync::{Arc, Mutex},
    time::Duration,
};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::{OwnedSemaphorePermit, Semaphore},
};
use tokio_util::sync::CancellationToken;

/// The pause after a connection could not be accepted, as when no file can be opened.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
/// The most connections that are unproven, such as those that have not logged in. Each may hold 128 KiB.
const MAX_UNPROVEN: usize = 512;

/// The connections that may be closed to make room, the oldest first, and the last number that was given.
type Unproven = Arc<Mutex<(BTreeMap<u64, CancellationToken>, u64)>>;

/// A listener with a cap on its connections.
pub struct Admission {
    listener: TcpListener,
    cap: usize,
    permits: Arc<Semaphore>,
    unproven: Unproven,
}

/// One connection's share of the cap, until it is dropped.
pub struct Admitted {
    /// Cancelled when the connection has to close, to make room.
    pub evicted: CancellationToken,
    number: u64,
    unproven: Unproven,
    _permit: OwnedSemaphorePermit,
}

impl Admission {
    /// Takes at most `max` connections, and at most one in `share` of the files that may be open.
    pub fn new(listener: TcpListener, max: usize, share: u64) -> Self {
        let files = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
        let cap = (files / share).clamp(1, max as u64) as usize;
        Self { listener, cap, permits: Arc::new(Semaphore::new(cap)), unproven: Arc::default() }
    }

    /// The next connection for which there is room. Others are closed at once.
    pub async fn accept(&self) -> (TcpStream, SocketAddr, Admitted) {
        loop {
            // The connection before this one gets its turn to read what has already come.
            tokio::task::yield_now().await;
            let Ok((stream, peer)) = self.listener.accept().await else {
                tokio::time::sleep(ACCEPT_PAUSE).await;
                continue;
            };
            if !self.make_room() {
                continue;
            }
            let Ok(_permit) = self.permits.clone().acquire_owned().await else { continue };
            let (evicted, unproven) = (CancellationToken::new(), self.unproven.clone());
            let mut admitted = Admitted { evicted, number: 0, unproven, _permit };
            admitted.give_way_last();
            return (stream, peer, admitted);
        }
    }

    /// Returns whether there is room, or soon will be.
    fn make_room(&self) -> bool {
        let (unproven, _) = &mut *lock(&self.unproven);
        if self.permits.available_permits() > 0 && unproven.len() < MAX_UNPROVEN {
            return true;
        }
        unproven.pop_first().map(|(_, evicted)| evicted.cancel()).is_some()
    }

    /// Stops listening, and waits until every connection has closed.
    pub async fn close(self) {
        drop(self.listener);
        let _all = self.permits.acquire_many(self.cap as u32).await;
    }
}

impl Admitted {
    /// Makes this the last of the unproven connections to be closed.
    pub fn give_way_last(&mut self) {
        let (unproven, last) = &mut *lock(&self.unproven);
        unproven.remove(&self.number);
        *last += 1;
        self.number = *last;
        unproven.insert(self.number, self.evicted.clone());
    }

    /// Marks the connection as proven, so that it is never closed to make room.
    pub fn prove(&self) {
        lock(&self.unproven).0.remove(&self.number);
    }
}

impl Drop for Admitted {
    fn drop(&mut self) {
        self.prove();
    }
}

//! The runtime, and stopping on a signal.

use anyhow::Context;
use rti_bus::{CancellationToken, Monitor};
use std::{io, time::Duration};

/// What the services of one process share.
#[derive(Clone, Default)]
pub struct Process {
    /// Cancelled by SIGTERM or SIGINT.
    pub stop: CancellationToken,
    /// Their health and metrics.
    pub monitor: Monitor,
}

/// Runs `main` on a runtime. The first signal asks it to stop, and a second one ends the process.
pub fn block_on<T>(main: impl AsyncFnOnce(Process) -> anyhow::Result<T>) -> anyhow::Result<T> {
    // Machines have threads of their own, so these serve HTTP and commands. Each machine takes one
    // of the blocking threads, and a site can have thousands of gateways.
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(2)
        .max_blocking_threads(16_384)
        .enable_all()
        .build()
        .context("cannot start threads")?;
    let result = runtime.block_on(async {
        let process = Process::default();
        let mut signals = Signals::listen().context("cannot listen for signals")?;
        let stop = process.stop.clone();
        tokio::spawn(async move {
            signals.next().await;
            stop.cancel();
            signals.next().await;
            std::process::exit(1);
        });
        main(process).await
    });
    // A thread that is reading standard input or a port would hold the process for ever.
    runtime.shutdown_timeout(Duration::from_millis(200));
    result
}

#[cfg(unix)]
struct Signals([tokio::signal::unix::Signal; 2]);

#[cfg(unix)]
impl Signals {
    fn listen() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self([signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?]))
    }

    async fn next(&mut self) {
        let [terminate, interrupt] = &mut self.0;
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    }
}

#[cfg(windows)]
struct Signals(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Signals {
    fn listen() -> io::Result<Self> {
        tokio::signal::windows::ctrl_c().map(Self)
    }

    async fn next(&mut self) {
        self.0.recv().await;
    }
}

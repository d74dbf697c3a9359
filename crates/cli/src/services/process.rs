//! The runtime, and stopping on a signal.

use super::instance;
use anyhow::Context;
use rti_bus::{Broker, CancellationToken, Monitor, Role, Service, Sites};
use std::{io, path::PathBuf, time::Duration};
use tokio::signal::unix::{SignalKind, signal};

/// What the services of one process share.
#[derive(Clone, Default)]
pub struct Process {
    /// Cancelled by SIGTERM or SIGINT.
    pub stop: CancellationToken,
    /// Their health and metrics.
    pub monitor: Monitor,
}

impl Process {
    /// A service of this process. It has the console's role and the host's name, until the caller sets others.
    pub fn service(&self, broker: Broker, sites: Sites, state: Option<PathBuf>) -> Service {
        let Self { stop, monitor } = self.clone();
        let (role, instance) = (Role::Console, instance::host_name());
        Service { role, instance, broker, sites, state, monitor, stop }
    }
}

/// Runs `main` on a runtime. The first signal asks it to stop, and a second one ends the process.
pub fn block_on<T>(main: impl AsyncFnOnce(Process) -> anyhow::Result<T>) -> anyhow::Result<T> {
    // The two workers only serve HTTP and commands. Each state machine runs on a blocking thread of
    // its own, and a site can have thousands of gateways.
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(2)
        .max_blocking_threads(16_384)
        .enable_all()
        .build()
        .context("cannot start threads")?;
    let result = runtime.block_on(async {
        let process = Process::default();
        stop_on_signal(process.stop.clone()).context("cannot listen for signals")?;
        main(process).await
    });
    // A thread that is reading standard input or a port would keep the process from ending.
    runtime.shutdown_timeout(Duration::from_millis(200));
    result
}

/// Runs the `work` of a command that ends by itself. A signal ends it early, with the error `message`.
pub fn interruptible<T>(
    message: &'static str,
    work: impl Future<Output = anyhow::Result<T>>,
) -> anyhow::Result<T> {
    block_on(async |process| process.stop.run_until_cancelled(work).await.context(message)?)
}

fn stop_on_signal(stop: CancellationToken) -> io::Result<()> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    tokio::spawn(async move {
        for _ in 0..2 {
            tokio::select! {
                _ = terminate.recv() => stop.cancel(),
                _ = interrupt.recv() => stop.cancel(),
            }
        }
        std::process::exit(1);
    });
    Ok(())
}

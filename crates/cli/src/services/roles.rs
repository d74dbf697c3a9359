//! Builds each service's state machine, and runs it on the broker.

use rti_alerts::internal::{Alerts, Network, Surroundings};
use rti_bus::{Error, Service};
use rti_calibrator::Calibrator;
use rti_console::Source;
use rti_historian::Historian;
use rti_homeassistant::HomeAssistant;
use rti_reconstructor::Reconstructor;
use rti_site::{Name, Shard};
use rti_tracker::{Tracker, internal::with_wall_clock};
use rti_wire::internal::WallClock;
use std::{convert::Infallible, num::NonZeroUsize, path::PathBuf, sync::Arc, thread};

/// Each thread has a connection of its own, so more than this many need `--threads`.
const MAX_DEFAULT_THREADS: usize = 8;
/// One thread is enough for this many gateways. More threads would only wake the processor more often.
const GATEWAYS_PER_THREAD: usize = 8;

pub async fn calibrator(service: Service) -> Result<(), Error> {
    service.run(|site, saved| Ok::<_, Infallible>(Calibrator::new(site, saved))).await
}

/// Without `threads`, there is one for each core, but no more than the gateways call for.
pub async fn reconstructor(
    service: Service,
    shard: Shard,
    threads: Option<NonZeroUsize>,
) -> Result<(), Error> {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let useful = cores
        .min(service.sites.current().networks.len().div_ceil(GATEWAYS_PER_THREAD))
        .min(MAX_DEFAULT_THREADS);
    let threads = threads.or(NonZeroUsize::new(useful)).unwrap_or(NonZeroUsize::MIN);
    let build = move |site: &_, saved: &_, part| {
        Reconstructor::part(site, shard, part, threads.get()).map(|part| part.with_files(saved))
    };
    service.run_parallel_with_files(threads, build).await
}

pub async fn tracker(service: Service, shard: Shard) -> Result<(), Error> {
    let instance = service.instance.clone();
    let build = move |site: &_, saved: &_| {
        Tracker::new(site, shard, &instance)
            .map(|it| with_wall_clock(it.with_files(saved), wall_clock()))
    };
    service.run(build).await
}

pub async fn home_assistant(service: Service) -> Result<(), Error> {
    service.run(HomeAssistant::new).await
}

pub async fn historian(service: Service, state: PathBuf) -> Result<(), Error> {
    let name = Name::lossy(&format!("{}-{}", rti_historian::ROLE, service.instance));
    let build = move |site: &_, _: &_| {
        let historian = Historian::new(site, &state);
        Ok::<_, Infallible>(rti_historian::internal::named(historian, name.clone()))
    };
    service.run_as(rti_historian::ROLE, build).await
}

/// If the `source` is a replay or a simulation, each message's title says so.
pub async fn alerts(service: Service, source: Source, secrets: PathBuf) -> Result<(), Error> {
    let prefix = match source {
        Source::Radios => "",
        Source::Replay => "[Replayed recording] ",
        Source::Simulated => "[Simulated data] ",
    };
    let build = move |site: &_, saved: &_| {
        let courier = Box::new(Network::new(secrets.clone()));
        let surroundings = Surroundings { clock: wall_clock(), courier, prefix };
        Ok::<_, Infallible>(Alerts::new(site, saved, surroundings))
    };
    service.run_as(rti_alerts::ROLE, build).await
}

fn wall_clock() -> WallClock {
    Arc::new(|_| rti_historian::unix_ms())
}

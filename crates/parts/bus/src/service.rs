//! Runs a state machine as a service.

use crate::{
    Broker, Error, Fed, Monitor, Saved, Sites, fed::Unfed, pacing, report::Report, worker::Worker,
};
use rti_model::error::ErrorKind;
use rti_site::{Name, Site};
use rti_wire::Machine;
use std::{fmt, num::NonZeroUsize, path::PathBuf, sync::Arc};
use tokio::{sync::mpsc, task::JoinSet};
use tokio_util::sync::CancellationToken;

/// What a service does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Turns signal strength into bitmaps. Its instance is the gateway's id.
    Gateway,
    /// Publishes thresholds and blacklists.
    Calibrator,
    /// Turns bitmaps into peaks.
    Reconstructor,
    /// Turns peaks into positions and zones.
    Tracker,
    /// Speaks to Home Assistant.
    HomeAssistant,
    /// Serves the web console.
    Console,
}

impl Role {
    /// As it stands in a status.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Gateway => "gateway",
            Self::Calibrator => "calibrator",
            Self::Reconstructor => "reconstructor",
            Self::Tracker => "tracker",
            Self::HomeAssistant => "homeassistant",
            Self::Console => "console",
        }
    }

    /// The name in the topic of an instance's status.
    pub fn status_name(self, instance: &Name) -> Name {
        Name::lossy(&format!("{self}-{instance}"))
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// All that a machine needs to run as a service.
///
/// The machine and its connection share a thread of their own. It is built there,
/// and built anew for a change of the site that it cannot follow. If that fails, the old machine carries on.
#[derive(Clone)]
pub struct Service {
    /// What it does.
    pub role: Role,
    /// Tells replicas apart.
    pub instance: Name,
    /// Where it connects.
    pub broker: Broker,
    /// Its site.
    pub sites: Sites,
    /// The state folder, which services may share. Without one, nothing is written to disk.
    pub state: Option<PathBuf>,
    /// Where it reports its health and metrics.
    pub monitor: Monitor,
    /// Stops it cleanly.
    pub stop: CancellationToken,
}

impl Service {
    /// Runs a machine until the service is stopped. Fails only if it cannot be built at first.
    pub async fn run<M: Machine, E: fmt::Display>(
        self,
        build: impl FnMut(&Site, &Saved) -> Result<M, E> + Send + 'static,
    ) -> Result<(), Error> {
        let role = self.role.as_str();
        self.run_as(role, build).await
    }

    /// Like [`Service::run`], in a role that [`Role`] does not list. [`Service::role`] is not used.
    pub async fn run_as<M: Machine, E: fmt::Display>(
        self,
        role: &'static str,
        mut build: impl FnMut(&Site, &Saved) -> Result<M, E> + Send + 'static,
    ) -> Result<(), Error> {
        let build = move |site: &Site, saved: &Saved| build(site, saved).map(Unfed);
        self.run_threads(role, vec![(build, None)]).await
    }

    /// Runs a machine until the service is stopped, or `inputs` is closed and used up.
    pub async fn run_fed<M: Fed, E: fmt::Display>(
        self,
        inputs: mpsc::Receiver<M::Input>,
        build: impl FnMut(&Site, &Saved) -> Result<M, E> + Send + 'static,
    ) -> Result<(), Error> {
        let role = self.role.as_str();
        self.run_threads(role, vec![(build, Some(inputs))]).await
    }

    /// Runs several machines as one service, each with its own thread and connection. `build` is told which of
    /// them it builds, from 0. No two may save the same file.
    pub async fn run_parallel_with_files<M: Machine, E: fmt::Display>(
        self,
        threads: NonZeroUsize,
        build: impl Fn(&Site, &Saved, usize) -> Result<M, E> + Clone + Send + 'static,
    ) -> Result<(), Error> {
        let part = |index| {
            let build = build.clone();
            (move |site: &Site, saved: &Saved| build(site, saved, index).map(Unfed), None)
        };
        let role = self.role.as_str();
        self.run_threads(role, (0..threads.get()).map(part).collect()).await
    }

    async fn run_threads<M: Fed, E: fmt::Display, B>(
        mut self,
        role: &'static str,
        parts: Vec<(B, Option<mpsc::Receiver<M::Input>>)>,
    ) -> Result<(), Error>
    where
        B: FnMut(&Site, &Saved) -> Result<M, E> + Send + 'static,
    {
        let report = Arc::new(Report::new(role, self.instance.clone(), parts.len()));
        self.monitor.add(report.clone());
        self.stop = self.stop.child_token();
        // The threads would outlive this future if it were dropped.
        let _stop_on_drop = self.stop.clone().drop_guard();
        let mut threads = JoinSet::new();
        for (index, (mut build, inputs)) in parts.into_iter().enumerate() {
            let (service, report) = (self.clone(), report.clone());
            threads.spawn_blocking(move || {
                let _span = tracing::error_span!("service", name = %report.status_name()).entered();
                let mut build = |site: &Site, saved: &Saved| {
                    build(site, saved)
                        .map_err(|error| Error::new(ErrorKind::Service, format!("{error:#}")))
                };
                let runtime = pacing::runtime(report.counters.clone());
                let (runtime, pace) = runtime.map_err(|error| {
                    Error::at(ErrorKind::Service, format!("cannot start the {role}"), error)
                })?;
                let result = runtime.block_on(async {
                    Worker::start(service, report, index, pace, &mut build)?
                        .run(inputs, &mut build)
                        .await;
                    Ok(())
                });
                // A name look-up that hangs must not hold the stop up.
                runtime.shutdown_background();
                result
            });
        }
        let mut result = Ok(());
        while let Some(ended) = threads.join_next().await {
            self.stop.cancel();
            let crashed =
                |error| Err(Error::at(ErrorKind::Service, format!("the {role} crashed"), error));
            result = result.and(ended.unwrap_or_else(crashed));
        }
        self.monitor.remove(&report);
        result
    }

    /// Only a gateway's files go by its instance. Other instances are often named after a
    /// container, and would lose their files with it.
    pub(crate) fn state_folder(&self, report: &Report, site: &Site) -> Option<PathBuf> {
        let folder = self.state.as_ref()?.join(site.id.as_str());
        Some(match report.role == Role::Gateway.as_str() {
            true => folder.join(report.status_name().as_str()),
            false => folder.join(report.role),
        })
    }
}

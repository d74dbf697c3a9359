//! Runs a service: each of its machines on a thread of its own.

use crate::{Error, Fed, Saved, Service, fed::Inputs, pacing, report::Report, worker::Worker};
use rti_model::error::ErrorKind;
use rti_site::Site;
use rti_wire::Machine;
use std::{fmt, num::NonZeroUsize, sync::Arc};
use tokio::{sync::mpsc, task::JoinSet};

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
        build: impl FnMut(&Site, &Saved) -> Result<M, E> + Send + 'static,
    ) -> Result<(), Error> {
        self.run_threads(role, vec![(build, ())]).await
    }

    /// Runs a machine until the service is stopped, or `inputs` is closed and used up.
    pub async fn run_fed<M: Fed, E: fmt::Display>(
        self,
        inputs: mpsc::Receiver<M::Input>,
        build: impl FnMut(&Site, &Saved) -> Result<M, E> + Send + 'static,
    ) -> Result<(), Error> {
        let role = self.role.as_str();
        self.run_threads(role, vec![(build, inputs)]).await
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
            (move |site: &Site, saved: &Saved| build(site, saved, index), ())
        };
        let role = self.role.as_str();
        self.run_threads(role, (0..threads.get()).map(part).collect()).await
    }

    async fn run_threads<M: Machine, E: fmt::Display, B>(
        mut self,
        role: &'static str,
        parts: Vec<(B, impl Inputs<M>)>,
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
}

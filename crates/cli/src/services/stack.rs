//! Every service of a site in one process.

use super::{Process, instance, roles};
use rti_bus::{Broker, Role, Service, Sites};
use rti_console::Console;
use rti_settings::Settings;
use rti_site::Shard;
use std::path::PathBuf;
use tokio::task::JoinSet;

/// Services that start and stop together.
pub struct Stack {
    /// The broker, the site and the other fields that all its services share.
    template: Service,
    tasks: JoinSet<anyhow::Result<()>>,
}

impl Stack {
    /// Starts every service but the gateways. The historian writes to the folder `history`, and the
    /// others to `state`, if there is one.
    pub fn start(
        process: &Process,
        broker: Broker,
        sites: Sites,
        state: Option<PathBuf>,
        history: PathBuf,
        console: Console,
    ) -> Self {
        let template = process.service(broker, sites, state);
        let mut stack = Self { template, tasks: JoinSet::new() };
        stack.spawn(roles::calibrator(stack.service(Role::Calibrator)));
        stack.spawn(roles::reconstructor(stack.service(Role::Reconstructor), Shard::ALL, None));
        stack.spawn(roles::tracker(stack.service(Role::Tracker), Shard::ALL));
        let (source, secrets) = rti_console::internal::source_and_secrets(&console);
        let alerts = stack.service_as(rti_alerts::ROLE);
        // The alerts service is not stopped when the last alert is deleted, because it has to remove
        // that alert from the broker.
        stack.spawn(async move {
            match wait_for_settings(&alerts, rti_alerts::internal::is_needed).await {
                Some(()) => roles::alerts(alerts, source, secrets).await,
                None => Ok(()),
            }
        });
        stack.spawn(rti_console::serve(console, stack.service(Role::Console)));
        let bridge = stack.service(Role::HomeAssistant);
        stack.spawn(while_enabled(bridge, |it| it.homeassistant.enabled, roles::home_assistant));
        let historian = move |service| roles::historian(service, history.clone());
        stack.spawn(while_enabled(
            stack.service_as(rti_historian::ROLE),
            |it| it.history.enabled,
            historian,
        ));
        stack
    }

    /// One more service, to be given to [`Stack::spawn`].
    pub fn service(&self, role: Role) -> Service {
        Service { role, ..self.service_as(role.as_str()) }
    }

    fn service_as(&self, role: &str) -> Service {
        let instance = instance::default_for(&self.template, role, Shard::ALL);
        Service { instance, ..self.template.clone() }
    }

    /// Runs a task beside the others. If it fails, they all stop.
    pub fn spawn<E: Into<anyhow::Error>>(
        &mut self,
        task: impl Future<Output = Result<(), E>> + Send + 'static,
    ) {
        self.tasks.spawn(async { task.await.map_err(Into::into) });
    }

    /// Waits until every task has ended, and returns the first failure.
    pub async fn wait(mut self) -> anyhow::Result<()> {
        let mut result = Ok(());
        while let Some(ended) = self.tasks.join_next().await {
            result = result.and(ended.unwrap_or_else(|crash| Err(crash.into())));
            if result.is_err() {
                self.template.stop.cancel();
            }
        }
        result
    }
}

/// Starts and stops a service as the site file switches it on and off.
async fn while_enabled<F: Future<Output = Result<(), rti_bus::Error>>>(
    service: Service,
    is_enabled: fn(&Settings) -> bool,
    run: impl Fn(Service) -> F,
) -> Result<(), rti_bus::Error> {
    while wait_for_settings(&service, is_enabled).await.is_some() {
        let stop = service.stop.child_token();
        let running = run(Service { stop: stop.clone(), ..service.clone() });
        let switch_off = async {
            stop.run_until_cancelled(wait_for_settings(&service, |it| !is_enabled(it))).await;
            stop.cancel();
            Ok(())
        };
        tokio::try_join!(running, switch_off)?;
    }
    Ok(())
}

/// Waits until the site's settings pass a test, unless the service is stopped first.
async fn wait_for_settings(service: &Service, passes: impl Fn(&Settings) -> bool) -> Option<()> {
    let mut sites = service.sites.clone();
    let waiting = async {
        while !passes(&sites.current().settings) {
            sites.changed().await;
        }
    };
    service.stop.run_until_cancelled(waiting).await
}

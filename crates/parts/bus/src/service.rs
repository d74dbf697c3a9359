//! What a service is, and what it needs. `threads.rs` runs it.

use crate::{Broker, Monitor, Sites, report::Report};
use rti_site::{Name, Site};
use std::{fmt, path::PathBuf};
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
    /// Only a gateway's folder is named after its instance. Other instances often take the name of
    /// their container, so they would not find their files again in a new container.
    pub(crate) fn state_folder(&self, report: &Report, site: &Site) -> Option<PathBuf> {
        let folder = self.state.as_ref()?.join(site.id.as_str());
        Some(match report.role == Role::Gateway.as_str() {
            true => folder.join(report.status_name().as_str()),
            false => folder.join(report.role),
        })
    }
}

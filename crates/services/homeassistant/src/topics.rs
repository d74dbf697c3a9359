//! The topics of the bridge.

use rti_site::{Name, Site};

/// The topics of one site's bridge. A `device` may be the wildcard `+`.
#[derive(Clone, Debug)]
pub struct Topics {
    pub(crate) site: Name,
    pub(crate) discovery_prefix: String,
}

impl Topics {
    /// The topics for a site's id and settings.
    pub fn new(site: &Site) -> Self {
        let discovery_prefix = site.settings.homeassistant.discovery_prefix.clone();
        Self { site: site.id.clone(), discovery_prefix }
    }

    /// A device's discovery message.
    pub fn config(&self, device: &str) -> String {
        format!("{}/device/rti-{}/{device}/config", self.discovery_prefix, self.site)
    }

    /// A device's state, as JSON.
    pub fn state(&self, device: &str) -> String {
        format!("rti-ha/{}/{device}/state", self.site)
    }

    /// The same state as entities read it: repeated, and not retained, so that a broker cannot bring
    /// an old one back. Access rules for [`Topics::state`] cover it.
    pub fn live_state(&self, device: &str) -> String {
        self.state(&format!("live-{device}"))
    }

    /// Where Home Assistant says that a device's button was pressed.
    pub fn press(&self, device: &str) -> String {
        format!("rti-ha/{}/{device}/press", self.site)
    }

    /// Whether a device's state holds: `online` or `offline`.
    pub fn availability(&self, device: &str) -> String {
        format!("rti-ha/{}/{device}/availability", self.site)
    }

    /// Whether the bridge runs: `online` or `offline`.
    pub fn bridge(&self) -> String {
        format!("rti-ha/{}/bridge", self.site)
    }

    /// The list of devices that were announced.
    pub fn register(&self) -> String {
        format!("rti-ha/{}/devices", self.site)
    }
}

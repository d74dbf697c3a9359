//! Whether a network sweeps fast enough to show a breath. A site file does not say what the radios
//! are, so this goes by the schedules of those that rti knows.

use rti_gateway_core::{Mesh, air::Schedule};
use rti_model::internal::MAX_BREATH_SWEEP_S;
use rti_site::Network;
use std::fmt;

/// The seconds of a slot in multi-Spin's firmware.
const MULTI_SPIN_SLOT_S: f64 = 0.003_584;
/// The slots that it adds to a round.
const MULTI_SPIN_SPARE_SLOTS: usize = 3;

/// The seconds that a network's sweep takes. It displays as what that means for breathing.
pub(crate) struct Pace {
    /// With rti's own nodes, unless the network is beyond their limits.
    own_s: Option<f64>,
    multi_spin_s: f64,
}

impl Pace {
    pub fn of(network: &Network) -> Self {
        let schedule = Mesh::new(network.nodes.len(), &network.channels).and_then(Schedule::new);
        let slots = (network.nodes.len() + MULTI_SPIN_SPARE_SLOTS) * network.channels.len();
        Self {
            own_s: schedule.map(|schedule| f64::from(schedule.sweep_us()) / 1e6),
            multi_spin_s: slots as f64 * MULTI_SPIN_SLOT_S,
        }
    }
}

impl fmt::Display for Pace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sweep_s, radios) = match self.own_s {
            Some(own_s) => (own_s, "rti's nodes"),
            None => (self.multi_spin_s, "multi-Spin"),
        };
        let verdict =
            if sweep_s <= MAX_BREATH_SWEEP_S { "breathing" } else { "too slow for breathing" };
        write!(
            f,
            "{verdict}: with {radios} a sweep takes {sweep_s:.2} s; it may take {MAX_BREATH_SWEEP_S} s"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rti_site::{Name, NodeEntry, Site, SiteFile};

    fn pace(nodes: u32, channels: u8) -> String {
        let node = |id| NodeEntry { id, x: (id % 6).into(), y: (id / 6).into(), floor: None };
        let (nodes, channels) = ((0..nodes).map(node).collect(), (11..11 + channels).collect());
        let site = Site::from_file(&SiteFile::single_network(Name::lossy("a"), nodes, channels));
        Pace::of(&site.unwrap().networks[0]).to_string()
    }

    #[test]
    fn many_nodes_on_many_channels_are_too_slow_for_a_breath() {
        assert!(pace(16, 4).starts_with("breathing: with rti's nodes a sweep takes 0.20 s"));
        assert!(pace(10, 8).starts_with("breathing: with multi-Spin a sweep takes 0.37 s"));
        assert!(
            pace(30, 16)
                .starts_with("too slow for breathing: with multi-Spin a sweep takes 1.89 s")
        );
    }
}

//! Whether a network sweeps fast enough to show a breath. A site file does not say what the radios
//! are, so the time is computed from the schedules of those that rti knows.

use rti_gateway_core::{Mesh, air::Schedule};
use rti_model::internal::MAX_BREATH_SWEEP_S;
use rti_site::Network;

/// The seconds of a slot in multi-Spin's firmware.
const MULTI_SPIN_SLOT_S: f64 = 0.003_584;
/// The slots that multi-Spin adds to each round, besides one for each node.
const MULTI_SPIN_SPARE_SLOTS: usize = 3;

/// A sentence that says how long a network's sweep takes, and whether that is fast enough for breathing.
pub(crate) fn describe(network: &Network) -> String {
    let (nodes, channels) = (network.nodes.len(), &network.channels);
    // rti's own nodes have no schedule for a network that is beyond their limits.
    let (sweep_s, radios) = match Mesh::new(nodes, channels).and_then(Schedule::new) {
        Some(schedule) => (f64::from(schedule.sweep_us()) / 1e6, "rti's nodes"),
        None => {
            let slots = (nodes + MULTI_SPIN_SPARE_SLOTS) * channels.len();
            (slots as f64 * MULTI_SPIN_SLOT_S, "multi-Spin")
        }
    };
    let verdict =
        if sweep_s <= MAX_BREATH_SWEEP_S { "breathing" } else { "too slow for breathing" };
    format!(
        "{verdict}: with {radios} a sweep takes {sweep_s:.2} s; it may take {MAX_BREATH_SWEEP_S} s"
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use rti_site::{Name, NodeEntry, Site, SiteFile};

    fn pace(nodes: u32, channels: u8) -> String {
        let node = |id| NodeEntry { id, x: (id % 6).into(), y: (id / 6).into(), floor: None };
        let (nodes, channels) = ((0..nodes).map(node).collect(), (11..11 + channels).collect());
        let site = Site::from_file(&SiteFile::single_network(Name::lossy("a"), nodes, channels));
        describe(&site.unwrap().networks[0])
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

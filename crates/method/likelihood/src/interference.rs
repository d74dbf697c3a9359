//! Finds the channels that another transmitter jams, sweep by sweep.
//!
//! Wi-Fi destroys packets, and adds its own power to those that survive. Such values change and
//! leave their bands with nobody near.

use crate::{mesh::Mesh, tunables::TUNABLES};

/// What is usual on each channel of a mesh.
pub(crate) struct Interference {
    /// The share of the packets that arrive.
    pub usual: Vec<f32>,
    change_shares: Vec<f32>,
    sorted: Vec<f32>,
    /// The bits that were heard in the sweep before.
    pub heard_before: Vec<u64>,
    heard_again: Vec<u64>,
}

impl Interference {
    pub fn new(mesh: &Mesh) -> Self {
        Self {
            usual: vec![0.0; mesh.channels.len()],
            change_shares: Vec::new(),
            sorted: Vec::new(),
            heard_before: vec![0; mesh.heard.len()],
            heard_again: Vec::new(),
        }
    }

    /// Sets [`Mesh::jammed`].
    #[inline(always)]
    pub fn mark(&mut self, mesh: &mut Mesh, elapsed_s: f32) {
        self.change_shares.clear();
        self.change_shares.extend(mesh.channels.iter().map(|channel| {
            let heard = channel.count(&mesh.heard);
            if heard < TUNABLES.min_channel_bits {
                0.0
            } else {
                channel.count(&mesh.changed) as f32 / heard as f32
            }
        }));
        self.sorted.clear();
        self.sorted.extend(self.change_shares.iter().filter(|&&share| share > 0.0));
        self.sorted.sort_unstable_by(f32::total_cmp);
        let median = self.sorted.get(self.sorted.len().saturating_sub(1) / 2).copied();

        self.heard_again.clear();
        self.heard_again
            .extend(mesh.heard.iter().zip(&self.heard_before).map(|(now, before)| now & before));
        for index in 0..mesh.channels.len() {
            let channel = &mesh.channels[index];
            let heard = channel.count(&mesh.heard) as f32;
            let (share, usual) = (heard / channel.bits as f32, self.usual[index]);
            // Interference takes other packets in each sweep. A node that is down takes the same ones.
            let is_lossy = heard > 0.0
                && share < TUNABLES.min_delivery_share * usual
                && (channel.count(&self.heard_again) as f32)
                    < TUNABLES.min_delivery_share
                        * usual
                        * channel.count(&self.heard_before) as f32;
            let is_noisy = median
                .is_some_and(|m| self.change_shares[index] > m + TUNABLES.max_extra_change_share);
            let time_constant_s =
                if share > usual { TUNABLES.delivery_rise_s } else { TUNABLES.delivery_fall_s };
            self.usual[index] += (share - usual) * (elapsed_s / time_constant_s).min(1.0);
            if is_lossy || is_noisy {
                let words = &mut mesh.jammed[channel.first_word..];
                words.iter_mut().zip(&channel.mask).for_each(|(word, mask)| *word |= mask);
            }
        }
        self.heard_before.copy_from_slice(&mesh.heard);
    }
}

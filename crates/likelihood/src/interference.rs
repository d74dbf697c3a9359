//! Finds the channels that another transmitter jams, sweep by sweep.
//!
//! Wi-Fi destroys packets, and adds its own power to those that survive. Such values change and
//! leave their bands with nobody near.

use crate::{
    bitmap,
    mesh::{KINDS, Mesh},
    tunables::TUNABLES,
};

/// What is usual on each channel of a mesh.
pub(crate) struct Interference {
    /// The share of the packets that arrive.
    pub usual: Vec<f32>,
    change_shares: Vec<f32>,
    sorted: Vec<f32>,
    is_alive: Vec<bool>,
}

impl Interference {
    pub fn new(mesh: &Mesh) -> Self {
        Self {
            usual: vec![0.0; mesh.channels.len()],
            change_shares: Vec::new(),
            sorted: Vec::new(),
            is_alive: vec![false; mesh.node_count()],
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

        for index in 0..mesh.channels.len() {
            let channel = &mesh.channels[index];
            let heard = channel.count(&mesh.heard) as f32;
            let (share, usual) = (heard / channel.bits as f32, self.usual[index]);
            let is_lossy = heard > 0.0
                && share < TUNABLES.min_delivery_share * usual
                && heard
                    < TUNABLES.min_delivery_share * usual * self.bits_of_live_nodes(mesh, index);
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
    }

    /// A dead node takes packets away too, but adds no noise.
    fn bits_of_live_nodes(&mut self, mesh: &Mesh, channel: usize) -> f32 {
        let ends = |bit: usize| mesh.pairs[mesh.groups[bit] as usize / KINDS].ends;
        self.is_alive.fill(false);
        bitmap::for_each_set(mesh.heard.iter().copied(), |bit| {
            ends(bit).into_iter().for_each(|node| self.is_alive[node] = true);
        });
        let (channel, mut bits) = (&mesh.channels[channel], 0.0);
        bitmap::for_each_set(channel.mask.iter().copied(), |bit| {
            let is_live = ends(channel.first_word * 64 + bit).iter().all(|&n| self.is_alive[n]);
            bits += f32::from(u8::from(is_live));
        });
        bits
    }
}

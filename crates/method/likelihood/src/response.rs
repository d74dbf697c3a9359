//! How likely a body in each ring is to make a bit detect.
//!
//! The site has one curve for each kind of bit. Each pair has its own curves too, which begin as the site's. All
//! are fitted to the imager's own positions, so no ground truth is needed.

use crate::{
    math::{larger, ln, one_table_at_a_time, smaller},
    mesh::KINDS,
    rings::{self, NOBODY, PerRing, RINGS},
    tally::Tally,
    tunables::TUNABLES,
};
use rti_settings::LikelihoodSettings;

/// Detections that a body caused, out of the bits that could have detected it.
#[derive(Clone, Copy, Default)]
struct Counts {
    caused: PerRing,
    chances: PerRing,
}

/// The curves of a site and of its groups of bits.
pub(crate) struct Response {
    first: [PerRing; KINDS],
    site_weight: f32,
    site_counts: [Counts; KINDS],
    pub site: [PerRing; KINDS],
    groups: Vec<Counts>,
    shares: [PerRing; RINGS],
    /// The seconds of motion since the site's curves were fitted.
    pub unfitted_s: f32,
    /// Per group: the chance that a bit detects a body, and the logarithm of the chance that it does not.
    pub chances: Vec<PerRing>,
    pub quiet: Vec<PerRing>,
}

impl Response {
    pub fn new(pairs: usize, settings: &LikelihoodSettings) -> Self {
        let first = std::array::from_fn(|kind| {
            let echo_chance = [1.0, TUNABLES.faded_echo_factor][kind] * settings.echo_chance as f32;
            per_ring(|ring| {
                let middle = rings::middle(ring);
                let shadow = TUNABLES.shadow_chance * (-middle / settings.shadow_m as f32).exp();
                (TUNABLES.anywhere_chance
                    + shadow
                    + echo_chance * (-middle / TUNABLES.echo_m[kind]).exp())
                .min(TUNABLES.max_chance)
            })
        });
        let mut response = Self {
            first,
            site_weight: settings.site_weight as f32,
            site_counts: Default::default(),
            site: first,
            groups: vec![Counts::default(); pairs * KINDS],
            shares: std::array::from_fn(|from| {
                per_ring(|to| TUNABLES.neighbour_share.powi(from.abs_diff(to) as i32))
            }),
            unfitted_s: 0.0,
            chances: vec![[0.0; RINGS]; pairs * KINDS],
            quiet: vec![[0.0; RINGS]; pairs * KINDS],
        };
        response.fit_groups();
        response
    }

    #[inline(always)]
    fn fit_groups(&mut self) {
        let (sites, weight) = (self.site, self.site_weight);
        for (group, (counts, curve)) in self.groups.iter().zip(&mut self.chances).enumerate() {
            one_table_at_a_time();
            let (counts, mut fitted) = (*counts, sites[group % KINDS]);
            for (ring, chance) in fitted.iter_mut().enumerate() {
                let mean =
                    (counts.caused[ring] + weight * *chance) / (counts.chances[ring] + weight);
                *chance = smaller(larger(mean, 0.0), TUNABLES.max_chance);
            }
            *curve = fitted;
        }
        for (quiet, chance) in
            self.quiet.as_flattened_mut().iter_mut().zip(self.chances.as_flattened())
        {
            *quiet = ln(1.0 - chance);
        }
    }

    /// Learns from a sweep in which `nearest` is each pair's innermost ring with a body in it.
    ///
    /// Pairs learn only when somebody has `moved`. Otherwise they would learn the first guess at a
    /// still person's place, and then confirm it.
    #[inline(always)]
    pub fn learn(&mut self, tallies: &[Tally], nearest: &[u8], moved: bool, elapsed_s: f32) {
        for (group, (tally, counts)) in tallies.iter().zip(&mut self.groups).enumerate() {
            let (kind, ring) = (group % KINDS, usize::from(nearest[group / KINDS]) % RINGS);
            let (caused, chances) =
                (tally.detecting - tally.false_alarms, tally.heard - tally.false_alarms);
            self.site_counts[kind].caused[ring] += caused;
            self.site_counts[kind].chances[ring] += chances;
            if moved {
                one_table_at_a_time();
                let (site, shares) = (self.site[kind], self.shares[ring]);
                let surplus = caused - chances * site[ring];
                let mut next = *counts;
                for to in 0..RINGS {
                    let total = next.chances[to] + shares[to] * chances;
                    let kept = TUNABLES.pair_memory_bits / larger(total, TUNABLES.pair_memory_bits);
                    next.caused[to] =
                        kept * (next.caused[to] + shares[to] * (surplus + chances * site[to]));
                    next.chances[to] = kept * total;
                }
                *counts = next;
            }
        }
        self.unfitted_s += elapsed_s;
        if moved || self.unfitted_s >= TUNABLES.refit_s {
            self.unfitted_s = 0.0;
            self.fit_site();
            self.fit_groups();
        }
    }

    /// Forgets what was learned, and goes back to the curves that the settings give.
    pub fn forget(&mut self) {
        (self.site_counts, self.site) = (Default::default(), self.first);
        self.groups.fill(Counts::default());
        self.fit_groups();
    }

    /// Every count, those of the site first.
    pub fn counts(&self) -> impl Iterator<Item = f32> + '_ {
        let all = self.site_counts.iter().chain(&self.groups);
        all.flat_map(|counts| counts.caused.into_iter().chain(counts.chances))
    }

    /// Takes what [`Response::counts`] gave, and fits the site's curves unless they are given too.
    /// Returns whether the counts fit this mesh.
    pub fn restore(&mut self, values: &[f32], site: Option<[PerRing; KINDS]>) -> bool {
        /// Rounding leaves a sum of no bits a little below zero.
        const MIN_CHANCES: f32 = -0.001;
        let (tables, rest) = values.as_chunks::<RINGS>();
        let fits = rest.is_empty()
            && tables.len() == 2 * (KINDS + self.groups.len())
            && values.iter().all(|value| value.abs() <= 2.0 * TUNABLES.site_memory_bits)
            && site
                .iter()
                .flatten()
                .flatten()
                .all(|chance| (0.0..=TUNABLES.max_chance).contains(chance));
        if fits {
            let all = self.site_counts.iter_mut().chain(&mut self.groups);
            for (counts, &[caused, chances]) in all.zip(tables.as_chunks().0) {
                *counts = Counts { caused, chances: chances.map(|value| value.max(MIN_CHANCES)) };
            }
            match site {
                Some(site) => self.site = site,
                None => self.fit_site(),
            }
            self.fit_groups();
        }
        fits
    }

    #[inline(always)]
    fn fit_site(&mut self) {
        for (kind, counts) in self.site_counts.iter_mut().enumerate() {
            self.site[kind] = per_ring(|ring| {
                let kept =
                    TUNABLES.site_memory_bits / counts.chances[ring].max(TUNABLES.site_memory_bits);
                counts.caused[ring] *= kept;
                counts.chances[ring] *= kept;
                let caused =
                    counts.caused[ring] + TUNABLES.first_curve_bits * self.first[kind][ring];
                (caused / (counts.chances[ring] + TUNABLES.first_curve_bits))
                    .clamp(0.0, TUNABLES.max_chance)
            });
        }
    }
}

/// A curve that is zero for an empty floor.
fn per_ring(mut value: impl FnMut(usize) -> f32) -> PerRing {
    std::array::from_fn(|ring| if ring == usize::from(NOBODY) { 0.0 } else { value(ring) })
}

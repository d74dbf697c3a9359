//! How likely a body in each ring is to set a bit off.
//!
//! Two curves hold for the whole site, one per kind of bit, and each pair departs from them in
//! its own way. Both are fitted to the imager's own positions, so no ground truth is needed.

use crate::{
    tally::Tally,
    mesh::KINDS,
    rings::{self, NOBODY, PerRing, RINGS},
    math::{larger, ln, one_table_at_a_time, smaller},
};
use rti_settings::LikelihoodSettings;

/// Before anything is learned, a curve is the sum of a shadow on the line of sight and a wide
/// skirt of echoes. This is the shadow's height.
const SHADOW_CHANCE: f32 = 0.76;
/// The factor on the skirt's height for faded bits.
const FADED_ECHO_GAIN: f32 = 2.8;
/// The excess path over which the skirt falls by a factor of e.
const ECHO_M: [f32; KINDS] = [0.8, 1.2];
/// The chance that a body anywhere sets a bit off.
const ANYWHERE: f32 = 0.005;
/// The bits' worth of belief in those first curves, per ring.
const FIRST_CURVE_WEIGHT: f32 = 5000.0;
/// The share of a lesson that carries over to the next ring.
const SPILL: f32 = 0.56;
/// The bits that the site remembers per ring. Older ones fade, so the fit follows change.
const SITE_MEMORY: f32 = 50_000.0;
/// The bits that a pair remembers per ring.
const PAIR_MEMORY: f32 = 33.0;
/// The site's curves are fitted again after a stride, or else after this many seconds of motion. They
/// rest on thousands of bits, so one sweep hardly moves them.
const REFIT_S: f32 = 0.35;
/// No bit is certain to detect.
const MOST_CHANCE: f32 = 0.95;

/// Detections that a body caused, out of the bits that it could have set off.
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
    spill: [PerRing; RINGS],
    /// The seconds of motion since the site's curves were fitted.
    pub unfitted_s: f32,
    /// Per group: the chance that a body sets a bit off, and the logarithm of the chance that it does not.
    pub chances: Vec<PerRing>,
    pub quiet: Vec<PerRing>,
}

impl Response {
    pub fn new(pairs: usize, settings: &LikelihoodSettings) -> Self {
        let first = std::array::from_fn(|kind| {
            let echo_chance = [1.0, FADED_ECHO_GAIN][kind] * settings.echo_chance as f32;
            per_ring(|ring| {
                let middle = rings::middle(ring);
                let shadow = SHADOW_CHANCE * (-middle / settings.shadow_m as f32).exp();
                (ANYWHERE + shadow + echo_chance * (-middle / ECHO_M[kind]).exp()).min(MOST_CHANCE)
            })
        });
        let mut response = Self {
            first,
            site_weight: settings.site_weight as f32,
            site_counts: Default::default(),
            site: first,
            groups: vec![Counts::default(); pairs * KINDS],
            spill: std::array::from_fn(|from| per_ring(|to| SPILL.powi(from.abs_diff(to) as i32))),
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
                *chance = smaller(larger(mean, 0.0), MOST_CHANCE);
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
                let (site, spill) = (self.site[kind], self.spill[ring]);
                let surplus = caused - chances * site[ring];
                let mut next = *counts;
                for to in 0..RINGS {
                    let total = next.chances[to] + spill[to] * chances;
                    let kept = PAIR_MEMORY / larger(total, PAIR_MEMORY);
                    next.caused[to] =
                        kept * (next.caused[to] + spill[to] * (surplus + chances * site[to]));
                    next.chances[to] = kept * total;
                }
                *counts = next;
            }
        }
        self.unfitted_s += elapsed_s;
        if moved || self.unfitted_s >= REFIT_S {
            self.unfitted_s = 0.0;
            self.fit_site();
            self.fit_groups();
        }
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
        const LEAST_CHANCES: f32 = -0.001;
        let (tables, rest) = values.as_chunks::<RINGS>();
        let fits = rest.is_empty()
            && tables.len() == 2 * (KINDS + self.groups.len())
            && values.iter().all(|value| value.abs() <= 2.0 * SITE_MEMORY)
            && site.iter().flatten().flatten().all(|chance| (0.0..=MOST_CHANCE).contains(chance));
        if fits {
            let all = self.site_counts.iter_mut().chain(&mut self.groups);
            for (counts, &[caused, chances]) in all.zip(tables.as_chunks().0) {
                *counts = Counts { caused, chances: chances.map(|value| value.max(LEAST_CHANCES)) };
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
                let kept = SITE_MEMORY / counts.chances[ring].max(SITE_MEMORY);
                counts.caused[ring] *= kept;
                counts.chances[ring] *= kept;
                let caused = counts.caused[ring] + FIRST_CURVE_WEIGHT * self.first[kind][ring];
                (caused / (counts.chances[ring] + FIRST_CURVE_WEIGHT)).clamp(0.0, MOST_CHANCE)
            });
        }
    }
}

/// A curve that is zero for an empty floor.
fn per_ring(mut value: impl FnMut(usize) -> f32) -> PerRing {
    std::array::from_fn(|ring| if ring == usize::from(NOBODY) { 0.0 } else { value(ring) })
}

//! Turns one sweep's bits into a log-likelihood per pair and ring.

use crate::{
    background::Background,
    bitmap,
    changes::Changes,
    math::{ln, one_table_at_a_time},
    mesh::{KINDS, Mesh},
    response::Response,
    rings::{self, NOBODY, PerRing, RINGS},
    tally::Tally,
    tunables::TUNABLES,
};

use rti_model::Count;

/// How well one sweep's bits fit a body in each ring of each pair.
pub(crate) struct Evidence {
    /// Per group.
    pub tallies: Vec<Tally>,
    /// Per pair: the log-likelihood of its bits with the nearest body in each ring, up to a constant.
    pub likelihoods: Vec<PerRing>,
    /// Per detecting bit: the chance that it detects with a body in each ring, and its pair.
    detections: Vec<PerRing>,
    detecting_pairs: Vec<usize>,
    /// How often a walker in each ring changes a pair, up to a factor.
    change_curve: PerRing,
}

impl Default for Evidence {
    fn default() -> Self {
        Self {
            tallies: Vec::new(),
            likelihoods: Vec::new(),
            detections: Vec::new(),
            detecting_pairs: Vec::new(),
            change_curve: std::array::from_fn(|ring| {
                TUNABLES.min_change_share + (-rings::middle(ring) / TUNABLES.change_m).exp()
            }),
        }
    }
}

impl Evidence {
    /// Weighs the mesh's bits. `nearest` is each pair's innermost ring with a body in it at the
    /// last sweep, if there was anybody.
    #[inline(always)]
    pub fn weigh(
        &mut self,
        mesh: &Mesh,
        background: &Background,
        response: &Response,
        nearest: Option<&[u8]>,
    ) {
        self.tallies.clone_from(&background.when_all_quiet);
        self.likelihoods.resize(mesh.pairs.len(), [0.0; RINGS]);
        bitmap::for_each_set(mesh.lost(), |bit| {
            let tally = &mut self.tallies[mesh.groups[bit] as usize];
            tally.heard -= 1.0;
            tally.false_alarms -= background.rates[bit];
        });
        let jammed = mesh.jammed.iter().zip(&mesh.heard).map(|(jammed, heard)| jammed & heard);
        bitmap::for_each_set(jammed, |bit| {
            let extra = (TUNABLES.jammed_false_alarms - background.rates[bit]).max(0.0);
            self.tallies[mesh.groups[bit] as usize].false_alarms += extra;
        });
        self.detections.clear();
        self.detecting_pairs.clear();
        bitmap::for_each_set(
            mesh.detecting.iter().copied(),
            #[inline(always)]
            |bit| {
                let least =
                    if bitmap::get(&mesh.jammed, bit) { TUNABLES.jammed_false_alarms } else { 0.0 };
                let (group, rate) = (mesh.groups[bit] as usize, background.rates[bit].max(least));
                self.tallies[group].detecting += 1.0;
                self.detections.push(scaled_sum(
                    [rate; RINGS],
                    1.0 - rate,
                    response.chances[group],
                ));
                self.detecting_pairs.push(group / KINDS);
            },
        );
        let detection_ratio =
            nearest.map_or(1.0, |nearest| self.detection_ratio(response, nearest));

        // From here on, `detections` are the log-likelihoods of each detecting bit. The factor that
        // the background adds to a quiet bit is the same in all rings.
        self.detections.as_flattened_mut().iter_mut().for_each(|chance| *chance = ln(*chance));
        let groups =
            self.tallies.as_chunks::<KINDS>().0.iter().zip(response.quiet.as_chunks::<KINDS>().0);
        for ((likelihood, pair), (tallies, curves)) in
            self.likelihoods.iter_mut().zip(&mesh.pairs).zip(groups)
        {
            one_table_at_a_time();
            let [clear, faded] = tallies
                .map(|tally| pair.weight * detection_ratio * (tally.heard - tally.detecting));
            *likelihood = scaled_sum(scaled_sum([0.0; RINGS], clear, curves[0]), faded, curves[1]);
        }
        for (&pair, &detection) in self.detecting_pairs.iter().zip(&self.detections) {
            self.likelihoods[pair] =
                scaled_sum(self.likelihoods[pair], mesh.pairs[pair].weight, detection);
        }
    }

    /// Adds what the change bits say about where a walker is. Only their distribution over the pairs counts here,
    /// and not their total, so they add no evidence that a walker exists.
    #[inline(always)]
    pub fn weigh_changes(&mut self, mesh: &Mesh, changes: &Changes, nearest: Option<&[u8]>) {
        let curve = self.change_curve;
        let at = |(count, &ring): (&Count, &u8)| count.of * curve[usize::from(ring) % RINGS];
        let sum = nearest.map(|nearest| changes.pairs.iter().zip(nearest).map(at).sum::<f32>());
        // Without a peak, the walker is taken to be halfway up the curve for the average pair.
        let mean = sum.map_or(0.5, |sum| sum / changes.total.of.max(1.0));
        let mut relative = curve.map(|value| value / mean.max(TUNABLES.min_change_share));
        relative[usize::from(NOBODY)] = 1.0;
        let (logarithms, share) = (relative.map(ln), changes.total.share());
        for ((likelihood, pair), count) in
            self.likelihoods.iter_mut().zip(&mesh.pairs).zip(&changes.pairs)
        {
            one_table_at_a_time();
            let weight = TUNABLES.change_weight * pair.weight;
            *likelihood = scaled_sum(
                scaled_sum(*likelihood, weight * count.set, logarithms),
                -weight * count.of * share,
                relative,
            );
        }
    }

    /// The number of detections, divided by the number that is expected. Quiet bits are weighted by it. Without
    /// that, a sweep with many detections would move peaks to where links are dense, and one with few would move
    /// them to the edge.
    #[inline(always)]
    fn detection_ratio(&self, response: &Response, nearest: &[u8]) -> f32 {
        let (mut seen, mut expected) =
            (TUNABLES.ratio_prior_detections, TUNABLES.ratio_prior_detections);
        for (group, (tally, curve)) in self.tallies.iter().zip(&response.chances).enumerate() {
            let chance = curve[usize::from(nearest[group / KINDS]) % RINGS];
            seen += tally.detecting;
            expected += tally.false_alarms + chance * (tally.heard - tally.false_alarms);
        }
        (seen / expected).powf(TUNABLES.ratio_exponent)
    }
}

/// `base + factor * table`.
#[inline(always)]
fn scaled_sum(mut base: PerRing, factor: f32, table: PerRing) -> PerRing {
    for ring in 0..RINGS {
        base[ring] += factor * table[ring];
    }
    base
}

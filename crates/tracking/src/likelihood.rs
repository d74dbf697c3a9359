//! What one sweep says of one track, as log-likelihood ratios.

use crate::{belief::Classes, parameters::Parameters, scene::Scene, tunables::TUNABLES};
use rti_model::{Count, PeakEvidence};

/// The log-likelihood ratio of some changes, if their share is `ratio` times `usual` and not that.
fn poisson(changes: Count, usual: f64, ratio: f64) -> f64 {
    f64::from(changes.set) * ratio.ln() - (ratio - 1.0) * usual * f64::from(changes.of)
}

/// The logarithm of the mean of two likelihood ratios.
fn either(a: f64, b: f64) -> f64 {
    a.max(b) + ((1.0 + (-(a - b).abs()).exp()) / 2.0).ln()
}

/// One sweep, and the model by which it is weighed.
pub(crate) struct Sweep<'a> {
    pub scene: &'a Scene,
    pub period_s: f64,
    pub parameters: &'a Parameters,
}

impl Sweep<'_> {
    /// Bits share their errors, within a sweep and from one to the next. So `nats` are limited to a
    /// `share` of `sweep_nats`, and weighed by the sweep's period.
    fn temper(&self, nats: f64, share: f64) -> f64 {
        let (fast_s, slow_s) = TUNABLES.usual_period_s;
        let limit = share * self.parameters.sweep_nats * (self.period_s / slow_s).clamp(1.0, 3.0);
        nats.clamp(-limit, limit) * (self.period_s / fast_s).min(1.0)
    }

    /// For a body that shadows links at the peak, against none: one that walks, and one at rest.
    /// Where no link that was heard sees the place, both are zero.
    pub fn shadow(
        &self,
        peak: Option<&PeakEvidence>,
        visibility: f64,
        belief: &Classes,
    ) -> [f64; 2] {
        let p = self.parameters;
        // The margin guards against false starts, and somebody who rests here is none.
        let found = |it: &PeakEvidence| it.peak.evidence + belief.person() * f64::from(it.margin);
        let nats =
            peak.map_or(-visibility, found) - p.noise_nats * (visibility / p.noise_nats).min(1.0);
        [0.0, p.faint_share]
            .map(|share| self.temper(nats + share * visibility.min(p.sweep_nats), 1.0))
    }

    /// For somebody who moves at the peak, against nobody there. `others` is the probability that
    /// another track accounts for the motion in the region.
    pub fn motion(&self, peak: Option<&PeakEvidence>, others: f64) -> f64 {
        let Some(area) = self.scene.changes else { return 0.0 };
        let Parameters { quiet_share, motion_ratio, .. } = *self.parameters;
        let near = peak.map(|it| it.changes).unwrap_or_default();
        // Somebody who shifts in a chair changes fewer pairs than a walker.
        let moves = |changes, ratio: f64| {
            either(
                poisson(changes, quiet_share, ratio),
                poisson(changes, quiet_share, ratio * motion_ratio),
            )
        };
        let anybody = either(moves(area, motion_ratio), moves(near, motion_ratio * motion_ratio));
        let anybody = self.temper(anybody, 0.5);
        let here = poisson(near, f64::from(area.share()).max(quiet_share), motion_ratio);
        let alone = anybody - (1.0 - others + others * anybody.exp()).ln();
        let here = self.temper(here, 0.25);
        alone + here.min(others * here)
    }

    /// For something that moves, against something at rest, if a peak has lately moved by so many
    /// times its uncertainty.
    pub fn travel(&self, uncertainties: f64) -> f64 {
        self.temper((uncertainties * uncertainties - 2.0).max(0.0), 1.0)
    }

    /// For flutter at the peak, against anything else.
    pub fn flutter(&self, peak: Option<&PeakEvidence>) -> f64 {
        let share = peak.map_or(0.0, |it| f64::from(it.flutter.share()));
        self.parameters.flutter_nats * self.period_s * (10.0 * share - 1.0).min(1.0)
    }

    /// For a body, against an object, from the pattern of the detections. A body lowers the links
    /// through one place. A stale calibration moves links everywhere, and a knocked node only its own.
    pub fn shape(&self, peak: &PeakEvidence) -> f64 {
        let p = self.parameters;
        let (through, elsewhere) = (peak.shadow_without_node, peak.elsewhere);
        let usual = f64::from(elsewhere.share()) + 2.0 * p.quiet_share;
        let (set, of) = (f64::from(through.set), f64::from(through.of));
        // One pair's worth of the undecided share keeps a place with few pairs undecided.
        let even = p.body_contrast * usual;
        let contrast = ((set + even.min(1.0)) / (of * even + even.min(1.0))).ln();
        let alone =
            ((set + 1.0) / (of * f64::from(peak.shadow.share()) + 1.0) / 0.85).ln().min(0.0);
        // Somebody who moves sets off links everywhere, so the contrast then says nothing.
        let changes = f64::from(self.scene.changes.unwrap_or_default().share());
        let stirred = (changes / (p.quiet_share * p.motion_ratio * 2.0)).min(1.0).powi(2);
        (p.shape_nats * ((1.0 - stirred) * contrast + stirred * 3.0 * alone))
            .clamp(-p.sweep_nats, p.sweep_nats)
    }

    /// For a body or an object near the peak, against nothing, from the levels of the links around it.
    pub fn echoes(&self, peak: &PeakEvidence) -> f64 {
        let p = self.parameters;
        let nats =
            poisson(peak.moved, p.echo_share / p.motion_ratio.powi(2), p.motion_ratio.powi(2));
        nats.clamp(-p.echo_nats, p.echo_nats)
    }

    /// The same from the way that the links have moved. Through a body, most of them fall.
    pub fn fall(&self, peak: &PeakEvidence) -> f64 {
        let Count { set, of } = peak.fallen;
        let nats =
            f64::from(set) * (0.85_f64 / 0.5).ln() + f64::from(of - set) * (0.15_f64 / 0.5).ln();
        nats.clamp(-self.parameters.sweep_nats, 0.0)
    }
}

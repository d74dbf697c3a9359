//! What one sweep says of one track, as log-likelihood ratios.

use crate::{
    parameters::Parameters,
    scene::Scene,
    seat::{Seat, lasting},
    tunables::TUNABLES,
};
use rti_model::{Count, PeakEvidence};

/// The log-likelihood ratio of some `changes`: that their share is `ratio` times `usual`, against `usual`.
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

    /// The evidence for a body that shadows links at the peak, against no body: first for one that walks, then
    /// for one at rest. Both are zero where no link that was heard sees the place. `resident` is the
    /// probability that somebody has walked there.
    pub fn shadow(&self, peak: Option<&PeakEvidence>, visibility: f64, resident: f64) -> [f64; 2] {
        let p = self.parameters;
        // The imager subtracts a margin against false starts. Somebody who has walked here gets it back.
        let found = |it: &PeakEvidence| it.peak.evidence + resident * f64::from(it.margin);
        let nats = peak.map_or(-visibility, found);
        let nats = nats - p.noise_nats.min(visibility + nats.max(0.0));
        // A walker passes places where they cast no shadow, as somebody who is still may lie in one.
        let walker = nats.max(-visibility / p.noise_nats);
        let is_bare = peak.is_some_and(|it| it.visibility.is_none());
        [walker, nats + if is_bare { 0.0 } else { p.faint_share * visibility.min(p.sweep_nats) }]
            .map(|nats| self.temper(nats, 1.0))
    }

    /// The evidence for somebody who moves at the peak, against nobody there. `others` is the probability that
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
        let here = poisson(near, f64::from(area.share()).max(quiet_share), motion_ratio.sqrt());
        let alone = anybody - (1.0 - others + others * anybody.exp()).ln();
        let here = self.temper(here, if here > 0.0 { 0.25 } else { 0.6 });
        let nats = alone + here.min(others * here);
        if peak.is_some() { nats } else { nats.min(0.0) }
    }

    /// The evidence for something that moves, against something at rest, if a peak has lately moved by
    /// `travel_m`. The square of an error in two dimensions is 2 on average.
    pub fn travel(&self, travel_m: f64, uncertainty_m: f64) -> f64 {
        let errors = travel_m / (uncertainty_m + TUNABLES.peak_error_m / 2.0);
        self.temper((errors * errors - 2.0).max(0.0), 1.0)
    }

    /// The evidence for flutter at the peak, against anything else: up to a nat a second either way. Flutter
    /// beside somebody whose shadow has shown for `shown_s` does not take them away.
    pub fn flutter(&self, peak: Option<&PeakEvidence>, shown_s: f64) -> f64 {
        let share = peak.map_or(0.0, |it| f64::from(it.flutter.share()));
        let most = (2.0 * TUNABLES.settling_s / shown_s).powi(2) - lasting(shown_s / 3.0);
        self.period_s * (10.0 * share - 1.0).min(most).min(1.0)
    }

    /// The evidence for a person at a seat, against an object. Most people move within a few minutes of sitting
    /// down. Those who do not may be still for hours.
    pub fn life(&self, seat: &Seat) -> f64 {
        -self.parameters.life_nats * lasting(seat.quiet_s / 9.0) * (-seat.stirred_s).exp()
    }

    /// The evidence for a body, against an object, from four patterns of the links through the peak. Each comes
    /// with the share of it that this sweep shows. The detections are `older_s` older than the track's arrival.
    pub fn patterns(&self, peak: &PeakEvidence, older_s: f64) -> [(f64, f64); 4] {
        let p = self.parameters;
        let Count { set, of } = peak.shadow_without_node;
        // How many times more often the links detect than `share`. The added term keeps this near 1 for few
        // pairs.
        let times = |share: f64| {
            (f64::from(set) + share.min(1.0)) / (f64::from(of) * share + share.min(1.0))
        };
        // A stale calibration moves links everywhere, and a body those through one place.
        let contrast =
            times(p.body_contrast * (f64::from(peak.elsewhere.share()) + 2.0 * p.quiet_share));
        // A knocked node moves only its own links.
        let spread =
            ((f64::from(set) + 1.0) / (f64::from(of * peak.shadow.share()) + 1.0) / 0.85).min(1.0);
        // Through a body, most of the links that move fall. Otherwise half of them do.
        let (fallen, risen) =
            (f64::from(peak.fallen.set), f64::from(peak.fallen.of - peak.fallen.set));
        let fall = fallen * (0.85_f64 / 0.5).ln() + risen * (0.15_f64 / 0.5).ln();

        // Somebody who moves sets off links everywhere, so the contrast then says nothing.
        let changes = f64::from(self.scene.changes.unwrap_or_default().share());
        let stirred = (changes / (p.quiet_share * p.motion_ratio * 2.0)).min(1.0).powi(2);
        let recent = (self.period_s / TUNABLES.persistence_s).clamp(0.2, 1.0);
        // Few pairs say little, as a real body may shadow none of them.
        let weight = (f64::from(of) / 10.0)
            .max(f64::from(peak.elsewhere.share()) * p.body_contrast * 1.5 * (1.0 - stirred));
        let nats = p.shape_nats * weight.min(1.0).powi(2);
        let given = |amount: f32| if amount > 0.0 { 0.5 } else { 0.0 };
        [
            (recent * (1.0 - stirred), nats * contrast.ln()),
            (recent * stirred, 3.0 * nats * spread.ln()),
            (given(peak.fallen.of), fall.min(0.0)),
            (
                given(peak.age_s),
                (1.0 - 2.0 * older_s / TUNABLES.settling_s).min(0.0) * p.shape_nats,
            ),
        ]
        .map(|(share, nats)| (share, nats.clamp(-p.sweep_nats, p.sweep_nats)))
    }

    /// The evidence for a body or an object near the peak, against nothing, from the levels of the links around
    /// it. They matter where the shadow may be missed, and no other track `shows` that would explain them.
    pub fn echoes(&self, peak: &PeakEvidence, visibility: f64, shows: f64) -> f64 {
        let p = self.parameters;
        let ratio = p.motion_ratio.powi(2);
        let nats = poisson(peak.moved, p.echo_share / ratio, ratio);
        let nats = nats.clamp(-2.0 * p.echo_nats, p.echo_nats);
        nats.min(nats * (1.0 - shows) * (-visibility / p.sweep_nats / 2.0).exp())
    }
}

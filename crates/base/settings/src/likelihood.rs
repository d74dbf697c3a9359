//! The `[likelihood]` table.

use crate::{Invalid, within};
use serde::{Deserialize, Serialize};

/// What the default method assumes of a site before it has learned better.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LikelihoodSettings {
    /// The excess path over which a body's shadow on a link falls by a factor of e, in metres.
    pub shadow_m: f64,
    /// The chance that a body's echo sets off a clear link that it does not shadow.
    pub echo_chance: f64,
    /// How many of its own bits a pair of nodes needs to outweigh the response of the whole site.
    pub site_weight: f64,
    /// The exponent to which a place's likelihood is raised to give its weight. It is below 1, because
    /// the model is more certain of a place than it should be.
    pub sharpness: f64,
}

impl Default for LikelihoodSettings {
    fn default() -> Self {
        Self { shadow_m: 0.03, echo_chance: 0.03, site_weight: 3.5, sharpness: 0.55 }
    }
}

impl LikelihoodSettings {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        within("likelihood.shadow_m", self.shadow_m, 0.005..=1.0)?;
        within("likelihood.echo_chance", self.echo_chance, 0.0..=0.15)?;
        within("likelihood.site_weight", self.site_weight, 0.5..=1e6)?;
        within("likelihood.sharpness", self.sharpness, 0.1..=1.0)
    }
}

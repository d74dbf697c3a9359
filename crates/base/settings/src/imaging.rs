//! The `[imaging]` table.

use crate::{Invalid, within};
use serde::{Deserialize, Serialize};

/// The image. The defaults are those of the paper.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ImagingSettings {
    /// A pixel's side, in metres.
    pub pixel_m: f64,
    /// The excess path length within which a link detects a body (Δ_t), in metres.
    pub excess_path_m: f64,
    /// The share of the image's maximum from which a pixel counts towards the position (*a*).
    pub mode_share: f64,
    /// How the paper's method weighs a link.
    pub scale: Scale,
    /// How far beyond its edge a region is imaged, in metres.
    pub margin_m: f64,
    /// The most pixels in a region that is cut automatically, without its margin.
    pub region_pixels: u32,
}

impl Default for ImagingSettings {
    fn default() -> Self {
        Self {
            pixel_m: 0.0625,
            excess_path_m: 0.15625,
            mode_share: 0.75,
            scale: Scale::Area,
            margin_m: 1.0,
            region_pixels: 40_000,
        }
    }
}

impl ImagingSettings {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        within("imaging.pixel_m", self.pixel_m, 0.01..=2.0)?;
        within("imaging.excess_path_m", self.excess_path_m, 0.001..=5.0)?;
        within("imaging.mode_share", self.mode_share, 0.01..=1.0)?;
        within("imaging.region_pixels", self.region_pixels.into(), 256.0..=500_000.0)?;
        within("imaging.margin_m", self.margin_m, 0.0..=10.0)
    }
}

/// The two forms of the paper's scale (𝕊).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scale {
    /// By the inverse of the area of the link's ellipse.
    Area,
    /// By the inverse of the number of pixels in the link's ellipse.
    PixelCount,
}

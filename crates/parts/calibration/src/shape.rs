//! Checks that a message fits the network it is about.

use rti_settings::CalibrationSettings;
use rti_site::Network;
use rti_wire::{Rejected, pb};

/// The layout and size that every message about one network must have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// See [`Network::layout`].
    pub layout: u32,
    /// See [`Network::bit_count`].
    pub bits: usize,
}

impl Shape {
    /// The shape of a network.
    pub fn of(network: &Network) -> Self {
        Self { layout: network.layout(), bits: network.bit_count() }
    }

    /// Checks the layout of `what`, and that each of its `fields` has a byte per bit.
    pub fn check(self, what: &str, layout: u32, fields: &[&[u8]]) -> Result<(), Rejected> {
        if layout != self.layout {
            return Err(Rejected(format!(
                "the {what} is for other nodes, channels or links than this site file has: \
                 give every service the same site file"
            )));
        }
        match fields.iter().find(|field| field.len() != self.bits) {
            None => Ok(()),
            Some(field) => Err(Rejected(format!(
                "the {what} has {} values, but the network has {}",
                field.len(),
                self.bits
            ))),
        }
    }

    /// Checks a calibration.
    pub fn check_calibration(self, calibration: &pb::Calibration) -> Result<(), Rejected> {
        let pb::Calibration { layout, low, high, blacklist, .. } = calibration;
        self.check("calibration", *layout, &[low, high, blacklist])?;
        for optional in [&calibration.change, &calibration.background, &calibration.baseline] {
            if !optional.is_empty() {
                self.check("calibration", *layout, &[optional])?;
            }
        }
        if calibration.version == 0 || calibration.window_version > calibration.version {
            return Err(Rejected("the calibration has no valid version".into()));
        }
        check_span("calibration's summary period", calibration.summary_period_s)
    }

    /// Checks a summary.
    pub fn check_summary(self, summary: &pb::Summary) -> Result<(), Rejected> {
        let pb::Summary { layout, level, heard, detecting, jitter, .. } = summary;
        self.check("summary", *layout, &[level, heard, detecting, jitter])?;
        if summary.sweeps == 0 {
            return Err(Rejected("the summary has no sweeps".into()));
        }
        check_span("summary's length", summary.seconds)
    }
}

fn check_span(what: &str, seconds: f32) -> Result<(), Rejected> {
    if seconds.is_finite() && seconds >= 0.0 {
        return Ok(());
    }
    Err(Rejected(format!("the {what} is {seconds} s")))
}

/// The length of a requested window, where zero asks for the `configured` one.
pub fn window_seconds(requested: f64, configured: f64) -> Result<f64, Rejected> {
    let range = CalibrationSettings::WINDOW_RANGE_S;
    if requested == 0.0 {
        Ok(configured)
    } else if range.contains(&requested) {
        Ok(requested)
    } else {
        let (least, most) = range.into_inner();
        Err(Rejected(format!("a window lasts from {least} to {most} s, not {requested} s")))
    }
}

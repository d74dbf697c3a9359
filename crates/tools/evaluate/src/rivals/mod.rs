//! The three methods that the paper compares with. They use every decibel of the signal.
//!
//! Each turns a sweep into measurements, solves a regularized least-squares problem for an
//! image, and tracks the image's summit. So each locates one person at most.

mod follow;
mod grid;
mod inverse;
mod measurement;
mod parameters;

pub use follow::{Summit, follow};
pub use parameters::{Measurement, Parameters};

use crate::{Error, Frames};
use grid::Grid;
use measurement::Measurements;
use ndarray::{Array2, aview1};
use rti_recording::RssSweep;
use rti_site::Network;

/// Sweeps that are imaged in one matrix product.
const BATCH: usize = 64;

/// A full-RSS method, calibrated for one network.
pub struct Rival {
    parameters: Parameters,
    measurements: Measurements,
    grid: Grid,
    /// Takes measurements to an image.
    projection: Array2<f64>,
}

impl Rival {
    /// Takes baselines from `calibration`, and solves for the projection.
    pub fn new(
        parameters: Parameters,
        network: &Network,
        calibration: &[RssSweep],
    ) -> Result<Self, Error> {
        let measurements = Measurements::new(parameters.measurement, network, calibration)?;
        let grid = Grid::over(network);
        let projection = inverse::projection(&grid, measurements.ellipses(), &parameters)?;
        Ok(Self { parameters, measurements, grid, projection })
    }

    /// The person, if any, in each sweep of a run. No sweep's result depends on a later one.
    pub fn locate(&self, run: &[RssSweep]) -> Frames {
        follow(&self.parameters, &self.summits(run))
    }

    /// The summit of each sweep's smoothed image.
    pub fn summits(&self, run: &[RssSweep]) -> Vec<Summit> {
        let mut changes = self.measurements.no_changes();
        let mut smoothed = vec![0.0; self.projection.nrows()];
        let mut summits = Vec::new();
        let mut previous = None;
        for batch in run.chunks(BATCH) {
            let mut measured = Array2::zeros((batch.len(), self.projection.ncols()));
            for (mut row, sweep) in measured.rows_mut().into_iter().zip(batch) {
                row.assign(&aview1(&self.measurements.measure(&sweep.rss, &mut changes)));
            }
            for (sweep, image) in batch.iter().zip(measured.dot(&self.projection.t()).rows()) {
                let elapsed_s = previous.replace(sweep.time).map(|t| sweep.time.seconds_since(t));
                let kept =
                    elapsed_s.map_or(0.0, |s| (-s.abs() / self.parameters.smoothing_s).exp());
                for (old, new) in smoothed.iter_mut().zip(image) {
                    *old = (1.0 - kept) * new + kept * *old;
                }
                let (position, height) = self.grid.summit(&smoothed);
                summits.push(Summit { time: sweep.time, position, height });
            }
        }
        summits
    }
}

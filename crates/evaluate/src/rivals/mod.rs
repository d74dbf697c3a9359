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
use measurement::Meter;
use nalgebra::{DMatrix, DVector};
use rti_recording::RssSweep;
use rti_site::Network;

/// Sweeps that are imaged in one matrix product.
const BATCH: usize = 64;

/// A full-RSS method, calibrated for one network.
pub struct Rival {
    parameters: Parameters,
    meter: Meter,
    grid: Grid,
    /// Takes measurements to an image.
    projection: DMatrix<f64>,
}

impl Rival {
    /// Takes baselines from `calibration`, and solves for the projection.
    pub fn new(
        parameters: Parameters,
        network: &Network,
        calibration: &[RssSweep],
    ) -> Result<Self, Error> {
        let meter = Meter::new(parameters.measurement, network, calibration)?;
        let grid = Grid::over(network);
        let projection = inverse::projection(&grid, meter.ellipses(), &parameters)?;
        Ok(Self { parameters, meter, grid, projection })
    }

    /// The person, if any, in each sweep of a run. No sweep's result depends on a later one.
    pub fn locate(&self, run: &[RssSweep]) -> Frames {
        follow(&self.parameters, &self.summits(run))
    }

    /// The summit of each sweep's smoothed image.
    pub fn summits(&self, run: &[RssSweep]) -> Vec<Summit> {
        let mut changes = self.meter.no_changes();
        let mut smoothed = DVector::zeros(self.projection.nrows());
        let mut summits = Vec::new();
        let mut previous = None;
        for batch in run.chunks(BATCH) {
            let measured =
                batch.iter().flat_map(|sweep| self.meter.measure(&sweep.rss, &mut changes));
            let measured =
                DMatrix::from_vec(self.projection.ncols(), batch.len(), measured.collect());
            for (sweep, image) in batch.iter().zip((&self.projection * measured).column_iter()) {
                let elapsed_s = previous.replace(sweep.time).map(|t| sweep.time.seconds_since(t));
                let kept =
                    elapsed_s.map_or(0.0, |s| (-s.abs() / self.parameters.smoothing_s).exp());
                smoothed.axpy(1.0 - kept, &image, kept);
                let (position, height) = self.grid.summit(smoothed.as_slice());
                summits.push(Summit { time: sweep.time, position, height });
            }
        }
        summits
    }
}

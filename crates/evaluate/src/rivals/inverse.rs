//! The regularized least-squares solution that all three methods share.

use super::{grid::Grid, measurement::Ellipse, parameters::Parameters};
use crate::Error;
use nalgebra::DMatrix;
use rti_model::Point;
use rti_model::error::ErrorKind;

/// 400 MB of weights.
const MAX_WEIGHTS: usize = 50_000_000;

/// The matrix that takes measurements to the image, for the weights *W* of `ellipses`, a prior
/// correlation *C* between pixels, and the regularization α.
pub(super) fn projection(
    grid: &Grid,
    ellipses: Vec<Ellipse>,
    parameters: &Parameters,
) -> Result<DMatrix<f64>, Error> {
    let pixels = grid.centres.len();
    if pixels * ellipses.len() > MAX_WEIGHTS {
        return Err(Error::new(
            ErrorKind::Limit,
            format!(
                "{} measurements of {pixels} pixels are above the limit of {MAX_WEIGHTS} weights",
                ellipses.len()
            ),
        ));
    }
    let weights = ellipses.iter().flat_map(|ellipse| weights(grid, ellipse)).collect();
    let correlation = DMatrix::from_fn(pixels, pixels, |a, b| {
        (-distance(grid.centres[a], grid.centres[b]) / parameters.correlation_m).exp()
    });
    let transposed = DMatrix::from_vec(pixels, ellipses.len(), weights);
    let projection =
        solve(&transposed, &correlation, parameters.regularization).ok_or_else(|| {
            Error::new(ErrorKind::NoData, "the least-squares problem has no solution")
        })?;
    let response = typical_response(&projection, &transposed);
    Ok(projection / response)
}

/// A pixel's value when every ellipse over it measures 1, on average over the pixels. An image
/// that is divided by this has the same scale in a sparse network as in a dense one.
fn typical_response(projection: &DMatrix<f64>, transposed: &DMatrix<f64>) -> f64 {
    let columns = projection.column_iter().zip(transposed.column_iter());
    let responses = columns.map(|(image, weights)| image.dot(&weights) / weights.max().max(1e-12));
    (responses.sum::<f64>() / projection.nrows() as f64).max(1e-12)
}

/// *CWᵀ(WCWᵀ + αI)⁻¹*, which is also *(CWᵀW + αI)⁻¹CWᵀ*: whichever inverts the smaller matrix.
fn solve(
    transposed: &DMatrix<f64>,
    correlation: &DMatrix<f64>,
    regularization: f64,
) -> Option<DMatrix<f64>> {
    let (spread, weights) = (correlation * transposed, transposed.transpose());
    let invert = |square: DMatrix<f64>| {
        let size = square.nrows();
        invert_by_blocks(square + DMatrix::from_diagonal_element(size, size, regularization))
    };
    if weights.nrows() <= weights.ncols() {
        Some(&spread * invert(weights * &spread)?)
    } else {
        Some(invert(&spread * weights)? * spread)
    }
}

/// Inverts by Schur complements, which leaves nearly all the work to matrix products. Those are
/// many times faster than nalgebra's own inverse, above all in a development build.
fn invert_by_blocks(matrix: DMatrix<f64>) -> Option<DMatrix<f64>> {
    let size = matrix.nrows();
    if size <= 32 {
        return matrix.try_inverse();
    }
    let (upper, lower) = (0..size / 2, size / 2..size);
    let block = |rows: &std::ops::Range<usize>, columns: &std::ops::Range<usize>| {
        matrix.view_range(rows.clone(), columns.clone())
    };
    let first = invert_by_blocks(block(&upper, &upper).into_owned())?;
    let (right, left) = (&first * block(&upper, &lower), block(&lower, &upper) * &first);
    let second = invert_by_blocks(block(&lower, &lower) - block(&lower, &upper) * &right)?;
    let below = -(&second * left);
    let mut inverse = DMatrix::zeros(size, size);
    inverse.view_range_mut(upper.clone(), upper.clone()).copy_from(&(first - &right * &below));
    inverse.view_range_mut(upper.clone(), lower.clone()).copy_from(&-(right * &second));
    inverse.view_range_mut(lower.clone(), upper).copy_from(&below);
    inverse.view_range_mut(lower.clone(), lower).copy_from(&second);
    Some(inverse)
}

/// One row of *W*.
fn weights(grid: &Grid, ellipse: &Ellipse) -> Vec<f64> {
    let (from, to) = (ellipse.sight.from, ellipse.sight.to);
    let longest = distance(from, to) + ellipse.excess_path_m;
    let covered = |&centre: &Point| {
        let samples = grid.samples(centre);
        let inside = samples.iter().filter(|&&at| distance(from, at) + distance(at, to) <= longest);
        grid.pixel_area() * inside.count() as f64 / samples.len() as f64
    };
    let areas: Vec<f64> = grid.centres.iter().map(covered).collect();
    let weight = ellipse.weight.unwrap_or(1.0 / areas.iter().sum::<f64>().max(grid.pixel_area()));
    areas.into_iter().map(|area| area * weight).collect()
}

// The model crate's distance is `no_std`, and too slow for millions of calls.
fn distance(a: Point, b: Point) -> f64 {
    ((a.x - b.x).powi(2) + (a.y - b.y).powi(2)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_are_the_textbook_solution() {
        for (pixels, measurements) in [(90, 70), (70, 90)] {
            let weights = DMatrix::from_fn(measurements, pixels, |m, p| f64::from(m * p % 7 == 1));
            let correlation =
                DMatrix::from_fn(pixels, pixels, |a, b| (a.abs_diff(b) as f64 / -4.0).exp());
            let normal =
                weights.tr_mul(&weights) + correlation.clone().try_inverse().unwrap() * 0.3;
            let expected = normal.try_inverse().unwrap() * weights.transpose();
            let found = solve(&weights.transpose(), &correlation, 0.3).unwrap();
            assert!((found - &expected).norm() < 1e-7 * expected.norm());
        }
    }
}

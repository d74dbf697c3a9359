//! The regularized least-squares solution that all three methods share.

use super::{grid::Grid, measurement::Ellipse, parameters::Parameters};
use crate::Error;
use ndarray::{Array2, ArrayView2, aview1, s};
use rti_model::{Point, error::ErrorKind};

/// 400 MB of weights.
const MAX_WEIGHTS: usize = 50_000_000;

/// The matrix that takes measurements to the image, for the weights *W* of `ellipses`, a prior
/// correlation *C* between pixels, and the regularization α.
pub(super) fn projection(
    grid: &Grid,
    ellipses: Vec<Ellipse>,
    parameters: &Parameters,
) -> Result<Array2<f64>, Error> {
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
    let mut weights = Array2::zeros((ellipses.len(), pixels));
    for (mut row, ellipse) in weights.rows_mut().into_iter().zip(&ellipses) {
        row.assign(&aview1(&weights_of(grid, ellipse)));
    }
    let correlation = Array2::from_shape_fn((pixels, pixels), |(a, b)| {
        (-distance(grid.centres[a], grid.centres[b]) / parameters.correlation_m).exp()
    });
    let projection = solve(&weights, &correlation, parameters.regularization).ok_or_else(|| {
        Error::new(ErrorKind::NoData, "the least-squares problem has no solution")
    })?;
    let response = typical_response(&projection, &weights);
    Ok(projection / response)
}

/// A pixel's value when every ellipse over it measures 1, on average over the pixels. An image
/// that is divided by this has the same scale in a sparse network as in a dense one.
fn typical_response(projection: &Array2<f64>, weights: &Array2<f64>) -> f64 {
    let ellipses = projection.columns().into_iter().zip(weights.rows());
    let responses = ellipses
        .map(|(image, row)| image.dot(&row) / row.fold(1e-12, |most, weight| weight.max(most)));
    (responses.sum::<f64>() / projection.nrows() as f64).max(1e-12)
}

/// *CWᵀ(WCWᵀ + αI)⁻¹*, which is also *(CWᵀW + αI)⁻¹CWᵀ*: whichever inverts the smaller matrix.
fn solve(
    weights: &Array2<f64>,
    correlation: &Array2<f64>,
    regularization: f64,
) -> Option<Array2<f64>> {
    let spread = correlation.dot(&weights.t());
    let invert = |mut square: Array2<f64>| {
        square.diag_mut().map_inplace(|value| *value += regularization);
        invert_by_blocks(square.view())
    };
    if weights.nrows() <= weights.ncols() {
        Some(spread.dot(&invert(weights.dot(&spread))?))
    } else {
        Some(invert(spread.dot(weights))?.dot(&spread))
    }
}

/// Inverts by Schur complements, which leaves nearly all the work to matrix products. It does not pivot,
/// as the regularization keeps every leading block invertible in practice.
fn invert_by_blocks(matrix: ArrayView2<f64>) -> Option<Array2<f64>> {
    let half = matrix.nrows() / 2;
    if half == 0 {
        let inverse = matrix.mapv(f64::recip);
        return inverse.iter().all(|value| value.is_finite()).then_some(inverse);
    }
    let (upper_right, lower_left) =
        (matrix.slice(s![..half, half..]), matrix.slice(s![half.., ..half]));
    let first = invert_by_blocks(matrix.slice(s![..half, ..half]))?;
    let (right, left) = (first.dot(&upper_right), lower_left.dot(&first));
    let second =
        invert_by_blocks((&matrix.slice(s![half.., half..]) - lower_left.dot(&right)).view())?;
    let below = -second.dot(&left);
    let mut inverse = Array2::zeros(matrix.raw_dim());
    inverse.slice_mut(s![..half, ..half]).assign(&(first - right.dot(&below)));
    inverse.slice_mut(s![..half, half..]).assign(&-right.dot(&second));
    inverse.slice_mut(s![half.., ..half]).assign(&below);
    inverse.slice_mut(s![half.., half..]).assign(&second);
    Some(inverse)
}

/// One row of *W*.
fn weights_of(grid: &Grid, ellipse: &Ellipse) -> Vec<f64> {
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
    fn both_forms_solve_the_normal_equations() {
        for (pixels, measurements) in [(90, 70), (70, 90)] {
            let weights =
                Array2::from_shape_fn((measurements, pixels), |(m, p)| f64::from(m * p % 7 == 1));
            let correlation = Array2::from_shape_fn((pixels, pixels), |(a, b)| {
                (a.abs_diff(b) as f64 / -4.0).exp()
            });
            let found = solve(&weights, &correlation, 0.3).unwrap();
            // (WᵀW + αC⁻¹)X = Wᵀ, multiplied by C.
            let spread = correlation.dot(&weights.t());
            let residual = spread.dot(&weights).dot(&found) + 0.3 * &found - &spread;
            assert!(residual.iter().all(|value| value.abs() < 1e-7));
        }
    }

    #[test]
    fn a_singular_matrix_has_no_inverse() {
        assert_eq!(invert_by_blocks(Array2::ones((4, 4)).view()), None);
    }
}

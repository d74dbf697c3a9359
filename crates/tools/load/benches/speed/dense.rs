//! What radio tomography usually costs a frame: a matrix of pixels by links, times a vector.

use anyhow::ensure;
use faer::{Accum, Col, Mat, MatRef, Par, linalg::matmul::matmul};
use rti_site::Site;
use std::{hint::black_box, time::Duration};

const REPEATS: usize = 100;

/// The matrix's size, and the time of one product on one thread in the faster of its layouts.
pub fn product(site: &Site) -> anyhow::Result<((usize, usize), Duration)> {
    let network = &site.networks[0];
    let (min, max) = network.bounds();
    let count = |metres: f64| (metres / site.settings.imaging.pixel_m).ceil() as usize;
    let (pixels, links) = (count(max.x - min.x) * count(max.y - min.y), network.links.len());

    // The values do not affect the time, as long as none is subnormal.
    let weight = |pixel: usize, link: usize| ((pixel * 31 + link * 17) % 97 + 1) as f32 / 97.0;
    let by_column = Mat::from_fn(pixels, links, weight);
    let by_row = Mat::from_fn(links, pixels, |link, pixel| weight(pixel, link));
    let measurements = Col::from_fn(links, |link| weight(0, link));
    let time = |matrix: MatRef<f32>| {
        let mut image = Col::<f32>::zeros(pixels);
        let multiply = |(): &mut ()| {
            matmul(&mut image, Accum::Replace, black_box(matrix), &measurements, 1.0, Par::Seq);
            ensure!(black_box(&image)[0] > 0.0, "the product is empty");
            Ok(())
        };
        crate::fastest(REPEATS, || Ok(()), multiply)
    };
    Ok(((pixels, links), time(by_column.as_ref())?.min(time(by_row.transpose())?)))
}

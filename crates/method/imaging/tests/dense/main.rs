//! Holds the fast path against the paper's formulas, written out plainly.
#![cfg(test)]

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use rti_imaging::{BackProjector, Grid, Parameters, Scale, for_each_detecting_link};
use rti_model::{Point, Segment, bits, geometry::ellipse_area};

fn mesh(nodes: &[Point]) -> Vec<Segment> {
    let pairs = nodes.iter().flat_map(|&to| nodes.iter().map(move |&from| Segment { from, to }));
    pairs.filter(|link| link.from != link.to).collect()
}

fn centres(grid: &Grid) -> Vec<Point> {
    let centre = |pixel| grid.point((pixel % grid.width()) as f64, (pixel / grid.width()) as f64);
    (0..grid.width() * grid.height()).map(centre).collect()
}

/// The weight matrix, a row per pixel.
fn dense_weights(grid: &Grid, links: &[Segment], parameters: &Parameters) -> Vec<Vec<f64>> {
    let covers = |link: &Segment, pixel| link.excess_path(pixel) <= parameters.excess_path_m;
    let size = |link: &Segment| match parameters.scale {
        Scale::Area => ellipse_area(link.length(), parameters.excess_path_m),
        Scale::PixelCount { monitored } => {
            centres(&monitored).into_iter().filter(|&pixel| covers(link, pixel)).count() as f64
        }
    };
    let sizes: Vec<f64> = links.iter().map(size).collect();
    let row = |pixel| {
        let entry = |(link, size): (_, &f64)| if covers(link, pixel) { 1.0 / size } else { 0.0 };
        let row: Vec<f64> = links.iter().zip(&sizes).map(entry).collect();
        let total = row.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        row.into_iter().map(|weight| weight / total).collect()
    };
    centres(grid).into_iter().map(row).collect()
}

/// The centroid of the pixels that reach `least`, and their variance in x.
fn centroid(grid: &Grid, image: &[f64], least: f64) -> (Point, f64) {
    let mode: Vec<_> = centres(grid).into_iter().zip(image).filter(|(_, v)| **v >= least).collect();
    let mass: f64 = mode.iter().map(|(_, value)| **value).sum();
    let mean = |of: &dyn Fn(Point) -> f64| mode.iter().map(|&(p, v)| of(p) * v / mass).sum::<f64>();
    let centre = Point::new(mean(&|p| p.x), mean(&|p| p.y));
    (centre, mean(&|p| (p.x - centre.x).powi(2)))
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn image_and_position_follow_the_dense_formula(
        nodes in vec((-3.0..3.0, -2.0..2.0).prop_map(|(x, y)| Point::new(x, y)), 2..7),
        (pixel_m, excess_path_m, mode_share) in (0.1..0.3, 0.02..0.6, 0.3..0.95),
        (by_count, left_edge) in (any::<bool>(), -3.0..2.0),
        frames in vec(any::<(u32, u32)>().prop_map(|(a, b)| a & b), 1..5),
    ) {
        let corner = Point::new(3.0, 2.0);
        let monitored = Grid::covering(Point::new(-3.0, -2.0), corner, pixel_m).unwrap();
        let grid = Grid::covering(Point::new(left_edge, -1.0), corner, pixel_m).unwrap();
        let scale = if by_count { Scale::PixelCount { monitored } } else { Scale::Area };
        let parameters = Parameters { excess_path_m, mode_share, scale };
        let links = mesh(&nodes);
        let weights = dense_weights(&grid, &links, &parameters);
        let mut projector = BackProjector::new(grid, &links, &parameters);

        for frame in frames.into_iter().chain([0]) {
            let detecting = || (0..links.len()).filter(|link| frame >> link & 1 == 1);
            let expected: Vec<f64> =
                weights.iter().map(|row| detecting().map(|link| row[link]).sum()).collect();
            let peak = projector.locate(detecting());
            let mut image = vec![0.0; expected.len()];
            projector.for_each_occupied(|x, y, value| image[y * grid.width() + x] = value.into());
            prop_assert!(image.iter().zip(&expected).all(|(a, b): (&f64, _)| (a - b).abs() < 1e-5));

            let highest = expected.iter().copied().fold(0.0, f64::max);
            prop_assert_eq!(peak.is_some(), highest > 0.0);
            if let Some(peak) = peak {
                let (position, variance) = centroid(&grid, &expected, mode_share * highest);
                prop_assert!(peak.position.distance(position) < 1e-4);
                prop_assert!((peak.covariance.xx - variance - pixel_m * pixel_m / 12.0).abs() < 1e-4);
                prop_assert!((peak.evidence - highest).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn the_vote_counts_usable_channels(
        channels in 1..=16_usize,
        bytes in vec(any::<(u8, u8)>(), 0..40),
    ) {
        let (detecting, usable): (Vec<u8>, Vec<u8>) = bytes.into_iter().unzip();
        let expected = (0..(usable.len() * 8).div_ceil(channels)).filter(|link| {
            let voters = (link * channels..(link + 1) * channels).filter(|&i| bits::get(&usable, i));
            let (yes, no): (Vec<_>, Vec<_>) = voters.partition(|&i| bits::get(&detecting, i));
            !yes.is_empty() && yes.len() >= no.len()
        });
        let mut found = Vec::new();
        for_each_detecting_link(&detecting, &usable, channels, |link| found.push(link));
        prop_assert_eq!(found, expected.collect::<Vec<_>>());
    }
}

#[test]
fn a_frame_allocates_nothing() {
    let angles = (0..12).map(|node| f64::from(node) * 0.52);
    let nodes: Vec<_> =
        angles.map(|angle| Point::new(3.0 * angle.cos(), 3.0 * angle.sin())).collect();
    let grid = Grid::covering(Point::new(-3.0, -3.0), Point::new(3.0, 3.0), 0.0625).unwrap();
    let parameters = Parameters { excess_path_m: 0.15625, mode_share: 0.75, scale: Scale::Area };
    let mut projector = BackProjector::new(grid, &mesh(&nodes), &parameters);
    let (mut located, mut links) = (0, Vec::with_capacity(132));
    let allocations = allocation_counter::measure(|| {
        for pattern in 0..=255 {
            for_each_detecting_link(&[pattern; 33], &[0xff; 33], 2, |link| links.push(link));
            let peak = projector.locate(links.drain(..));
            located += usize::from(peak.is_some());
        }
    });
    assert_eq!((located, allocations.count_total), (255, 0));
}

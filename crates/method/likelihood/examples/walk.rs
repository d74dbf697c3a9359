//! Images a simulated walk among 30 nodes on 4 channels, and prints the mean error.
//!
//! Its argument is the number of sweeps to image. `neon.sh` counts its instructions.

use rti_likelihood::{Imager, Links};
use rti_model::{Point, Segment, bits};
use rti_settings::Settings;

const ROOM: Point = Point::new(10.0, 7.0);
const NODES: usize = 30;
const CHANNELS: usize = 4;
/// The sweeps that are prepared, however many are imaged.
const SWEEPS: usize = 40;
const PERIOD_S: f64 = 0.1;

fn main() -> Result<(), std::num::ParseIntError> {
    let count = std::env::args().nth(1).map_or(Ok(SWEEPS), |text| text.parse())?.min(SWEEPS);
    let on_ellipse = |angle: f64, size: f64| {
        Point::new(ROOM.x * (0.5 + size * angle.cos()), ROOM.y * (0.5 + size * angle.sin()))
    };
    let nodes = Vec::from_iter(
        (0..NODES).map(|it| on_ellipse(it as f64 * std::f64::consts::TAU / NODES as f64, 0.5)),
    );
    let links = nodes.iter().flat_map(|&to| nodes.iter().map(move |&from| Segment { from, to }));
    let segments: Vec<_> = links.filter(|link| link.from != link.to).collect();

    // A link detects while the walker is close to it, and changes while they are near.
    let bitmap = |walker: Point, within_m: f64| {
        let mut bitmap = vec![0; bits::byte_len(segments.len() * CHANNELS)];
        for (link, _) in
            segments.iter().enumerate().filter(|(_, it)| it.excess_path(walker) < within_m)
        {
            (0..CHANNELS).for_each(|channel| bits::set(&mut bitmap, link * CHANNELS + channel));
        }
        bitmap
    };
    let walk = (0..SWEEPS).map(|sweep| on_ellipse(0.04 * sweep as f64, 0.25));
    let sweeps: Vec<_> = walk.map(|at| (at, bitmap(at, 0.05), bitmap(at, 0.15))).collect();
    let heard = bitmap(ROOM, f64::INFINITY);

    let mut imager = Imager::new(
        Point::default(),
        ROOM,
        &Settings::default(),
        &[Links { segments, channels: CHANNELS }],
    );
    let mut errors_m = Vec::new();
    for (walker, detecting, changed) in &sweeps[..count] {
        imager.observe(0, detecting, &heard);
        imager.observe_changes(0, changed);
        errors_m.extend(imager.image(PERIOD_S).first().map(|peak| peak.position.distance(*walker)));
    }
    let mean_m = errors_m.iter().sum::<f64>() / errors_m.len().max(1) as f64;
    println!("simulated: {} peaks in {count} sweeps, mean error {mean_m:.4} m", errors_m.len());
    Ok(())
}

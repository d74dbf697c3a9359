//! What the search for breaths adds to a gateway of 16 simulated nodes, in which three people breathe.
//! The baseline is a gateway with the paper's method, which does not search.

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rti_gateway::Gateway;
use rti_model::Timestamp;
use rti_settings::Method;
use rti_site::{Name, NodeEntry, Site, SiteFile};
use rti_wire::{Body, Machine, Message, Outbox, Output, pb};
use std::{
    collections::BTreeMap,
    error::Error,
    f64::consts::TAU,
    io::Write,
    time::{Duration, Instant},
};

const SECONDS: f64 = 600.0;
const BREATHS_PER_MIN: [f64; 3] = [11.0, 15.0, 19.0];

/// The least time of a few runs, and the bytes of the topics and payloads that one publishes.
fn run(site: &Site, period_s: f64) -> Result<(Duration, usize), Box<dyn Error>> {
    let (network, mut random) = (&site.networks[0], ChaCha8Rng::seed_from_u64(1));
    let mut sweep = |time_s: f64| {
        let mut rss = vec![0; network.matrix_len()];
        for &link in &network.links {
            let breather = BREATHS_PER_MIN.get(usize::from(link.transmitter + link.receiver) % 8);
            let breath_db = breather.map_or(0.0, |rate| (TAU * rate / 60.0 * time_s).sin());
            for channel in 0..network.channels.len() {
                let dbm = -60.0 + breath_db + random.random_range(-0.7..0.7);
                rss[network.matrix_column(link, channel)] = dbm.round() as i8;
            }
        }
        (Timestamp::from_millis(1000.0 * time_s), rss)
    };
    let sweeps =
        Vec::from_iter((0..(SECONDS / period_s) as u32).map(|at| sweep(f64::from(at) * period_s)));
    let each = |value: i8| vec![value.cast_unsigned(); network.bit_count()];
    let body = Body::Calibration(pb::Calibration {
        version: 1,
        layout: network.layout(),
        low: each(-64),
        high: each(-56),
        change: each(3),
        blacklist: each(0),
        ..Default::default()
    });
    let calibration = Message::Rti { name: network.gateway.clone(), body };

    let (mut best, mut bytes) = (Duration::MAX, 0);
    for _ in 0..5 {
        let mut gateway = Gateway::new(site, &network.gateway, 1, &BTreeMap::new())?;
        let mut out = Outbox::default();
        gateway.handle(Duration::ZERO, &calibration, &mut out)?;
        let start = Instant::now();
        for (time, rss) in &sweeps {
            gateway.sweep(Duration::ZERO, *time, rss, &mut out)?;
        }
        best = best.min(start.elapsed());
        let packets = out.drain().filter_map(|output| match output {
            Output::Publish(message) => Some(message.encode(&site.id)),
            Output::Save { .. } => None,
        });
        bytes = packets.map(|packet| packet.topic.len() + packet.payload.len()).sum();
    }
    Ok((best, bytes))
}

fn main() -> Result<(), Box<dyn Error>> {
    // The periods are those of rti's own nodes.
    for (channels, period_s) in [(vec![11], 0.1), (vec![11, 16, 21, 26], 0.196)] {
        let node = |id| NodeEntry { id, x: (id % 4).into(), y: (id / 4).into(), floor: None };
        let (count, nodes) = (channels.len(), (0..16).map(node).collect());
        let mut site =
            Site::from_file(&SiteFile::single_network(Name::lossy("bench"), nodes, channels))?;
        site.settings.breathing.publish_rate = true;
        let (time, bytes) = run(&site, period_s)?;
        site.settings.method = Method::Paper;
        let (base_time, base_bytes) = run(&site, period_s)?;
        let [core, base_core] = [time, base_time].map(|it| 100.0 * it.as_secs_f64() / SECONDS);
        let more = 100.0 * (bytes as f64 / base_bytes as f64 - 1.0);
        writeln!(
            std::io::stdout(),
            "16 simulated nodes, {count} channels: {core:.3}% of a core against {base_core:.3}%, and {more:.1}% more traffic"
        )?;
    }
    Ok(())
}

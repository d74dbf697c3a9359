//! Two networks on the same channels.

use crate::{
    CHANNELS,
    simulation::{Air, Gateway, SECOND},
};

/// The second network's relay gets its roster at 2 s and `phase` microseconds, and starts a second later.
fn two_networks(sizes: [usize; 2], channels: &[u8], phase: u64) -> Air {
    let mut air = Air::network(phase, sizes[0], channels);
    air.add(sizes[1], 2);
    air.run(2 * SECOND + phase);
    air.connect(sizes[0], Gateway::new(sizes[0]..sizes[0] + sizes[1], channels));
    air
}

/// `PHASE_STEP_US` tries more phases.
#[test]
fn at_every_phase_they_part_within_seconds_and_then_lose_almost_nothing() {
    let step_us = std::env::var("PHASE_STEP_US").map_or(12_000, |text| text.parse().unwrap());
    let (mut longest, mut least) = (0, 1.0_f64);
    for phase in (0..196_000).step_by(step_us) {
        let mut air = two_networks([16, 16], &CHANNELS, phase);
        air.run(10 * SECOND);
        for (relay, start) in [(0, 3 * SECOND), (16, 3 * SECOND + phase)] {
            let gateway = air.gateway(relay);
            let (gap, share) = (
                gateway.longest_gap(start..air.time),
                gateway.checked_share(air.time - 2 * SECOND),
            );
            assert!(
                gap < 6 * SECOND && share > 0.9 && gateway.checked_share(0) > 0.0,
                "{phase}: {gap} µs, {share}"
            );
            (longest, least) = (longest.max(gap), least.min(share));
        }
    }
    println!(
        "the longest gap is {longest} µs, and at least {least} of the values arrive afterwards"
    );
}

#[test]
fn networks_that_drift_together_part_before_they_collide() {
    let mut air = two_networks([16, 16], &[12, 16, 19, 23], 0);
    air.run(8 * SECOND);
    // Crystals that are far too bad pass through every phase in 100 s.
    (16..32).for_each(|node| air.set_ppm(node, 2000));
    let (since, epochs) = (air.time, air.gateway(0).epochs.len() + air.gateway(16).epochs.len());
    air.run(60 * SECOND);
    assert!(air.gateway(0).epochs.len() + air.gateway(16).epochs.len() > epochs);
    for relay in [0, 16] {
        let (gap, share) = (
            air.gateway(relay).longest_gap(since..air.time),
            air.gateway(relay).checked_share(since),
        );
        assert!(gap < 3 * SECOND && share > 0.97, "{relay}: {gap} µs, {share}");
    }
}

#[test]
fn networks_of_other_sizes_and_on_fewer_channels_lose_no_link_for_long() {
    for (sizes, channels) in [
        ([16, 12], &CHANNELS[..]),
        ([16, 16], &CHANNELS[..3]),
        ([8, 8], &CHANNELS[..2]),
        ([8, 8], &CHANNELS[..1]),
    ] {
        for phase in [0, 17_000, 61_000] {
            let mut air = two_networks(sizes, channels, phase);
            air.run(15 * SECOND);
            let gaps =
                [0, sizes[0]].map(|relay| air.gateway(relay).longest_gap(4 * SECOND..air.time));
            assert!(
                gaps.iter().all(|&gap| gap < 10 * SECOND),
                "{sizes:?} on {channels:?} at {phase}: {gaps:?}"
            );
        }
    }
}

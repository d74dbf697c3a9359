//! One shard against four, on simulated sites.

use rand::{RngExt, SeedableRng, rngs::StdRng};
use rti_calibrator::Calibrator;
use rti_gateway::Gateway;
use rti_reconstructor::Reconstructor;
use rti_settings::Method;
use rti_simulator::{Setup, Simulator};
use rti_site::{Name, Shard, Site};
use rti_tracker::Tracker;
use rti_wire::{Body, Machine, Message, Outbox, Output, pb};
use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

const SWEEPS: usize = 60;
/// The clock stands still, so no region is ever given up.
const NOW: Duration = Duration::ZERO;

fn messages(out: &mut Outbox) -> Vec<Message> {
    let message = |output| match output {
        Output::Publish(message) => Some(message),
        Output::Save { .. } => None,
    };
    out.drain().filter_map(message).collect()
}

/// What `machine` answers to those of `inputs` that it subscribes to.
fn answers(machine: &mut impl Machine, inputs: &[Message]) -> Vec<Message> {
    let (filters, mut out) = (machine.subscriptions(), Outbox::default());
    for input in inputs.iter().filter(|input| filters.iter().any(|filter| filter.matches(input))) {
        machine.handle(NOW, input, &mut out).unwrap();
    }
    messages(&mut out)
}

/// The calibrations and then the sweeps of a site's gateways.
fn traffic(site: &Site, setup: Setup) -> Vec<Message> {
    let (mut simulator, saved) = (Simulator::new(site, &setup.scenario(), 1), BTreeMap::new());
    let (mut traffic, mut gateways, mut out) = (Vec::new(), Vec::new(), Outbox::default());
    for (index, network) in site.networks.iter().enumerate() {
        let mut gateway = Gateway::new(site, &network.gateway, 1, &saved).unwrap();
        (0..30).for_each(|_| gateway.window_sweep(simulator.step_empty(), &simulator.sweep(index)));
        gateway.finish_window(NOW, &mut out);
        let calibration = answers(&mut Calibrator::new(site, &saved), &messages(&mut out));
        answers(&mut gateway, &calibration);
        traffic.extend(calibration);
        gateways.push(gateway);
    }
    for _ in 0..SWEEPS {
        let time = simulator.step();
        for (index, gateway) in gateways.iter_mut().enumerate() {
            gateway.sweep(NOW, time, &simulator.sweep(index), &mut out).unwrap();
        }
    }
    traffic.extend(messages(&mut out));
    traffic
}

/// The positions from `replicas` of each of `shards`. Their answers to every `batch` messages
/// reach the tracker in a random order, but each one's in the order in which it sent them.
fn positions(
    site: &Site,
    traffic: &[Message],
    shards: u16,
    replicas: u16,
    batch: usize,
) -> Vec<pb::Positions> {
    let shard =
        |index| Reconstructor::new(site, Shard::new(index % shards, shards).unwrap()).unwrap();
    let mut reconstructors: Vec<_> = (0..shards * replicas).map(shard).collect();
    let busy = reconstructors.iter().filter(|machine| !machine.health(NOW).serves.is_empty());
    assert!(busy.count() >= usize::from(shards.min(2) * replicas));

    let (mut random, mut peaks) = (StdRng::seed_from_u64(1), Vec::new());
    for inputs in traffic.chunks(batch) {
        let mut queues: Vec<VecDeque<_>> =
            reconstructors.iter_mut().map(|machine| answers(machine, inputs).into()).collect();
        while queues.iter().any(|queue| !queue.is_empty()) {
            peaks.extend(queues[random.random_range(0..reconstructors.len())].pop_front());
        }
    }
    let mut tracker = Tracker::new(site, Shard::ALL, &Name::lossy("test")).unwrap();
    let positions = |message| match message {
        Message::Rti { body: Body::Positions(positions), .. } => Some(positions),
        _ => None,
    };
    answers(&mut tracker, &peaks).into_iter().filter_map(positions).collect()
}

fn assert_shards_agree(setup: Setup, region_pixels: u32, batch: usize) {
    for method in [Method::Paper, Method::Likelihood] {
        let mut site = Site::from_file(&setup.site_file()).unwrap();
        (site.settings.method, site.settings.imaging.region_pixels) = (method, region_pixels);
        let traffic = traffic(&site, setup);
        let expected = positions(&site, &traffic, 1, 1, batch);
        assert_eq!(expected.len(), SWEEPS * site.networks.len());
        let occupied = expected.iter().filter(|positions| !positions.people.is_empty());
        assert!(occupied.count() > expected.len() / 2, "{method:?}");
        for replicas in [1, 2] {
            assert!(positions(&site, &traffic, 4, replicas, batch) == expected, "{method:?}");
        }
    }
}

#[test]
fn four_shards_and_their_standbys_give_what_one_gives_however_they_lag() {
    assert_shards_agree(Setup::Open, 4000, 20);
}

#[test]
fn four_shards_give_what_one_gives_with_several_gateways() {
    assert_shards_agree(Setup::Demo, 40_000, 1);
}

//! The gateway on its own. Its exchange with the calibrator is tested in that crate.
#![cfg(test)]

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rti_calibration::histogram;
use rti_gateway::Gateway;
use rti_model::{Band, LinkState, NOT_HEARD, Timestamp, bits};
use rti_site::{Name, Network, NodeEntry, Site, SiteFile};
use rti_wire::{Body, Machine, Message, Outbox, Output, Rejected, pb};
use std::{collections::BTreeMap, time::Duration};

/// Seven nodes on three channels: 126 bits, which is no whole number of bytes.
struct Bench {
    network: Network,
    gateway: Gateway,
    out: Outbox,
}

impl Bench {
    fn new() -> Self {
        let node = |id| NodeEntry { id, x: id.into(), y: (id % 2).into(), floor: None };
        let nodes = (1..=7).map(node).collect();
        let file = SiteFile::single_network(Name::lossy("test"), nodes, vec![11, 18, 26]);
        let site = Site::from_file(&file).unwrap();
        let gateway = Gateway::new(&site, &Name::lossy("main"), 5, &BTreeMap::new()).unwrap();
        Self { network: site.networks[0].clone(), gateway, out: Outbox::default() }
    }

    fn calibrated() -> Self {
        let mut bench = Self::new();
        bench.calibrate(bench.calibration()).unwrap();
        bench
    }

    fn calibration(&self) -> pb::Calibration {
        pb::Calibration {
            version: 3,
            layout: self.network.layout(),
            low: (0..126).map(|bit| (-64 - bit % 5) as u8).collect(),
            high: (0..126).map(|bit| (-56 + bit % 3) as u8).collect(),
            blacklist: vec![0; 126],
            summary_period_s: 10.0,
            ..Default::default()
        }
    }

    fn calibrate(&mut self, calibration: pb::Calibration) -> Result<(), Rejected> {
        let message =
            Message::Rti { name: Name::lossy("main"), body: Body::Calibration(calibration) };
        self.gateway.handle(Duration::ZERO, &message, &mut self.out)
    }

    fn published(&mut self) -> Vec<Body> {
        let body = |output| match output {
            Output::Publish(Message::Rti { body, .. }) => Some(body),
            _ => None,
        };
        self.out.drain().filter_map(body).collect()
    }

    fn sweep(&mut self, second: i64, rss: &[i8]) -> Vec<Body> {
        let time = Timestamp(second.saturating_mul(1_000_000));
        self.gateway.sweep(Duration::ZERO, time, rss, &mut self.out).unwrap();
        self.published()
    }
}

#[test]
fn bitmaps_are_what_each_band_says() {
    let mut bench = Bench::calibrated();
    let calibration = bench.calibration();
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for sequence in 1..200 {
        let loss = if sequence % 2 == 0 { 0.2 } else { 0.0 };
        let mut value =
            || if random.random_bool(loss) { NOT_HEARD } else { random.random_range(-72..-50) };
        let rss: Vec<i8> = (0..126).map(|_| value()).collect();
        let (mut detecting, mut heard) = (vec![0; 16], vec![0; 16]);
        for (bit, column) in bench.network.matrix_columns().enumerate() {
            let band = Band { low: calibration.low[bit] as i8, high: calibration.high[bit] as i8 };
            if band.classify(rss[column]) == LinkState::Detecting {
                bits::set(&mut detecting, bit);
            }
            if rss[column] != NOT_HEARD {
                bits::set(&mut heard, bit);
            }
        }
        let expected = pb::Sweep {
            changed: Vec::new(),
            boot_id: 5,
            sequence,
            time_us: 0,
            calibration_version: 3,
            layout: calibration.layout,
            detecting,
            heard: if loss > 0.0 { heard } else { Vec::new() },
        };
        assert_eq!(bench.sweep(0, &rss)[0], Body::Detections(expected));
    }
}

#[test]
fn change_bits_go_out_once_a_calibration_asks_for_them() {
    let mut bench = Bench::calibrated();
    let changed = |bench: &mut Bench, second, rss| match &bench.sweep(second, &[rss; 126])[0] {
        Body::Detections(sweep) => sweep.changed.clone(),
        other => panic!("{other:?}"),
    };
    assert!(changed(&mut bench, 0, -60).is_empty());
    let mut calibration = pb::Calibration { version: 4, change: vec![1], ..bench.calibration() };
    assert!(bench.calibrate(calibration.clone()).is_err());
    calibration.change = (0..126).map(|bit| bit % 4).collect();
    bench.calibrate(calibration).unwrap();
    for (second, (rss, moved_db)) in (1..).zip([(-60, 0), (-62, 2), (NOT_HEARD, 0), (-59, 3)]) {
        let changed = changed(&mut bench, second, rss);
        assert_eq!(changed.len(), 16);
        assert!((0..126).all(|bit| bits::get(&changed, bit) == (moved_db > bit % 4)), "{second}");
    }
}

#[test]
fn clock_steps_neither_shorten_nor_stretch_a_window() {
    let mut bench = Bench::new();
    let seconds = (0..10).chain(90_000..90_010).chain([i64::MAX, i64::MIN]).chain(-500..-400);
    let published = seconds.flat_map(|second| bench.sweep(second, &[-60; 126]));
    let [Body::Window(window)] = &published.collect::<Vec<_>>()[..] else { panic!() };
    assert_eq!(window.sweeps, 31);
}

#[test]
fn a_file_is_one_window_and_the_gateway_waits_for_its_calibration() {
    let mut bench = Bench::calibrated();
    for sweep in 0..1000 {
        bench.gateway.window_sweep(Timestamp(sweep * 1_000_000), &[-60 - (sweep % 3) as i8; 126]);
    }
    bench.gateway.finish_window(Duration::ZERO, &mut bench.out);
    let [Body::Window(window)] = &bench.published()[..] else { panic!() };
    let histograms = histogram::unpack(window).unwrap();
    assert!(histograms.iter().all(|h| (h.total(), h.median()) == (1000, Some(-61.0))));
    assert!(!bench.gateway.settled());
    bench
        .calibrate(pb::Calibration { version: 4, window_id: window.id, ..bench.calibration() })
        .unwrap();
    assert!(bench.gateway.settled() && !bench.gateway.wants_rss());
}

#[test]
fn a_summary_gives_level_reception_detection_and_jitter() {
    let mut bench = Bench::calibrated();
    let column = bench.network.matrix_columns().next().unwrap();
    let mut last = Vec::new();
    for (second, value) in (0..).zip([-60, -62, -90, NOT_HEARD, -61]) {
        let mut rss = [-60; 126];
        rss[column] = value;
        last = bench.sweep(second, &rss);
    }
    let [Body::Detections(_), Body::Summary(summary)] = &last[..] else { panic!("{last:?}") };
    assert_eq!((summary.sweeps, summary.sequence, summary.seconds), (5, 5, 4.0));
    let first = (summary.level[0] as i8, summary.heard[0], summary.detecting[0], summary.jitter[0]);
    assert_eq!(first, (-61, 204, 64, 5 * 16));

    let mut repeats = 0;
    for second in 0..20 {
        assert_eq!(bench.gateway.settled(), second > 10);
        bench.gateway.tick(Duration::from_secs(second), &mut bench.out);
        repeats += bench.published().iter().filter(|body| **body == last[1]).count();
    }
    assert_eq!(repeats, 2);
}

#[test]
#[allow(deprecated, reason = "released programs call `bits`")]
fn bits_from_nodes_are_passed_on_and_a_summary_asks_for_signal_strengths() {
    let mut bench = Bench::calibrated();
    for second in 0..=10 {
        assert!(!bench.gateway.wants_rss());
        let (time, out) = (Timestamp(second * 1_000_000), &mut bench.out);
        bench.gateway.bits(Duration::ZERO, time, 2, &[0xff; 16], &[0xff; 16], out).unwrap();
    }
    let Some(Body::Detections(sweep)) = bench.published().pop() else { panic!() };
    assert_eq!((sweep.calibration_version, sweep.detecting[15], sweep.heard.len()), (2, 0x3f, 0));
    let mut published = Vec::new();
    for second in 11..16 {
        assert!(bench.gateway.wants_rss());
        published = bench.sweep(second, &[-60; 126]);
    }
    assert!(matches!(published[1], Body::Summary(_)) && !bench.gateway.wants_rss());
}

#[test]
fn health_names_a_dead_node_and_measures_a_lossy_one() {
    let mut bench = Bench::calibrated();
    for second in 0..21 {
        let mut rss = [-60; 126];
        for (bit, column) in bench.network.matrix_columns().enumerate() {
            let link = bench.network.links[bit / 3];
            let ends = [link.receiver, link.transmitter];
            if ends.contains(&2) || (ends.contains(&4) && bit % 3 == 0) {
                rss[column] = NOT_HEARD;
            }
        }
        bench.sweep(second, &rss);
    }
    let health = bench.gateway.health(Duration::ZERO);
    assert_eq!(health.problems, ["node 3 is silent: check its power"]);
    assert_eq!((health.nodes[2].last_heard_s, health.nodes[2].loss), (20.0, 1.0));
    assert!((health.nodes[4].loss - 1.0 / 3.0).abs() < 1e-4 && health.nodes[0].loss < 0.1);
}

#[test]
fn health_notices_when_no_sweep_comes() {
    let mut bench = Bench::calibrated();
    bench.gateway.tick(Duration::from_secs(100), &mut bench.out);
    assert!(bench.gateway.health(Duration::from_secs(110)).problems.is_empty());
    let health = bench.gateway.health(Duration::from_secs(120));
    assert!(health.problems[0].starts_with("no node is heard"));
    assert!(health.nodes.iter().all(|node| node.silent && node.last_heard_s == 20.0));
}

#[test]
fn wrong_or_late_input_leaves_the_calibration_in_force() {
    let mut bench = Bench::calibrated();
    let newer = pb::Calibration { version: 9, ..bench.calibration() };
    assert!(bench.calibrate(pb::Calibration { layout: 1, ..newer.clone() }).is_err());
    assert!(bench.calibrate(pb::Calibration { high: vec![0], ..newer.clone() }).is_err());
    bench.calibrate(pb::Calibration { version: 2, ..newer }).unwrap();
    let (now, time) = (Duration::ZERO, Timestamp(0));
    let short = bench.gateway.sweep(now, time, &[-60; 125], &mut bench.out).unwrap_err();
    assert!(short.0.contains("has 125 values"));
    assert!(
        bench
            .gateway
            .bits_with_changes(now, time, 3, [&[0; 15], &[], &[]], &mut bench.out)
            .is_err()
    );
    assert_eq!(bench.gateway.calibration(), Some(&bench.calibration()));
    assert!(bench.published().is_empty());
}

#[test]
fn halves_that_no_longer_hear_each_other_are_a_problem_and_a_dead_node_is_another() {
    for (is_lost, expected) in [
        (
            (|[a, b]| (a < 3) != (b < 3)) as fn([u16; 2]) -> bool,
            "groups that do not hear each other (1, 2, 3 | 4, 5, 6, 7)",
        ),
        (|ends| ends.contains(&2), "node 3 is silent"),
    ] {
        let mut bench = Bench::calibrated();
        let mut rss = vec![-60; 126];
        for &link in bench.network.links.iter().filter(|it| is_lost([it.receiver, it.transmitter]))
        {
            (0..3).for_each(|channel| rss[bench.network.matrix_column(link, channel)] = NOT_HEARD);
        }
        (0..60).for_each(|second| drop(bench.sweep(second, &rss)));
        let problems = bench.gateway.health(Duration::ZERO).problems;
        assert!(problems.len() == 1 && problems[0].contains(expected), "{problems:?}");
        bench.sweep(60, &[-60; 126]);
        assert_eq!(bench.gateway.health(Duration::ZERO).problems, [""; 0]);
    }
}

#[test]
fn a_lost_summary_is_sent_again_as_soon_as_either_side_has_connected() {
    let mut bench = Bench::calibrated();
    let is_summary = |body: &Body| matches!(body, Body::Summary(_));
    (0..).find(|&second| bench.sweep(second, &[-60; 126]).iter().any(is_summary));
    let repeats = |bench: &mut Bench| {
        bench.gateway.tick(Duration::ZERO, &mut bench.out);
        bench.published().iter().filter(|body| is_summary(body)).count()
    };
    assert_eq!(repeats(&mut bench), 0);
    bench.gateway.connected(Duration::ZERO, &mut bench.out);
    assert_eq!([repeats(&mut bench), repeats(&mut bench)], [1, 0]);
    let report =
        Message::Rti { name: Name::lossy("main"), body: Body::Quality(Default::default()) };
    bench.gateway.handle(Duration::ZERO, &report, &mut bench.out).unwrap();
    assert_eq!([repeats(&mut bench), repeats(&mut bench)], [1, 0]);
}

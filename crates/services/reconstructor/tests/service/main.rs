//! The reconstructor, on made-up bitmaps and a simulated clock.
#![cfg(test)]

mod predictions;

use rti_model::{Point, bits};
use rti_reconstructor::{Reconstructor, Shard};
use rti_settings::Method;
use rti_site::{AreaEntry, GatewayEntry, Name, Network, NodeEntry, Site, SiteFile};
use rti_wire::{Body, Filter, Kind, Machine, Message, Outbox, Output, Rejected, pb};
use std::time::Duration;

const PERSON: Point = Point::new(2.0, 3.5);

/// Twenty nodes round a room of 6 × 6 m, on two channels.
fn room() -> SiteFile {
    let node = |id: u32| {
        let along = f64::from(id % 5) * 1.2;
        let (x, y) =
            [(along, 0.0), (6.0, along), (6.0 - along, 6.0), (0.0, 6.0 - along)][id as usize / 5];
        NodeEntry { id, x, y, floor: None }
    };
    let mut file =
        SiteFile::single_network(Name::lossy("test"), (0..20).map(node).collect(), vec![11, 26]);
    file.settings.method = Method::Paper;
    file
}

/// Whether the link of each bit has `person` in its ellipse.
fn covered(network: &Network, person: Point) -> impl Iterator<Item = bool> {
    let covers = move |&link| [network.segment(link).excess_path(person) < 0.15; 2];
    network.links.iter().flat_map(covers)
}

fn sweep(network: &Network, sequence: u64) -> pb::Sweep {
    let mut detecting = vec![0; bits::byte_len(network.bit_count())];
    for (bit, _) in covered(network, PERSON).enumerate().filter(|(_, covered)| *covered) {
        bits::set(&mut detecting, bit);
    }
    let (layout, time_us) = (network.layout(), sequence as i64 * 100_000);
    pb::Sweep { sequence, time_us, calibration_version: 1, layout, detecting, ..Default::default() }
}

struct Rig {
    site: Site,
    machine: Reconstructor,
    now: Duration,
}

impl Rig {
    fn new(file: &SiteFile) -> Self {
        let site = Site::from_file(file).unwrap();
        Self { machine: Reconstructor::new(&site, Shard::ALL).unwrap(), site, now: Duration::ZERO }
    }

    fn send(&mut self, name: &str, body: Body) -> Result<Vec<Body>, Rejected> {
        let mut out = Outbox::default();
        self.machine.handle(self.now, &Message::Rti { name: Name::lossy(name), body }, &mut out)?;
        let body = |output| match output {
            Output::Publish(Message::Rti { body, .. }) => body,
            other => panic!("{other:?}"),
        };
        Ok(out.drain().map(body).collect())
    }

    /// Sends a changed sweep of a network a tenth of a second later, and returns the answer.
    fn answer(
        &mut self,
        network: usize,
        change: impl FnOnce(&mut pb::Sweep),
    ) -> Result<pb::Occupancy, Rejected> {
        self.now += Duration::from_millis(100);
        let network = &self.site.networks[network];
        let mut sweep = sweep(network, self.now.as_millis() as u64 / 100);
        change(&mut sweep);
        match &self.send(network.gateway.clone().as_str(), Body::Detections(sweep))?[..] {
            [Body::Occupancy(occupancy)] => Ok(occupancy.clone()),
            other => panic!("{other:?}"),
        }
    }
}

fn finds_person(occupancy: &pb::Occupancy) -> bool {
    let is_person = |peak: &pb::Peak| Point::new(peak.x, peak.y).distance(PERSON) < 0.5;
    !occupancy.unknown && occupancy.peaks.first().is_some_and(is_person)
}

#[test]
fn both_methods_find_a_person_in_a_partial_mesh() {
    for method in [Method::Paper, Method::Likelihood] {
        let mut file = room();
        (file.settings.method, file.gateways[0].range_m) = (method, Some(6.5));
        let mut rig = Rig::new(&file);
        assert!(rig.site.networks[0].links.len() < 20 * 19);
        for _ in 0..10 {
            let answer = rig.answer(0, |_| {}).unwrap();
            assert!(finds_person(&answer), "{method:?} {answer:?}");
        }
    }
}

#[test]
fn a_region_whose_links_are_not_heard_is_unknown_and_not_empty() {
    let mut rig = Rig::new(&room());
    let quiet = rig.answer(0, |sweep| sweep.detecting.fill(0)).unwrap();
    let deaf = rig.answer(0, |sweep| sweep.heard = vec![0; sweep.detecting.len()]).unwrap();
    assert_eq!(
        [(quiet.unknown, quiet.peaks), (deaf.unknown, deaf.peaks)],
        [(false, vec![]), (true, vec![])]
    );
    assert!(finds_person(&rig.answer(0, |_| {}).unwrap()));
}

#[test]
fn a_sweep_gets_the_blacklist_that_it_names_or_else_the_newest() {
    let mut rig = Rig::new(&room());
    let network = rig.site.networks[0].clone();
    let masking: Vec<u8> = covered(&network, PERSON).map(u8::from).collect();
    for (version, blacklist) in [(1, vec![0; masking.len()]), (2, masking)] {
        let calibration = pb::Calibration {
            version,
            layout: network.layout(),
            high: vec![127; blacklist.len()],
            blacklist,
            ..Default::default()
        };
        rig.send("main", Body::Calibration(calibration)).unwrap();
    }
    let mut peaks =
        |version| rig.answer(0, |sweep| sweep.calibration_version = version).unwrap().peaks.len();
    assert_eq!([1, 2, 1, 3].map(&mut peaks), [1, 0, 1, 0]);

    assert_eq!(rig.machine.health(rig.now).problems, [""; 0]);
    (0..110).for_each(|_| drop(rig.answer(0, |sweep| sweep.calibration_version = 3)));
    assert!(rig.machine.health(rig.now).problems[0].contains("has not arrived"));
}

#[test]
fn wrong_sweeps_are_rejected_and_change_nothing() {
    let mut rig = Rig::new(&room());
    rig.answer(0, |_| {}).unwrap();
    type Flaw = fn(&mut pb::Sweep);
    let flaws: [(Flaw, &str); 5] = [
        (|sweep| sweep.sequence = 1, "repeated or late"),
        (|sweep| sweep.sequence = 0, "repeated or late"),
        (|sweep| sweep.layout ^= 1, "same site file"),
        (|sweep| sweep.detecting.push(0), "bitmaps of 96 and 0 bytes"),
        (|sweep| sweep.heard = vec![0xff], "bitmaps of 95 and 1 bytes"),
    ];
    for (flaw, cause) in flaws {
        let error = rig.answer(0, flaw).unwrap_err();
        assert!(error.0.contains(cause), "{error}");
    }
    assert!(rig.send("main", Body::Calibration(pb::Calibration::default())).is_err());
    assert!(rig.send("stranger", Body::Detections(pb::Sweep::default())).is_err());
    assert!(finds_person(&rig.answer(0, |_| {}).unwrap()));
    let health = rig.machine.health(rig.now);
    assert_eq!((health.frames, health.missed, health.problems.len()), (2, 5, 0));
}

#[test]
fn restarts_and_absurd_clocks_leave_no_gap() {
    for method in [Method::Paper, Method::Likelihood] {
        let mut file = room();
        file.settings.method = method;
        let mut rig = Rig::new(&file);
        for stamp in [
            (0, 5, 0),
            (0, 6, i64::MIN),
            (0, 7, i64::MAX),
            (0, 999_999, 1),
            (0, u64::MAX, 0),
            (1, 0, 0),
        ] {
            let answer =
                rig.answer(0, |sweep| (sweep.boot_id, sweep.sequence, sweep.time_us) = stamp);
            assert!(finds_person(&answer.unwrap()), "{method:?} {stamp:?}");
        }
    }
}

/// The room, with its receivers shared out between two gateways.
fn two_gateways() -> SiteFile {
    let mut file = room();
    let half = |id, receivers: std::ops::Range<u32>| GatewayEntry {
        receivers: Some(receivers.collect()),
        ..GatewayEntry::full_mesh(Name::lossy(id), vec![11, 26])
    };
    file.gateways = vec![half("a", 0..10), half("b", 10..20)];
    file
}

#[test]
fn sweeps_that_arrive_together_are_imaged_together() {
    let mut rig = Rig::new(&two_gateways());
    let mut defers = |network: usize, sequence: u64| {
        rig.now = Duration::from_millis(sequence * 100 + network as u64 * 5);
        let sweep = Body::Detections(sweep(&rig.site.networks[network], sequence));
        matches!(&rig.send(["a", "b"][network], sweep).unwrap()[..], [Body::Occupancy(o)] if o.deferred)
    };
    let both = [0, 1, 2, 3].map(|sequence| [defers(0, sequence), defers(1, sequence)]);
    assert_eq!(both, [[false, false], [false, false], [true, false], [true, false]]);
    assert_eq!([4, 5, 6].map(|sequence| defers(0, sequence)), [true, false, false]);
}

#[test]
fn a_region_joins_two_gateways_and_outlives_one() {
    let mut rig = Rig::new(&two_gateways());
    let yesterday = |sweep: &mut pb::Sweep| sweep.time_us -= 86_400_000_000;
    rig.answer(1, yesterday).unwrap();
    rig.answer(1, yesterday).unwrap();
    // The first gateway sees nobody, so a peak is the second's, for as long as that counts.
    let quiet: Vec<_> =
        (0..30).map(|_| rig.answer(0, |sweep| sweep.detecting.fill(0)).unwrap()).collect();
    assert!(quiet[1..20].iter().all(|occupancy| occupancy.peaks.len() == 1));
    assert!(quiet[20..].iter().all(|occupancy| occupancy.peaks.is_empty() && !occupancy.unknown));
    assert!(finds_person(&rig.answer(0, |_| {}).unwrap()));
}

#[test]
fn heat_maps_are_small_and_go_out_only_while_watched() {
    for method in [Method::Paper, Method::Likelihood] {
        let mut file = room();
        file.settings.method = method;
        let mut rig = Rig::new(&file);
        let mut maps = Vec::new();
        for sequence in 0..100 {
            rig.now = Duration::from_millis(sequence * 100);
            if sequence == 10 {
                rig.send("main", Body::Watch(pb::Watch {})).unwrap();
            }
            let sweep = Body::Detections(sweep(&rig.site.networks[0], sequence));
            if let [_, Body::HeatMap(map)] = &rig.send("main", sweep).unwrap()[..] {
                maps.push((sequence, map.clone()));
            }
        }
        assert!(maps.iter().map(|(sequence, _)| *sequence).eq((10..60).step_by(2)));
        let map = &maps[0].1;
        let (hottest, _) = (0_u32..).zip(&map.cells).max_by_key(|(_, value)| **value).unwrap();
        let centre = |cell: u32| (f64::from(cell) + 0.5) * map.cell_m;
        let place =
            Point::new(map.x + centre(hottest % map.width), map.y + centre(hottest / map.width));
        assert!(map.width <= 80 && place.distance(PERSON) < 0.3, "{method:?} {place:?}");
    }
}

#[test]
fn shards_and_their_parts_subscribe_to_their_own_regions_only() {
    let mut file = room();
    let (nodes, mesh) = (std::mem::take(&mut file.nodes), file.gateways.remove(0));
    for room in 0..12 {
        let moved = |node: &NodeEntry| NodeEntry {
            id: node.id + 20 * room,
            x: node.x + f64::from(room) * 7.0,
            ..node.clone()
        };
        file.nodes.extend(nodes.iter().map(moved));
        let (id, nodes) =
            (Name::lossy(&format!("room-{room}")), (20 * room..20 * room + 20).collect());
        file.gateways.push(GatewayEntry { id, nodes: Some(nodes), ..mesh.clone() });
    }
    let site = Site::from_file(&file).unwrap();
    let mut served = Vec::new();
    for (shard, part) in (0..3).flat_map(|shard| [(shard, 0), (shard, 1)]) {
        let shard = Shard::new(shard, 3).unwrap();
        let machine = Reconstructor::part(&site, shard, part, 2).unwrap();
        let regions = machine.health(Duration::ZERO).serves;
        let of_regions = |kind| regions.iter().map(move |id| Filter::One(kind, id.clone()));
        let expected = [Kind::Calibration, Kind::Summary, Kind::Detections, Kind::Watch]
            .into_iter()
            .flat_map(of_regions)
            .chain([rti_wire::TextTopic::Capture.filter(&site.id)]);
        assert!(expected.eq(machine.subscriptions()) && regions.iter().all(|id| shard.owns(id)));
        served.extend(regions);
    }
    let mut all: Vec<_> = site.regions().into_iter().map(|region| region.id).collect();
    served.sort();
    all.sort();
    assert_eq!(served, all);
}

#[test]
fn a_region_far_from_every_link_is_named_as_a_problem() {
    for method in [Method::Paper, Method::Likelihood] {
        let mut file = room();
        let polygon = vec![[20.0, 0.0], [24.0, 0.0], [24.0, 4.0]];
        file.regions.push(AreaEntry {
            id: Name::lossy("garden"),
            label: None,
            floor: None,
            polygon,
        });
        file.settings.method = method;
        let problems = Rig::new(&file).machine.health(Duration::ZERO).problems;
        assert_eq!(problems, ["no link comes near region `garden`, so it stays unknown"]);
    }
}

#[test]
fn nodes_on_a_line_find_a_person_on_it() {
    for method in [Method::Paper, Method::Likelihood] {
        let nodes =
            (0..8).map(|id| NodeEntry { id, x: f64::from(id) - 1.5, y: PERSON.y, floor: None });
        let mut file = SiteFile::single_network(Name::lossy("test"), nodes.collect(), vec![11, 26]);
        file.settings.method = method;
        let answer = Rig::new(&file).answer(0, |_| {}).unwrap();
        assert!(finds_person(&answer), "{method:?} {answer:?}");
    }
}

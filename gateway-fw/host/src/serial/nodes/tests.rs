//! Real receivers on scripted radios, against the gateway's side of the protocol.

use super::*;
use rti_gateway_core::node::{Radio, RadioEvent, Receiver};
use rti_model::{NOT_HEARD, bits};
use rti_site::{NodeEntry, Site, SiteFile};
use rti_wire::pb;
use std::{collections::VecDeque, time::Duration};

struct Scripted(u8, VecDeque<RadioEvent>);

impl Radio for Scripted {
    fn slot(&self) -> u8 {
        self.0
    }

    fn join(&mut self, _: &Mesh) {}

    fn poll(&mut self) -> Option<RadioEvent> {
        self.1.pop_front()
    }
}

struct Bench<const VALUES: usize> {
    gateway: Nodes,
    demand: Demand,
    receivers: Vec<Receiver<Scripted, VALUES>>,
    now: Instant,
    number: u16,
}

impl<const VALUES: usize> Bench<VALUES> {
    /// Nodes in a row, of which only those within 5 m of each other are linked.
    fn new(nodes: u8, channels: u8) -> Self {
        let node = |id: u8| NodeEntry { id: u32::from(id) + 10, x: id.into(), y: 0.0, floor: None };
        let mut file = SiteFile::single_network(
            "row".parse().unwrap(),
            (0..nodes).map(node).collect(),
            (11..11 + channels).collect(),
        );
        file.gateways[0].range_m = Some(5.0);
        let network = Arc::new(Site::from_file(&file).unwrap().networks.remove(0));
        let mesh = Mesh::new(nodes.into(), &network.channels).unwrap();
        let mut bench = Self {
            gateway: Nodes::new(mesh, &network),
            demand: Demand::new(network, Vec::new()),
            receivers: (0..nodes)
                .map(|slot| Receiver::new(Scripted(slot, VecDeque::new())))
                .collect(),
            now: Instant::now(),
            number: u16::MAX - 2,
        };
        bench.downlink(1);
        bench
    }

    fn calibrate(&mut self, version: u32, low: i8) {
        let limit = |dbm: i8| vec![dbm.cast_unsigned(); self.demand.network.bit_count()];
        let calibration =
            pb::Calibration { version, low: limit(low), high: limit(0), ..Default::default() };
        self.demand.calibration = Some(Arc::new(calibration));
        self.gateway.demand(&self.demand);
    }

    /// What the gateway sends in so many turns, a second after the last ones.
    fn spoken(&mut self, turns: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.now += Duration::from_secs(1);
        self.gateway.demand(&self.demand);
        (0..turns).for_each(|_| self.gateway.write_due(self.now, &mut bytes));
        bytes
    }

    fn downlink(&mut self, turns: usize) {
        let (mut deframer, mut answers) = (Deframer::default(), Vec::new());
        for byte in self.spoken(turns) {
            let Some(message) = deframer.push(byte) else { continue };
            for receiver in &mut self.receivers {
                receiver.handle(&message.unwrap(), |answer| {
                    node::frame(answer, |frame| answers.extend(frame));
                });
            }
        }
        self.gateway.receive(&answers, &mut Vec::new());
    }

    /// The same every sweep, in matrix order.
    fn air(&self) -> Vec<i8> {
        let value =
            |column: usize| if column % 11 == 3 { NOT_HEARD } else { -40 - (column % 29) as i8 };
        (0..self.gateway.mesh.matrix_len()).map(value).collect()
    }

    /// Each node's bytes for one sweep.
    fn reports(&mut self) -> Vec<Vec<u8>> {
        let (mesh, air) = (self.gateway.mesh, self.air());
        self.number = self.number.wrapping_add(1);
        let report = |receiver: &mut Receiver<Scripted, VALUES>| {
            let Scripted(slot, events) = receiver.radio();
            for transmitter in 0..mesh.nodes() as u8 {
                events.extend((0..mesh.channels().len() as u8).filter_map(|channel| {
                    let column =
                        mesh.matrix_column((*slot).into(), transmitter.into(), channel.into())?;
                    Some(RadioEvent::Heard { transmitter, channel, rss: air[column] })
                }));
            }
            events.push_back(RadioEvent::SweepEnded { number: self.number });
            let mut bytes = Vec::new();
            while receiver.poll(|message| node::frame(message, |frame| bytes.extend(frame))) {}
            bytes
        };
        self.receivers.iter_mut().map(report).collect()
    }

    fn deliver(&mut self, reports: &[Vec<u8>]) -> Vec<Values> {
        let mut sweeps = Vec::new();
        self.gateway.receive(&reports.concat(), &mut sweeps);
        sweeps
    }

    fn sweep(&mut self) -> Vec<Values> {
        let reports = self.reports();
        self.deliver(&reports)
    }

    /// Runs until every node detects with the calibration.
    fn settle(&mut self) {
        for _ in 0..2 {
            self.sweep();
            self.downlink(self.receivers.len());
        }
    }

    /// What bands from `low` up give, without the links of the receiver in slot `absent`.
    fn bits(&self, calibration_version: u32, low: i8, absent: Option<u16>) -> Values {
        let (network, air) = (&self.demand.network, self.air());
        let [mut detecting, mut heard] =
            [(); 2].map(|()| vec![0; bits::byte_len(network.bit_count())]);
        for (bit, column) in network.matrix_columns().enumerate() {
            let receiver = network.links[bit / network.channels.len()].receiver;
            if air[column] != NOT_HEARD && Some(receiver) != absent {
                bits::set(&mut heard, bit);
                if air[column] < low {
                    bits::set(&mut detecting, bit);
                }
            }
        }
        Values::Bits { calibration_version, detecting, heard, changed: Vec::new() }
    }
}

#[test]
fn nodes_send_raw_values_until_calibrated_and_on_request() {
    // With 400 values to a node, bands, raw values and bits all take several parts.
    let mut bench = Bench::<400>::new(26, 16);
    let raw = [Values::Rss(bench.air())];
    assert_eq!(bench.sweep(), raw);
    bench.calibrate(1, -55);
    bench.settle();
    assert_eq!(bench.sweep(), [bench.bits(1, -55, None)]);
    bench.demand.raw = true;
    bench.downlink(1);
    assert_eq!(bench.sweep(), raw);
}

#[test]
fn a_new_calibration_leaves_no_gap_though_bands_get_lost() {
    let mut bench = Bench::<16>::new(4, 2);
    bench.calibrate(1, -55);
    bench.settle();
    bench.calibrate(2, -45);
    assert_eq!(bench.sweep(), [bench.bits(1, -55, None)], "reports that were on their way");
    bench.spoken(2);
    for _ in 0..4 {
        bench.downlink(1);
        assert_eq!(bench.sweep(), [Values::Rss(bench.air())]);
    }
    bench.downlink(1);
    assert_eq!(bench.sweep(), [bench.bits(2, -45, None)]);
}

#[test]
fn a_node_that_restarts_is_set_up_again() {
    let mut bench = Bench::<16>::new(4, 2);
    bench.calibrate(1, -55);
    bench.settle();
    bench.now += Duration::from_secs(60);
    bench.receivers[2] = Receiver::new(Scripted(2, VecDeque::new()));
    bench.downlink(1);
    assert_eq!(bench.sweep(), [bench.bits(1, -55, None)], "the gateway detects for it");
    let short = bench.reports()[2].len();
    bench.downlink(1);
    assert!(bench.reports()[2].len() < short, "it sends bits again");
}

#[test]
fn a_missing_report_is_not_heard_and_a_late_one_is_dropped() {
    let mut bench = Bench::<16>::new(4, 2);
    bench.calibrate(1, -55);
    bench.settle();
    let mut reports = bench.reports();
    let late = reports.remove(1);
    assert_eq!(bench.deliver(&reports), []);
    assert_eq!(bench.sweep(), [bench.bits(1, -55, Some(1)), bench.bits(1, -55, None)]);
    assert_eq!(bench.deliver(&[late]), []);
    assert_eq!(bench.sweep(), [bench.bits(1, -55, None)]);
}

#[test]
fn a_node_without_room_is_named() {
    let problem = Bench::<4>::new(4, 2).gateway.problem().unwrap();
    assert_eq!(problem, "node 10 has room for 4 neighbours × channels, but the network needs 6");
}

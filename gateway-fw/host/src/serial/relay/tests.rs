//! A scripted relay against the gateway's side of the protocol.

use super::*;
use rti_gateway_core::air::{self, Order, Report};
use rti_model::NOT_HEARD;
use rti_site::{NodeEntry, Site, SiteFile};
use rti_wire::pb;

/// Three nodes on one channel, whose rounds take 100 ms.
struct Bench {
    gateway: Relay,
    demand: Demand,
    since_ms: u64,
    round: u32,
    /// The slots that are to report signal strengths, and the tables that were sent.
    raw: u32,
    tables: Vec<(u8, u8, Vec<[u8; 3]>)>,
}

const RSS: Report =
    Report { table: air::NO_TABLE, values: air::Values::Rss(&[-50_i8 as u8, -70_i8 as u8]) };

fn bits(table: u8) -> Report<'static> {
    Report {
        table,
        values: air::Values::Bits { heard: &[0b11], detecting: &[0b01], changed: &[0b10] },
    }
}

impl Bench {
    fn new(channels: &[u8]) -> Self {
        let nodes =
            (1..=3).map(|id| NodeEntry { id, x: id.into(), y: (id % 2).into(), floor: None });
        let file =
            SiteFile::single_network("row".parse().unwrap(), nodes.collect(), channels.into());
        let network = Arc::new(Site::from_file(&file).unwrap().networks.remove(0));
        let demand = Demand::new(network, (1..=3).map(|id| Some(Address([id; 6]))).collect());
        let gateway = Relay::new(Mesh::new(3, channels).unwrap(), &demand);
        Self { gateway, demand, since_ms: 0, round: 0, raw: 0, tables: Vec::new() }
    }

    /// The last value's band begins at `low`.
    fn calibrate(&mut self, version: u32, low: i8) {
        let low = [-60, -60, -60, -60, -60, low].map(i8::cast_unsigned).into();
        let calibration = pb::Calibration {
            version,
            low,
            high: vec![0; 6],
            change: vec![2; 6],
            ..Default::default()
        };
        self.demand.calibration = Some(Arc::new(calibration));
    }

    /// Plays a round with these slots' reports, and gives the sweep that it ends.
    fn round(&mut self, reports: &[(u8, Report)]) -> Option<Values> {
        let (mut bytes, mut deframer, mut sweeps) = (Vec::new(), Deframer::default(), Vec::new());
        self.gateway.demand(&self.demand);
        self.gateway.write_due(Instant::now(), &mut bytes);
        for byte in std::mem::take(&mut bytes) {
            match deframer.push(byte) {
                Some(Message::Roster { since_ms, .. }) => self.since_ms = since_ms,
                Some(Message::Raw(slots)) => self.raw = slots,
                Some(Message::Order(Order::Table { slot, tag, limits, .. })) => {
                    self.tables.push((slot, tag, limits.into()))
                }
                _ => {}
            }
        }
        self.round += 1;
        let (since_ms, round) = (self.since_ms, self.round);
        let reports = reports.iter().map(|&(slot, report)| Message::Report { round, slot, report });
        for message in
            [Message::Round { since_ms, epoch: since_ms, round }].into_iter().chain(reports)
        {
            message.frame(|frame| bytes.extend(frame));
        }
        assert!(self.gateway.receive(&bytes, &mut sweeps));
        sweeps.pop()
    }
}

#[test]
fn only_a_node_whose_table_changed_gets_one_and_the_gateway_detects_for_it_meanwhile() {
    let mut bench = Bench::new(&[11]);
    bench.calibrate(1, -60);
    (0..7).for_each(|_| drop(bench.round(&[(0, RSS), (1, RSS), (2, RSS)])));
    let slots: Vec<_> = bench.tables.iter().map(|(slot, tag, _)| (*slot, *tag)).collect();
    assert_eq!((bench.raw, slots), (0b111, vec![(0, 1), (1, 1), (2, 1)]));
    (0..2).for_each(|_| drop(bench.round(&[(0, bits(1)), (1, bits(1)), (2, bits(1))])));
    assert_eq!(bench.raw, 0);

    bench.calibrate(2, -80);
    bench.tables.clear();
    let mixed = [(0, bits(1)), (1, bits(1)), (2, Report { table: 1, ..RSS })];
    let last = (0..3).filter_map(|_| bench.round(&mixed)).last();
    assert_eq!((bench.raw, &bench.tables[0]), (0b100, &(2, 2, vec![[196, 0, 2], [176, 0, 2]])));
    let (detecting, heard, changed) = (vec![0b00_0101], vec![0b11_1111], vec![0b00_1010]);
    assert_eq!(last, Some(Values::Bits { calibration_version: 2, detecting, heard, changed }));
}

#[test]
fn sweeps_are_timed_by_their_rounds_and_reports_of_the_wrong_size_are_lost() {
    let mut bench = Bench::new(&[11]);
    let short = Report { values: air::Values::Rss(&[200]), ..RSS };
    bench.round(&[(0, RSS), (1, short), (3, RSS)]);
    let sweeps = [&[][..], &[], &[(0, RSS)], &[]].map(|reports| bench.round(reports));
    let of_node_0 = Some(Values::Rss(vec![NOT_HEARD, NOT_HEARD, -50, NOT_HEARD, -70, NOT_HEARD]));
    assert_eq!(sweeps, [of_node_0.clone(), None, None, of_node_0]);
    assert_eq!([(); 2].map(|()| bench.gateway.next_span_us()), [None, Some(300_000)]);
}

#[test]
fn a_node_that_only_the_others_hear_is_named() {
    let mut bench = Bench::new(&[11]);
    let mut problem_after = |rounds, reports: &[_]| {
        (0..rounds).for_each(|_| drop(bench.round(reports)));
        bench.gateway.problem()
    };
    assert_eq!(problem_after(45, &[(0, RSS), (1, RSS)]), None);
    assert!(
        problem_after(10, &[(0, RSS), (1, RSS)])
            .unwrap()
            .starts_with("the relay cannot hear node 3,")
    );
    assert_eq!(problem_after(1, &[(2, RSS)]), None);
}

#[test]
fn channels_that_the_firmware_lacks_are_refused() {
    for channels in [&[6][..], &[11, 12, 13, 14, 15]] {
        assert!(
            Bench::new(channels)
                .gateway
                .problem()
                .unwrap()
                .contains("up to 4 of the channels 11 to 26")
        );
    }
}

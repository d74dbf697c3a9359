//! Networks of rti's own nodes, over simulated air.
#![cfg(test)]

mod neighbours;
mod simulation;

use rti_gateway_core::air::{LIMITS_PER_PART, NO_TABLE, Order, serial::Message};
use rti_model::bits;
use simulation::{Air, Gateway, SECOND, address};
use std::collections::HashSet;

const CHANNELS: [u8; 4] = [11, 16, 21, 26];

/// Every slot of the first station's network reports within 5 s.
#[track_caller]
fn expect_all_back(air: &mut Air) {
    let since = air.time;
    air.run(5 * SECOND);
    for slot in 0..air.gateway(0).roster.len() {
        assert!(air.gateway(0).first_report(slot, since).is_some(), "slot {slot} is not back");
    }
}

#[test]
fn sixteen_nodes_make_five_whole_sweeps_a_second() {
    let mut air = Air::network(1, 16, &CHANNELS);
    expect_all_back(&mut air);
    air.run(10 * SECOND);
    let reports = air.gateway(0).reports.iter().filter(|report| report.time >= 5 * SECOND);
    assert!(reports.count() >= 10 * 5 * 16 * CHANNELS.len());
    assert_eq!((air.gateway(0).checked_share(5 * SECOND), air.collisions()), (1.0, 0));
    assert_eq!(air.gateway(0).epochs.len(), 1, "without a neighbour it never moves");
    assert!(air.gateway(0).boards.iter().copied().eq((0..16).map(|slot| [slot, 7, 2])));
}

#[test]
fn every_size_runs_through_loss_and_timer_wraps() {
    for (nodes, channels) in
        [(2, &CHANNELS[..1]), (3, &CHANNELS[..3]), (13, &[15, 20]), (32, &CHANNELS)]
    {
        let mut air = Air::network(2, nodes, channels);
        air.loss = 0.2;
        expect_all_back(&mut air);
        air.run(17 * SECOND);
        let share = air.gateway(0).checked_share(5 * SECOND);
        assert!((0.75..0.85).contains(&share) && air.collisions() == 0, "{nodes} nodes: {share}");
    }
}

#[test]
fn a_searching_node_whose_receiver_has_stopped_still_finds_its_network() {
    let mut air = Air::network(4, 4, &CHANNELS);
    air.run(SECOND / 2);
    air.deafen(2);
    expect_all_back(&mut air);
}

#[test]
fn any_node_may_die_and_is_back_within_five_seconds() {
    let mut air = Air::network(3, 6, &CHANNELS);
    air.loss = 0.2;
    expect_all_back(&mut air);
    for (node, absence) in (0..6).zip([9, 1, 3, 1, 7, 2]).chain([(0, 1), (0, 3)]) {
        air.switch_off(node);
        air.run(absence * SECOND);
        // Without the relay nothing reaches the gateway, but the others still take turns.
        let recent = air.frames.iter().filter(|frame| frame.time.end + SECOND / 2 > air.time);
        assert_eq!(
            recent.map(|frame| frame.sender).collect::<HashSet<_>>().len(),
            5,
            "without {node}"
        );
        air.switch_on(node);
        expect_all_back(&mut air);
    }
    assert!(air.gateway(0).checked_share(0) > 0.6 && air.collisions() == 0);
}

#[test]
fn a_power_cut_of_the_whole_network_repeats_no_nonce() {
    for (seed, nodes) in [(4, 16), (5, 32)] {
        let mut air = Air::network(seed, nodes, &CHANNELS);
        air.loss = 0.2;
        for _ in 0..3 {
            expect_all_back(&mut air);
            (0..nodes).for_each(|node| air.switch_off(node));
            air.run(SECOND / 2);
            // The gateway's clock comes back to the same time too.
            (0..nodes).for_each(|node| air.switch_on(node));
        }
        let nonces: HashSet<_> = air.frames.iter().map(|frame| frame.nonce()).collect();
        assert!(nonces.len() == air.frames.len() && nonces.len() > 1000);
        assert!(air.gateway(0).checked_share(0) > 0.5 && air.collisions() == 0);
    }
}

#[test]
fn two_networks_on_the_same_channels_never_mix() {
    let mut air = Air::network(6, 4, &CHANNELS);
    air.add(5, 2);
    air.stations[4].gateway = Some(Gateway::new(4..9, &[26, 21, 16]));
    air.run(20 * SECOND);
    for (relay, stranger) in [(0, 5), (4, 1)] {
        assert!(air.gateway(relay).checked_share(0) > 0.7);
        assert!(!air.gateway(relay).present.contains(&address(stranger)));
    }
}

#[test]
fn old_and_altered_frames_are_rejected() {
    let mut air = Air::network(7, 4, &[15]);
    expect_all_back(&mut air);
    let old = air.frames.clone();
    air.stations[0].gateway.as_mut().unwrap().since_ms += 60_000;
    expect_all_back(&mut air);
    air.switch_off(3);
    air.run(SECOND);
    let (since, mut copies) = (air.time, Vec::from_iter(air.frames.iter().rev().take(80).cloned()));
    copies.extend(old.into_iter().rev().take(40));
    for (index, mut frame) in copies.into_iter().enumerate() {
        // Every other one claims a round far ahead.
        frame.bytes[16] += index as u8 % 2;
        let start = air.frames.iter().rfind(|last| last.nonce()[11] == 0xFE).unwrap().time.start;
        // The air is free in the second half of a round.
        air.replay(&frame, start + 160_000);
        air.run(100_000);
    }
    let reports = || air.gateway(0).reports.iter().filter(|report| report.time >= since);
    assert!(reports().all(|report| report.slot != 3) && reports().count() >= 3 * 119);
    assert!(reports().is_sorted_by_key(|report| report.round));
    assert_eq!(air.gateway(0).checked_share(since), 2.0 / 3.0);
}

#[test]
fn frames_do_not_show_their_values() {
    let mut air = Air::network(8, 8, &[15]);
    expect_all_back(&mut air);
    let values = air.gateway(0).reports.last().unwrap().rss.clone().unwrap();
    for plain in [Vec::from_iter(values.iter().map(|rss| rss.cast_unsigned())), address(1).0.into()]
    {
        assert!(
            air.frames
                .iter()
                .all(|frame| frame.bytes.windows(plain.len()).all(|part| part != plain))
        );
    }
}

#[test]
fn a_node_with_its_table_sends_both_bits() {
    let mut air = Air::network(9, 10, &CHANNELS);
    expect_all_back(&mut air);
    air.tell(0, Message::Raw(0));
    let (low, high, change_db) = (-70_i8, -45_i8, 20);
    let limits = [[low.cast_unsigned(), high.cast_unsigned(), change_db]; 9 * 4];
    // The second part comes first.
    for (part, limits) in limits.chunks(LIMITS_PER_PART).enumerate().rev() {
        assert!(
            air.gateway(0)
                .reports
                .iter()
                .all(|report| report.table == NO_TABLE && report.rss.is_some())
        );
        air.tell(0, Message::Order(Order::Table { slot: 4, tag: 7, part: part as u8, limits }));
        air.run(SECOND);
    }
    air.run(3 * SECOND);

    let gateway = air.gateway(0);
    let reports: Vec<_> = gateway.reports.iter().filter(|report| report.bits.is_some()).collect();
    let mut set = [0; 2];
    for report in &reports {
        let [heard, detecting, changed] = report.bits.as_ref().unwrap();
        let values =
            gateway.truth(4, report.round).into_iter().zip(gateway.truth(4, report.round - 4));
        for (bit, (now, before)) in values.enumerate() {
            let expected = [true, !(low..=high).contains(&now), now.abs_diff(before) > change_db];
            assert_eq!([heard, detecting, changed].map(|bitmap| bits::get(bitmap, bit)), expected);
            set = [set[0] + usize::from(expected[1]), set[1] + usize::from(expected[2])];
        }
    }
    assert!(
        reports.iter().all(|report| (report.slot, report.table) == (4, 7))
            && set.iter().all(|&count| count > 20)
    );
}

#[test]
fn a_new_node_shows_its_address_blinks_and_takes_over_a_slot() {
    let mut air = Air::network(10, 4, &CHANNELS);
    air.add(3, 1);
    air.run(15 * SECOND);
    let present: HashSet<_> = air.gateway(0).present.iter().copied().collect();
    assert_eq!(present, [0, 4, 5, 6].map(address).into());

    air.tell(0, Message::Order(Order::Identify(address(5))));
    let mut lit = [0; 7];
    for _ in 0..150 {
        air.run(SECOND / 10);
        lit.iter_mut()
            .zip(&air.stations)
            .for_each(|(lit, station)| *lit += u32::from(station.hardware.is_lit));
    }
    assert!((40..=60).contains(&lit[5]) && lit.iter().sum::<u32>() == lit[5], "{lit:?}");

    air.switch_off(2);
    let gateway = air.stations[0].gateway.as_mut().unwrap();
    (gateway.roster[2], gateway.since_ms) = (5, gateway.since_ms + 1);
    expect_all_back(&mut air);
    assert_eq!((air.gateway(0).checked_share(air.time - 2 * SECOND), air.collisions()), (1.0, 0));
}

#[test]
fn the_network_follows_new_channels_and_a_new_relay() {
    let mut air = Air::network(11, 6, &[11, 16]);
    expect_all_back(&mut air);
    let mut gateway = Gateway::new(0..6, &[20, 25, 15]);
    gateway.since_ms += 5000;
    air.stations[0].gateway = Some(gateway);
    expect_all_back(&mut air);

    // The gateway's cable moves to another node, and its clock has gone back by years.
    air.stations[0].gateway = None;
    air.stations[3].gateway.insert(Gateway::new(0..6, &[20, 25, 15])).since_ms = 1000;
    air.run(15 * SECOND);
    assert_eq!(air.gateway(3).checked_share(air.time - 2 * SECOND), 1.0);
}

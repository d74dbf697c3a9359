//! Faults in containers, on simulated data. `--nocapture` shows recovery times and memory.

use crate::{
    cluster::Cluster,
    flat::RATE,
    watch::{Watch, is_occupied},
};
use rti_integration_tests::{Observer, wait_for};
use rti_wire::{Body, Kind, MAX_PAYLOAD_BYTES, Message, Packet, pb};
use std::{
    fs, thread,
    time::{Duration, Instant},
};

#[test]
#[ignore = "needs Docker and mosquitto"]
fn each_service_is_killed_and_restarted() {
    let cluster = Cluster::start();
    let Cluster { watch, flat, .. } = &cluster;
    for (what, host) in [("gateway", &cluster.gateways[0]), ("reconstructor", &cluster.shards[0])] {
        watch.located(&flat.rooms, Instant::now());
        let killed = Instant::now();
        host.kill().unwrap();
        cluster.assert_first_room_is_unknown(killed);
        cluster.recover(&format!("{what} killed"), || host.restart().unwrap());
    }

    let killed = Instant::now();
    cluster.tracker.kill().unwrap();
    watch.status("tracker-a", killed, |status| !status.online);
    cluster.recover("tracker killed", || cluster.tracker.restart().unwrap());

    let killed = Instant::now();
    cluster.calibrator.kill().unwrap();
    watch.status("calibrator-a", killed, |status| !status.online);
    let dead = Instant::now();
    watch.located(&flat.rooms, dead);
    cluster.calibrator.restart().unwrap();
    assert!(watch.status("calibrator-a", dead, |status| status.online).problems.is_empty());
    cluster.assert_memory_is_bounded("no load");
}

#[test]
#[ignore = "needs Docker and mosquitto"]
fn the_broker_restarts_without_its_retained_messages() {
    let started = Instant::now();
    let cluster = Cluster::start();
    let Cluster { watch, flat, mosquitto, .. } = &cluster;
    let before = watch.calibration(&flat.rooms[0], started);
    mosquitto.host.kill().unwrap();
    wait_for("the loss to be noticed", || cluster.tracker.log().find("no connection")).unwrap();
    cluster.recover("broker restarted", || mosquitto.host.restart().unwrap());

    let newcomer = Watch::start(&cluster.broker(), &flat.site);
    assert_eq!(newcomer.calibration(&flat.rooms[0], started).window_id, before.window_id);
    for name in ["calibrator-a", "reconstructor-0", "reconstructor-1", "tracker-a"] {
        newcomer.status(name, started, |status| status.online);
    }
    let zone = newcomer.0.first("a zone", started, |heard| {
        matches!(&heard.body, Body::Zone(zone) if zone.occupied).then_some(())
    });
    zone.unwrap();
}

#[test]
#[ignore = "needs Docker and mosquitto"]
fn a_shard_is_cut_off_and_then_stalls() {
    let cluster = Cluster::start();
    let (watch, shard) = (&cluster.watch, &cluster.shards[0]);
    let cut = Instant::now();
    shard.unplug().unwrap();
    cluster.assert_first_room_is_unknown(cut);
    watch.status("reconstructor-0", cut, |status| !status.online);
    let ended = Instant::now();
    cluster.recover("shard cut off", || shard.plug_in().unwrap());
    watch.status("reconstructor-0", ended, |status| status.online);

    for (fault, until_will) in [("short stall", false), ("long stall", true)] {
        let stalled = Instant::now();
        shard.signal("STOP").unwrap();
        cluster.assert_first_room_is_unknown(stalled);
        if until_will {
            watch.status("reconstructor-0", stalled, |status| !status.online);
        }
        cluster.recover(fault, || shard.signal("CONT").unwrap());
    }
    watch.assert_no_duplicates(cut);
    cluster.assert_memory_is_bounded("stalls");
}

#[test]
#[ignore = "needs Docker and mosquitto"]
fn the_calibrator_dies_in_mid_write() {
    let started = Instant::now();
    let cluster = Cluster::start();
    let Cluster { watch, flat, mosquitto, .. } = &cluster;
    let room = &flat.rooms[0];
    let before = watch.calibration(room, started);
    cluster.calibrator.kill().unwrap();

    // No signal can be timed so finely, so this leaves what such a death would: half a file.
    let state = flat.folder().join("rti-state/simulated-flat");
    let torn_files = || {
        let names =
            fs::read_dir(state.join("calibrator")).unwrap().map(|it| it.unwrap().file_name());
        names.filter(|name| name.to_string_lossy().starts_with(".unfinished")).count()
    };
    let whole = fs::read(state.join(format!("calibrator/calibrator-{room}.bin"))).unwrap();
    fs::write(state.join("calibrator/.unfinished-torn"), &whole[..whole.len() / 2]).unwrap();
    assert_eq!(torn_files(), 1);

    // Leave the calibrator's own files as the only source.
    cluster.gateways[0].kill().unwrap();
    fs::remove_dir_all(state.join(format!("gateway-{room}"))).unwrap();
    mosquitto.host.kill().unwrap();
    mosquitto.host.restart().unwrap();
    let restarted = Instant::now();
    cluster.calibrator.restart().unwrap();
    assert_eq!(watch.calibration(room, restarted).window_id, before.window_id);
    cluster.recover("calibrator killed in mid-write", || cluster.gateways[0].restart().unwrap());
    wait_for("the torn file to go", || (torn_files() == 0).then_some(())).unwrap();
}

/// Waits for the first room's next sweeps.
fn capture(cluster: &Cluster, count: usize) -> Vec<pb::Sweep> {
    let tap = Observer::start(&cluster.broker(), &cluster.flat.site, &[Kind::Detections]).unwrap();
    let sweeps = || {
        tap.all(|heard| match &heard.body {
            Body::Detections(sweep) if heard.name == cluster.flat.rooms[0] => Some(sweep.clone()),
            _ => None,
        })
    };
    wait_for("sweeps", || Some(sweeps()).filter(|sweeps| sweeps.len() >= count)).unwrap()
}

#[test]
#[ignore = "needs Docker and mosquitto"]
fn wrong_messages_are_skipped() {
    let cluster = Cluster::start();
    let Cluster { watch, flat, .. } = &cluster;
    let (since, publisher, room) = (Instant::now(), &watch.0.publisher, &flat.rooms[0]);
    let sweeps = capture(&cluster, 12);
    let packet = |sweep: &pb::Sweep| {
        Message::Rti { name: room.clone(), body: Body::Detections(sweep.clone()) }
            .encode(&flat.site.id)
    };
    let newest = sweeps.last().unwrap();
    let ahead = pb::Sweep { sequence: newest.sequence + 1000, ..newest.clone() };
    // The newest is a duplicate, and the others are late and in reverse order.
    let mut wrong: Vec<_> = sweeps.iter().rev().map(packet).collect();
    wrong.extend([
        packet(&pb::Sweep { layout: !ahead.layout, ..ahead.clone() }),
        packet(&pb::Sweep { detecting: vec![0xff], ..ahead.clone() }),
        Packet { topic: packet(&ahead).topic.replace("/v1/", "/v2/"), ..packet(&ahead) },
        Packet { payload: vec![0; 8 * MAX_PAYLOAD_BYTES], retain: true, ..packet(&ahead) },
    ]);
    let count = wrong.len() as u64;
    wrong.into_iter().for_each(|packet| publisher.send_packet(packet));
    watch.status("reconstructor-0", since, |status| status.bad_messages >= count);
    watch.located(&flat.rooms, Instant::now());
    watch.assert_no_duplicates(since);
    cluster.assert_memory_is_bounded("an 8 MiB message");

    // The oversized message is retained, so it meets every new connection.
    cluster.shards[0].kill().unwrap();
    cluster.assert_first_room_is_unknown(Instant::now());
    let restarted = Instant::now();
    cluster.recover("oversized retained message", || cluster.shards[0].restart().unwrap());
    watch.status("reconstructor-0", restarted, |status| status.online && status.bad_messages == 1);
}

#[test]
#[ignore = "needs Docker and mosquitto"]
fn a_gateway_sends_ten_and_a_thousand_times_its_rate() {
    const FLOOD_S: u32 = 3;
    let cluster = Cluster::start();
    let Cluster { watch, flat, .. } = &cluster;
    let sweeps = capture(&cluster, 20);
    for factor in [10, 1000] {
        cluster.gateways[0].kill().unwrap();
        let (since, rate) = (Instant::now(), factor * RATE);
        for (number, sweep) in (0..rate * FLOOD_S).zip(sweeps.iter().cycle()) {
            let time_us = i64::from(number) * 1_000_000 / i64::from(RATE);
            let sweep =
                pb::Sweep { boot_id: factor, sequence: number.into(), time_us, ..sweep.clone() };
            thread::sleep(
                (Duration::from_secs(number.into()) / rate).saturating_sub(since.elapsed()),
            );
            watch.0.publisher.publish(&flat.rooms[0], Body::Detections(sweep));
        }
        let flooded = |it: &pb::Positions| it.sweeps.iter().any(|sweep| sweep.boot_id == factor);
        watch.located(&flat.rooms[1..], watch.positions("the flood's positions", since, flooded));

        let (fault, ended) = (format!("{factor} times the rate"), Instant::now());
        cluster.gateways[0].restart().unwrap();
        let took = ended.elapsed();
        let back = watch.positions("the gateway's own sweeps", ended, |positions| {
            let own =
                |it: &pb::SweepId| it.gateway == flat.rooms[0].as_str() && it.boot_id != factor;
            positions.sweeps.iter().any(own) && is_occupied(positions, &flat.rooms[0])
        });
        println!(
            "{fault}: positions are back after {:.2?}, of which Docker took {took:.2?}",
            back - ended
        );
        cluster.assert_memory_is_bounded(&fault);
    }
}

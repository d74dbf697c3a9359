//! Seeded schedules of faults, and messages that are wrong.

use crate::rig::{Rig, main_gateway, ring};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rti_wire::{Body, Kind, Machine, Message, Outbox, pb};

#[test]
fn every_schedule_of_faults_ends_in_agreement() {
    for seed in 0..120 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut rig = Rig::calibrated(ring(6, &[11, 26]), 1.0);
        rig.add_calibrator();
        rig.chaos = Some(ChaCha8Rng::deserialize_state(&random.serialize_state()));
        let mut loss_db = 0;
        for request_id in 1..10 {
            let version = rig.calibration().version;
            let replica = random.random_range(0..2);
            match random.random_range(0..6) {
                0 => rig.restart_gateway(),
                1 => rig.restart_calibrator(replica),
                2 => {
                    rig.calibrators[replica].1.clear();
                    rig.restart_calibrator(replica);
                }
                3 => rig.restart_broker(),
                4 => {
                    rig.publish(Body::Calibrate(pb::CalibrateRequest { seconds: 8.0, request_id }))
                }
                _ => loss_db = 7 - loss_db,
            }
            rig.run_altered(random.random_range(1.0..8.0), |_, _, rss| rss - loss_db);
            assert!(rig.calibration().version >= version, "seed {seed}");
        }
        rig.chaos = None;
        rig.run_altered(120.0, |_, _, rss| rss - loss_db);

        let kept =
            Message::Rti { name: main_gateway(), body: Body::Calibration(rig.calibration()) };
        assert_eq!(rig.retained.get(&Kind::Calibration), Some(&kept), "seed {seed}");
        assert!(rig.gateway.settled() && !rig.report().collecting, "seed {seed}");
        assert!(rig.detecting(10, |_| true) < 0.05, "seed {seed}");
    }
}

#[test]
fn wrong_messages_are_rejected_with_their_cause() {
    let mut rig = Rig::calibrated(ring(6, &[11]), 1.0);
    let (mut window, mut summary) = Default::default();
    for body in &rig.log {
        match body {
            Body::Window(whole) => window = whole.clone(),
            Body::Summary(last) => summary = last.clone(),
            _ => {}
        }
    }
    let window = pb::Window { id: 9, calibration_version: 9, ..window };
    let silent = pb::Window { widths: vec![0; 30], counts: Vec::new(), ..window.clone() };
    for (body, cause) in [
        (Body::Window(pb::Window { layout: 1, ..window.clone() }), "same site file"),
        (Body::Window(pb::Window { lowest: vec![0], ..window.clone() }), "has 1 values"),
        (Body::Window(pb::Window { counts: Vec::new(), ..window }), "cut off"),
        (Body::Window(silent), "no packets"),
        (Body::Summary(pb::Summary { jitter: Vec::new(), ..summary.clone() }), "has 0 values"),
        (Body::Summary(pb::Summary { seconds: f32::NAN, ..summary }), "NaN s"),
        (Body::Calibrate(pb::CalibrateRequest { seconds: -1.0, request_id: 1 }), "not -1 s"),
        (Body::Calibration(pb::Calibration { version: 0, ..rig.calibration() }), "version"),
    ] {
        let message = Message::Rti { name: main_gateway(), body };
        let mut out = Outbox::default();
        let rejected = rig.calibrators[0].0.handle(rig.now, &message, &mut out).unwrap_err();
        assert!(rejected.0.contains(cause), "{rejected}");
        assert_eq!(out.drain().count(), 0);
    }
}

#[test]
fn garbled_messages_cause_no_panic_and_a_new_window_mends_them() {
    let mut rig = Rig::calibrated(ring(6, &[11, 26]), 1.0);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let originals: Vec<_> = rig.log.iter().filter(|b| b.kind().reliable()).cloned().collect();
    for _ in 0..2000 {
        let body = originals[random.random_range(0..originals.len())].clone();
        let mut packet = Message::Rti { name: main_gateway(), body }.encode(&rig.site.id);
        for _ in 0..3 {
            let at = random.random_range(0..packet.payload.len());
            packet.payload[at] = random.random();
        }
        if let Ok(Message::Rti { body, .. }) =
            Message::decode(&rig.site.id, &packet.topic, &packet.payload)
        {
            rig.publish(body);
        }
    }
    rig.run(5.0);
    rig.publish(Body::Calibrate(pb::CalibrateRequest { seconds: 20.0, request_id: 77 }));
    rig.run(40.0);
    assert_eq!(rig.report().request_id, 77);
    assert!(rig.gateway.settled() && rig.detecting(10, |_| true) < 0.02);
}
